"""The unit that the route search moves: people with one origin, destination and route."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from evacgis.arrays import Ints, Rows, offsets_of, ranges, sum_by
from evacgis.planning.flows.model import FlowModel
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
        self, model: FlowModel, kept: Ints, routes: Routes, longest_min: float, detour_min: float
    ) -> None:
        """`graph` is the part of the model's that has the `kept` arcs, and its `nodes`."""
        whole, paths = model.graph, routes.paths
        source = np.zeros(len(paths), dtype=np.int64)
        source[routes.path] = model.home_node[routes.home]
        assert paths.arcs is not None
        self.graph, self.nodes = whole.part(kept, also=source)
        self._whole, self._kept, self._routes = whole, kept, routes
        largest = max(float(paths.people.sum()) * _LARGEST_SHARE, _LARGEST_PEOPLE)
        counts = np.maximum(np.ceil(paths.people / largest), 1).astype(np.int64)
        self._first_path = np.repeat(np.arange(len(paths)), counts)
        self.people = (paths.people / counts)[self._first_path]
        self.origin = np.searchsorted(self.nodes, source)[self._first_path]
        self.pool = paths.pool[self._first_path]
        # Those who get no place drive to the exits, like those who leave.
        self.target = np.minimum(self.pool, model.shelter_count)
        first = paths.arcs.take(self._first_path)
        arcs = np.searchsorted(kept, first.values)
        self.first = Ways(arcs, first.owner)
        first_min = sum_by(self.first.flow, self.graph.time_min[arcs], len(self.people))
        # The longest drive that each may be given; its first route is always allowed.
        self.most_min = first_min + np.clip(longest_min - first_min, 1e-9, detour_min)

    def as_routes(self, ways: Ways) -> tuple[Routes, Ints]:
        """With like flows joined again; and the path of each flow."""
        first_path = self._first_path
        rows = Rows(ways.arcs, np.bincount(ways.flow, minlength=len(first_path)))
        alike = first_path + 1j * rows.fingerprints()
        _, leaders, path = np.unique(alike, return_index=True, return_inverse=True)
        led = rows.take(leaders)
        source, pool = self.nodes[self.origin[leaders]], self.pool[leaders]
        people = sum_by(path, self.people, len(leaders))
        paths = Paths.through(self._whole, source, self._kept[led.values], led.owner, pool, people)
        old = self._routes
        heirs = offsets_of(np.bincount(first_path[leaders], minlength=len(old.paths)))
        count = np.diff(heirs)[old.path]
        row, heir = np.repeat(np.arange(len(count)), count), ranges(heirs[old.path], count)
        people = old.people[row] * paths.people[heir] / old.paths.people[old.path[row]]
        return Routes(paths, old.home[row], heir, old.pool[row], people), path
