"""How much driving a set of shelters causes, leaving queues aside."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from evacgis.arrays import Floats, Ints, Mask, sum_by
from evacgis.planning.choice.cheapest import Candidates
from evacgis.planning.flows.graph import Graph
from evacgis.planning.flows.model import FlowModel
from evacgis.planning.flows.transport import prices_of, transport

# Beyond this many arcs times candidates, a search from each candidate takes too long.
_MOST_ARC_VISITS = 3e7
# Then so many origins stand for all: each costs a search, and makes the minutes truer.
_STAND_INS = 16
_NO_ROAD_MIN = 1e4  # dearer than any drive, yet small enough for the solver's whole numbers


@dataclass(frozen=True, eq=False)
class Estimate:
    """The person-minutes of one set, and a floor for all: `base - savings @ chosen`."""

    person_min: float
    base: float
    savings: Floats
    used: Mask


@dataclass(frozen=True, eq=False)
class Driving:
    roads: Graph
    model: FlowModel
    candidates: Candidates

    @cached_property
    def _table(self) -> tuple[Floats, Floats]:
        """People for each origin, and their minutes to each candidate and then to no place."""
        model, graph = self.model, self.roads
        doors = self.candidates.shelters.node[self.candidates.index]
        origins, people = model.to_shelter.origins % model.junction_count, model.to_shelter.people
        if not len(origins):
            minutes = np.zeros((0, len(doors)))
        elif len(doors) * graph.arc_count <= _MOST_ARC_VISITS or len(doors) <= _STAND_INS:
            trees = (graph.paths_to(doors[[i]], graph.time_min) for i in range(len(doors)))
            minutes = np.column_stack([tree.distance[origins] for tree in trees])
        else:
            people, minutes = _from_stand_ins(graph, origins, people, doors)
        bus = model.by_bus
        rides = model.bus_minutes()[:, self.candidates.index]
        no_place = np.append(np.zeros(len(people)), np.full(len(rides), np.inf))
        table = np.column_stack([np.vstack([minutes, rides]), no_place])
        return np.append(people, bus.people), np.minimum(table, _NO_ROAD_MIN)

    def mean_min(self, chosen: Mask) -> float:
        return self.of(chosen).person_min / (float(self._table[0].sum()) - self.model.no_place)

    def of(self, chosen: Mask) -> Estimate:
        people, minutes = self._table
        places = np.append(self.model.shelter_places[self.candidates.index], self.model.no_place)
        open_columns = np.flatnonzero(np.append(chosen, True) & (places > 0))
        near = minutes[:, open_columns]
        moved = transport(people, places[open_columns], near)
        paid = (near + prices_of(moved, places[open_columns], near)).min(axis=1)
        # Whatever else is open, a shelter saves at most what its best takers would save by it.
        saving = np.maximum(paid[:, None] - minutes, 0)
        order = np.argsort(-saving, axis=0)
        takers = np.diff(np.minimum(np.cumsum(people[order], axis=0), places), axis=0, prepend=0)
        savings = (takers * np.take_along_axis(saving, order, axis=0)).sum(axis=0)
        used = np.zeros(len(places), dtype=bool)
        used[open_columns] = moved.sum(axis=0) > 1e-9
        base = float(paid @ people - savings[-1])
        return Estimate(float((moved * near).sum()), base, savings[:-1], used[:-1])


def _from_stand_ins(
    graph: Graph, origins: Ints, people: Floats, doors: Ints
) -> tuple[Floats, Floats]:
    """Let a few origins, far apart, stand for their neighbours."""
    nearest_min, group = np.full(len(origins), np.inf), np.zeros(len(origins), dtype=np.int64)
    rows, pick = [], int(np.argmax(people))
    for index in range(min(_STAND_INS, len(origins))):
        minutes = graph.distance_from(origins[[pick]], graph.time_min)
        rows.append(minutes[doors])
        group[minutes[origins] < nearest_min] = index
        nearest_min = np.minimum(nearest_min, minutes[origins])
        pick = int(np.argmax(nearest_min * np.sqrt(people)))
    return sum_by(group, people, len(rows)), np.array(rows)
