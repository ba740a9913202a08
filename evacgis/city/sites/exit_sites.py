"""The ways out of a city, found on the map or listed by the user."""

from __future__ import annotations

import numpy as np
import pandas as pd
import pyproj
import shapely

from evacgis.arrays import Floats, Ints, Mask
from evacgis.city.projection import project
from evacgis.city.roads import graph
from evacgis.city.roads.model import MOTORWAY, ROAD_CLASSES, SECONDARY, TERTIARY, Roads
from evacgis.city.roads.snapping import RoadIndex, Snapper, distinct
from evacgis.city.sites.model import ExitSites
from evacgis.city.sites.names import near, road_names, with_sides
from evacgis.errors import InputError
from evacgis.graphs import reachable
from evacgis.messages import list_names, say
from evacgis.notes import Note, note

# With fewer exits than this, the next lower class of road counts as a main road.
_ENOUGH_EXITS = {SECONDARY: 3, TERTIARY: 1}
# Piers and bridges reach this far past the coastline; more would join an island to the mainland.
_QUAY_M = 300.0
# A listed exit further than the first from a road is moved to a main road, with a warning.
_LISTED_NEAR_M = 300.0
_LISTED_MOST_M = 10_000.0
# A road's direction is taken over this much of its end, so that a last kink does not decide it.
_HEADING_M = 100.0


def _island_nodes(roads: Roads, islands_m: shapely.Geometry) -> Mask:
    """The junctions from which no road leads off the islands."""
    if islands_m.is_empty:
        return np.zeros(roads.node_count, dtype=bool)
    shapely.prepare(islands_m)
    off = np.flatnonzero(~shapely.intersects_xy(islands_m, roads.x_m, roads.y_m))
    off = off[~shapely.dwithin(islands_m, shapely.points(roads.x_m[off], roads.y_m[off]), _QUAY_M)]
    return ~np.isin(roads.part, roads.part[off])


def found_exits(snapper: Snapper, cut: Mask, islands_m: shapely.Geometry) -> ExitSites:
    """`cut` marks the arcs at whose head the data ends."""
    roads = snapper.roads
    size, tail, head = roads.node_count, roads.tail, roads.head
    island_node = _island_nodes(roads, islands_m)
    mainline = roads.highway == "motorway"
    # A motorway never just stops, wherever the data has it do so.
    cut = cut | (mainline & (np.bincount(tail, minlength=size)[head] == 0))
    homes = tail[roads.residential]
    by_streets = reachable(size, tail[~mainline], head[~mainline], homes)
    on_motorway = np.bincount(tail[mainline], minlength=size) > 0
    entry = ~mainline & by_streets[tail] & on_motorway[head]

    arcs = np.flatnonzero(
        (cut | entry) & reachable(size, tail, head, homes)[tail] & ~island_node[head]
    )
    arcs = best_arc_to_each_junction(roads, arcs)
    node = head[arcs]
    joins = ~np.isin(node, head[cut])
    road_class = np.where(joins, MOTORWAY, roads.road_class[arcs])
    # An exit behind a service road would draw through traffic onto it.
    public = ~roads.last_resort
    town = np.flatnonzero(graph.main_network(size, tail[public], head[public]))
    from_town = reachable(size, tail[public], head[public], town)
    for lowest in (SECONDARY, TERTIARY, len(ROAD_CLASSES)):
        usual = from_town[node] & (road_class <= lowest)
        if usual.sum() >= _ENOUGH_EXITS.get(lowest, 0):
            break

    is_ramp = joins | (roads.highway[arcs] == "motorway_link")
    motorway_name = np.full(size, "", dtype=object)
    motorway_name[tail[mainline]] = roads.name[mainline]
    middle_m = np.median([roads.x_m, roads.y_m], axis=1)
    names = with_sides(road_names(roads, arcs), roads, node, middle_m)
    ramps = np.flatnonzero(is_ramp)
    streets = snapper.street_names(np.column_stack([roads.x_m, roads.y_m])[node[ramps]])
    for row, street in zip(ramps.tolist(), streets, strict=True):
        road = motorway_name[node[row]] or roads.name[arcs[row]]
        names[row] = near(
            say("name.entry", road=road) if road else say("name.motorway_entry"), street
        )
    return ExitSites(
        name=np.array(distinct(names), dtype=object),
        kind=np.where(is_ramp, "motorway_entry", "main_road").astype(object),
        lon=roads.lon[node],
        lat=roads.lat[node],
        node=node,
        heading=_headings(roads, arcs) * ~joins[:, None],
        joins_motorway=joins,
        listed=False,
        spare=~usual,
        island_node=island_node,
    )


