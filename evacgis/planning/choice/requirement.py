"""What a set of shelters must do for one problem, and the cheapest set that does it."""

from __future__ import annotations

from dataclasses import dataclass, field, replace

import numpy as np

from evacgis.arrays import Floats, Ints, Mask, sum_by
from evacgis.planning.choice.cheapest import Candidates, ShelterTest, cheapest, linear_bound
from evacgis.planning.choice.groups import WholeGroups
from evacgis.planning.choice.packing import Limit
from evacgis.planning.choice.together import WholeBlocks
from evacgis.planning.choice.window import Window, shortest_window
from evacgis.planning.demand import Demand, flow_model, split_residents
from evacgis.planning.flows.feasibility import Feasibility
from evacgis.planning.flows.graph import Graph
from evacgis.planning.flows.model import FlowModel
from evacgis.planning.problem.model import Problem
from evacgis.sinkloc.cover import Cut
from evacgis.sinkloc.deadline import Deadline, OutOfTimeError

# The search for the window may use this share of the time; the rest is left for the shelters.
_WINDOW_SHARE = 0.5


@dataclass(eq=False)
class Requirement:
    graph: Graph
    demand: Demand
    model: FlowModel
    window: Window
    candidates: Candidates
    flow_test: ShelterTest
    blocks: WholeBlocks | None
    groups: WholeGroups
    by_paper: bool
    deadline: Deadline
    # What the searches have learnt so far. The first counts the places.
    cuts: list[Cut]
    added_to_paper: int = 0
    _assignments: dict[bytes, Ints | None] = field(default_factory=dict)

    @property
    def undecided(self) -> bool:
        """A set has been refused only because a search was cut short."""
        return any(test and test.undecided for test in (self.flow_test, self.groups, self.blocks))

    def separate(self, chosen: Mask) -> list[Cut]:
        cuts = self.flow_test(chosen)
        cuts = cuts or (self.blocks.cuts(self.candidates, chosen) if self.blocks else [])
        if not cuts and self.shelter_of_group(chosen) is None:
            return [Cut((~chosen).astype(float), 1.0)]
        return cuts

    def shelter_of_group(self, chosen: Mask) -> Ints | None:
        if (key := chosen.tobytes()) not in self._assignments:
            found = self.groups_within(self.window.minutes, chosen)
            self._assignments[key] = (
                self.groups.with_all_open if found is None and chosen.all() else found
            )
        return self._assignments[key]

    def groups_within(self, window_min: float, chosen: Mask) -> Ints | None:
        """A shelter for each group, such that everyone else fits this window."""
        opened, feasibility = self.candidates.among_all(chosen), self.flow_test.feasibility
        places, capacity = (
            self.model.pool_places(opened),
            self.model.graph.people_per_min * window_min,
        )

        def objections(held: Floats) -> list[Limit] | None:
            left = places - np.append(held, [0, 0])
            try:
                found = feasibility.bottlenecks(window_min, left, self.deadline)
            except OutOfTimeError:
                return None
            if not found and self.blocks and self.blocks.assignment(left[:-2]) is None:
                return None
            return [(cut.pool_weights[:-2], -cut.missing(capacity, places)) for cut in found]

        return self.groups.assignment(opened, objections)

    def cheapest(self, candidates: Candidates, start: Mask | None = None) -> tuple[Mask, float]:
        """The best set found at these candidates' costs, and a floor under the cost of any."""
        places = self.flow_test.enough_places
        bound = linear_bound(candidates, places)
        if self.by_paper and start is None:
            counted = cheapest(candidates, self.flow_test.places_only, [places], self.deadline)[1]
            return self._by_the_paper(candidates), max(bound, counted.lower_bound)
        packs = self.blocks is not None or len(self.groups.rows) > 0
        for separate in (self.flow_test, self.separate)[: 1 + packs]:
            chosen, cover = cheapest(candidates, separate, self.cuts, self.deadline, start)
            if separate is self.flow_test or not self.undecided:
                bound, self.cuts[:] = max(bound, cover.lower_bound), cover.cuts
        return chosen, bound

    def _by_the_paper(self, candidates: Candidates) -> Mask:
        from evacgis.planning.choice import paper

        if not self.flow_test.anyone:
            first = candidates.forced
        elif self.blocks is None:
            first = paper.algorithm_3(self.model, candidates, self.window.minutes, self.deadline)
        else:
            people, allowed = self.blocks.packing.people, self.blocks.packing.allowed
            first = paper.algorithm_4(
                people, allowed[:, candidates.index], candidates, self.deadline
            )
        chosen = paper.completed(first, candidates, self.separate)
        self.added_to_paper = int(chosen.sum() - first.sum())
        return chosen


def requirement_of(problem: Problem, graph: Graph, deadline: Deadline) -> Requirement:
    groups, asked_min = WholeGroups(problem, graph, deadline), problem.scenario.roads.window_min
    while True:
        need = _requirement(problem, graph, groups, deadline)
        if not len(groups.rows) or need.window.minutes == asked_min or need.blocks is not None:
            return need
        # The window may have grown only because a group holds the places that the cars reach best.
        shorter_min = max(need.window.minutes - 1, asked_min)
        other = need.groups_within(shorter_min, np.ones(len(need.candidates.index), dtype=bool))
        if other is None or deadline.passed or np.array_equal(other, groups.with_all_open):
            return need
        groups.with_all_open = other


def _requirement(
    problem: Problem, graph: Graph, groups: WholeGroups, deadline: Deadline
) -> Requirement:
    held = groups.held(groups.with_all_open)
    demand, model, feasibility, window, blocks = flows_of(
        problem, graph, groups.rows, held, deadline
    )
    # While the shelters are chosen, the groups may hold their places anywhere.
    model = replace(model, shelter_places=model.shelter_places + held)
    candidates = Candidates.of(problem.shelters)
    test = ShelterTest(feasibility, model, candidates, window.minutes, held.sum(), deadline)
    by_paper, cuts = problem.scenario.solver.method == "paper", [test.enough_places]
    return Requirement(
        graph, demand, model, window, candidates, test, blocks, groups, by_paper, deadline, cuts
    )


def flows_of(
    problem: Problem, graph: Graph, placed_rows: Ints, taken: Floats, deadline: Deadline
) -> tuple[Demand, FlowModel, Feasibility, Window, WholeBlocks | None]:
    """Who gets a place, and the window, once `placed_rows` of the fetched have `taken` theirs."""
    settings = problem.scenario
    places = np.maximum(problem.shelters.capacity * problem.shelters.available - taken, 0)
    demand = split_residents(problem, graph, places, placed_rows)
    blocks = alone = None
    if settings.people.staging == "single-additive":
        blocks = WholeBlocks(problem, graph, demand, deadline)
        demand = blocks.demand
    if settings.people.staged:
        drivers = demand.to_shelter + demand.leaving + demand.turned_away
        at_node = sum_by(graph.start[problem.homes.node], drivers, graph.node_count)
        narrowest = graph.people_per_min.min(initial=np.inf) * settings.roads.window_min
        alone = np.flatnonzero(at_node > narrowest)
    model = flow_model(problem, graph, demand, alone=alone)
    feasibility, soon = Feasibility(model), deadline.share(_WINDOW_SHARE)
    window = shortest_window(
        feasibility, model.pool_places(places > 0), settings.roads.window_min, soon
    )
    if blocks is not None and alone is not None:
        window = blocks.widen(window, model, alone, soon)
    return demand, model, feasibility, window, blocks
