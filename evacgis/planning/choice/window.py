"""The shortest window in which the roads carry everyone."""

from __future__ import annotations

import contextlib
import math
from dataclasses import dataclass

import numpy as np

from evacgis.arrays import Floats, Ints
from evacgis.errors import VerificationError
from evacgis.planning.flows.feasibility import Feasibility
from evacgis.planning.flows.model import TOLERANCE_PEOPLE
from evacgis.sinkloc.deadline import Deadline, OutOfTimeError

# Out of time, the window grows by this share at least, and by twice as much at each failure.
_FIRST_LEAP = 0.05


@dataclass(frozen=True, eq=False)
class Window:
    minutes: float
    # No shorter window will do. It is `minutes`, unless the time ran out before that was proved.
    at_least_min: float
    # The roads that a minute less than that would overfill; none if the window asked for is enough.
    binding_roads: Ints


def shortest_window(
    feasibility: Feasibility, places: Floats, asked_min: float, deadline: Deadline
) -> Window:
    """Each failure proves that no window below some length can do, so none is skipped.

    Past the deadline the search leaps ahead instead, to a window that maximum flows alone confirm.
    """
    graph = feasibility.model.graph
    minutes, at_least_min, binding, leap = asked_min, asked_min, np.zeros(0, dtype=np.int64), 0.0
    while True:
        with contextlib.suppress(OutOfTimeError):
            if not (found := feasibility.bottlenecks(minutes, places, deadline)):
                return Window(minutes, at_least_min, binding)
            cut = found[0]
            people_per_min = float(cut.arc_weights @ graph.people_per_min[cut.arcs])
            if people_per_min <= 0:
                raise VerificationError("no window is long enough, though everyone has a road")
            people = cut.people - float(cut.pool_weights @ places) - TOLERANCE_PEOPLE
            at_least_min = float(max(math.ceil(people / people_per_min), math.floor(minutes) + 1))
            binding = np.unique(graph.road[cut.arcs])
        minutes = max(at_least_min, float(math.floor(minutes * (1 + leap)) + 1))
        leap = max(2 * leap, _FIRST_LEAP) * deadline.passed
