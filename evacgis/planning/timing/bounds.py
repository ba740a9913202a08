"""Lower bounds on the last arrival and on clearing the zone, valid for every routing.

Nobody can enter a road before the nearest resident could have driven to it, nor later than the
drive from there to the nearest destination allows. By minute T a road has therefore carried at
most its capacity times (T minus those two drives). If some set of roads that everyone from some
origins must cross has less than that between them, T is too early.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from evacgis.arrays import Floats, Ints, Mask
from evacgis.graphs import reachable
from evacgis.planning.flows.graph import Graph
from evacgis.planning.flows.model import TOLERANCE_PEOPLE, Bottleneck, FlowModel, Group
from evacgis.planning.flows.pooled import PooledFlow, coarse_nodes
from evacgis.planning.timing.departures import Departures
from evacgis.planning.timing.horizon import Throughput, least_horizon
from evacgis.planning.timing.over_time import tightened_min
from evacgis.planning.timing.traffic import Setting, Traffic


@dataclass(frozen=True, eq=False)
class _Cut:
    """Those at `origins` who are bound for `pools` must pass these roads, to reach `free`.

    `relief` is the number of places that they can reach without.
    """

    roads: Bottleneck
    throughput: Throughput
    origins: Ints
    junctions: Ints  # of the origins
    pools: Ints
    relief: float
    free: Ints


@dataclass(frozen=True, eq=False)
class Bound:
    departures: Departures
    least_min: float
    cuts: Sequence[_Cut] = ()

    def given(self, traffic: Traffic) -> float:
        """Those who set off after some minute face the same cuts, starting from that minute.

        Whole cars cannot follow the curve exactly. Where those of `traffic` are ahead, they count.
        """
        bound_min, paths = self.least_min, traffic.paths
        for cut in self.cuts:
            behind = np.isin(paths.origin, cut.junctions) & np.isin(paths.pool, cut.pools)
            behind = behind[traffic.path]
            ready_min, cars = traffic.ready_min[behind], traffic.departed.people[behind]
            for minute, share in zip(*self.departures.knots, strict=True):
                if math.isinf(bound_min):
                    break
                late = min(cut.roads.people * (1 - share), cars[ready_min >= minute].sum())
                room = cut.throughput.capacity(bound_min - minute, cut.roads.arcs)
                if cut.roads.arc_weights @ room < (people := late - cut.relief):
                    bound_min = max(
                        bound_min, minute + cut.throughput.horizon_for(cut.roads, people)
                    )
        return float(bound_min)


def arrival_bound(
    model: FlowModel,
    opened: Mask,
    departures: Departures,
    at_most: Floats | None = None,
    at_least_min: float = 0.0,
) -> Bound:
    """With `at_most`, the bound is for routings that put no more people than that on each arc."""
    graph, places = model.graph, model.pool_places(opened)
    to_shelter, leaving = model.drivers(opened)
    bound_min, cuts, deciding = at_least_min, list[_Cut](), None
    for groups in ([leaving, to_shelter], [leaving], [to_shelter]):
        found = _bound(graph, groups, places, departures, at_most, bound_min)
        if found.least_min > bound_min:
            bound_min, deciding = found.least_min, found.cuts[-1] if found.cuts else None
        cuts += found.cuts
    if departures.end_min:
        return Bound(departures, bound_min, cuts)
    if deciding is not None and at_most is None and math.isfinite(bound_min):
        people = deciding.roads.people - deciding.relief
        # A turn in the cut is unlimited, but no wider than all roads together.
        rates = graph.people_per_min
        widest = float(min(rates[deciding.roads.arcs].sum(), rates[graph.road >= 0].sum()))
        bound_min = tightened_min(graph, deciding.origins, deciding.free, people, widest, bound_min)
    return Bound(departures, bound_min)


def clearance_bound(model: FlowModel, opened: Mask, setting: Setting) -> Bound:
    """The same argument, where a trip ends as soon as it first leaves the zone."""
    graph, network = model.graph, setting.network
    in_zone = network.node_in_zone[graph.junction]
    zone, nodes = graph.part(np.flatnonzero(in_zone[graph.tail]), also=np.flatnonzero(in_zone))
    # Cars are out of the zone before they reach the stop line of a road that leaves it.
    widened = (network.link_vph / network.capacity_vph)[zone.road]
    zone = replace(
        zone,
        time_min=zone.time_min * setting.share_in_zone[zone.road],
        people_per_min=zone.people_per_min * np.where(in_zone[nodes[zone.head]], 1, widened),
    )
    groups = model.drivers(opened)
    origins = np.concatenate([group.origins for group in groups])
    people = np.concatenate([group.people for group in groups]) * in_zone[origins]
    destinations = graph.junction[np.concatenate([group.sinks for group in groups])]
    sinks = np.flatnonzero(~in_zone[nodes] | np.isin(zone.junction, destinations))
    everyone = Group.of(np.searchsorted(nodes, origins), people, sinks, 0)
    found = _bound(zone, [everyone], np.array([everyone.total]), setting.departures, None, 0.0)
    pools = np.arange(len(model.pool_places(opened)))
    cuts = [replace(cut, pools=pools) for cut in found.cuts]
    return replace(found, cuts=cuts)


def via_minutes(
    graph: Graph, groups: Sequence[Group], time_min: Floats | None = None
) -> tuple[Floats, float]:
    """For each arc the quickest trip through it; and the longest of the origins' quickest trips."""
    via_min, longest_min = np.full(graph.arc_count, np.inf), 0.0
    drive_min = graph.time_min if time_min is None else time_min
    for group in groups:
        if len(group.origins):
            if time_min is None:
                before, after = graph.minutes_from(group.origins), graph.minutes_to(group.sinks)
            else:
                before = graph.distance_from(group.origins, time_min)
                after = graph.paths_to(group.sinks, time_min).distance
            via_min = np.minimum(via_min, before[graph.tail] + drive_min + after[graph.head])
            longest_min = max(longest_min, float(after[group.origins].max()))
    return via_min, longest_min


