"""The routes with the least driving that fit the window."""

from __future__ import annotations

from evacgis.arrays import Floats
from evacgis.errors import VerificationError
from evacgis.planning.choice.choose import Choice
from evacgis.planning.demand import flow_model
from evacgis.planning.flows.graph import Graph
from evacgis.planning.flows.model import FlowModel
from evacgis.planning.flows.program import FlowProgram
from evacgis.planning.problem.model import Problem
from evacgis.planning.routing.catchments import fixed_task, free_task, sent_by_block, sent_by_street
from evacgis.planning.routing.decompose import Task, routes_from
from evacgis.planning.routing.routes import Routes
from evacgis.planning.routing.sequential import sequential_routes

# The driving may exceed the least possible by this share, which saves rounds of the program.
_GAP = 1e-3
# Beyond this, routing group by group is much quicker, and the routes a little longer.
_LARGE_ZONE_ORIGINS = 1500


def first_routes(problem: Problem, graph: Graph, choice: Choice) -> tuple[FlowModel, Routes]:
    """The model in which everyone shares the roads, and the shortest routes."""
    staged = problem.scenario.people.staged
    model = flow_model(problem, graph, choice.demand) if staged else choice.model
    if choice.shelter_of_home is None:
        sent = sent_by_street(problem, graph, model, choice.demand, choice.opened)
    else:
        sent = sent_by_block(choice.demand, choice.opened, choice.shelter_of_home)
    return model, _shortest_routes(choice, sent)


def _shortest_routes(choice: Choice, sent: Floats) -> Routes:
    """Keeps to the catchments in `sent` if the roads allow it. Free ones are known to fit."""
    model = choice.model
    capacity = model.graph.people_per_min * choice.window.minutes
    task = fixed_task(model, choice.demand, choice.opened, sent)
    if len(model.leaving.origins) > _LARGE_ZONE_ORIGINS and (
        routes := sequential_routes(choice, task, capacity)
    ):
        return routes
    routes = _least_driving(task, capacity, unserved_cost_min=1e4)
    if routes is None and choice.shelter_of_home is None:
        task = free_task(model, choice.demand, choice.opened)
        routes = _least_driving(task, capacity, unserved_cost_min=1e4)
    # Many returns into a ragged zone can cost more than that; leaving people behind must not pay.
    routes = routes or _least_driving(task, capacity, unserved_cost_min=1e8)
    if routes is None:
        raise VerificationError("the chosen shelters could not be routed to")
    return routes


def _least_driving(task: Task, capacity: Floats, *, unserved_cost_min: float) -> Routes | None:
    graph = task.model.graph
    program = FlowProgram(
        graph,
        task.groups,
        len(task.pool_places),
        arc_cost=graph.route_cost,
        unserved_cost=unserved_cost_min,
    )
    for flows in program.rounds(capacity, task.pool_places):
        driving_min = sum(float(graph.time_min[f.arcs] @ f.arc_people) for f in flows.groups)
        if flows.everyone_served and flows.cost - flows.cost_floor <= _GAP * driving_min:
            break
    return routes_from(task, flows.groups) if flows.everyone_served else None
