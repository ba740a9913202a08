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
        arcs = np.searchsorted(kept, paths.arcs).astype(np.int64)
        start = paths.arc_start.tolist()
        self.arcs = [arcs[start[path] : start[path + 1]] for path in self._first_path.tolist()]
        owner = np.repeat(np.arange(len(paths)), np.diff(start))
        first_min = sum_by(owner, whole.time_min[paths.arcs], len(paths))[self._first_path]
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
        source, people = self.nodes[self.origin[leaders]], sum_by(path, self.people, len(leaders))
        paths = Paths.through(
            self._whole, source, self._kept[arcs], owner, self.pool[leaders], people
        )
        old = self._routes
        heirs = offsets_of(np.bincount(self._first_path[leaders], minlength=len(old.paths)))
        count = np.diff(heirs)[old.path]
        row, heir = np.repeat(np.arange(len(count)), count), ranges(heirs[old.path], count)
        people = old.people[row] * paths.people[heir] / old.paths.people[old.path[row]]
        return Routes(paths, old.home[row], heir, old.pool[row], people), path