def _headings(roads: Roads, arcs: Ints) -> Floats:
    lines = roads.lines_m(arcs)
    before = shapely.get_coordinates(shapely.line_interpolate_point(lines, -_HEADING_M))
    step_m = shapely.get_coordinates(shapely.get_point(lines, -1)) - before
    unit: Floats = step_m / np.maximum(np.hypot(*step_m.T), 1e-9)[:, None]
    return unit


def best_arc_to_each_junction(roads: Roads, arcs: Ints) -> Ints:
    """Of arcs with the same head keep the highest class, and put the highest classes first."""
    arcs = arcs[np.argsort(roads.road_class[arcs], kind="stable")]
    return arcs[np.sort(np.unique(roads.head[arcs], return_index=True)[1])]


def listed_exits(
    table: pd.DataFrame, snapper: Snapper, crs: pyproj.CRS, *, file: str
) -> tuple[ExitSites, tuple[Note, ...]]:
    """Every row of a table of name, lat and lon, and of node where the junction is known."""
    roads = snapper.roads
    names = table["name"].to_numpy(dtype=object)
    lonlat = table[["lon", "lat"]].to_numpy(dtype=float)
    if "node" in table:
        node, distance_m = table["node"].to_numpy(), np.zeros(len(table))
    else:
        node, distance_m = _exit_junctions(snapper, project(crs, lonlat))
    far = np.flatnonzero(distance_m > _LISTED_NEAR_M)
    if len(lost := far[distance_m[far] > _LISTED_MOST_M]):
        km = distance_m[lost[0]] / 1000
        raise InputError(say("error.exit_far", name=names[lost[0]], km=km), file=file)
    km = distance_m[far].max(initial=0) / 1000
    moved = note("warning", "exits.moved", km=km, names=list_names(names[far]))
    degree = np.bincount(np.concatenate([roads.tail[roads.once], roads.head[roads.once]]))
    last_arc = np.zeros(roads.node_count, dtype=np.int64)
    last_arc[roads.head] = np.arange(roads.arc_count)
    never = np.zeros(len(table), dtype=bool)
    sites = ExitSites(
        name=names,
        kind=np.full(len(table), "listed", dtype=object),
        lon=lonlat[:, 0],
        lat=lonlat[:, 1],
        node=node,
        heading=_headings(roads, last_arc[node]) * (degree[node] == 1)[:, None],
        joins_motorway=never,
        listed=True,
        spare=never,
        island_node=np.zeros(roads.node_count, dtype=bool),
    )
    return sites, (moved,) if len(far) else ()


def _exit_junctions(snapper: Snapper, xy_m: Floats) -> tuple[Ints, Floats]:
    """For each point a junction that can be driven to, and the distance to its road."""
    roads = snapper.roads
    drivable = snapper.from_main[roads.tail]
    _, node, distance_m = RoadIndex(roads, drivable).nearest(xy_m)
    # A village with no link to the main network may have an exit of its own.
    arc, own, own_m = RoadIndex(roads, ~drivable & roads.residential).nearest(xy_m)
    nearer = own_m + snapper.lead_m[arc] < distance_m
    has_own = (own_m <= _LISTED_NEAR_M) & (nearer | (distance_m > _LISTED_NEAR_M))
    node[has_own], distance_m[has_own] = own[has_own], own_m[has_own]
    far = np.flatnonzero(distance_m > _LISTED_NEAR_M)
    _, main, main_m = RoadIndex(roads, drivable & (roads.road_class <= TERTIARY)).nearest(xy_m[far])
    better = main_m <= 2 * distance_m[far]
    node[far[better]], distance_m[far[better]] = main[better], main_m[better]
    return node, distance_m
