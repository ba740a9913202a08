"""The roads as they stand for one zone: their capacities, the what-ifs, and what lies inside."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
import shapely

from evacgis.arrays import Floats, Ints, Mask
from evacgis.city.model import City
from evacgis.city.roads.model import ROAD_CLASSES, SIGNAL, Roads
from evacgis.city.study_area import check_overlap
from evacgis.errors import InputError
from evacgis.messages import say
from evacgis.notes import Note, note
from evacgis.planning.problem.changes import apply_changes, arcs_touching
from evacgis.planning.problem.junctions import with_junctions, with_officers
from evacgis.planning.problem.network_model import Network
from evacgis.planning.zone import unmapped_share
from evacgis.scenario import ClassCapacities, RoadSettings

_STANDS_IN = {"trunk": "primary", "unclassified": "tertiary", "residential": "tertiary"}
# A zone may stick out of the map data by this share before the plan says so. Less gives
# false alarms at the edge of a town.
_MOST_UNMAPPED = 0.1
# More forgives a rougher position, and may pick a junction that was not meant.
_POST_WITHIN_M = 60


def network_for(city: City, zone_m: shapely.Geometry, settings: RoadSettings) -> Network:
    """`zone_m` is in the city's metres."""
    roads = city.roads
    shapely.prepare(zone_m)
    node_in_zone = shapely.intersects_xy(zone_m, roads.x_m, roads.y_m)
    arc_in_zone = arcs_touching(roads, zone_m, node_in_zone)
    capacity_vph, notes = _capacities(roads, settings)
    network = Network(
        roads=roads,
        capacity_vph=capacity_vph,
        closed=np.zeros(roads.arc_count, dtype=bool),
        node_in_zone=node_in_zone,
        arc_in_zone=arc_in_zone,
        notes=(*_coverage_notes(city, zone_m), *notes, *_link_notes(roads, arc_in_zone)),
    )
    network = apply_changes(city, network, zone_m, settings.changes)
    if settings.junctions != "ignored":
        network = with_junctions(network)
        posts = _posts(city, settings.police_posts)
        network = with_officers(
            network, np.arange(roads.node_count) if settings.junctions == "police" else posts
        )
    elif settings.police_posts:
        raise InputError(say("error.police_posts.ignored"), place="roads.police_posts")
    left = np.where(arc_in_zone, 1.0, 1 - settings.background)
    return replace(network, capacity_vph=network.capacity_vph * left)


def _posts(city: City, places: tuple[tuple[float, float], ...]) -> Ints:
    """The junction nearest to each latitude and longitude."""
    if not places:
        return np.zeros(0, dtype=np.int64)
    roads = city.roads
    is_junction = roads.degree > 2
    is_junction[roads.head[roads.control == SIGNAL]] = True
    nodes, found = np.flatnonzero(is_junction), []
    for number, (lat, lon) in enumerate(places, start=1):
        point = city.to_metres(shapely.Point(lon, lat))
        away_m = np.hypot(roads.x_m[nodes] - point.x, roads.y_m[nodes] - point.y)
        if not away_m.min(initial=np.inf) <= _POST_WITHIN_M:
            fault = say("error.police_posts.far", n=number, metres=_POST_WITHIN_M)
            raise InputError(fault, place="roads.police_posts")
        found.append(nodes[np.argmin(away_m)])
    return np.array(found)


def check_zone(city: City, zone: shapely.Geometry) -> None:
    """Refuse a zone, in longitude and latitude, that lies outside the city's data."""
    check_overlap(zone, city.area)


def _by_class(capacities: ClassCapacities) -> Floats:
    given = [getattr(capacities, n) or getattr(capacities, _STANDS_IN[n]) for n in ROAD_CLASSES]
    return np.array(given, dtype=float)


def _capacities(roads: Roads, settings: RoadSettings) -> tuple[Floats, tuple[Note, ...]]:
    if not settings.capacity_from_lanes:
        return _by_class(settings.capacity_vph)[roads.road_class], ()
    unknown = np.isnan(roads.lanes)
    dual = (roads.highway == "motorway") | ((roads.highway == "trunk") & (roads.reverse < 0))
    lanes = np.where(unknown, np.where(dual, 2.0, 1.0), roads.lanes)
    share = round(100 * roads.length_m[~unknown].sum() / roads.length_m.sum())
    remark = note("info", "lanes", share=share)
    return lanes * _by_class(settings.lane_capacity_vph)[roads.road_class], (remark,)


def _coverage_notes(city: City, zone_m: shapely.Geometry) -> tuple[Note, ...]:
    zone = shapely.make_valid(city.to_degrees(zone_m))
    if city.area.contains(zone):
        return ()
    check_overlap(zone, city.area)
    if (share := unmapped_share(city, zone)) <= _MOST_UNMAPPED:
        return ()
    return (note("warning", "zone_beyond_roads", share=min(round(100 * share), 99)),)


def _link_notes(roads: Roads, arc_in_zone: Mask) -> tuple[Note, ...]:
    behind = roads.behind_link[roads.tail[arc_in_zone]]
    if not (roads.last_resort[arc_in_zone] | behind).any():
        return ()
    return (note("warning" if behind.mean() > 0.5 else "info", "access_links"),)
