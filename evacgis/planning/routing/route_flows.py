"""The unit that the route search moves: people with one origin, destination and route."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from evacgis.arrays import Floats, Ints, offsets_of, ranges, sum_by
from evacgis.planning.flows.graph import Graph
from evacgis.planning.flows.model import TOLERANCE_PEOPLE
from evacgis.planning.routing.routes import Paths, Routes

# Only a path with more than this share of everyone, and this many people, is ever divided.
# Smaller flows balance the roads more finely, and give a street more routes.
_LARGEST_SHARE = 1 / 150
_LARGEST_PEOPLE = 8.0


class Ways(NamedTuple):
    """The arcs of all flows, one flow after another, and the flow of each."""

    arcs: Ints
    flow: Ints


class RouteFlows:
    """Each flow's origin, people and first route."""

    def __init__(
        self, whole: Graph, kept: Ints, routes: Routes, longest_min: float, detour_min: float
    ) -> None:
        """`graph` is the part of `whole` that has the `kept` arcs, and its `nodes`."""
        self.graph, self.nodes = whole.part(kept, also=routes.paths.source)
        self._whole, self._kept, self._routes = whole, kept, routes
        paths = routes.paths
        largest = max(float(paths.people.sum()) * _LARGEST_SHARE, _LARGEST_PEOPLE)
        counts = np.maximum(np.ceil(paths.people / largest), 1).astype(np.int64)
        self._first_path = np.repeat(np.arange(len(paths)), counts)
        self.people = (paths.people / counts)[self._first_path]
        self.origin = np.searchsorted(self.nodes, paths.source)[self._first_path]
        self.pool = paths.pool[self._first_path]
        lengths = np.diff(paths.arc_start)[self._first_path]
        entries = ranges(paths.arc_start[self._first_path], lengths)
        arcs = np.searchsorted(kept, paths.arcs)[entries]
        self.first = Ways(arcs, np.repeat(np.arange(len(lengths)), lengths))
        first_min = sum_by(self.first.flow, self.graph.time_min[arcs], len(lengths))
        # The longest drive that each may be given; its first route is always allowed.
        self.most_min = first_min + np.clip(longest_min - first_min, 1e-9, detour_min)

    def as_routes(self, ways: Ways) -> tuple[Routes, Ints]:
        """With like flows joined again; and the path of each flow."""
        return self._routes_of(np.arange(len(self.people)), ways, self.people)

    def within(self, at_most: Floats, ways: Ways) -> Routes | None:
        """The routes `ways`, with as few people as can be put back on their first, which fit.

        `at_most` has the people that each road may carry. None if `ways` fit as they are.
        """
        count = len(self.people)
        old, new = (self._uses(routes, len(at_most)) for routes in (self.first, ways))
        spare = np.maximum(at_most, old.sum(axis=1)) - new.sum(axis=1)
        if spare.min(initial=0) > -TOLERANCE_PEOPLE / 10:
            return None
        from scipy.optimize import linprog

        tight = np.flatnonzero(old.sum(axis=1) > spare)
        solved = linprog(self.people, A_ub=(old - new)[tight], b_ub=spare[tight], bounds=(0, 1))
        back = np.clip(solved.x, 0, 1) if solved.success else np.ones(count)
        share = np.append(1 - back, back)
        kept = share > 1e-10
        arcs, flow = (
            np.append(ways.arcs, self.first.arcs),
            np.append(ways.flow, self.first.flow + count),
        )
        both = Ways(arcs[kept[flow]], (np.cumsum(kept) - 1)[flow[kept[flow]]])
        flows = np.flatnonzero(kept) % count
        return self._routes_of(flows, both, share[kept] * self.people[flows])[0]

    def _uses(self, ways: Ways, road_count: int) -> csr_array:
        """The people of each flow (a column) on each road."""
        road = self.graph.road[ways.arcs]
        flow = ways.flow[road >= 0]
        entries = self.people[flow], (road[road >= 0], flow)
        return csr_array(entries, shape=(road_count, len(self.people)))

    def _routes_of(self, flows: Ints, ways: Ways, people: Floats) -> tuple[Routes, Ints]:
        first_path = self._first_path[flows]
        # Ways with different arcs have the same sum of random labels once in a million million.
        label = np.random.default_rng(0).integers(2**40, size=self.graph.arc_count)
        sums = np.zeros(len(flows), dtype=np.int64)
        np.add.at(sums, ways.flow, label[ways.arcs])
        _, leaders, path = np.unique(first_path + 1j * sums, return_index=True, return_inverse=True)
        lengths = np.bincount(ways.flow, minlength=len(flows))
        arcs = ways.arcs[ranges(offsets_of(lengths)[leaders], lengths[leaders])]
        owner = np.repeat(np.arange(len(leaders)), lengths[leaders])
        source, pool = self.nodes[self.origin[flows[leaders]]], self.pool[flows[leaders]]
        people = sum_by(path, people, len(leaders))
        paths = Paths.through(self._whole, source, self._kept[arcs], owner, pool, people)
        old = self._routes
        heirs = offsets_of(np.bincount(first_path[leaders], minlength=len(old.paths)))
        count = np.diff(heirs)[old.path]
        row, heir = np.repeat(np.arange(len(count)), count), ranges(heirs[old.path], count)
        people = old.people[row] * paths.people[heir] / old.paths.people[old.path[row]]
        return Routes(paths, old.home[row], heir, old.pool[row], people), path
