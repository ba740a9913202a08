"""One evacuation, from the zone to routes and times."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from evacgis.arrays import Floats, Ints, Mask, Texts, sum_by
from evacgis.city.model import City
from evacgis.messages import say
from evacgis.planning.buses.pickups import pickups_for
from evacgis.planning.buses.service import Service, plan_buses
from evacgis.planning.choice.choose import Choice, choose_shelters
from evacgis.planning.demand import road_graph
from evacgis.planning.destinations.exits import exits_for
from evacgis.planning.destinations.shelters import shelters_for
from evacgis.planning.groups import Destination, fates_where
from evacgis.planning.problem.homes import homes_in
from evacgis.planning.problem.model import Problem
from evacgis.planning.problem.network import check_zone, network_for
from evacgis.planning.routing.route import Routing, route
from evacgis.planning.routing.routes import Routes
from evacgis.planning.timing.departures import Departures
from evacgis.planning.zone import Zone
from evacgis.progress import step
from evacgis.scenario import Scenario


@dataclass(frozen=True, eq=False)
class Solution:
    problem: Problem
    choice: Choice
    routing: Routing
    opened: Mask
    buses: Service | None = None

    @property
    def routes(self) -> Routes:
        return self.routing.best.routes

    @property
    def cost(self) -> float:
        return math.fsum(self.problem.shelters.cost[self.opened])

    @cached_property
    def fate_of_pool(self) -> Texts:
        """What becomes of those who drive to each pool of places in the flow model."""
        model = self.choice.model
        fates = np.full(len(model.pool_places(self.opened)), "shelter", dtype=object)
        fates[model.no_place_pool], fates[model.leaving_pool] = "no_place", "leaving"
        return fates

    def bound_for(self, destination: Destination, pools: Ints) -> Mask:
        return np.isin(self.fate_of_pool, fates_where(destination=destination))[pools]

    @property
    def arriving_by_car(self) -> Floats:
        return sum_by(self.routes.pool, self.routes.people, len(self.opened))[: len(self.opened)]

    @property
    def no_place(self) -> float:
        return float(self.routes.people[self.fate_of_pool[self.routes.pool] == "no_place"].sum())

    def mean_along(self, road_values: Floats, destination: Destination) -> float:
        """The mean over the people who drive to such a place."""
        paths = self.routes.paths
        people = paths.people * self.bound_for(destination, paths.pool)
        return float(paths.total_along(road_values) @ people / max(people.sum(), 1e-12))


def problem_for(city: City, zone: Zone, scenario: Scenario) -> Problem:
    check_zone(city, zone.geometry)
    zone_m = city.to_metres(zone.geometry)
    network = network_for(city, zone_m, scenario.roads)
    homes = homes_in(city, network, zone_m, head_count=scenario.zone.residents)
    shelters = shelters_for(city, network, zone_m, scenario.shelters)
    exits = exits_for(city, network, zone_m)
    pickups = pickups_for(city, network, homes, shelters, scenario)
    return Problem(
        scenario, zone_m, network, homes, shelters, exits, pickups, Departures(scenario.departures)
    )


def solve(problem: Problem) -> Solution:
    graph = road_graph(problem.network, problem.scenario.people.per_vehicle)
    step(say("step.choosing"))
    choice = choose_shelters(problem, graph)
    step(say("step.routing"))
    solution = Solution(problem, choice, route(problem, graph, choice), choice.opened)
    if not problem.scenario.buses.enabled:
        return solution
    step(say("step.buses"))
    room = problem.shelters.capacity * choice.opened - solution.arriving_by_car
    traffic = solution.routing.best.traffic
    return replace(solution, buses=plan_buses(problem, graph, traffic, room, choice.demand.bus))
