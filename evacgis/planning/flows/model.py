"""The flow model of a plan.

Each group has its own supplies and sinks. All groups share the arcs' capacities, and every sink
draws on a pool of places: one pool for each shelter, then one for the people who get no place,
then one for those who leave.
"""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from evacgis.arrays import Floats, Ints, Mask, sum_by
from evacgis.planning.flows.graph import Graph

# Below this many people a difference is rounding noise.
TOLERANCE_PEOPLE = 1e-6


@dataclass(frozen=True, eq=False)
class Group:
    origins: Ints  # distinct nodes
    people: Floats
    sinks: Ints  # nodes; one may appear with several pools
    pools: Ints
    sink_time_min: Floats

    @classmethod
    def of(cls, nodes: Ints, people: Floats, sinks: Ints, pools: Ints | int) -> Group:
        """Add up the people at each node, and leave out the nodes that have none."""
        origins, row = np.unique(nodes[people > 0], return_inverse=True)
        totals = sum_by(row, people[people > 0], len(origins))
        pool_of_sink = np.broadcast_to(pools, sinks.shape).astype(np.int64)
        return cls(origins, totals, sinks, pool_of_sink, np.zeros(len(sinks)))

    @property
    def total(self) -> float:
        return float(self.people.sum())

    def with_room(self, pool_places: Floats) -> Group:
        """The same group without the sinks that have no places."""
        kept = pool_places[self.pools] > 0
        return Group(
            self.origins, self.people, self.sinks[kept], self.pools[kept], self.sink_time_min[kept]
        )


@dataclass(frozen=True, eq=False)
class FlowModel:
    graph: Graph
    to_shelter: Group
    leaving: Group
    # Passengers start at nodes of their own, which have sinks but no roads.
    by_bus: Group
    shelter_places: Floats
    no_place: float
    # Node v is a copy of the road graph's node v % junction_count, as staged plans need.
    junction_count: int
    home_node: Ints  # where each row of Homes starts

    @property
    def shelter_count(self) -> int:
        return len(self.shelter_places)

    @property
    def no_place_pool(self) -> int:
        return self.shelter_count

    @property
    def leaving_pool(self) -> int:
        return self.shelter_count + 1

    @property
    def groups(self) -> tuple[Group, Group, Group]:
        return self.to_shelter, self.leaving, self.by_bus

    def on_arcs(self, arcs: Ints) -> FlowModel:
        """The same groups with only these arcs. Its flows are flows of the whole model."""
        ends = [nodes for group in self.groups for nodes in (group.origins, group.sinks)]
        graph, nodes = self.graph.part(arcs, also=np.concatenate(ends))
        to_shelter, leaving, by_bus = (
            replace(g, origins=nodes.searchsorted(g.origins), sinks=nodes.searchsorted(g.sinks))
            for g in self.groups
        )
        return replace(self, graph=graph, to_shelter=to_shelter, leaving=leaving, by_bus=by_bus)

    def bus_minutes(self) -> Floats:
        """The ride from each boarding node (a row) to each shelter; infinite if there is none."""
        bus = self.by_bus
        rides = np.full((len(bus.origins), self.shelter_count), np.inf)
        boarded = np.isin(bus.sinks, bus.origins)
        row = np.searchsorted(bus.origins, bus.sinks[boarded])
        rides[row, bus.pools[boarded]] = bus.sink_time_min[boarded]
        return rides

    def pool_places(self, opened: Mask) -> Floats:
        return np.append(self.shelter_places * opened, [self.no_place, self.leaving.total])

    def drivers(self, opened: Mask) -> tuple[Group, Group]:
        """Those who drive to a shelter and those who leave, with only the sinks that have room."""
        places = self.pool_places(opened)
        return self.to_shelter.with_room(places), self.leaving.with_room(places)


@dataclass(frozen=True, eq=False)
class Bottleneck:
    """A proof of what any flow that carries everyone must have.

    arc_weights @ capacity[arcs] + pool_weights @ places >= people. With weights of one this is a
    cut; fractions arise where the groups get in each other's way.
    """

    arcs: Ints
    arc_weights: Floats
    pool_weights: Floats
    people: float

    def missing(self, arc_capacity: Floats, pool_places: Floats) -> float:
        supplied = self.arc_weights @ arc_capacity[self.arcs] + self.pool_weights @ pool_places
        return float(self.people - supplied)
