"""Walks along the streets, and when the walkers are at their pick-up point."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy.sparse.csgraph import dijkstra

from evacgis.arrays import Floats, Ints, Mask
from evacgis.city.roads.model import MOTORWAY, Roads
from evacgis.graphs import Adjacency
from evacgis.planning.buses.stops import Pickups
from evacgis.planning.problem.network_model import Network
from evacgis.planning.timing.departures import Departures
from evacgis.progress import checkpoint

WALK_KPH = 4
# Walks are sought tile by tile: larger tiles need fewer searches, and more memory.
_TILE_M = 1500.0


def around(roads: Roads, nodes: Ints, margin_m: float) -> Mask:
    """The junctions in a box around these ones."""
    near = np.ones(roads.node_count, dtype=bool)
    for axis in (roads.x_m, roads.y_m):
        near &= (axis >= axis[nodes].min() - margin_m) & (axis <= axis[nodes].max() + margin_m)
    return near


class Pavements:
    """The open streets around some homes, walked in either direction. Motorways are not."""

    def __init__(self, network: Network, homes: Ints, limit_m: float) -> None:
        roads = network.roads
        self._roads, self._homes, self._limit_m = roads, homes, limit_m
        near = around(roads, homes, limit_m)
        usable = ~network.closed & (roads.road_class != MOTORWAY)
        arcs = np.flatnonzero(usable & near[roads.tail] & near[roads.head])
        ends = roads.tail[arcs], roads.head[arcs]
        both_ways = Adjacency(roads.node_count, np.concatenate(ends), np.concatenate(ends[::-1]))
        self._matrix = both_ways.matrix(np.tile(np.maximum(roads.length_m[arcs], 1e-6), 2))

    def nearest(self, sources: Ints) -> Ints:
        """For every junction the nearest of `sources` within the limit; negative if none is."""
        options = {"limit": self._limit_m, "min_only": True, "return_predecessors": True}
        return np.asarray(dijkstra(self._matrix, indices=sources, **options)[2], dtype=np.int64)

    def within_reach(self, sites: Ints, extra_m: Floats) -> tuple[Ints, Ints, Floats]:
        """Site, home and metres of every walk within the limit, by site. Each adds `extra_m`."""
        roads, found = self._roads, [(sites[:0], sites[:0], extra_m[:0])]
        side_m = max(_TILE_M, self._limit_m)
        tile = roads.x_m[sites] // side_m + 1j * (roads.y_m[sites] // side_m)
        for key in np.unique(tile):
            checkpoint()
            own = np.flatnonzero(tile == key)
            near = around(roads, sites[own], self._limit_m)
            nodes, homes = np.flatnonzero(near), np.flatnonzero(near[self._homes])
            walk_m = dijkstra(
                self._matrix[nodes][:, nodes],
                indices=np.searchsorted(nodes, sites[own]),
                limit=self._limit_m,
            )[:, np.searchsorted(nodes, self._homes[homes])]
            walk_m += extra_m[own, None]
            row, column = np.nonzero(walk_m <= self._limit_m)
            found.append((own[row], homes[column], walk_m[row, column]))
        site, home, metres = (np.concatenate(part) for part in zip(*found, strict=True))
        order = np.argsort(site, kind="stable")
        return site[order], home[order], metres[order]


@dataclass(frozen=True, eq=False)
class Crowd:
    """How one pick-up point fills: `people[i]` have come by `minute[i]`."""

    minute: Floats
    people: Floats

    def minute_with(self, people: float) -> float:
        at = int(self.people.searchsorted(people - 1e-6))
        return float(self.minute[min(at, len(self.minute) - 1)])

    def people_before(self, minutes: Floats) -> Floats:
        return np.append(0.0, self.people)[self.minute.searchsorted(minutes)]


def crowds_at(pickups: Pickups, people: Floats, departures: Departures) -> list[Crowd]:
    """`people` need a bus at each home. They count as gone at the end of each step of the curve."""
    minutes, shares = departures.knots if departures.end_min else (np.zeros(2), np.arange(2.0))
    order = np.argsort(pickups.stop_of_home, kind="stable")
    first = np.searchsorted(pickups.stop_of_home[order], np.arange(len(pickups.node) + 1))
    crowds = []
    for homes in np.split(order, first)[1:-1]:
        minute = np.add.outer(pickups.walk_m[homes] * 0.06 / WALK_KPH, minutes[1:]).ravel()
        by_time = np.argsort(minute, kind="stable")
        coming = np.outer(people[homes], np.diff(shares)).ravel()
        crowds.append(Crowd(minute[by_time], np.cumsum(coming[by_time])))
    return crowds
