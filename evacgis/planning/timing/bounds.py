"""Lower bounds on the last arrival and on clearing the zone, valid for every routing.

Nobody can enter a road before the nearest resident could have driven to it, nor later than the
drive from there to the nearest destination allows. By minute T a road has therefore carried at
most its capacity times (T minus those two drives). If some set of roads that everyone from some
origins must cross has less than that between them, T is too early.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from evacgis.arrays import Floats, Mask
from evacgis.planning.flows.graph import Graph
from evacgis.planning.flows.model import Bottleneck, FlowModel, Group
from evacgis.planning.flows.pooled import PooledFlow, coarse_nodes
from evacgis.planning.timing.departures import Departures
from evacgis.planning.timing.horizon import Throughput, least_horizon
from evacgis.planning.timing.over_time import tightened_min
from evacgis.planning.timing.traffic import Setting
from evacgis.progress import checkpoint


def arrival_bound_min(
    model: FlowModel,
    opened: Mask,
    departures: Departures,
    at_most: Floats | None = None,
    at_least_min: float = 0.0,
) -> float:
    """With `at_most`, the bound is for routings that put no more people than that on each arc."""
    places = model.pool_places(opened)
    to_shelter, leaving = model.drivers(opened)
    bound_min, deciding_cut, deciding_groups = at_least_min, None, []
    for groups in ([leaving, to_shelter], [leaving], [to_shelter]):
        raised_min, cut = _bound_min(model.graph, groups, places, departures, at_most, bound_min)
        if raised_min > bound_min:
            bound_min, deciding_cut, deciding_groups = raised_min, cut, groups
    if deciding_cut is not None and at_most is None and math.isfinite(bound_min):
        return tightened_min(model.graph, deciding_groups, places, deciding_cut, bound_min)
    return bound_min


def clearance_bound_min(model: FlowModel, opened: Mask, setting: Setting) -> float:
    """The same argument, where a trip ends as soon as it first leaves the zone."""
    graph, in_zone = model.graph, setting.network.node_in_zone[model.graph.junction]
    zone, nodes = graph.part(np.flatnonzero(in_zone[graph.tail]), also=np.flatnonzero(in_zone))
    zone = replace(zone, time_min=zone.time_min * setting.share_in_zone[zone.road])
    groups = model.drivers(opened)
    origins = np.concatenate([group.origins for group in groups])
    people = np.concatenate([group.people for group in groups]) * in_zone[origins]
    destinations = np.concatenate([group.sinks for group in groups])
    sinks = np.flatnonzero(~in_zone[nodes] | np.isin(nodes, destinations))
    everyone = Group.of(np.searchsorted(nodes, origins), people, sinks, 0)
    places = np.array([everyone.total])
    return _bound_min(zone, [everyone], places, setting.departures, None, 0.0)[0]


def via_minutes(graph: Graph, groups: Sequence[Group], time_min: Floats) -> tuple[Floats, float]:
    """For each arc the quickest trip through it; and the longest of the origins' quickest trips."""
    via_min, longest_min = np.full(graph.arc_count, np.inf), 0.0
    for group in groups:
        checkpoint()
        if len(group.origins):
            before = graph.distance_from(group.origins, time_min)
            after = graph.paths_to(group.sinks, time_min).distance
            via_min = np.minimum(via_min, before[graph.tail] + time_min + after[graph.head])
            longest_min = max(longest_min, float(after[group.origins].max()))
    return via_min, longest_min


def _bound_min(
    graph: Graph,
    groups: Sequence[Group],
    places: Floats,
    departures: Departures,
    at_most: Floats | None,
    at_least_min: float,
) -> tuple[float, Bottleneck | None]:
    """The bound, and the cut that gave it if everyone sets off at once."""
    if not any(len(group.origins) for group in groups):
        return at_least_min, None
    at_most = np.full(graph.arc_count, np.inf) if at_most is None else at_most
    time_min = np.where(at_most > 0, graph.time_min, np.inf)
    via_min, longest_min = via_minutes(graph, groups, time_min)
    throughput = Throughput(graph.people_per_min, via_min, at_most)
    flow = PooledFlow(graph, groups, len(places), coarse_nodes(graph, groups))
    if not departures.end_min:
        first_min = max(longest_min, at_least_min)
        bound_min, cuts = least_horizon(flow, throughput, places, at_least_min=first_min)
        return bound_min, cuts[-1] if cuts else None
    cuts = least_horizon(flow, throughput, places, at_least_min=longest_min)[1]
    bound_min = max(at_least_min, departures.end_min + longest_min)
    # Those who set off after some minute face the same cuts, starting from that minute.
    for cut in cuts[-2:]:
        relief = float(cut.pool_weights @ places)
        for minute, share in zip(*departures.knots, strict=True):
            people = cut.people * (1 - share) - relief
            if cut.arc_weights @ throughput.capacity(bound_min - minute, cut.arcs) < people:
                bound_min = max(bound_min, minute + throughput.horizon_for(cut, people))
    return float(bound_min), None
