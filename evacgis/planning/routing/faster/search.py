"""Searches for fast routes on the reference problem, and fits the best to the real one."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property, partial
from typing import NamedTuple

import numpy as np

from evacgis.arrays import Floats, Mask, sum_by
from evacgis.planning.choice.choose import Choice
from evacgis.planning.flows.graph import Graph
from evacgis.planning.flows.model import FlowModel
from evacgis.planning.problem.model import Problem
from evacgis.planning.routing.faster import side_constraints
from evacgis.planning.routing.faster.fastest import fastest
from evacgis.planning.routing.faster.fitting import fitted
from evacgis.planning.routing.faster.reference import closures_met, reference_for, rounded_down
from evacgis.planning.routing.routes import Routes
from evacgis.planning.routing.shortest import first_routes
from evacgis.planning.routing.timed import Timed, timed
from evacgis.planning.timing.traffic import COARSE, FINE, Setting

# The share of the time that other routes must save to be worth their extra driving.
_WORTH_IT = 0.005
# A coarse run is often this much too hopeful.
_COARSE_ERROR = 1.05
# The search needs the bound only roughly, and a coarse one changes less often.
_BOUND_STEP = 1.05
# After so many searches that met a closed road, all are closed: steadiness against computing time.
_MOST_OPEN_SEARCHES = 2
# In a larger network, setting up the reference problem takes longer than the search.
_MOST_STEADY_ARCS = 200_000


class Found(NamedTuple):
    best: Timed
    no_return_bound_min: float | None
    returns_save_min: float


@dataclass(frozen=True, eq=False)
class Search:
    problem: Problem
    graph: Graph
    choice: Choice
    model: FlowModel
    setting: Setting
    shortest: Timed
    bound_min: float

    @cached_property
    def at_most(self) -> Floats:
        """The people that each road may carry in all."""
        return self._in_window * (np.inf if self.problem.scenario.people.staged else 1)

    @cached_property
    def _in_window(self) -> Floats:
        people_per_hour = self.problem.network.capacity_vph * self.setting.per_vehicle
        return people_per_hour * self.choice.window.minutes / 60

    def run(self) -> Found:
        """Never slower than the shortest routes."""
        network = self.problem.network
        detour_min = side_constraints.longest_detour_min(
            self.model, self.choice.opened, self.setting.departures, self.shortest, self.bound_min
        )
        closed = np.zeros_like(network.closed)
        for _ in range(_MOST_OPEN_SEARCHES):
            found = self._with_only(closed, detour_min)
            if not (met := closures_met(network, found.best.routes.paths)).any():
                return found
            closed |= met
        return self._with_only(network.closed, detour_min)

    def _with_only(self, closed: Mask, detour_min: float) -> Found:
        problem, choice, settings = self.problem, self.choice, self.problem.scenario
        model, routes = self.model, self.shortest.routes
        # Blocks that stay together are packed into the shelters for their exact sizes.
        if choice.shelter_of_home is None and self.graph.arc_count <= _MOST_STEADY_ARCS:
            model, routes = first_routes(*reference_for(problem, self.graph, choice, closed))
        coarsely = partial(timed, problem, self.setting, COARSE)
        start = coarsely(routes)
        improved = partial(
            fastest,
            model,
            problem.shelters.node,
            timed=coarsely,
            allowed=self._allowed,
            at_most=self.at_most,
            bound_min=rounded_down(self.bound_min, _BOUND_STEP),
            detour_min=detour_min,
            effort=settings.solver.route_effort,
        )
        finalists = improved(start)
        best = self._best_of(finalists, self.shortest)
        no_return_min = side_constraints.no_return_bound_min(
            self.model, choice.opened, self.setting, best, self.bound_min
        )
        if no_return_min is None or settings.roads.returns != "if-faster":
            return Found(best, no_return_min, 0.0)
        start = min([start, *finalists], key=lambda found: found.score)
        returning = self._best_of(improved(start, may_return=True), best)
        if side_constraints.notably_sooner(returning, best):
            return Found(returning, None, best.end_min - returning.end_min)
        return Found(best, None, 0.0)

    def _best_of(self, finalists: list[Timed], start: Timed) -> Timed:
        """By a fine run, which the runners-up get only if the favourite disappoints."""
        best, leeway = start, 1.0
        for finalist in finalists:
            if leeway * finalist.score >= best.score:
                break
            leeway = _COARSE_ERROR
            routes = fitted(finalist.routes, best.routes, self.at_most, self.model.leaving_pool)
            if self._allowed(routes):
                fine = timed(self.problem, self.setting, FINE, routes)
                if fine.score < (1 - _WORTH_IT) * best.score and fine.end_min <= start.end_min:
                    best = fine
        return best

    def _allowed(self, routes: Routes) -> bool:
        """In a staged plan, each block on its own must fit the window."""
        if not self.problem.scenario.people.staged:
            return True
        paths, road_count = routes.paths, len(self._in_window)
        keys = paths.origin[paths.owner] * road_count + paths.roads
        uses, use = np.unique(keys, return_inverse=True)
        people = sum_by(use, paths.people[paths.owner], len(uses))
        return bool((people <= self._in_window[uses % road_count] + 1e-6).all())
