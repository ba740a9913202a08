"""Adds junctions where people, shelters or exits lie far along a road that has none.

A straight road may run for kilometres between two nodes. Moving its people to one end would
carry them out of the zone, or past their bottleneck, in no time.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np
import pyproj
import shapely

from evacgis.arrays import Floats, Ints, sum_by
from evacgis.city.mapped import Mapped
from evacgis.city.projection import project, unproject
from evacgis.city.residents.build import Residents
from evacgis.city.roads.junctions import HOME_SPACING_M
from evacgis.city.roads.model import Roads
from evacgis.city.roads.segments import Segments
from evacgis.city.roads.snapping import RoadIndex
from evacgis.city.sites.find import Sites

# A few farms are not worth building the city a second time.
_LEAST_PEOPLE, _LEAST_SHARE = 20.0, 0.01
_SAME_SPOT_M = 10.0


def missing_junctions_m(mapped: Mapped, sites: Sites, residents: Residents) -> Floats:
    """Points on the roads."""
    roads, shelters, exits = mapped.roads, sites.shelters, sites.exits
    exits_m = project(mapped.crs, np.column_stack([exits.lon, exits.lat]))
    sites_m = np.concatenate([shelters.xy_m, exits_m])
    site_node = np.concatenate([shelters.node, exits.node])
    return np.concatenate([_for_homes(roads, residents), _for_sites(roads, sites_m, site_node)])


def _away_m(roads: Roads, xy_m: Floats, node: Ints) -> Floats:
    away_m: Floats = np.hypot(xy_m[:, 0] - roads.x_m[node], xy_m[:, 1] - roads.y_m[node])
    return away_m


def _for_homes(roads: Roads, residents: Residents) -> Floats:
    steps = residents.access
    remote = np.flatnonzero(_away_m(roads, steps.xy_m, steps.near_end) > HOME_SPACING_M)
    if not len(remote):
        return np.empty((0, 2))
    _, step = steps.tree.query(residents.xy_m, distance_upper_bound=HOME_SPACING_M)
    people = sum_by(step, residents.people, len(steps.xy_m) + 1)[remote]
    # In each tile, the access point with the most people.
    order = np.argsort(-people, kind="stable")
    xy_m, people = steps.xy_m[remote[order]], people[order]
    _, first, tile = np.unique(
        np.floor(xy_m / HOME_SPACING_M) @ [1, 1j], return_index=True, return_inverse=True
    )
    least = min(_LEAST_PEOPLE, _LEAST_SHARE * residents.total)
    wanted_m: Floats = xy_m[first[sum_by(tile, people, len(first)) > least]]
    return wanted_m


def _for_sites(roads: Roads, xy_m: Floats, node: Ints) -> Floats:
    far = _away_m(roads, xy_m, node) > HOME_SPACING_M
    xy_m, node = xy_m[far], node[far]
    beside = np.isin(roads.tail, node) | np.isin(roads.head, node)
    arc, _, _ = RoadIndex(roads, beside).nearest(xy_m)
    if not len(arc):
        return np.empty((0, 2))
    paths = shapely.shortest_line(roads.lines_m(arc), shapely.points(xy_m))
    on_road_m: Floats = shapely.get_coordinates(paths)[::2]
    return on_road_m[_away_m(roads, on_road_m, node) > HOME_SPACING_M]


def with_nodes_at(segments: Segments, crs: pyproj.CRS, points_m: Floats) -> tuple[Segments, Ints]:
    """The segments with a node at each of these points on them, and those nodes."""
    ends_m = segments.xy_m[segments.ends]
    lines, points = shapely.linestrings(ends_m), shapely.points(points_m)
    _, segment = shapely.STRtree(lines).query_nearest(points, all_matches=False)
    along_m = shapely.line_locate_point(lines[segment], points)
    segment, step = np.unique([segment, np.rint(along_m / _SAME_SPOT_M).astype(int)], axis=1)
    along_m, length_m = step * _SAME_SPOT_M, segments.length_m[segment]
    at_end = along_m > length_m - _SAME_SPOT_M
    known = at_end | (step == 0)
    old = segments.ends[segment[known], at_end[known].astype(int)]

    segment, share = segment[~known], (along_m / length_m)[~known, None]
    xy_m = ends_m[segment, 0] * (1 - share) + ends_m[segment, 1] * share
    count = np.arange(len(segment))
    new = len(segments.node_id) + count
    # Each new node ends one piece of its segment and starts the next.
    ends = np.insert(segments.ends.ravel(), np.repeat(2 * segment + 1, 2), np.repeat(new, 2))
    source = np.insert(np.arange(len(lines)), segment, segment)
    never = np.zeros(len(new), dtype=bool)
    finer = replace(
        segments,
        node_id=np.concatenate([segments.node_id, segments.node_id.min(initial=0) - 1 - count]),
        lonlat=np.concatenate([segments.lonlat, unproject(crs, xy_m)]),
        xy_m=np.concatenate([segments.xy_m, xy_m]),
        outside=np.concatenate([segments.outside, never]),
        broken=np.concatenate([segments.broken, never]),
        shut=np.concatenate([segments.shut, never]),
        way=segments.way[source],
        ends=ends.reshape(-1, 2),
        access=segments.access[source],
    )
    return finer, np.concatenate([old, new])
