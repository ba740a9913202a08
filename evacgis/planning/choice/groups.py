"""Finds each facility's people one shelter, in which they stay together."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from evacgis.arrays import Floats, Ints, Mask, sum_by
from evacgis.planning.choice.packing import Limit, Packing
from evacgis.planning.demand import round_trips
from evacgis.planning.flows.graph import Graph
from evacgis.planning.problem.model import Problem
from evacgis.sinkloc.deadline import Deadline

# Each try that crowds out the others rules out its like. More tries seldom find a way after all.
_MOST_TRIES = 10


class WholeGroups:
    """Groups get their places before anyone else. One that fits in no shelter is left divisible."""

    def __init__(self, problem: Problem, graph: Graph, deadline: Deadline) -> None:
        fetched, shelters = problem.fetched, problem.shelters
        rows = np.flatnonzero(fetched.together & (fetched.node >= 0))
        people, allowed = fetched.people[rows], round_trips(graph, fetched.node[rows], shelters)
        everyone = Packing(people, allowed, people[:0], allowed[:0], deadline)
        shelter = everyone.fullest(shelters.capacity, people < 0)[0]
        whole = shelter >= 0
        self._packing = replace(everyone, people=people[whole], allowed=allowed[whole])
        self._problem, self._graph = problem, graph
        self.rows, self.with_all_open = rows[whole], shelter[whole]
        self.people = self._packing.people
        self._minutes: Floats | None = None
        self.undecided = False

    def held(self, shelter: Ints) -> Floats:
        return sum_by(shelter, self.people, len(self._problem.shelters.node))

    def assignment(
        self, opened: Mask, objections: Callable[[Floats], Sequence[Limit] | None]
    ) -> Ints | None:
        """A near shelter for each group, or None if the open ones will not do.

        `objections` gets the places held, and gives the limits that these break, if the others are
        then crowded out; or None, if it can give no reason.
        """
        packing, places = self._packing, self._problem.shelters.capacity * opened
        if not len(self.rows):
            return self.with_all_open
        for _ in range(_MOST_TRIES):
            shelter, certain = packing.whole(places, self._ride_min())
            if shelter is None or (broken := objections(self.held(shelter))) is None:
                break
            if not broken:
                return shelter
            packing = replace(packing, limits=(*packing.limits, *broken))
        self.undecided |= shelter is not None or not certain
        return None

    def _ride_min(self) -> Floats:
        if self._minutes is None:
            graph, doors = self._graph, self._problem.shelters.node
            starts = graph.start[self._problem.fetched.node[self.rows], None]
            rides = [graph.distance_from(start, graph.time_min)[doors] for start in starts]
            self._minutes = np.where(self._packing.allowed, rides, 0)
        return self._minutes
