"""The unit that the route search moves: people with one origin, destination and route."""

from __future__ import annotations

import numpy as np

from evacgis.arrays import Ints, offsets_of, ranges, sum_by
from evacgis.planning.flows.graph import Graph
from evacgis.planning.routing.routes import Paths, Routes

# Only a path with more than this share of everyone, and this many people, is ever divided.
# Smaller flows balance the roads more finely, and give a street more routes.
_LARGEST_SHARE = 1 / 150
_LARGEST_PEOPLE = 8.0


class RouteFlows:
    """`arcs` holds each flow's route through `graph`, and may be changed."""

    def __init__(
        self, graph: Graph, routes: Routes, junctions: Ints, longest_min: float, detour_min: float
    ) -> None:
        """`junctions` has the junction of each of the graph's nodes, in rising order."""
        self._graph, self._routes, self._junctions = graph, routes, junctions
        paths = routes.paths
        largest = max(float(paths.people.sum()) * _LARGEST_SHARE, _LARGEST_PEOPLE)
        counts = np.maximum(np.ceil(paths.people / largest), 1).astype(np.int64)
        self._first_path = np.repeat(np.arange(len(paths)), counts)
        self.people = (paths.people / counts)[self._first_path]
        self.origin = np.searchsorted(junctions, paths.origin)[self._first_path]
        self.pool = paths.pool[self._first_path]
        arcs = np.searchsorted(graph.road, paths.roads).astype(np.int64)
        start = paths.start.tolist()
        self.arcs = [arcs[start[path] : start[path + 1]] for path in self._first_path.tolist()]
        first_min = sum_by(paths.owner, graph.time_min[arcs], len(paths))[self._first_path]
        # The longest drive that each may be given; its first route is always allowed.
        self.most_min = first_min + np.clip(longest_min - first_min, 1e-9, detour_min)

    def flattened(self, flows: Ints) -> tuple[Ints, Ints]:
        """The arcs of these flows in one array, and the position in `flows` of each's owner."""
        own = [self.arcs[flow] for flow in flows.tolist()]
        # Joining bytes is several times quicker than numpy for many short arrays.
        arcs = np.frombuffer(b"".join(own), dtype=np.int64)
        return arcs, np.repeat(np.arange(len(own)), list(map(len, own)))

    def as_routes(self) -> tuple[Routes, Ints]:
        """The present routes, with like flows joined again; and the path of each flow."""
        known: dict[tuple[int, bytes], int] = {}
        pairs = zip(self._first_path.tolist(), self.arcs, strict=True)
        path = np.array(
            [known.setdefault((old, arcs.tobytes()), len(known)) for old, arcs in pairs]
        )
        leaders = np.unique(path, return_index=True)[1]
        arcs, owner = self.flattened(leaders)
        end = self.origin[leaders]
        end[owner] = self._graph.head[arcs]
        paths = Paths(
            origin=self._junctions[self.origin[leaders]],
            end=self._junctions[end],
            pool=self.pool[leaders],
            people=sum_by(path, self.people, len(leaders)),
            start=offsets_of(np.bincount(owner, minlength=len(leaders))),
            roads=self._graph.road[arcs],
        )
        old = self._routes
        heirs = offsets_of(np.bincount(self._first_path[leaders], minlength=len(old.paths)))
        count = np.diff(heirs)[old.path]
        row, heir = np.repeat(np.arange(len(count)), count), ranges(heirs[old.path], count)
        people = old.people[row] * paths.people[heir] / old.paths.people[old.path[row]]
        return Routes(paths, old.home[row], heir, old.pool[row], people), path
