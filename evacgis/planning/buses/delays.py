"""How long the cars wait on each road, minute by minute. A bus waits with them."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from evacgis.arrays import Floats, Ints, sum_by
from evacgis.city.roads.model import Roads
from evacgis.planning.timing.traffic import Traffic

# Finer periods follow the queues more closely; time and memory grow with their number.
_MOST_PERIODS, _SHORTEST_PERIOD_MIN = 64, 0.5
_NOTICEABLE_MIN = 3 / 60


@dataclass(frozen=True, eq=False)
class Delays:
    period_min: float
    row_of_road: Ints  # 0, a row of zeros, where nobody waits
    # A column for each period in which one enters the road. The last is free, and never ends.
    wait_min: Floats

    @property
    def last_period(self) -> int:
        return int(self.wait_min.shape[1]) - 1


def delays_in(traffic: Traffic, roads: Roads) -> Delays:
    links, enter_min = traffic.links, traffic.passages.enter_s / 60
    link_count = len(links.time_s)
    steps = np.flatnonzero(traffic.step_link < link_count)
    wait_min = enter_min[steps + 1] - traffic.reach_s[steps + 1] / 60
    row_of_road = np.zeros(roads.arc_count, dtype=np.int64)
    if not (wait_min > _NOTICEABLE_MIN).any():
        return Delays(1.0, row_of_road, np.zeros((1, 1)))
    end_min = float(enter_min[steps + 1][wait_min > _NOTICEABLE_MIN].max())
    period_min = max(end_min / _MOST_PERIODS, _SHORTEST_PERIOD_MIN)
    width = int(end_min / period_min) + 2
    period = np.minimum(enter_min[steps] / period_min, width - 1).astype(np.int64)
    cell, size = traffic.step_link[steps] * width + period, link_count * width
    mean_min = sum_by(cell, wait_min, size) / np.maximum(np.bincount(cell, minlength=size), 1)
    # While a road is too full to admit anyone, one still cannot pass those who are on it.
    free_from_min = np.zeros(size)
    np.maximum.at(free_from_min, cell, enter_min[steps] + wait_min)
    behind_min = np.maximum.accumulate(free_from_min.reshape(-1, width), axis=1)
    behind_min -= (np.arange(width) + 1) * period_min
    by_link = np.maximum(mean_min.reshape(-1, width), behind_min)
    by_link[:, -1] = 0

    used, entry = np.unique(traffic.paths.roads, return_index=True)
    link = links.leg_link[links.leg_of_entry[entry]]
    slow = by_link.max(axis=1)[link] > _NOTICEABLE_MIN
    used, link = used[slow], link[slow]
    row_of_road[used] = 1 + np.arange(len(used))
    share = roads.length_m[used] / np.maximum(links.length_m[link], 1e-9)
    by_road = np.vstack([np.zeros(width), by_link[link] * share[:, None]])
    return Delays(period_min, row_of_road, by_road)
