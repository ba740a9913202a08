"""The cheapest shelters for the two-group model, by the cut method of `sinkloc`."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from evacgis.arrays import Floats, Ints, Mask, sum_by
from evacgis.errors import VerificationError
from evacgis.planning.destinations.model import Shelters
from evacgis.planning.flows.feasibility import Feasibility
from evacgis.planning.flows.model import TOLERANCE_PEOPLE
from evacgis.sinkloc.cover import Cover, Cut, cheapest_cover
from evacgis.sinkloc.deadline import Deadline

Separator = Callable[[Mask], Sequence[Cut]]


@dataclass(frozen=True, eq=False)
class Candidates:
    """The available shelters. Masks and cuts in this package have an entry for each of these."""

    shelters: Shelters

    @cached_property
    def index(self) -> Ints:
        return np.flatnonzero(self.shelters.available)

    @property
    def costs(self) -> Floats:
        return self.shelters.cost[self.index]

    @property
    def forced(self) -> Mask:
        return self.shelters.forced_open[self.index]

    def among_all(self, chosen: Mask) -> Mask:
        opened = np.zeros(len(self.shelters.node), dtype=bool)
        opened[self.index] = chosen
        return opened


class ShelterTest:
    """Says why a set of shelters is not enough, in cuts that every good set satisfies."""

    def __init__(self, feasibility: Feasibility, candidates: Candidates, window_min: float) -> None:
        self.feasibility, self._candidates, self._window_min = feasibility, candidates, window_min
        model = feasibility.model
        graph = model.graph
        self._arc_capacity = graph.people_per_min * window_min
        # A shelter is no use beyond what the roads to its door can bring.
        inflow = sum_by(graph.head, self._arc_capacity, graph.node_count)
        fillable = np.zeros(model.shelter_count + 2)
        for group in (model.to_shelter, model.by_bus):
            at_door = inflow + sum_by(group.origins, group.people, graph.node_count)
            fillable += sum_by(group.pools, at_door[group.sinks], len(fillable))
        self._places = np.minimum(model.shelter_places, np.ceil(fillable[:-2]))[candidates.index]
        wanted = model.to_shelter.total + model.by_bus.total - model.no_place
        self.enough_places = Cut(self._places, wanted - TOLERANCE_PEOPLE)

    def places_only(self, chosen: Mask) -> list[Cut]:
        return [] if self._places @ chosen >= self.enough_places.need else [self.enough_places]

    def __call__(self, chosen: Mask) -> list[Cut]:
        model, index = self.feasibility.model, self._candidates.index
        places = model.pool_places(self._candidates.among_all(chosen))
        no_shelter = model.pool_places(np.zeros(model.shelter_count, dtype=bool))
        return [
            Cut(
                found.pool_weights[index] * self._places,
                found.missing(self._arc_capacity, no_shelter) - TOLERANCE_PEOPLE,
            )
            for found in self.feasibility.bottlenecks(self._window_min, places)
        ]


def cheapest(
    candidates: Candidates, separate: Separator, cuts: Sequence[Cut], deadline: Deadline
) -> tuple[Mask, Cover]:
    """The best set found and its proof. Opening every candidate must be known to be enough."""
    cover = cheapest_cover(
        candidates.costs, separate, cuts=cuts, forced=candidates.forced, deadline=deadline
    )
    if cover.chosen is None:
        raise VerificationError("no choice of shelters was found, though all of them are enough")
    return cover.chosen, cover
