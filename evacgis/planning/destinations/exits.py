"""The exits that serve one zone."""

from __future__ import annotations

import math

import numpy as np
import shapely

from evacgis.arrays import Floats, Ints, Mask
from evacgis.city.model import City
from evacgis.city.roads import graph
from evacgis.city.roads.model import LIVING_STREET, PRIMARY, SECONDARY, TERTIARY, TRUNK
from evacgis.city.roads.snapping import distinct
from evacgis.city.sites.exit_sites import best_arc_to_each_junction
from evacgis.city.sites.model import ExitSites
from evacgis.city.sites.names import road_names, with_sides
from evacgis.graphs import reachable
from evacgis.messages import list_names, say
from evacgis.notes import note
from evacgis.planning.destinations.model import Exits
from evacgis.planning.destinations.safe_points import safe_points
from evacgis.planning.problem.network_model import Network

# Where no road leaves, people have left at this distance from the zone; or, where the roads do
# not go so far, at this share of the way to their furthest point.
AWAY_M = 3000.0
_AWAY_SHARE = 2 / 3
# The lowest class of road, how many exits it must give, and how far away they must be.
_RINGS = ((PRIMARY, 3, AWAY_M), (SECONDARY, 1, 1000), (TERTIARY, 1, 1000), (LIVING_STREET, 1, 100))
# Beyond the map a road is taken to run on this far, within this angle of its last direction.
# More would drop exits that only pass by the zone.
_AHEAD_M = 1000.0
_AHEAD_SPREAD = math.tan(math.radians(10))


def exits_for(
    city: City,
    network: Network,
    zone_m: shapely.Geometry,
    *,
    leave_town: bool = True,
    indoors_m: float = 0.0,
) -> Exits:
    """The ways out of town, or the safe points around the zone for those who stay in town."""
    roads, sites = network.roads, city.exits
    lived_on = network.arc_in_zone & roads.residential
    starts = np.unique([roads.tail[lived_on], roads.head[lived_on]])
    if network.node_in_zone[starts].any():
        starts = starts[network.node_in_zone[starts]]
    inside = network.node_in_zone[sites.node]
    facing = ~inside & _faces_zone(city, zone_m)
    if leave_town:
        return _out_of_town(city, network, zone_m, starts, facing)

    ways_out = sites.node[~inside & ~facing & ~sites.joins_motorway]
    safe, served = safe_points(
        network, zone_m, indoors_m, starts=starts, ways_out=ways_out, only_ways_out=sites.listed
    )
    if served.all():
        return safe
    # Where the map ends close to the zone, its exits are all that there is.
    tail, head = roads.tail[~network.closed], roads.head[~network.closed]
    helps = reachable(roads.node_count, tail, head, starts[~served])[sites.node]
    helps &= ~sites.joins_motorway
    if served.mean() > 0.5:
        # A few cut-off streets must not give everyone else a way out that is less safe.
        helps &= ~reachable(roads.node_count, tail, head, starts[served])[sites.node]
    for unsafe in (inside, facing):
        rest = sites.node[helps & ~unsafe]
        stuck = starts[~served & ~reachable(roads.node_count, head, tail, rest)[starts]]
        helps &= ~unsafe | reachable(roads.node_count, tail, head, stuck)[sites.node]
    last = _taken(
        sites,
        helps,
        exit_in_zone=helps & inside,
        exit_faces_zone=helps & facing,
        exit_near_zone=helps & ~inside & ~facing,
    )
    columns = {
        key: np.concatenate([getattr(safe, key), getattr(last, key)])
        for key in ("node", "name", "kind", "lon", "lat")
    }
    return Exits(**columns, notes=safe.notes + last.notes)


def _faces_zone(city: City, zone_m: shapely.Geometry) -> Mask:
    """The sites at which the map ends, with the road heading straight for the zone."""
    sites = city.exits
    at_m = np.column_stack([city.roads.x_m[sites.node], city.roads.y_m[sites.node]])
    ahead_m = sites.heading * _AHEAD_M
    aside_m = ahead_m[:, ::-1] * (_AHEAD_SPREAD, -_AHEAD_SPREAD)
    corners = np.stack([at_m, at_m + ahead_m + aside_m, at_m + ahead_m - aside_m], axis=1)
    facing: Mask = sites.heading.any(axis=1) & shapely.intersects(zone_m, shapely.polygons(corners))
    return facing


