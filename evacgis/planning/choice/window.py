"""The shortest window in which the roads carry everyone."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from evacgis.arrays import Floats, Ints
from evacgis.errors import VerificationError
from evacgis.planning.flows.feasibility import Feasibility
from evacgis.planning.flows.model import TOLERANCE_PEOPLE


@dataclass(frozen=True, eq=False)
class Window:
    minutes: float
    # The roads that a minute less would overfill; none if the window asked for is enough.
    binding_roads: Ints


def shortest_window(feasibility: Feasibility, places: Floats, asked_min: float) -> Window:
    """Each failure proves that no window below some length can do, so none is skipped."""
    graph = feasibility.model.graph
    minutes, binding = asked_min, np.zeros(0, dtype=np.int64)
    while found := feasibility.bottlenecks(minutes, places):
        cut = found[0]
        people_per_min = float(cut.arc_weights @ graph.people_per_min[cut.arcs])
        if people_per_min <= 0:
            raise VerificationError("no window is long enough, though everyone has a road")
        people = cut.people - float(cut.pool_weights @ places) - TOLERANCE_PEOPLE
        minutes = float(max(math.ceil(people / people_per_min), math.floor(minutes) + 1))
        binding = np.unique(graph.road[cut.arcs])
    return Window(minutes, binding)
