"""Short routes for a large zone, where one linear program for all groups would take minutes.

One group after the other gets a minimum-cost flow through the residual capacities. That is
the optimum wherever they do not compete for a road, and near it elsewhere.
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from evacgis.arrays import Floats, sum_by
from evacgis.planning.choice.choose import Choice
from evacgis.planning.flows.feasibility import FeasibleFlow
from evacgis.planning.flows.graph import Graph
from evacgis.planning.flows.model import TOLERANCE_PEOPLE, Group
from evacgis.planning.flows.program import FlowProgram, GroupFlow
from evacgis.planning.routing.catchments import free_task
from evacgis.planning.routing.decompose import Task, routes_from
from evacgis.planning.routing.routes import Routes
from evacgis.planning.timing.bounds import via_minutes

# A flow may use this many of the arcs that lie on the smallest detours, for each of its origins.
# More finds shorter routes, in a larger program.
_ARCS_PER_ORIGIN = 10


def sequential_routes(choice: Choice, task: Task, capacity: Floats) -> Routes | None:
    """Every street takes its shortest way to its own shelter, if that leaves the others room."""
    graph, model = task.model.graph, choice.model
    sheltered = [_on_shortest_paths(graph, group) for group in task.groups[1:]]
    taken = sum((flow.on_arcs(graph) for flow in sheltered), np.zeros(graph.arc_count))
    places = model.pool_places(choice.opened)
    if (known := choice.feasibility.feasible_flow(choice.window.minutes, places, taken)) is None:
        return None
    if (graph.loads(taken + known.leaving) <= capacity + TOLERANCE_PEOPLE).all():
        room = np.maximum(capacity - graph.loads(taken), 0)
        if leaving := _cheapest(graph, task.groups[:1], task.pool_places, room, known.leaving):
            return routes_from(task, [leaving, *sheltered])
    if choice.shelter_of_home is not None:
        return None
    return _to_any_shelter(free_task(model, choice.demand, choice.opened), capacity, known)


def _to_any_shelter(task: Task, capacity: Floats, known: FeasibleFlow) -> Routes | None:
    graph, (to_shelter, leaving, by_bus) = task.model.graph, task.groups
    on_arcs, flows = [known.to_shelter, known.leaving], []
    for turn, groups in enumerate(([to_shelter, by_bus], [leaving])):
        room = np.maximum(capacity - graph.loads(on_arcs[1 - turn]), graph.loads(on_arcs[turn]))
        if (flow := _cheapest(graph, groups, task.pool_places, room, on_arcs[turn])) is None:
            return None
        flows.append(flow)
        on_arcs[turn] = flow.on_arcs(graph)
    return routes_from(task, flows)


def _on_shortest_paths(graph: Graph, group: Group) -> GroupFlow:
    tree = graph.paths_to(group.sinks, graph.route_cost, until=group.origins)
    arcs, _ = graph.arcs_towards_roots(tree, graph.route_cost, group.origins)
    passing = sum_by(group.origins, group.people, graph.node_count + 1)
    for node in graph.tail[arcs][np.argsort(-tree.distance[graph.tail[arcs]])].tolist():
        passing[tree.parent[node]] += passing[node]
    return GroupFlow(arcs, passing[graph.tail[arcs]], passing[group.sinks])


def _cheapest(
    graph: Graph, groups: Sequence[Group], places: Floats, room: Floats, known: Floats
) -> GroupFlow | None:
    """The first group's flow; the others take places, but no roads. `known` is a flow that fits."""
    group = groups[0]
    trip_min = via_minutes(graph, [group], graph.route_cost)[0]
    count = min(_ARCS_PER_ORIGIN * len(group.origins), graph.arc_count - 1)
    useful = (trip_min <= np.partition(trip_min, count)[count]) & np.isfinite(trip_min)
    useful[graph.arcs_from(group.origins, group.sinks, graph.route_cost)] = True
    program = FlowProgram(graph, groups, len(places), arc_cost=graph.route_cost, unserved_cost=1e5)
    program.add_arcs(0, np.flatnonzero((useful | (known > 0)) & (room > 0)))
    flows = next(program.rounds(room, places))
    return flows.groups[0] if flows.everyone_served else None
