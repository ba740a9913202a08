"""Routes everyone to the chosen shelters and the exits, and times the result."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from evacgis.planning.choice.choose import Choice
from evacgis.planning.flows.graph import Graph
from evacgis.planning.problem.model import Problem
from evacgis.planning.routing.faster.search import Search
from evacgis.planning.routing.shortest import first_routes
from evacgis.planning.routing.timed import Timed, good_enough_min, timed
from evacgis.planning.timing.bounds import arrival_bound, clearance_bound
from evacgis.planning.timing.traffic import FINE, Setting, shares_in_zone

# Where more roads are full for the whole window, little of what faster routes gain fits it,
# and the search for them doubles the computing time.
_MOST_FULL_ROADS = 3000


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
    in_zone = shares_in_zone(network, problem.zone_m)
    setting = Setting(network, scenario.people.per_vehicle, problem.departures, in_zone)
    model, routes = first_routes(problem, graph, choice)
    choice.feasibility.drop_solvers()
    bound = arrival_bound(model, opened, problem.departures)
    if not scenario.people.staged and choice.window.at_least_min > scenario.roads.window_min:
        # The choice has proved that a minute less cannot carry everyone.
        bound = replace(bound, least_min=max(bound.least_min, choice.window.at_least_min - 1))
    best = shortest = timed(problem, setting, FINE, routes)
    bound_min = bound.given(shortest.traffic)
    no_return_min, returns_save_min = None, 0.0
    # Where no queue holds up the last arrival, longer routes cannot bring it forward.
    enough_min = good_enough_min(max(bound_min, shortest.traffic.unhindered_end_min))
    if scenario.roads.routing == "fastest" and shortest.end_min > enough_min:
        search = Search(problem, graph, choice, model, setting, shortest, bound_min)
        full = routes.paths.load(network.roads.arc_count) > 0.999 * search.at_most
        if np.count_nonzero(full) <= _MOST_FULL_ROADS:
            best, no_return_min, returns_save_min = search.run()
    return Routing(
        best=best,
        shortest=shortest,
        arrival_bound_min=bound.given(best.traffic),
        clearance_bound_min=clearance_bound(model, opened, setting).given(best.traffic),
        no_return_bound_min=no_return_min,
        returns_save_min=returns_save_min,
        setting=setting,
    )
