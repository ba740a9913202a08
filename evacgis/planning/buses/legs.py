"""Driving times for a bus that sets off at any moment, by the best of a few routes."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy.sparse.csgraph import dijkstra

from evacgis.arrays import Floats, Ints, Mask
from evacgis.graphs import Adjacency
from evacgis.planning.buses.delays import Delays
from evacgis.planning.flows.graph import Graph
from evacgis.planning.problem.network_model import Network
from evacgis.progress import checkpoint

TOP_SPEED_KPH = 80


@dataclass(frozen=True, eq=False)
class Legs:
    """A row for each pair of places, and a column for each period of setting off."""

    minutes: Floats
    option: Ints
    # For each option, a column for each pair: its roads in order; -1 for turns and padding.
    roads: list[Ints]

    def path(self, pair: int, period: int) -> Ints:
        roads: Ints = self.roads[self.option[pair, period]][:, pair]
        return roads[roads >= 0].astype(np.int64)


class Trees:
    """Shortest paths from each root, or to it, among some of the nodes."""

    def __init__(
        self, graph: Graph, weights: Floats, roots: Ints, *, inward: bool, among: Mask | None = None
    ) -> None:
        among = np.ones(graph.node_count, dtype=bool) if among is None else among
        arcs = np.flatnonzero(among[graph.tail] & among[graph.head])
        self._place = np.cumsum(among) - 1
        self._inward = inward
        ends = self._place[graph.tail[arcs]], self._place[graph.head[arcs]]
        self._arcs = Adjacency(int(among.sum()), *(ends[::-1] if inward else ends))
        self._road = graph.road[arcs[self._arcs.lightest(weights[arcs])]]
        matrix, found = self._arcs.matrix(weights[arcs]), []
        for root in self._place[roots]:
            checkpoint()
            found.append(dijkstra(matrix, indices=root, return_predecessors=True))
        self._distance, self._parent = map(np.array, zip(*found, strict=True))

    def distance(self, nodes: Ints) -> Floats:
        """A row for each root."""
        distance: Floats = self._distance[:, self._place[nodes]]
        return distance

    def paths(self, root: Ints, nodes: Ints) -> Ints:
        """The roads between each node and its root, as in Legs."""
        pair, at, steps = np.arange(len(nodes)), self._place[nodes], []
        while len(pair):
            parent = self._parent[root[pair], at].astype(np.int64)
            going = parent >= 0
            pair, at, parent = pair[going], at[going], parent[going]
            steps.append(np.full(len(nodes), -1, dtype=np.int32))
            steps[-1][pair] = self._road[self._arcs.entries(parent, at)]
            at = parent
        table = np.array(steps or np.zeros((0, 0)), dtype=np.int32)
        return table if self._inward else table[::-1]  # type: ignore[return-value]


class Streets:
    """The open roads as a bus finds them."""

    def __init__(self, network: Network, graph: Graph, delays: Delays) -> None:
        roads = network.roads
        self.roads, self.graph, self.delays = roads, graph, delays
        # The last entry is for a turn, and the padding of a path.
        self._road_min = np.append(
            np.maximum(network.time_s / 60, roads.length_m * 0.06 / TOP_SPEED_KPH), 0
        )
        self._row = np.append(delays.row_of_road, 0)
        self.free_min = np.maximum(self._road_min[graph.road], 1e-9)
        waits = [delays.wait_min.mean(axis=1), delays.wait_min.max(axis=1)]
        row = self._row[graph.road]
        # Routes are sought for empty roads, for the usual queues and for the worst.
        self._weights = [self.free_min, *(self.free_min + w[row] for w in waits if w.any())]

    def trees(self, roots: Ints, *, loaded: bool, among: Mask | None = None) -> list[Trees]:
        """A loaded bus drives to a root and, like the cars, keeps out of the zone once it is."""
        detour = (self.graph.route_cost - self.graph.time_min) * loaded
        return [
            Trees(self.graph, weights + detour, roots, inward=loaded, among=among)
            for weights in self._weights
        ]

    def legs(self, trees: list[Trees], root: Ints, nodes: Ints) -> Legs:
        roads = [tree.paths(root, nodes) for tree in trees]
        minutes = np.array([self._drive(table) for table in roads])
        return Legs(minutes.min(axis=0), minutes.argmin(axis=0), roads)

    def usual_min(self, table: Ints) -> Floats:
        """How long the paths in a table take with the mean wait on each road."""
        road_min = self._road_min + self.delays.wait_min.mean(axis=1)[self._row]
        minutes: Floats = road_min[table].sum(axis=0)
        return minutes

    def _drive(self, table: Ints) -> Floats:
        delays, last = self.delays, self.delays.last_period
        road_min, row = self._road_min[table], self._row[table]
        before_min = np.cumsum(road_min, axis=0) - road_min
        waited_min = np.zeros((table.shape[1], last + 1))
        for step in np.flatnonzero(row.any(axis=1)):
            checkpoint()
            slow = np.flatnonzero(row[step])
            elapsed = (before_min[step, slow, None] + waited_min[slow]) / delays.period_min
            period = np.minimum(elapsed.astype(np.int64) + np.arange(last + 1), last)
            waited_min[slow] += delays.wait_min[row[step, slow, None], period]
        # Within a period, the worse of setting off at its start and at its end.
        waited_min[:, :-1] = np.maximum(waited_min[:, :-1], waited_min[:, 1:])
        minutes: Floats = road_min.sum(axis=0)[:, None] + waited_min
        return minutes
