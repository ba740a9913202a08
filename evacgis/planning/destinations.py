"""The shelters and exits that serve one zone."""

from evacgis.planning.destinations_exits import exits_for
from evacgis.planning.destinations_shelters import shelters_for

__all__ = ["exits_for", "shelters_for"]
