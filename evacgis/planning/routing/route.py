"""Routes everyone to the chosen shelters and the exits, and times the result."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from evacgis.arrays import Floats, sum_by
from evacgis.errors import VerificationError
from evacgis.planning.choice.choose import Choice
from evacgis.planning.demand import flow_model
from evacgis.planning.flows.graph import Graph
from evacgis.planning.flows.model import FlowModel
from evacgis.planning.flows.pooled import PooledFlow
from evacgis.planning.inputs import Problem
from evacgis.planning.routing.catchments import fixed_task, free_task, sent_by_block, sent_by_street
from evacgis.planning.routing.router import Router
from evacgis.planning.routing.routes import Paths, Routes
from evacgis.planning.timing.bounds import arrival_bound_min, clearance_bound_min, idle_minutes
from evacgis.planning.timing.departures import Departures
from evacgis.planning.timing.horizon import Throughput, least_horizon
from evacgis.planning.timing.staging import block_starts
from evacgis.planning.timing.traffic import Setting, Traffic, shares_in_zone, simulate

# Routes this near to the bound are not worth improving.
_NEAR_BOUND = 1.03
# Longer or more numerous routes must save at least this share of the time.
_WORTH_IT = 0.995


@dataclass(frozen=True, eq=False)
class Timed:
    routes: Routes
    traffic: Traffic
    start_min: Floats | None  # for each path of a staged plan

    @property
    def end_min(self) -> float:
        return self.traffic.arrived.end_min


@dataclass(frozen=True, eq=False)
class Routing:
    best: Timed
    shortest: Timed
    arrival_bound_min: float
    clearance_bound_min: float


def route(problem: Problem, graph: Graph, choice: Choice) -> Routing:
    scenario, network = problem.scenario, problem.network
    setting = Setting(
        network,
        scenario.people.per_vehicle,
        Departures(scenario.departures),
        shares_in_zone(network, problem.zone_m),
    )
    staged = scenario.people.staging != "simultaneous"
    shared = flow_model(problem, graph, choice.demand) if staged else choice.model
    bound_min = arrival_bound_min(shared, choice.opened, setting.departures)

    def timed(routes: Routes) -> Timed:
        start_min = block_starts(setting, routes.paths) if staged else None
        return Timed(routes, simulate(setting, routes.paths, start_min), start_min)

    if choice.shelter_of_home is None:
        sent = sent_by_street(problem, graph, shared, choice.demand, choice.opened)
    else:
        sent = sent_by_block(choice.demand, choice.opened, choice.shelter_of_home)
    router, routes = _shortest(choice, sent)
    best = shortest = timed(routes)
    if scenario.roads.routing == "fastest" and best.end_min > _NEAR_BOUND * bound_min:
        if staged:
            router = Router(fixed_task(shared, choice.demand, choice.opened, sent))
        window_min = np.inf if staged else choice.window.minutes
        for routes in _spread(router, setting, routes, window_min):
            if staged and not _blocks_fit(setting, routes.paths, choice.window.minutes):
                continue
            candidate = timed(routes)
            if candidate.end_min < _WORTH_IT * best.end_min:
                best = candidate
            if best.end_min <= _NEAR_BOUND * bound_min:
                break
    return Routing(best, shortest, bound_min, clearance_bound_min(shared, choice.opened, setting))


def _shortest(choice: Choice, sent: Floats) -> tuple[Router, Routes]:
    """Keep the catchments if the roads allow it; the choice proved that free ones will do."""
    model: FlowModel = choice.model
    tasks = [(fixed_task(model, choice.demand, choice.opened, sent), 1e4)]
    if choice.shelter_of_home is None:
        tasks.append((free_task(model, choice.demand, choice.opened), 1e4))
    tasks.append((tasks[-1][0], 1e8))
    for task, unserved_cost_min in tasks:
        router = Router(task, unserved_cost_min=unserved_cost_min)
        routes = router.shortest(model.graph.people_per_min * choice.window.minutes)
        if routes is not None:
            return router, routes
    raise VerificationError("the chosen shelters could not be routed to")


def _spread(
    router: Router, setting: Setting, shortest: Routes, window_min: float
) -> Iterator[Routes]:
    task = router.task
    graph = task.graph
    at_most = graph.people_per_min * window_min
    # Nobody returns into the zone for the sake of speed.
    re_entering = shortest.paths.load(setting.network.roads.arc_count)[graph.road]
    at_most = np.where(graph.enters_zone, np.minimum(at_most, re_entering * (1 + 1e-9)), at_most)
    time_min = np.where(at_most > 0, graph.time_min, np.inf)
    idle_min, longest_min = idle_minutes(graph, task.groups, time_min)
    throughput = Throughput(graph.people_per_min, idle_min, setting.departures, at_most)
    flow = PooledFlow(graph, task.groups, len(task.pool_places))
    earliest_min = setting.departures.end_min + longest_min
    horizon_min = least_horizon(flow, throughput, task.pool_places, at_least_min=earliest_min)[0]
    found = router.soonest(throughput, horizon_min * 1.01)
    if found is not None:
        yield found[0]


def _blocks_fit(setting: Setting, paths: Paths, window_min: float) -> bool:
    road_count = setting.network.roads.arc_count
    pairs, pair = np.unique(
        paths.origin[paths.owner] * road_count + paths.roads, return_inverse=True
    )
    vehicles = sum_by(pair, paths.people[paths.owner], len(pairs)) / setting.per_vehicle
    return bool(
        (
            vehicles <= setting.network.capacity_vph[pairs % road_count] * window_min / 60 + 1e-6
        ).all()
    )
