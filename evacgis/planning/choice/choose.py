"""Chooses the window and the shelters."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from evacgis.arrays import Ints, Mask, sum_by
from evacgis.planning.choice.cheapest import Candidates, Separator, ShelterTest, cheapest
from evacgis.planning.choice.driving import Driving
from evacgis.planning.choice.nearest import least_driving
from evacgis.planning.choice.together import WholeBlocks
from evacgis.planning.choice.window import Window, shortest_window
from evacgis.planning.demand import Demand, flow_model, split_residents
from evacgis.planning.flows.feasibility import Feasibility
from evacgis.planning.flows.graph import Graph
from evacgis.planning.flows.model import FlowModel
from evacgis.planning.problem.model import Problem
from evacgis.sinkloc.cover import Cut
from evacgis.sinkloc.deadline import Deadline

# A dearer choice is worth showing if this much more cost saves this share of the driving.
_EXTRA_COST, _WORTH_SHOWING = 0.2, 0.2


@dataclass(frozen=True, eq=False)
class NearerChoice:
    opened: Mask
    cost_slack: float
    mean_min: float
    instead_of_min: float


@dataclass(frozen=True, eq=False)
class Choice:
    demand: Demand
    model: FlowModel
    feasibility: Feasibility
    window: Window
    opened: Mask
    cheapest_cost: float
    lower_bound: float
    # Where blocks are kept together: the shelter of each home, or -1.
    shelter_of_home: Ints | None
    # False where a search for a tighter packing, or a shorter window for it, was cut short.
    packing_proved: bool
    added_to_paper: int
    nearer: NearerChoice | None


@dataclass(frozen=True, eq=False)
class Requirement:
    """What a set of shelters must do for one problem."""

    demand: Demand
    model: FlowModel
    window: Window
    candidates: Candidates
    flow_test: ShelterTest
    blocks: WholeBlocks | None

    def separate(self, chosen: Mask) -> list[Cut]:
        cuts = self.flow_test(chosen)
        return cuts or (self.blocks.cuts(self.candidates, chosen) if self.blocks else [])


def requirement_of(problem: Problem, graph: Graph, deadline: Deadline) -> Requirement:
    settings, homes, shelters = problem.scenario, problem.homes, problem.shelters
    demand = split_residents(problem, graph)
    blocks = None
    if settings.people.staging == "single-additive":
        blocks = WholeBlocks(problem, graph, demand, deadline)
        demand = blocks.demand
    alone = None
    if settings.people.staging != "simultaneous":
        drivers = demand.to_shelter + demand.leaving + demand.turned_away
        at_node = sum_by(np.maximum(homes.node, 0), drivers, graph.node_count)
        narrowest = graph.people_per_min.min(initial=np.inf) * settings.roads.window_min
        alone = np.flatnonzero(at_node > narrowest)
    model = flow_model(problem, graph, demand, alone=alone)
    feasibility = Feasibility(model)
    places = model.pool_places(shelters.available)
    window = shortest_window(feasibility, places, settings.roads.window_min)
    if blocks is not None and alone is not None:
        window = blocks.widen(window, model, alone)
    candidates = Candidates(shelters)
    test = ShelterTest(feasibility, candidates, window.minutes)
    return Requirement(demand, model, window, candidates, test, blocks)


def choose_shelters(problem: Problem, graph: Graph) -> Choice:
    settings = problem.scenario
    deadline = Deadline(settings.solver.time_limit_s)
    need = requirement_of(problem, graph, deadline)
    candidates, blocks = need.candidates, need.blocks
    packing_proved = blocks is None or (blocks.fullest_proved and not blocks.undecided)
    places = [need.flow_test.enough_places]
    nearer, added = None, 0
    if settings.solver.method == "paper":
        chosen, added = _by_the_paper(need, deadline)
        cheapest_cost = math.fsum(candidates.costs[chosen])
        lower_bound = cheapest(candidates, need.flow_test.places_only, places, deadline)[
            1
        ].lower_bound
    else:
        chosen, cover = cheapest(candidates, need.flow_test, places, deadline)
        lower_bound = cover.lower_bound
        if blocks is not None:
            chosen, cover = cheapest(candidates, need.separate, cover.cuts, deadline)
            lower_bound = lower_bound if blocks.undecided else max(lower_bound, cover.lower_bound)
        cheapest_cost = cover.cost
        driving, cuts = Driving(graph, need.model, candidates), [*places, *cover.cuts]
        slack = settings.shelters.cost_slack
        chosen = least_driving(
            driving, need.separate, cuts, chosen, budget=cover.cost * (1 + slack), deadline=deadline
        )
        if settings.advice.nearer_choice and places[0].need > 0:
            nearer = _nearer(driving, need.separate, cuts, chosen, cover.cost, slack, deadline)
    opened = candidates.among_all(chosen)
    return Choice(
        demand=need.demand,
        model=need.model,
        feasibility=need.flow_test.feasibility,
        window=need.window,
        opened=opened,
        cheapest_cost=cheapest_cost,
        lower_bound=lower_bound,
        shelter_of_home=blocks.nearest_assignment(opened) if blocks else None,
        packing_proved=packing_proved,
        added_to_paper=added,
        nearer=nearer,
    )


def _by_the_paper(need: Requirement, deadline: Deadline) -> tuple[Mask, int]:
    from evacgis.planning.choice import paper

    candidates = need.candidates
    if need.flow_test.enough_places.need <= 0:
        first = candidates.forced
    elif need.blocks is None:
        first = paper.algorithm_3(need.model, candidates, need.window.minutes, deadline)
    else:
        packing = need.blocks.packing
        first = paper.algorithm_4(
            packing.people, packing.allowed[:, candidates.index], candidates, deadline
        )
    chosen = paper.completed(first, candidates, need.separate)
    return chosen, int(chosen.sum() - first.sum())


def _nearer(
    driving: Driving,
    separate: Separator,
    cuts: list[Cut],
    chosen: Mask,
    cheapest_cost: float,
    slack: float,
    deadline: Deadline,
) -> NearerChoice | None:
    budget = cheapest_cost * (1 + slack + _EXTRA_COST)
    other = least_driving(
        driving, separate, cuts, chosen, budget=budget, deadline=deadline, most_tries=4
    )
    if np.array_equal(other, chosen):
        return None
    now_min = driving.mean_min(chosen)
    if driving.mean_min(other) > (1 - _WORTH_SHOWING) * now_min:
        return None
    # Whoever plans again with the slack named here must get this very choice.
    budget = cheapest_cost * (1 + _slack_for(driving.candidates, other, cheapest_cost))
    other = least_driving(driving, separate, cuts, other, budget=budget, deadline=deadline)
    return NearerChoice(
        opened=driving.candidates.among_all(other),
        cost_slack=_slack_for(driving.candidates, other, cheapest_cost),
        mean_min=driving.mean_min(other),
        instead_of_min=now_min,
    )


def _slack_for(candidates: Candidates, chosen: Mask, cheapest_cost: float) -> float:
    """The least slack, in whole per cent, that pays for these shelters."""
    extra = math.fsum(candidates.costs[chosen]) / max(cheapest_cost, 1e-12) - 1
    return max(math.ceil(extra * 100 - 1e-9), 0) / 100
