"""Several groups treated as one flow: a relaxation that one maximum flow decides."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from evacgis.arrays import Floats, Ints, Mask
from evacgis.planning.flows.graph import Graph
from evacgis.planning.flows.model import TOLERANCE_PEOPLE, Bottleneck, Group
from evacgis.progress import checkpoint
from evacgis.sinkloc.flows import MaxFlow

# The whole supply, in the solver's whole numbers.
_UNITS = 2**44
# A coarse network keeps this many nodes near the origins, and as many near the sinks.
# With fewer its flows are quicker, and find fewer of the cuts.
_DETAILED_NODES, _NODES_PER_ORIGIN = 6_000, 2


def coarse_nodes(graph: Graph, groups: Sequence[Group], detail: int = 1) -> Ints | None:
    """A new number for each node, where all that are far from origins and sinks share one.

    Merging nodes only makes a flow easier, so a cut that is too small among the merged nodes is too
    small in the whole network. None where the network is small enough as it is.
    """
    origins = np.concatenate([group.origins for group in groups])
    sinks = np.concatenate([group.sinks for group in groups])
    # An expanded junction is several nodes.
    spread = graph.arc_count // max(int((graph.road >= 0).sum()), 1)
    near_sinks = _DETAILED_NODES * spread * detail
    count = near_sinks + _NODES_PER_ORIGIN * spread * len(np.unique(origins))
    if graph.node_count <= 2 * (count + near_sinks):
        return None
    kept = np.zeros(graph.node_count, dtype=bool)
    kept[np.argpartition(graph.minutes_from(origins), count)[:count]] = True
    to_sink = graph.minutes_to(sinks)
    kept[np.argpartition(to_sink, near_sinks)[:near_sinks]] = True
    kept[origins] = kept[sinks] = True
    return np.where(kept, np.cumsum(kept), 0)


class PooledFlow:
    def __init__(
        self, graph: Graph, groups: Sequence[Group], pool_count: int, merged: Ints | None = None
    ) -> None:
        """With `merged`, from `coarse_nodes`, only the bottlenecks mean anything."""
        node = np.arange(graph.node_count) if merged is None else merged
        self._arcs = np.flatnonzero(node[graph.tail] != node[graph.head])
        self._tail, self._head = node[graph.tail[self._arcs]], node[graph.head[self._arcs]]
        self._arc_count, node_count = graph.arc_count, int(node.max(initial=-1)) + 1
        self._origins = node[np.concatenate([group.origins for group in groups])]
        self._people = np.concatenate([group.people for group in groups])
        self._units_per_person = _UNITS / max(float(self._people.sum()), 1.0)
        sinks = node[np.concatenate([group.sinks for group in groups])]
        pools = np.concatenate([group.pools for group in groups])
        self._pool_nodes = node_count + np.arange(pool_count)
        self._source = node_count + pool_count
        self._sink = self._source + 1
        supplies = np.floor(self._people * self._units_per_person).astype(np.int64)
        self._supply = int(supplies.sum())
        self._variable = np.arange(len(self._arcs) + pool_count)
        source, sink = np.full(len(supplies), self._source), np.full(pool_count, self._sink)
        self._solver = MaxFlow(
            self._sink + 1,
            np.concatenate([self._tail, self._pool_nodes, sinks, source]),
            np.concatenate([self._head, sink, self._pool_nodes[pools], self._origins]),
            np.concatenate([0 * self._variable, np.full(len(sinks), 2 * _UNITS), supplies]),
        )

    def bottlenecks(self, arc_capacity: Floats, pool_places: Floats) -> list[Bottleneck]:
        """The minimum cuts nearest to the origins and to the sinks; none if everyone fits."""
        if not self._supply:
            return []
        checkpoint()
        people = np.append(arc_capacity[self._arcs], pool_places)
        # Anything above the whole supply is as good as unlimited.
        units = np.ceil(np.minimum(people * self._units_per_person, 2.0 * _UNITS))
        self._solver.set_capacities(self._variable, units.astype(np.int64))
        left_behind = self._supply - self._solver.solve(self._source, self._sink)
        if left_behind <= TOLERANCE_PEOPLE * self._units_per_person:
            return []
        smallest, largest = self._solver.source_side(), ~self._solver.sink_side()
        sides = [smallest] if np.array_equal(smallest, largest) else [smallest, largest]
        return [self._cut(side) for side in sides]

    def arc_people(self) -> Floats:
        """The last flow found. It is arbitrary, and not fit to be drawn."""
        people = np.zeros(self._arc_count)
        if self._supply:
            people[self._arcs] = self._solver.flows(np.arange(len(self._arcs)))
        return people / self._units_per_person

    def _cut(self, side: Mask) -> Bottleneck:
        arcs = self._arcs[side[self._tail] & ~side[self._head]]
        people = float(self._people[side[self._origins]].sum())
        return Bottleneck(arcs, np.ones(len(arcs)), side[self._pool_nodes].astype(float), people)
