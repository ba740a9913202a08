"""What roads can carry by a given minute, and the first minute at which that is enough."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from evacgis.arrays import Floats, Ints
from evacgis.planning.flows.model import TOLERANCE_PEOPLE, Bottleneck
from evacgis.planning.flows.pooled import PooledFlow
from evacgis.progress import checkpoint

_NEVER_MIN = 1e8


@dataclass(frozen=True, eq=False)
class Throughput:
    people_per_min: Floats
    # The quickest trip through each arc. For so much of the horizon the arc is of no use.
    via_min: Floats
    at_most: Floats

    def capacity(self, horizon_min: float, arcs: Ints | slice = slice(None)) -> Floats:
        busy_min = np.maximum(horizon_min - self.via_min[arcs], 0)
        rate: Floats = np.where(busy_min > 0, self.people_per_min[arcs], 0)
        return np.minimum(rate * busy_min, self.at_most[arcs])

    def horizon_for(self, bottleneck: Bottleneck, people: float) -> float:
        """A minute just before the first at which the bottleneck has passed so many people."""
        return last_failing(
            lambda minute: (
                bottleneck.arc_weights @ self.capacity(minute, bottleneck.arcs)
                >= people - TOLERANCE_PEOPLE
            )
        )


def last_failing(suffices: Callable[[float], object]) -> float:
    """Bisect for the minute at which `suffices` turns true, from below; infinite if never."""
    if suffices(0.0):
        return 0.0
    low, high = 0.0, 16.0
    while not suffices(high):
        if high > _NEVER_MIN:
            return math.inf
        low, high = high, high * 4
    while high - low > 1e-4 + 1e-9 * high:
        middle = (low + high) / 2
        low, high = (low, middle) if suffices(middle) else (middle, high)
    return low


def least_horizon(
    flow: PooledFlow, throughput: Throughput, pool_places: Floats, *, at_least_min: float
) -> tuple[float, list[Bottleneck]]:
    """The first minute at which the flow fits, by Newton's method, and the cuts met on the way."""
    horizon_min, seen = at_least_min, []
    while math.isfinite(horizon_min):
        checkpoint()
        # The margin ends the search without chasing the last seconds.
        found = flow.bottlenecks(throughput.capacity(horizon_min * 1.001 + 1e-3), pool_places)
        if not found:
            break
        seen += found
        horizon_min = max(
            throughput.horizon_for(cut, cut.people - float(cut.pool_weights @ pool_places))
            for cut in found
        )
    return horizon_min, seen
