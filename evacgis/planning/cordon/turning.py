"""Moves each road block out to the junction at which cars can still turn away."""

from __future__ import annotations

from functools import cache

import numpy as np

from evacgis.arrays import Ints, offsets_of
from evacgis.city.roads.model import TERTIARY, TRUNK, Roads
from evacgis.planning.cordon.entrances import RoadEntrances
from evacgis.planning.problem.network_model import Network
from evacgis.progress import checkpoint

# How far a block may move, by the road's class. Further out it spares more drivers from turning
# round, and shuts in more homes that are safe. Nobody can turn round on a motorway.
_FURTHEST_M = {TRUNK: 15_000.0, TERTIARY: 1000.0}
_FURTHEST_ON_STREETS_M = 250.0


def arcs_to_block(roads: Roads, network: Network, entrances: RoadEntrances) -> list[list[int]]:
    """For each entrance the arcs to block at their first junction: none if cars must be stopped
    at the edge, and several where roads merge on their way to it."""
    usable = ~network.arc_in_zone & ~network.closed
    arriving, departing = (_ArcsAt(ends, roads.node_count) for ends in (roads.head, roads.tail))

    @cache
    def neighbours(node: int) -> tuple[dict[int, int], set[int]]:
        come, go = (arcs[usable[arcs]] for arcs in (arriving(node), departing(node)))
        before = dict(zip(roads.tail[come].tolist(), come.tolist(), strict=True))
        return before, set(roads.head[go].tolist())

    def search(row: int, shut: set[int]) -> tuple[list[int], set[int]]:
        """The arcs, and the nodes between them and the edge."""
        rank = roads.road_class[entrances.arc[row]]
        limit_m = next((m for top, m in _FURTHEST_M.items() if rank <= top), _FURTHEST_ON_STREETS_M)
        found: list[int] = []
        behind: set[int] = set()
        waiting = [(int(entrances.arc_in[row]), float(entrances.along_m[row]))]
        while waiting:
            arc, away_m = waiting.pop()
            node = int(roads.tail[arc])
            if away_m > limit_m:
                return [], set()
            before, onward = neighbours(node)
            sources, escapes = before.keys() - behind, onward - behind - shut
            if sources and all(escapes - {source} for source in sources):
                found.append(arc)
            elif node not in behind:
                behind.add(node)
                waiting += [
                    (before[s], away_m + roads.length_m[before[s]]) for s in sorted(sources)
                ]
        return (list(dict.fromkeys(found)), behind) if found else ([], set())

    # A street that only leads to another block is no way to turn, so the blocks move together.
    shut: set[int] = set()
    while True:
        checkpoint()
        rows = range(len(entrances.node))
        results = [search(row, shut) if entrances.arc_in[row] >= 0 else ([], set()) for row in rows]
        behind = set().union(*(nodes for _, nodes in results))
        if behind <= shut:
            return [arcs for arcs, _ in results]
        shut |= behind


class _ArcsAt:
    def __init__(self, ends: Ints, node_count: int) -> None:
        self._arcs = np.argsort(ends, kind="stable")
        self._start = offsets_of(np.bincount(ends, minlength=node_count))

    def __call__(self, node: int) -> Ints:
        return self._arcs[self._start[node] : self._start[node + 1]]
