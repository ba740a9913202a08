"""How much driving a set of shelters causes, leaving queues aside."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from evacgis.arrays import Floats, Ints, Mask, sum_by
from evacgis.planning.choice.requirement import Requirement
from evacgis.planning.demand import round_trips
from evacgis.planning.flows.graph import Graph
from evacgis.planning.flows.transport import prices_of, transport
from evacgis.planning.problem.model import Problem

# Beyond this many arcs times candidates, a search from each candidate takes too long.
_MOST_ARC_VISITS = 3e7
# Then so many origins stand for all: each costs a search, and makes the minutes truer.
_STAND_INS = 16
_NO_ROAD = 1e4  # dearer than any drive, yet small enough for the solver's whole numbers


@dataclass(frozen=True, eq=False)
class Estimate:
    """One set's minutes or kilometres over all people; a floor for any: `base - savings @ set`."""

    total: float
    base: float
    savings: Floats
    people: Floats  # at each candidate


class Driving:
    """Everyone who gets a place counts, from their home or stop, whoever drives them."""

    def __init__(self, problem: Problem, need: Requirement, *, by_length: bool = False) -> None:
        self._problem, self._need, graph = problem, need, need.graph
        self._weights, self._doors = graph.time_min, problem.shelters.node[need.candidates.index]
        if by_length:
            self._weights = np.append(problem.network.roads.length_m / 1000, 0)[graph.road]
        self.exact = len(self._doors) <= max(_STAND_INS, _MOST_ARC_VISITS / max(graph.arc_count, 1))

    @cached_property
    def _table(self) -> tuple[Floats, Floats]:
        """People for each origin, and their way to each candidate and then to no place."""
        need, graph, doors = self._need, self._need.graph, self._doors
        drivers = need.model.to_shelter
        riders = np.append(need.demand.rider_node, self._problem.fetched.node[need.groups.rows])
        origins = np.append(drivers.origins % need.model.junction_count, graph.start[riders])
        people = np.concatenate([drivers.people, need.demand.rider_people, need.groups.people])
        rides = np.arange(len(origins)) >= len(drivers.origins)
        if self.exact:
            trees = (graph.paths_to(door, self._weights, until=origins) for door in doors[:, None])
            way = np.column_stack([tree.distance[origins] for tree in trees])
        else:
            stand_in, way = _from_stand_ins(graph, self._weights, origins, people, doors)
            _, first, row = np.unique(2 * stand_in + rides, return_index=True, return_inverse=True)
            people, way = sum_by(row, people, len(first)), way[stand_in[first]]
            origins, rides = origins[first], rides[first]
        served = round_trips(graph, graph.junction[origins[rides]], self._problem.shelters)
        way[rides] = np.where(served[:, need.candidates.index], way[rides], np.inf)
        return people, np.minimum(np.column_stack([way, np.where(rides, np.inf, 0)]), _NO_ROAD)

    def mean(self, chosen: Mask) -> float:
        return self.of(chosen).total / (float(self._table[0].sum()) - self._need.model.no_place)

    def of(self, chosen: Mask) -> Estimate:
        (people, minutes), model = self._table, self._need.model
        places = np.append(model.shelter_places[self._need.candidates.index], model.no_place)
        open_columns = np.flatnonzero(np.append(chosen, True) & (places > 0))
        near = minutes[:, open_columns]
        moved = transport(people, places[open_columns], near)
        paid = (near + prices_of(moved, places[open_columns], near)).min(axis=1)
        # Whatever else is open, a shelter saves at most what its best takers would save by it.
        saving = np.maximum(paid[:, None] - minutes, 0)
        order = np.argsort(-saving, axis=0)
        takers = np.diff(np.minimum(np.cumsum(people[order], axis=0), places), axis=0, prepend=0)
        savings = (takers * np.take_along_axis(saving, order, axis=0)).sum(axis=0)
        taken = sum_by(open_columns, moved.sum(axis=0), len(places))
        base = float(paid @ people - savings[-1])
        return Estimate(float((moved * near).sum()), base, savings[:-1], taken[:-1])


def _from_stand_ins(
    graph: Graph, weights: Floats, origins: Ints, people: Floats, doors: Ints
) -> tuple[Ints, Floats]:
    """Let a few origins, far apart, stand for their neighbours: whose each is, and their ways."""
    nearest, group = np.full(len(origins), np.inf), np.zeros(len(origins), dtype=np.int64)
    rows, pick, ends = [], int(np.argmax(people)), np.append(doors, graph.junction[origins])
    for index in range(min(_STAND_INS, len(origins))):
        way = graph.at_junctions(graph.distance_from(origins[[pick]], weights, until=ends))
        rows.append(way[doors])
        group[way[graph.junction[origins]] < nearest] = index
        nearest = np.minimum(nearest, way[graph.junction[origins]])
        pick = int(np.argmax(nearest * np.sqrt(people)))
    return group, np.array(rows)
