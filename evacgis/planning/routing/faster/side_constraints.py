"""Routes make no long detour and no return into the zone. This finds what either rule costs."""

from __future__ import annotations

import math

import numpy as np

from evacgis.arrays import Mask
from evacgis.planning.flows.model import FlowModel
from evacgis.planning.routing.timed import Timed, good_enough_min
from evacgis.planning.timing.bounds import arrival_bound, via_minutes
from evacgis.planning.timing.departures import Departures
from evacgis.planning.timing.traffic import Setting

# Returns are considered only where doing without takes this much longer: time against safety.
_NOTABLY_LATER = 1.1
# Few would follow a route that is longer than their shortest by more than this.
_USUAL_DETOUR_MIN = 10.0
_WORTH_LONGER_DETOURS = 1.05  # unless the limit provably makes everyone this much later


def longest_detour_min(
    model: FlowModel, opened: Mask, departures: Departures, start: Timed, bound_min: float
) -> float:
    """Unlimited where the bound proves that roads far out of the way are needed."""
    trip_min, longest_min = via_minutes(model.graph, model.drivers(opened))
    far = trip_min > longest_min + _USUAL_DETOUR_MIN
    if not (trip_min[far] < bound_min).any():
        return _USUAL_DETOUR_MIN
    near_only = arrival_bound(model, opened, departures, np.where(far, 0, np.inf), bound_min)
    later_min = near_only.given(start.traffic)
    return math.inf if later_min > _WORTH_LONGER_DETOURS * bound_min else _USUAL_DETOUR_MIN


def no_return_bound_min(
    model: FlowModel, opened: Mask, setting: Setting, best: Timed, bound_min: float
) -> float | None:
    """The bound for routes that return into the zone no more than `best`, if notably later."""
    graph = model.graph
    if (
        best.end_min <= max(_NOTABLY_LATER * bound_min, good_enough_min(bound_min))
        or not graph.enters_zone.any()
    ):
        return None
    load = best.routes.paths.load(setting.network.roads.arc_count)[graph.road]
    at_most = np.where(graph.enters_zone, load * 1.001 + 1e-3 * (load > 0), np.inf)
    later_min = arrival_bound(model, opened, setting.departures, at_most, bound_min).given(
        best.traffic
    )
    return later_min if later_min > _NOTABLY_LATER * bound_min else None


def notably_sooner(returning: Timed, other: Timed) -> bool:
    """A return is needed only if it also gets the last person out of the zone sooner."""
    one, another = returning.traffic, other.traffic
    return (
        one.arrived.end_min * _NOTABLY_LATER <= another.arrived.end_min
        and one.cleared.end_min * _NOTABLY_LATER <= another.cleared.end_min
    )
