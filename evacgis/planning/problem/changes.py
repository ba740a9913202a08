"""What-ifs on the roads: close one, change its capacity, or run it outbound on both sides."""

from __future__ import annotations

import difflib
import re
import unicodedata
from collections.abc import Iterable
from dataclasses import replace

import numpy as np
import shapely
from scipy.sparse import csgraph

from evacgis.arrays import Ints, Mask, ranges
from evacgis.city.model import City
from evacgis.city.roads.model import SIGNAL, UNCONTROLLED, Roads, TurnBan
from evacgis.errors import InputError
from evacgis.graphs import Adjacency
from evacgis.messages import list_names, say
from evacgis.notes import Note, note
from evacgis.planning.problem.network_model import Network
from evacgis.scenario import RoadChange

# An outbound road keeps its direction through a bend, unless it comes back towards the zone by
# more than a metre in this many.
_BEND_TOLERANCE = 3.0


def apply_changes(
    city: City, network: Network, zone_m: shapely.Geometry, changes: tuple[RoadChange, ...]
) -> Network:
    """Apply the what-ifs in order, and record each in a note."""
    for number, change in enumerate(changes, start=1):
        place = say("error.what_if.entry", number=number)
        chosen = _select(city, network.roads, change, place=place)
        record = _record(network.roads, chosen, change)
        if change.close:
            network = replace(network, closed=network.closed | chosen)
        if change.outbound:
            network = _outbound(network, chosen & ~network.closed, zone_m)
        if change.capacity_vph is not None:
            capacity_vph = np.where(chosen, change.capacity_vph, network.capacity_vph)
            network = replace(network, capacity_vph=capacity_vph)
        network = replace(network, notes=(*network.notes, record))
    if changes and (bans := _bans_left(city.roads, network)) != city.roads.turn_bans:
        network = replace(network, roads=replace(network.roads, turn_bans=bans))
    return network


def _bans_left(usual: Roads, network: Network) -> tuple[TurnBan, ...]:
    """A ban lapses if its road is turned round, or if the only turn that it allows is gone."""
    turned = network.roads.tail != usual.tail
    gone = np.flatnonzero(turned | network.closed)
    touched = set(usual.tail[gone].tolist()) | set(usual.head[gone].tolist())
    forbidden = {ban.arcs for ban in usual.turn_bans}
    lapsed = set()
    for ban in usual.turn_bans:
        if not touched.isdisjoint(usual.head[list(ban.arcs)].tolist()):
            lost = gone[usual.tail[gone] == usual.tail[ban.arcs[-1]]].tolist()
            blocked = any((*ban.arcs[:-1], arc) not in forbidden for arc in lost)
            if turned[list(ban.arcs)].any() or (ban.kind.startswith("only") and blocked):
                lapsed.add(ban.rule)
    return tuple(ban for ban in usual.turn_bans if ban.rule not in lapsed)


def arcs_touching(roads: Roads, area_m: shapely.Geometry, node_inside: Mask) -> Mask:
    """The arcs of which any part lies in a prepared area, given the junctions that do."""
    touching: Mask = node_inside[roads.tail] | node_inside[roads.head]
    near = roads.arcs_near(area_m)
    near = near[~touching[near]]
    touching[near] = shapely.intersects(area_m, roads.lines_m(near))
    return touching


def plain_name(name: str) -> str:
    """A name without what people type differently: letter case, ß, spaces and hyphens."""
    return re.sub(r"[\s-]+", "", unicodedata.normalize("NFKC", name).casefold())


def unknown_name(kind: str, name: str, known: Iterable[str], *, place: str) -> InputError:
    spelling = {plain_name(other): other for other in sorted(known) if other}
    wanted = plain_name(name)
    near = difflib.get_close_matches(wanted, spelling, n=3, cutoff=0.75)
    near = near or [other for other in spelling if wanted and wanted in other][:3]
    near = near or difflib.get_close_matches(wanted, spelling, n=1, cutoff=0.4)
    names = {slot: spelling[other] for slot, other in zip("abc", near, strict=False)}
    remedy = say(f"error.what_if.near_{len(near)}", **names)
    return InputError(say(f"error.what_if.no_{kind}", name=name, remedy=remedy), place=place)


def _select(city: City, roads: Roads, change: RoadChange, *, place: str) -> Mask:
    chosen = np.ones(roads.arc_count, dtype=bool)
    if change.name:
        chosen &= _named(roads, change.name, place=place)
    if change.osm_id:
        known = set(np.unique(roads.way_id).tolist())
        if absent := [way for way in change.osm_id if way not in known]:
            raise InputError(say("error.what_if.no_way", id=str(absent[0])), place=place)
        chosen &= np.isin(roads.way_id, change.osm_id)
    if change.polygon:
        area_m = _polygon_m(city, change, place=place)
        inside = arcs_touching(roads, area_m, shapely.intersects_xy(area_m, roads.x_m, roads.y_m))
        if not inside.any():
            raise InputError(say("error.what_if.empty_polygon"), place=place)
        chosen &= inside
    if not chosen.any():
        raise InputError(say("error.what_if.no_match"), place=place)
    return chosen


