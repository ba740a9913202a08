"""Routes everyone to the chosen shelters and the exits, and times the result."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import lru_cache, partial

import numpy as np

from evacgis.arrays import sum_by
from evacgis.planning.choice.choose import Choice
from evacgis.planning.demand import flow_model
from evacgis.planning.flows.graph import Graph
from evacgis.planning.problem.model import Problem
from evacgis.planning.routing import side_constraints
from evacgis.planning.routing.catchments import sent_by_block, sent_by_street
from evacgis.planning.routing.fastest import Timed, fastest, good_enough_min
from evacgis.planning.routing.routes import Paths, Routes
from evacgis.planning.routing.shortest import shortest_routes
from evacgis.planning.timing.bounds import arrival_bound, clearance_bound
from evacgis.planning.timing.staging import block_starts
from evacgis.planning.timing.traffic import FINE, Resolution, Setting, shares_in_zone, simulate


@dataclass(frozen=True, eq=False)
class Routing:
    best: Timed
    shortest: Timed
    arrival_bound_min: float
    clearance_bound_min: float
    # Where returns into the zone are ruled out at a notable cost: the bound under that rule.
    no_return_bound_min: float | None
    # Where returns were taken for speed: how much sooner the last person arrives for it.
    returns_save_min: float
    setting: Setting


def route(problem: Problem, graph: Graph, choice: Choice) -> Routing:
    scenario, network, opened = problem.scenario, problem.network, choice.opened
    departures, window_min = problem.departures, choice.window.minutes
    setting = Setting(
        network, scenario.people.per_vehicle, departures, shares_in_zone(network, problem.zone_m)
    )
    staged = scenario.people.staging != "simultaneous"
    shared = flow_model(problem, graph, choice.demand) if staged else choice.model
    bound = arrival_bound(shared, opened, departures)
    if not staged and choice.window.at_least_min > scenario.roads.window_min:
        # The choice has proved that a minute less cannot carry everyone.
        bound = replace(bound, least_min=max(bound.least_min, choice.window.at_least_min - 1))

    # The same routes are run coarsely and then finely.
    starts_of = lru_cache(maxsize=1)(partial(block_starts, setting))

    def timed(routes: Routes, resolution: Resolution) -> Timed:
        start_min = starts_of(routes.paths) if staged else None
        return Timed(routes, simulate(setting, routes.paths, start_min, resolution), start_min)

    def allowed(routes: Routes) -> bool:
        return not staged or _blocks_fit(setting, routes.paths, window_min)

    if choice.shelter_of_home is None:
        sent = sent_by_street(problem, graph, shared, choice.demand, opened)
    else:
        sent = sent_by_block(choice.demand, opened, choice.shelter_of_home)
    best = shortest = timed(shortest_routes(choice, sent), FINE)
    bound_min = bound.given(shortest.traffic)
    no_return_min, returns_save_min = None, 0.0
    if scenario.roads.routing == "fastest" and shortest.end_min > good_enough_min(bound_min):
        improved = partial(
            fastest,
            shared,
            problem.shelters.node,
            timed=timed,
            allowed=allowed,
            at_most=network.capacity_vph
            * setting.per_vehicle
            * (np.inf if staged else window_min)
            / 60,
            bound_min=bound_min,
            detour_min=side_constraints.longest_detour_min(
                shared, opened, departures, shortest, bound_min
            ),
            effort=scenario.solver.route_effort,
        )
        best = improved(shortest)
        no_return_min = side_constraints.no_return_bound_min(
            shared, opened, setting, best, bound_min
        )
        if no_return_min is not None and scenario.roads.returns == "if-faster":
            returning, no_return_min = improved(best, may_return=True), None
            if side_constraints.notably_sooner(returning, best):
                best, returns_save_min = returning, best.end_min - returning.end_min
    return Routing(
        best=best,
        shortest=shortest,
        arrival_bound_min=bound.given(best.traffic),
        clearance_bound_min=clearance_bound(shared, opened, setting).given(best.traffic),
        no_return_bound_min=no_return_min,
        returns_save_min=returns_save_min,
        setting=setting,
    )


def _blocks_fit(setting: Setting, paths: Paths, window_min: float) -> bool:
    road_count = setting.network.roads.arc_count
    uses, use = np.unique(paths.origin[paths.owner] * road_count + paths.roads, return_inverse=True)
    vehicles = sum_by(use, paths.people[paths.owner], len(uses)) / setting.per_vehicle
    limit = setting.network.capacity_vph[uses % road_count] * window_min / 60
    return bool((vehicles <= limit + 1e-6).all())
