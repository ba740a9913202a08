"""One evacuation, from the zone to routes and times."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from evacgis.arrays import Floats, Ints, Mask, Texts, sum_by
from evacgis.city.model import City
from evacgis.messages import say
from evacgis.planning.assisted.ambulances import Assisted
from evacgis.planning.assisted.doors import round_the_corner
from evacgis.planning.assisted.fetched import fetched_for
from evacgis.planning.assisted.transports import Buses, plan_transports
from evacgis.planning.buses.pickups import pickups_for
from evacgis.planning.canvass.doors import find_doors
from evacgis.planning.choice.choose import Choice, choose_shelters, with_choice_fixed
from evacgis.planning.demand import graph_for
from evacgis.planning.destinations.exits import exits_for
from evacgis.planning.destinations.shelters import shelters_for
from evacgis.planning.facilities.listing import facilities_for
from evacgis.planning.flows.model import TOLERANCE_PEOPLE
from evacgis.planning.groups import Destination, fates_where, split_into_groups
from evacgis.planning.operation.clock import clock_for
from evacgis.planning.problem.homes import homes_in
from evacgis.planning.problem.model import Problem
from evacgis.planning.problem.network import check_zone, network_for
from evacgis.planning.routing.route import Routing, route
from evacgis.planning.routing.routes import Routes
from evacgis.planning.timing.departures import Departures
from evacgis.planning.walking.walkers import Walkers, walkers_out, walkers_to_shelters
from evacgis.planning.zone import Zone, check_on_map
from evacgis.progress import step
from evacgis.scenario import Scenario


@dataclass(frozen=True, eq=False)
class Solution:
    # As it was set; and as it was routed, once those who live near a shelter walk there.
    asked: Problem
    problem: Problem
    choice: Choice
    routing: Routing
    opened: Mask
    buses: Buses | None = None
    assisted: Assisted | None = None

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
    zone_m, realistic = city.to_metres(zone.geometry), scenario.assumptions == "realistic"
    network = network_for(city, zone_m, scenario.roads)
    homes = homes_in(
        city, network, zone_m, head_count=scenario.zone.residents, with_range=realistic
    )
    check_on_map(city, zone, float(homes.people.sum()))
    facilities = facilities_for(city, network, zone_m, homes, scenario)
    people = split_into_groups(homes.people - facilities.from_homes, scenario.people)
    people["in_facility"], walkers = facilities.from_homes, []
    if people["on_foot"].any():
        walkers.append(walkers_out(city, zone_m, homes, people["on_foot"]))
        people["leaving"] += people["on_foot"] - walkers[0].people
        people["on_foot"] = walkers[0].people
    fetched = fetched_for(homes, people["assisted"], facilities, scenario)
    indoors_m = scenario.zone.indoors_m
    needed = people["bus"].sum() + people["shelter"].sum() + fetched.people.sum()
    shelters = shelters_for(
        city, network, zone_m, scenario.shelters, indoors_m=indoors_m, needed=needed
    )
    departures, doors, clock = Departures(scenario.departures), None, None
    if scenario.operation.enabled:
        residents, notice = float(homes.people.sum()), scenario.people.notice
        doors = find_doors(city, zone_m, residents)
        buildings = doors.inhabited_buildings
        clock = clock_for(
            scenario.operation, residents=residents, buildings=buildings, notice=notice
        )
        departures = departures if departures.end_min else clock.departures
    return Problem(
        scenario=scenario,
        city=city,
        zone_m=zone_m,
        network=network,
        homes=homes,
        people=people,
        shelters=shelters,
        exits=exits_for(
            city, network, zone_m, leave_town=scenario.people.leave_town, indoors_m=indoors_m
        ),
        pickups=pickups_for(city, network, zone_m, homes, shelters, scenario, people["bus"]),
        departures=departures,
        clock=clock,
        doors=doors,
        facilities=facilities,
        fetched=round_the_corner(fetched, network, shelters, scenario),
        walkers=tuple(walkers),
    )


def solve(asked: Problem) -> Solution:
    problem, graph = asked, graph_for(asked)
    step(say("step.choosing"))
    choice = choose_shelters(problem, graph)
    for may_walk in _who_may_walk(asked, choice):
        if walkers := _walkers_to(asked, choice, may_walk):
            rest = _without(asked, walkers)
            rest_graph = graph_for(rest)
            second = with_choice_fixed(rest, rest_graph, choice, rest.arriving_on_foot)
            # Walkers can take the only places that others can reach. Then everyone rides.
            if not second.falls_short_of(choice):
                problem, graph, choice = rest, rest_graph, second
                break
    step(say("step.routing"))
    solution = Solution(asked, problem, choice, route(problem, graph, choice), choice.opened)
    if problem.scenario.buses.enabled:
        step(say("step.buses"))
    traffic = solution.routing.best.traffic
    buses, assisted = plan_transports(problem, graph, traffic, choice, solution.arriving_by_car)
    return replace(solution, buses=buses, assisted=assisted)


def _who_may_walk(problem: Problem, choice: Choice) -> Iterator[Mask]:
    """Every home; failing that, those with a road and a bus, for whom the places were chosen."""
    stops, demand = problem.pickups, choice.demand
    yield np.ones(len(demand.bus), dtype=bool)
    served = demand.stranded == 0
    if len(stops.node):
        served &= np.append(demand.rider_people[: len(stops.node)] > 0, False)[stops.stop_of_home]
    if not served.all():
        yield served


def _walkers_to(problem: Problem, choice: Choice, may_walk: Mask) -> list[Walkers]:
    """Scarce places are kept for those who must be fetched, and for the bus passengers."""
    most_m, people = problem.scenario.people.walk_to_shelter_m, problem.people
    if not most_m:
        return []
    room = choice.model.shelter_places * choice.opened
    wanting = people["bus"] + people["shelter"]
    others = problem.fetched.people.sum() - choice.held.sum()
    if wanting.sum() + others > room.sum() + TOLERANCE_PEOPLE:
        room = room * max(1 - (others + people["bus"].sum()) / max(room.sum(), 1), 0)
    city, homes, shelters = problem.city, problem.homes, problem.shelters
    return walkers_to_shelters(
        city, problem.zone_m, homes, shelters, wanting=wanting * may_walk, room=room, most_m=most_m
    )


def _without(problem: Problem, walkers: list[Walkers]) -> Problem:
    people, walking = dict(problem.people), np.sum([w.people for w in walkers], axis=0)
    staying = 1 - walking / np.maximum(people["bus"] + people["shelter"], 1e-300)
    staying *= staying > 1e-9
    people |= {group: people[group] * staying for group in ("bus", "shelter")}
    people["shelter_on_foot"] = walking
    given = (problem.city, problem.network, problem.zone_m, problem.homes, problem.shelters)
    pickups = pickups_for(*given, problem.scenario, people["bus"])
    return replace(problem, people=people, pickups=pickups, walkers=(*problem.walkers, *walkers))
