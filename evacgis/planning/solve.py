"""One evacuation, from the zone to routes and times."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from evacgis.arrays import Floats, Mask, sum_by
from evacgis.city.model import City
from evacgis.planning.buses.pickups import pickups_for
from evacgis.planning.buses.service import Service, plan_buses
from evacgis.planning.choice.choose import Choice, choose_shelters
from evacgis.planning.demand import road_graph
from evacgis.planning.destinations import exits_for, shelters_for
from evacgis.planning.problem.homes import homes_in
from evacgis.planning.problem.model import Problem
from evacgis.planning.problem.network import check_zone, network_for
from evacgis.planning.routing.route import Routing, route
from evacgis.planning.routing.routes import Routes
from evacgis.planning.zone import Zone
from evacgis.progress import step
from evacgis.scenario import Scenario


@dataclass(frozen=True, eq=False)
class Solution:
    problem: Problem
    choice: Choice
    routing: Routing
    opened: Mask
    arriving_by_car: Floats  # for each shelter
    buses: Service | None = None

    @property
    def routes(self) -> Routes:
        return self.routing.best.routes

    @property
    def cost(self) -> float:
        return math.fsum(self.problem.shelters.cost[self.opened])

    @property
    def no_place(self) -> float:
        return float(self.routes.people[self.routes.pool == self.choice.model.no_place_pool].sum())

    def mean_along(self, road_values: Floats, *, to_shelter: bool) -> float:
        """The mean over the people who drive to a shelter, or to an exit."""
        paths = self.routes.paths
        people = paths.people * ((paths.pool < len(self.opened)) == to_shelter)
        return float(paths.total_along(road_values) @ people / max(people.sum(), 1e-12))


def problem_for(city: City, zone: Zone, scenario: Scenario) -> Problem:
    check_zone(city, zone.geometry)
    zone_m = city.to_metres(zone.geometry)
    network = network_for(city, zone_m, scenario.roads)
    homes = homes_in(city, network, zone_m, head_count=scenario.zone.residents)
    shelters = shelters_for(city, network, zone_m, scenario.shelters)
    exits = exits_for(city, network, zone_m)
    pickups = pickups_for(city, network, homes, shelters, scenario)
    return Problem(scenario, zone_m, network, homes, shelters, exits, pickups)


def solve(problem: Problem) -> Solution:
    graph = road_graph(problem.network, problem.scenario.people.per_vehicle)
    step("Choosing shelters")
    choice = choose_shelters(problem, graph)
    step("Routing and timing")
    routing = route(problem, graph, choice)
    routes = routing.best.routes
    arriving = sum_by(routes.pool, routes.people, len(choice.opened) + 2)[:-2]
    buses = None
    if problem.scenario.buses.enabled:
        step("Planning the buses")
        room = problem.shelters.capacity * choice.opened - arriving
        buses = plan_buses(problem, graph, routing.best.traffic, room, choice.demand.bus)
    return Solution(problem, choice, routing, choice.opened, np.asarray(arriving), buses)