def _bound(
    graph: Graph,
    groups: Sequence[Group],
    places: Floats,
    departures: Departures,
    at_most: Floats | None,
    at_least_min: float,
) -> Bound:
    # The sliver of a grid cell may get no route, so its drive must not count.
    groups = [
        replace(group, origins=group.origins[real], people=group.people[real])
        for group in groups
        for real in [group.people > 100 * TOLERANCE_PEOPLE]
    ]
    origins = np.unique(np.concatenate([group.origins for group in groups]))
    if not len(origins):
        return Bound(departures, at_least_min)
    time_min = None if at_most is None else np.where(at_most > 0, graph.time_min, np.inf)
    at_most = np.full(graph.arc_count, np.inf) if at_most is None else at_most
    via_min, longest_min = via_minutes(graph, groups, time_min)
    throughput = Throughput(graph.people_per_min, via_min, at_most)
    flow = PooledFlow(graph, groups, len(places), coarse_nodes(graph, groups))
    first_min = longest_min if departures.end_min else max(longest_min, at_least_min)
    bound_min, found = least_horizon(flow, throughput, places, at_least_min=first_min)
    if departures.end_min:
        bound_min = max(at_least_min, departures.end_min + longest_min)
    sinks = np.concatenate([group.sinks for group in groups])
    pools = np.concatenate([group.pools for group in groups])
    cuts = []
    for cut in found[-2:]:
        uncut = np.delete(np.arange(graph.arc_count), cut.arcs)
        free = sinks[cut.pool_weights[pools] == 0]
        behind = ~reachable(graph.node_count, graph.head[uncut], graph.tail[uncut], free)[origins]
        relief = float(places[cut.pool_weights > 0].sum())
        held = origins[behind]
        cuts.append(_Cut(cut, throughput, held, graph.junction[held], pools, relief, free))
    return Bound(departures, bound_min, cuts)
