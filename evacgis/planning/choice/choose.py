"""Chooses the window and the shelters."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

import numpy as np

from evacgis.arrays import Floats, Ints, Mask
from evacgis.planning.choice.driving import Driving
from evacgis.planning.choice.fewest import fewest_then_nearest
from evacgis.planning.choice.figures import Nearest
from evacgis.planning.choice.nearest import least_driving
from evacgis.planning.choice.requirement import Requirement, flows_of, requirement_of
from evacgis.planning.choice.window import Window
from evacgis.planning.demand import Demand
from evacgis.planning.flows.feasibility import Feasibility
from evacgis.planning.flows.graph import Graph
from evacgis.planning.flows.model import FlowModel
from evacgis.planning.problem.model import Problem
from evacgis.sinkloc.deadline import Deadline

__all__ = ["Choice", "Requirement", "choose_shelters", "requirement_of", "with_choice_fixed"]

# A dearer choice is worth showing if this much more cost saves this share of the driving.
_EXTRA_COST, _WORTH_SHOWING = 0.2, 0.2
_NOISE_PEOPLE = 1e-4


@dataclass(frozen=True, eq=False)
class NearerChoice:
    opened: Mask
    cost_slack: float
    mean_min: float
    instead_of_min: float


@dataclass(frozen=True, eq=False)
class Choice:
    demand: Demand
    model: FlowModel  # its places are those that are not `held`
    feasibility: Feasibility
    window: Window
    opened: Mask
    cheapest_cost: float
    lower_bound: float
    # Where blocks are kept together: the shelter of each home, or -1.
    shelter_of_home: Ints | None
    # For each row of Fetched: the shelter of a group that stays together, or -1.
    shelter_of_group: Ints
    held: Floats  # for those groups, at each shelter
    # False where a search for a tighter packing, or a shorter window for it, was cut short.
    packing_proved: bool
    added_to_paper: int
    nearer: NearerChoice | None
    nearest: Nearest | None

    def falls_short_of(self, other: Choice) -> bool:
        """More people are left without a place, or the roads need longer.

        While another shelter could be opened, a gain elsewhere does not make up for a lost place.
        """
        own, others = (
            np.array([d.no_place + d.turned_away.sum(), d.riders_left, d.stranded.sum()])
            for d in (self.demand, other.demand)
        )
        spare = (other.demand.places * ~other.opened).any()
        worse = (own - others).max() if spare else (own - others).sum()
        return bool(worse > _NOISE_PEOPLE) or self.window.minutes > other.window.minutes


def choose_shelters(problem: Problem, graph: Graph) -> Choice:
    settings = problem.scenario
    need = requirement_of(problem, graph, Deadline(settings.solver.time_limit_s))
    candidates, blocks = need.candidates, need.blocks
    packing_proved = blocks is None or (blocks.fullest_proved and not blocks.undecided)
    nearer, nearest, added = None, None, 0
    if settings.shelters.prefer == "nearest":
        chosen, nearest = fewest_then_nearest(problem, need)
        added = need.added_to_paper
    cheap, lower_bound = need.cheapest(candidates)
    cheapest_cost = candidates.cost(cheap)
    if nearest is not None:
        cheapest_cost = min(cheapest_cost, candidates.cost(chosen))
    elif need.by_paper:
        chosen, added = cheap, need.added_to_paper
    else:
        driving, slack = Driving(problem, need), settings.shelters.cost_slack
        budget = cheapest_cost * (1 + slack)
        chosen = least_driving(driving, need, candidates, cheap, budget=budget)[0]
        if settings.advice.nearer_choice and need.flow_test.anyone:
            nearer = _nearer(driving, need, chosen, cheapest_cost, slack)
    opened, shelter = candidates.among_all(chosen), need.shelter_of_group(chosen)
    assert shelter is not None
    shelter_of_group, held = np.full(len(problem.fetched.node), -1), need.groups.held(shelter)
    shelter_of_group[need.groups.rows] = shelter
    places = np.maximum(need.model.shelter_places - held, 0)
    return Choice(
        demand=replace(need.demand, places=places),
        model=replace(need.model, shelter_places=places),
        feasibility=need.flow_test.feasibility,
        window=need.window,
        opened=opened,
        cheapest_cost=cheapest_cost,
        lower_bound=lower_bound,
        shelter_of_home=blocks.nearest_assignment(places * opened) if blocks else None,
        shelter_of_group=shelter_of_group,
        held=held,
        packing_proved=packing_proved,
        added_to_paper=added,
        nearer=nearer,
        nearest=nearest,
    )


def with_choice_fixed(problem: Problem, graph: Graph, first: Choice, taken: Floats) -> Choice:
    """The `first` choice and its proof, for fewer people: others have `taken` some places."""
    gone = np.where(first.opened, first.held + taken, np.inf)
    deadline = Deadline(problem.scenario.solver.time_limit_s)
    whole = np.flatnonzero(first.shelter_of_group >= 0)
    demand, model, feasibility, window, blocks = flows_of(problem, graph, whole, gone, deadline)
    return replace(
        first,
        demand=demand,
        model=model,
        feasibility=feasibility,
        window=window,
        shelter_of_home=blocks.nearest_assignment(demand.places) if blocks else None,
    )


def _nearer(
    driving: Driving, need: Requirement, chosen: Mask, cheapest_cost: float, slack: float
) -> NearerChoice | None:
    candidates = need.candidates

    def slack_for(shelters: Mask) -> float:
        """The least slack, in whole per cent, that pays for these shelters."""
        extra = candidates.cost(shelters) / max(cheapest_cost, 1e-12) - 1
        return max(math.ceil(extra * 100 - 1e-9), 0) / 100

    budget = cheapest_cost * (1 + slack + _EXTRA_COST)
    other = least_driving(driving, need, candidates, chosen, budget=budget, most_tries=4)[0]
    if np.array_equal(other, chosen):
        return None
    now_min = driving.mean(chosen)
    if driving.mean(other) > (1 - _WORTH_SHOWING) * now_min:
        return None
    # Whoever plans again with the slack named here must get this very choice.
    budget = cheapest_cost * (1 + slack_for(other))
    other = least_driving(driving, need, candidates, other, budget=budget)[0]
    return NearerChoice(candidates.among_all(other), slack_for(other), driving.mean(other), now_min)