def _named(roads: Roads, names: tuple[str, ...], *, place: str) -> Mask:
    """The arcs with one of these names or road numbers."""
    chosen = np.zeros(roads.arc_count, dtype=bool)
    for name in names:
        wanted = plain_name(name)
        arcs = [arcs for known, arcs in roads.arcs_by_name.items() if plain_name(known) == wanted]
        if not arcs:
            raise unknown_name("road", name, roads.arcs_by_name, place=place)
        chosen[np.concatenate(arcs)] = True
    return chosen


def _polygon_m(city: City, change: RoadChange, *, place: str) -> shapely.Geometry:
    if isinstance(change.polygon, tuple):
        corners = np.array(change.polygon, dtype=float)
        if len(corners) < 3 or (np.abs(corners) > (90, 180)).any():
            raise InputError(say("error.what_if.corners"), place=place)
        polygon = shapely.make_valid(shapely.Polygon(corners[:, ::-1]))
    else:
        from evacgis.sources.files import local_file
        from evacgis.sources.shapes.polygons import read_polygon

        assert change.polygon is not None
        polygon = read_polygon(local_file(change.polygon))
    # Far from the city, its flat map has no finite coordinates.
    area_m = city.to_metres(polygon.intersection(city.area.envelope.buffer(1)))
    shapely.prepare(area_m)
    return area_m


def _outbound(network: Network, chosen: Mask, zone_m: shapely.Geometry) -> Network:
    """Give the inbound side of a road to the outbound one, and turn inbound one-way roads round."""
    roads = network.roads
    arcs = np.flatnonzero(chosen)
    if not len(arcs):
        return network
    inbound = arcs[_leads_inwards(roads, arcs, zone_m)]
    opposite = roads.reverse[inbound]
    paired = (opposite >= 0) & chosen[opposite]
    capacity_vph, closed = network.capacity_vph.copy(), network.closed.copy()
    capacity_vph[opposite[paired]] += capacity_vph[inbound[paired]]
    closed[inbound[paired]] = True
    turned = _turned(roads, inbound[opposite < 0])
    return replace(network, roads=turned, capacity_vph=capacity_vph, closed=closed)


def _leads_inwards(roads: Roads, arcs: Ints, zone_m: shapely.Geometry) -> Mask:
    """Rank the junctions by their distance along the road from where it is deepest in the zone."""
    node, ends = np.unique([roads.tail[arcs], roads.head[arcs]], return_inverse=True)
    tail, head = ends.reshape(2, -1)
    points = shapely.points(roads.x_m[node], roads.y_m[node])
    side = np.where(shapely.intersects(zone_m, points), -1, 1)
    out_m = side * shapely.distance(zone_m.boundary, points)
    start = len(node)
    links = Adjacency(start + 1, np.r_[tail, head, [start] * start], np.r_[head, tail, :start])
    cost_m = np.r_[np.tile(roads.length_m[arcs], 2), _BEND_TOLERANCE * (out_m - out_m.min())]
    matrix = links.matrix(np.maximum(cost_m, 1e-6))
    rank = np.argsort(np.argsort(csgraph.dijkstra(matrix, indices=start), kind="stable"))
    inwards: Mask = rank[head] < rank[tail]
    return inwards


def _turned(roads: Roads, arcs: Ints) -> Roads:
    tail, head = roads.tail.copy(), roads.head.copy()
    tail[arcs], head[arcs] = roads.head[arcs], roads.tail[arcs]
    first, end = roads.shape_start[arcs], roads.shape_start[arcs + 1]
    points = ranges(first, end - first)
    order = np.arange(len(roads.shape_xy_m))
    order[points] = np.repeat(first + end - 1, end - first) - points
    # The signs were meant for the usual direction.
    signalled = np.isin(
        roads.crossing[head[arcs]], roads.crossing[roads.head[roads.control == SIGNAL]]
    )
    control = roads.control.copy()
    control[arcs] = np.where(
        signalled & (roads.crossing[head] != roads.crossing[tail])[arcs], SIGNAL, UNCONTROLLED
    )
    return replace(
        roads,
        control=control,
        tail=tail,
        head=head,
        shape_lonlat=roads.shape_lonlat[order],
        shape_xy_m=roads.shape_xy_m[order],
    )


def _record(roads: Roads, chosen: Mask, change: RoadChange) -> Note:
    arcs = np.flatnonzero(chosen & roads.once)
    arcs = arcs[np.argsort(roads.road_class[arcs], kind="stable")]
    names = [name for name in roads.name[arcs] if name]
    names = names or [f"OSM {way}" for way in np.unique(roads.way_id[arcs])]
    effects = [say("what_if.closed")] * change.close + [say("what_if.outbound")] * change.outbound
    if change.capacity_vph is not None:
        effects.append(say("what_if.capacity", n=change.capacity_vph))
    km = max(roads.length_m[arcs].sum() / 1000, 0.1)
    return note("info", "what_if.road", names=list_names(names), km=km, effect=effects)
