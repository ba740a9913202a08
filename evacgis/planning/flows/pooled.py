"""Several groups treated as one flow: a relaxation that one maximum flow decides."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from evacgis.arrays import Floats, Ints, Mask
from evacgis.planning.flows.graph import Graph
from evacgis.planning.flows.model import TOLERANCE_PEOPLE, Bottleneck, Group
from evacgis.sinkloc.flows import MaxFlow

# The whole supply, in the solver's whole numbers.
_UNITS = 2**44


class PooledFlow:
    def __init__(self, graph: Graph, groups: Sequence[Group], pool_count: int) -> None:
        self._graph = graph
        self._origins = np.concatenate([group.origins for group in groups])
        self._people = np.concatenate([group.people for group in groups])
        self._total = float(self._people.sum())
        self._units_per_person = _UNITS / max(self._total, 1.0)
        sinks = np.concatenate([group.sinks for group in groups])
        pools = np.concatenate([group.pools for group in groups])
        self._pool_nodes = graph.node_count + np.arange(pool_count)
        self._source = graph.node_count + pool_count
        self._sink = self._source + 1
        supplies = np.floor(self._people * self._units_per_person).astype(np.int64)
        self._supply = int(supplies.sum())
        self._variable = np.arange(graph.arc_count + pool_count)
        self._solver = MaxFlow(
            self._sink + 1,
            np.concatenate(
                [graph.tail, self._pool_nodes, sinks, np.full(len(supplies), self._source)]
            ),
            np.concatenate(
                [
                    graph.head,
                    np.full(pool_count, self._sink),
                    self._pool_nodes[pools],
                    self._origins,
                ]
            ),
            np.concatenate(
                [np.zeros_like(self._variable), np.full(len(sinks), 2 * _UNITS), supplies]
            ),
        )

    def bottlenecks(self, arc_capacity: Floats, pool_places: Floats) -> list[Bottleneck]:
        """The minimum cuts nearest to the origins and to the sinks; none if everyone fits."""
        if not self._supply:
            return []
        self._solver.set_capacities(
            self._variable, self._in_units(np.concatenate([arc_capacity, pool_places]))
        )
        left_behind = self._supply - self._solver.solve(self._source, self._sink)
        if left_behind <= TOLERANCE_PEOPLE * self._units_per_person:
            return []
        smallest, largest = self._solver.source_side(), ~self._solver.sink_side()
        sides = [smallest] if np.array_equal(smallest, largest) else [smallest, largest]
        return [self._cut(side) for side in sides]

    def arc_people(self) -> Floats:
        """The last flow found. It is arbitrary, and not fit to be drawn."""
        if not self._supply:
            return np.zeros(self._graph.arc_count)
        return self._solver.flows(np.arange(self._graph.arc_count)) / self._units_per_person

    def _in_units(self, people: Floats) -> Ints:
        # Anything above the whole supply is as good as unlimited.
        units = np.minimum(people * self._units_per_person, 2.0 * _UNITS)
        return np.ceil(units).astype(np.int64)

    def _cut(self, side: Mask) -> Bottleneck:
        arcs = np.flatnonzero(side[self._graph.tail] & ~side[self._graph.head])
        people = float(self._people[side[self._origins]].sum())
        return Bottleneck(arcs, np.ones(len(arcs)), side[self._pool_nodes] * 1.0, people)