def _out_of_town(
    city: City, network: Network, zone_m: shapely.Geometry, starts: Ints, facing: Mask
) -> Exits:
    roads, sites = network.roads, city.exits
    inside = network.node_in_zone[sites.node]
    if sites.listed:
        return _taken(sites, np.ones_like(inside), exit_in_zone=inside, exit_faces_zone=facing)
    on_island = 2 * sites.island_node[starts].sum() > len(starts)
    if on_island:
        return _far_from_zone(city, starts, zone_m, on_island=True)
    # A few cut-off streets are no island: their people are stranded.
    in_town = starts[graph.in_large_part(roads.part)[starts]]
    if len(in_town) and not np.isin(roads.part[sites.node], roads.part[in_town]).any():
        return _far_from_zone(city, in_town, zone_m, on_island=False)

    # A motorway entry in the zone leads nowhere that its motorway does not.
    possible = np.where(sites.joins_motorway, _leads_away(sites, network, facing), True)
    unsafe = inside | facing
    taken = possible & ~unsafe & ~sites.spare
    tail, head = roads.tail[~network.closed], roads.head[~network.closed]
    for fallback in (~unsafe & sites.spare, facing, inside & ~sites.spare, inside & sites.spare):
        served = reachable(roads.node_count, head, tail, sites.node[taken])[starts]
        if served.all():
            break
        helps = reachable(roads.node_count, tail, head, starts[~served])[sites.node]
        if served.mean() > 0.5:
            # A few cut-off streets must not give everyone else an exit inside the zone.
            shared = reachable(roads.node_count, tail, head, starts[served])[sites.node]
            helps &= ~(shared & unsafe)
        taken |= fallback & possible & helps
    return _taken(
        sites,
        taken,
        exit_in_zone=taken & inside,
        exit_faces_zone=taken & facing,
        exit_dropped=~taken & facing & ~sites.spare,
        lesser_exit=taken & sites.spare,
        exit_unused=inside & ~taken & ~sites.spare & ~sites.joins_motorway,
    )


def _leads_away(sites: ExitSites, network: Network, facing: Mask) -> Mask:
    """The sites from which open motorways lead out of the area without touching the zone."""
    if not sites.joins_motorway.any():
        return sites.joins_motorway
    roads = network.roads
    fast = (roads.road_class <= TRUNK) & ~network.closed & ~network.arc_in_zone
    ends = sites.node[~sites.joins_motorway & ~facing]
    return reachable(roads.node_count, roads.head[fast], roads.tail[fast], ends)[sites.node]


def _taken(sites: ExitSites, taken: Mask, **warnings: Mask) -> Exits:
    """`warnings` gives, for each topic, the sites that it is about."""
    return Exits(
        node=sites.node[taken],
        name=sites.name[taken],
        kind=sites.kind[taken],
        lon=sites.lon[taken],
        lat=sites.lat[taken],
        notes=tuple(
            note("warning", topic, names=list_names(sites.name[about]))
            for topic, about in warnings.items()
            if about.any()
        ),
    )


def _far_from_zone(city: City, starts: Ints, zone_m: shapely.Geometry, *, on_island: bool) -> Exits:
    """The points at which the best roads that go far enough pass a ring around the zone."""
    # The roads without what-ifs: a closure must not move the ring nearer.
    roads = city.roads
    reached = reachable(roads.node_count, roads.tail, roads.head, starts)
    outline = zone_m if shapely.get_num_coordinates(zone_m) < 20 else zone_m.simplify(20)
    away_m = np.zeros(roads.node_count)
    for lowest, enough, least_m in _RINGS:
        usable = np.flatnonzero(reached[roads.tail] & (roads.road_class <= lowest))
        node = np.unique([roads.tail[usable], roads.head[usable]])
        away_m[node] = _distances_m(outline, roads.x_m[node], roads.y_m[node])
        furthest_m = away_m[node].max(initial=0)
        ring_m = min(AWAY_M, 100 * (_AWAY_SHARE * furthest_m // 100))
        beyond = away_m >= ring_m
        arcs = usable[beyond[roads.head[usable]] & ~beyond[roads.tail[usable]]]
        arcs = best_arc_to_each_junction(roads, arcs if ring_m >= least_m else arcs[:0])
        if len(arcs) >= enough:
            break
    node = roads.head[arcs]
    centre_m = shapely.get_coordinates(zone_m.envelope.centroid)[0]
    names = with_sides(road_names(roads, arcs), roads, node, centre_m)
    cause = say("note.island.mapped" if on_island else "note.island.seeming")
    key = "island.ring" if len(node) else "island.no_exit"
    return Exits(
        node=node,
        name=np.array(distinct(names), dtype=object),
        kind=np.full(len(node), "far_from_zone", dtype=object),
        lon=roads.lon[node],
        lat=roads.lat[node],
        notes=(note("warning", key, cause=cause, km=ring_m / 1000),),
    )


def _distances_m(outline: shapely.Geometry, x_m: Floats, y_m: Floats) -> Floats:
    """Exact as far as it matters; beyond that, the distance to the box around the zone."""
    west, south, east, north = outline.bounds
    distances: Floats = np.hypot(x_m - x_m.clip(west, east), y_m - y_m.clip(south, north))
    near = distances < AWAY_M / _AWAY_SHARE
    distances[near] = shapely.distance(outline, shapely.points(x_m[near], y_m[near]))
    return distances
