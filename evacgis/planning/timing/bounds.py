"""Lower bounds on the last arrival and on clearing the zone, valid for every routing.

Nobody can enter a road before the nearest resident could have driven to it, nor later than the
drive from there to the nearest destination allows. By minute T a road has therefore carried at
most its capacity times (T minus those two drives). If some set of roads that everyone from some
origins must cross has less than that between them, T is too early.
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from evacgis.arrays import Floats, Mask
from evacgis.planning.flows.graph import Graph
from evacgis.planning.flows.model import FlowModel, Group
from evacgis.planning.flows.pooled import PooledFlow
from evacgis.planning.timing.departures import Departures
from evacgis.planning.timing.horizon import Throughput, least_horizon
from evacgis.planning.timing.traffic import Setting
from evacgis.scenario import DepartureSettings

_AT_ONCE = Departures(DepartureSettings())


def arrival_bound_min(model: FlowModel, opened: Mask, departures: Departures) -> float:
    places = model.pool_places(opened)
    to_shelter, leaving = (group.with_room(places) for group in (model.to_shelter, model.leaving))
    bound_min = 0.0
    for groups in ([leaving, to_shelter], [leaving], [to_shelter]):
        bound_min = _bound_min(model.graph, groups, places, departures, at_least_min=bound_min)
    return bound_min


def clearance_bound_min(model: FlowModel, opened: Mask, setting: Setting) -> float:
    """The same argument, where a trip ends as soon as it first leaves the zone."""
    graph, in_zone = model.graph, setting.network.node_in_zone
    inside = np.flatnonzero(in_zone[graph.tail])
    ends = np.concatenate([graph.tail[inside], graph.head[inside], np.flatnonzero(in_zone)])
    nodes, local = np.unique(ends, return_inverse=True)
    zone = Graph(
        node_count=len(nodes),
        tail=local[: len(inside)],
        head=local[len(inside) : 2 * len(inside)],
        road=graph.road[inside],
        time_min=graph.time_min[inside] * setting.share_in_zone[graph.road[inside]],
        people_per_min=graph.people_per_min[inside],
        enters_zone=graph.enters_zone[inside],
    )
    groups = [g.with_room(model.pool_places(opened)) for g in (model.to_shelter, model.leaving)]
    origins = np.concatenate([group.origins for group in groups])
    people = np.concatenate([group.people for group in groups]) * in_zone[origins]
    destinations = np.concatenate([group.sinks for group in groups])
    sinks = np.flatnonzero(~in_zone[nodes] | np.isin(nodes, destinations))
    everyone = Group.of(np.searchsorted(nodes, origins), people, sinks, 0)
    return _bound_min(zone, [everyone], np.array([everyone.total]), setting.departures)


def idle_minutes(graph: Graph, groups: Sequence[Group], time_min: Floats) -> tuple[Floats, float]:
    """For each arc the quickest trip through it; and the longest of the origins' quickest trips."""
    idle_min, longest_min = np.full(graph.arc_count, np.inf), 0.0
    for group in groups:
        if len(group.origins):
            before = graph.distance_from(group.origins, time_min)
            after = graph.paths_to(group.sinks, time_min).distance
            idle_min = np.minimum(idle_min, before[graph.tail] + time_min + after[graph.head])
            longest_min = max(longest_min, float(after[group.origins].max()))
    return idle_min, longest_min


def _bound_min(
    graph: Graph,
    groups: Sequence[Group],
    places: Floats,
    departures: Departures,
    *,
    at_least_min: float = 0.0,
) -> float:
    if not any(len(group.origins) for group in groups):
        return at_least_min
    idle_min, longest_min = idle_minutes(graph, groups, graph.time_min)
    throughput = Throughput(
        graph.people_per_min, idle_min, _AT_ONCE, np.full(graph.arc_count, np.inf)
    )
    flow = PooledFlow(graph, groups, len(places))
    if not departures.end_min:
        return least_horizon(flow, throughput, places, at_least_min=max(longest_min, at_least_min))[
            0
        ]
    cuts = least_horizon(flow, throughput, places, at_least_min=longest_min)[1]
    bound_min = max(at_least_min, departures.end_min + longest_min)
    # Those who set off after some minute face the same cuts, starting from that minute.
    for cut in cuts[-2:]:
        relief = float(cut.pool_weights @ places)
        for minute, share in zip(*departures.knots, strict=True):
            people = cut.people * (1 - share) - relief
            if cut.arc_weights @ throughput.capacity(bound_min - minute, cut.arcs) < people:
                bound_min = max(bound_min, minute + throughput.horizon_for(cut, people))
    return float(bound_min)
