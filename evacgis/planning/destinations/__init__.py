"""The shelters and exits that serve one zone."""

from evacgis.planning.destinations.exits import exits_for
from evacgis.planning.destinations.shelters import shelters_for

__all__ = ["exits_for", "shelters_for"]
