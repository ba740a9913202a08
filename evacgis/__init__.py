"""Evacuation plans from open data.

The names in `__all__`, and those in `evacgis.sinkloc.__all__`, are public and stay stable. Every
other module is internal.
"""

from __future__ import annotations

import importlib
from typing import TYPE_CHECKING, Any

from evacgis._version import __version__
from evacgis.errors import CancelledError, EvacgisError, ExternalError, InputError

if TYPE_CHECKING:
    from evacgis import sinkloc
    from evacgis.api import compare, load_city, plan, plan_scenario, sweep, verify
    from evacgis.city.model import City
    from evacgis.planning.plan import Plan
    from evacgis.planning.zone import Zone

__all__ = [
    "CancelledError",
    "City",
    "EvacgisError",
    "ExternalError",
    "InputError",
    "Plan",
    "Zone",
    "__version__",
    "compare",
    "load_city",
    "plan",
    "plan_scenario",
    "sinkloc",
    "sweep",
    "verify",
]

# Imported on first use, so that `evacgis --help` does not wait for the geographic libraries.
_HOMES = {"City": "city.model", "Plan": "planning.plan", "Zone": "planning.zone"}


def __getattr__(name: str) -> Any:
    if name == "sinkloc":
        return importlib.import_module("evacgis.sinkloc")
    if name not in __all__:
        raise AttributeError(f"module 'evacgis' has no attribute {name!r}")
    return getattr(importlib.import_module(f"evacgis.{_HOMES.get(name, 'api')}"), name)


def __dir__() -> list[str]:
    return sorted(__all__)
