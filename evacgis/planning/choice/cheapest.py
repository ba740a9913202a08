"""The cheapest shelters for the two-group model, by the cut method of `sinkloc`."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from evacgis.arrays import Floats, Ints, Mask, sum_by
from evacgis.errors import VerificationError
from evacgis.planning.destinations.model import Shelters
from evacgis.planning.flows.feasibility import Feasibility
from evacgis.planning.flows.model import TOLERANCE_PEOPLE, FlowModel
from evacgis.sinkloc.cover import Cover, Cut, cheapest_cover
from evacgis.sinkloc.deadline import Deadline, OutOfTimeError

Separator = Callable[[Mask], Sequence[Cut]]
# Out of time, the best value for money is tried with so many times the places needed, before all.
_MARGINS = (1.5, 4, 20)


@dataclass(frozen=True, eq=False)
class Candidates:
    """The available shelters. Masks and cuts in this package have an entry for each of these."""

    shelters: Shelters
    index: Ints
    costs: Floats
    forced: Mask

    @classmethod
    def of(cls, shelters: Shelters) -> Candidates:
        index = np.flatnonzero(shelters.available)
        return cls(shelters, index, shelters.cost[index], shelters.forced_open[index])

    def cost(self, chosen: Mask) -> float:
        return math.fsum(self.costs[chosen])

    def among_all(self, chosen: Mask) -> Mask:
        opened = np.zeros(len(self.shelters.node), dtype=bool)
        opened[self.index] = chosen
        return opened


class ShelterTest:
    """Says why a set of shelters is not enough, in cuts that every good set satisfies."""

    def __init__(
        self,
        feasibility: Feasibility,
        model: FlowModel,
        candidates: Candidates,
        window_min: float,
        in_groups: float,
        deadline: Deadline,
    ) -> None:
        """The people `in_groups` need places too, but are not in the model."""
        self.feasibility, self._model, self._candidates = feasibility, model, candidates
        self._window_min, self._deadline, graph = window_min, deadline, model.graph
        self._capacity = graph.people_per_min * window_min
        self.undecided = False
        # A shelter is no use beyond what the roads to its door can bring.
        inflow = sum_by(
            graph.junction[graph.head],
            np.where(graph.road < 0, 0, self._capacity),
            graph.node_count,
        )
        fillable = np.zeros(model.shelter_count + 2)
        for group, by_road in ((model.to_shelter, inflow), (model.by_bus, 0)):
            at_door = by_road + sum_by(graph.junction[group.origins], group.people, len(inflow))
            fillable += sum_by(group.pools, at_door[graph.junction[group.sinks]], len(fillable))
        self._places = np.minimum(model.shelter_places, np.ceil(fillable[:-2]))[candidates.index]
        wanted = model.to_shelter.total + model.by_bus.total - model.no_place + in_groups
        places = np.minimum(
            model.shelter_places[candidates.index], self._places + math.ceil(in_groups)
        )
        self.enough_places = Cut(places, wanted - TOLERANCE_PEOPLE)
        self.anyone = self.enough_places.need > 0

    def places_only(self, chosen: Mask) -> list[Cut]:
        cut = self.enough_places
        return [] if cut.weights @ chosen >= cut.need else [cut]

    def __call__(self, chosen: Mask) -> list[Cut]:
        if chosen.all():
            return []  # the window was made for that
        model, index = self._model, self._candidates.index
        places = model.pool_places(self._candidates.among_all(chosen))
        try:
            found = self.feasibility.bottlenecks(self._window_min, places, self._deadline)
        except OutOfTimeError:
            self.undecided = True
            return [Cut((~chosen).astype(float), 1.0)]
        no_shelter = model.pool_places(np.zeros(model.shelter_count, dtype=bool))
        needs = [cut.missing(self._capacity, no_shelter) - TOLERANCE_PEOPLE for cut in found]
        weights = [cut.pool_weights[index] * self._places for cut in found]
        return list(map(Cut, weights, needs)) or self.places_only(chosen)


def cheapest(
    candidates: Candidates,
    separate: Separator,
    cuts: Sequence[Cut],
    deadline: Deadline,
    start: Mask | None = None,
) -> tuple[Mask, Cover]:
    """The best set found and its proof. `cuts[0]` counts the places, and all candidates will do."""
    costs, forced = candidates.costs, candidates.forced
    cover = cheapest_cover(
        costs, separate, cuts=cuts, start=start, forced=forced, deadline=deadline
    )
    if cover.chosen is None:
        raise VerificationError("no choice of shelters was found, though all of them are enough")
    if cover.chosen.all() and cover.status != "optimal":
        for margin in _MARGINS:
            chosen = _best_value(candidates, cuts[0], margin) > 0
            if not separate(chosen):
                return chosen, replace(cover, chosen=chosen, cost=candidates.cost(chosen))
    return cover.chosen, cover


def linear_bound(candidates: Candidates, places: Cut) -> float:
    """What the places would cost if part of a shelter could be opened. It needs no search."""
    return float(candidates.costs @ _best_value(candidates, places, 1))


def _best_value(candidates: Candidates, places: Cut, margin: float) -> Floats:
    """The share taken of each candidate, when the cheapest places are taken first."""
    weights = np.maximum(places.weights, 1e-12)
    order = np.lexsort((candidates.costs / weights, ~candidates.forced))
    missing = margin * places.need - np.cumsum(weights[order]) + weights[order]
    taken = (missing / weights[order]).clip(0, 1)[np.argsort(order)]
    return np.where(candidates.forced, 1.0, taken)
