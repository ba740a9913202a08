"""The sea, lakes and rivers: for the base map, and to know an island or a quay."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import pyproj
import shapely

from evacgis.arrays import Texts
from evacgis.city.outlines import find_outlines, way_lines
from evacgis.city.projection import to_metres
from evacgis.sources.osm.data import OsmData, Ways
from evacgis.sources.osm.tags import Tags

_DETAIL_M = 4.0
_LEAST_POND_M2 = 1000.0
_LEAST_LAKE_M2 = 200_000.0
# On more land than this, leaving town is no different from leaving a town on the mainland.
_MOST_ISLAND_M2 = 5000e6
# The sea is drawn this far around the data, so that it fills the map.
_SEA_MARGIN_M = 30_000.0


@dataclass(frozen=True, eq=False)
class Waters:
    names: list[str]
    kinds: list[str]
    shape_m: Texts
    shores_m: Texts  # of the sea and of large lakes
    islands_m: shapely.Geometry


def find_waters(data: OsmData, crs: pyproj.CRS, area_m: shapely.Geometry) -> Waters:
    bodies = find_outlines(data, crs, _is_water_body)
    bodies = bodies.take(np.flatnonzero(shapely.area(bodies.shape_m) >= _LEAST_POND_M2).tolist())
    flowing = data.ways.having("waterway", "river", "canal")
    open_air = [row for row, tags in enumerate(flowing.tags) if tags.get("tunnel", "no") == "no"]
    rivers, river_tags = way_lines(flowing.take(open_air), crs)
    coast = _coastlines(data.ways.having("natural", "coastline"), crs, area_m)
    rings = coast[shapely.is_closed(coast) & (shapely.get_num_points(coast) >= 4)]
    # Land lies to the left of a coastline.
    islands = shapely.make_valid([shapely.Polygon(ring) for ring in rings[shapely.is_ccw(rings)]])
    islands = np.asarray(islands, dtype=object)

    frame = shapely.box(*area_m.buffer(_SEA_MARGIN_M / 10).bounds)
    shapes = np.concatenate([shapely.make_valid(bodies.shape_m), rivers])
    shapes = shapely.intersection(shapely.simplify(shapes, _DETAIL_M), frame)
    shapes = np.concatenate([[_sea(coast, area_m)], shapes])
    names = ["", *(tags.get("name", "") for tags in bodies.tags + river_tags)]
    kinds = ["sea", *["water"] * len(bodies.tags), *(tags["waterway"] for tags in river_tags)]
    shown = np.flatnonzero(~shapely.is_empty(shapes)).tolist()
    lakes = bodies.shape_m[shapely.area(bodies.shape_m) >= _LEAST_LAKE_M2]
    return Waters(
        names=[names[row] for row in shown],
        kinds=[kinds[row] for row in shown],
        shape_m=shapes[shown],
        shores_m=np.concatenate([coast, lakes]),
        islands_m=shapely.union_all(islands[shapely.area(islands) <= _MOST_ISLAND_M2]),
    )


def _is_water_body(tags: Tags) -> bool:
    return (
        "highway" not in tags
        and "building" not in tags
        and (
            tags.get("natural") == "water"
            or tags.get("waterway") == "riverbank"
            or tags.get("landuse") == "reservoir"
        )
    )


def _coastlines(ways: Ways, crs: pyproj.CRS, area_m: shapely.Geometry) -> Texts:
    pieces, _ = way_lines(ways)
    merged = (
        shapely.line_merge(shapely.multilinestrings(pieces), directed=True) if len(pieces) else []
    )
    lines = to_metres(crs, shapely.get_parts(merged))
    near = shapely.intersects(shapely.envelope(lines), area_m.envelope.buffer(_SEA_MARGIN_M))
    return np.asarray(shapely.simplify(lines[near], _DETAIL_M))


def _sea(coast: Texts, area_m: shapely.Geometry) -> shapely.Geometry:
    """The parts of a frame around the data that lie to the right of the coastlines."""
    if not len(coast):
        return shapely.Polygon()
    is_open = ~shapely.is_closed(coast)
    frame = shapely.box(*area_m.buffer(0 if is_open.any() else _SEA_MARGIN_M).bounds)
    lines = list(coast[~is_open]) + [_to_frame(line, frame) for line in coast[is_open]]
    edges = shapely.intersection(shapely.union_all(lines), frame.buffer(1, join_style="mitre"))
    faces = shapely.get_parts(shapely.polygonize([shapely.union(edges, frame.exterior)]))

    points, line = shapely.get_coordinates(coast, return_index=True)
    joined = line[1:] == line[:-1]
    step, middle = np.diff(points, axis=0)[joined], ((points[1:] + points[:-1]) / 2)[joined]
    right = step[:, ::-1] * (1, -1) / np.maximum(np.hypot(*step.T), 1e-9)[:, None]

    def votes(side: int) -> np.ndarray:
        probes = shapely.STRtree(shapely.points(middle + side * 0.5 * right))
        return np.bincount(probes.query(faces, predicate="contains")[0], minlength=len(faces))

    # A face with land on both sides of its border comes from a gap in the coast; it stays blank.
    return shapely.union_all(faces[votes(1) > 5 * votes(-1)])


def _to_frame(line: shapely.LineString, frame: shapely.Polygon) -> shapely.LineString:
    """Lead the loose ends of a coast that was cut with the data on to the frame."""
    points = list(line.coords)
    for index in (0, -1):
        end = shapely.Point(points[index])
        if frame.contains(end):
            start, foot = np.array(shapely.shortest_line(end, frame.exterior).coords)
            beyond = foot + (foot - start) / max(float(np.hypot(*(foot - start))), 1e-9)
            points.insert(0 if index == 0 else len(points), tuple(beyond))
    return shapely.LineString(points)
