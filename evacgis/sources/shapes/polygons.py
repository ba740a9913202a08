"""One valid area in longitude and latitude, from a vector file or from geometries."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pyproj
import shapely

from evacgis.errors import InputError
from evacgis.messages import say
from evacgis.notes import Note, note
from evacgis.sources.archives import unpacked
from evacgis.sources.files import local_file
from evacgis.sources.shapes.attributes import doubts, filtered
from evacgis.sources.shapes.crs import WGS84, are_degrees, area_km2, local_metres, move, parse_crs
from evacgis.sources.shapes.vectors import is_vector, read_vector
from evacgis.sources.tables.table import Table

MAX_AREA_KM2 = 100_000
MAX_VERTICES = 20_000_000
# A walked or drawn outline seldom closes exactly. A wider gap would fill the bends of a river.
_GAP_SHARE = 0.03

# A polygon in longitude and latitude, and what must be said about how it was read.
Area = tuple[Any, tuple[Note, ...]]


def read_polygon(path: Path) -> Any:
    """The union of all of a file's polygons."""
    table = _features(path, None, None)
    return _merged(table.geometry, table.crs, 0, table.file)[0]


def read_zone(
    path: Path, *, layer: str | None, crs: Any, where: Mapping[str, Any], buffer_m: float
) -> Area:
    """The union of the features that `where` keeps, unless some of them say that they are safe."""
    table = filtered(_features(path, layer, crs), where)
    area, notes = _merged(table.geometry, table.crs, buffer_m, table.file)
    dimensions = shapely.get_dimensions(table.geometry)
    counted = table.take(dimensions >= (0 if buffer_m else dimensions.max()))
    return area, (*table.notes, *doubts(counted, where), *notes)


def _features(path: Path, layer: str | None, crs: Any) -> Table:
    with unpacked(local_file(path), layer) as (inner, inner_layer):
        if not is_vector(inner):
            raise InputError(say("error.not_vector"), file=inner)
        table = read_vector(inner, layer=inner_layer, crs=crs, prefer="Polygon")
    if table.geometry is None:
        raise InputError(say("error.no_polygon"), file=path)
    return replace(table, file=str(path))


def polygon_of(geometry: Any, *, crs: Any = None, buffer_m: float = 0) -> Area:
    """The union of a shapely geometry, a GeoSeries or a GeoDataFrame."""
    if isinstance(geometry, shapely.Geometry):
        shapes = np.array([geometry], dtype=object)
    elif hasattr(geometry, "geometry") and hasattr(geometry, "crs"):
        shapes = np.asarray(geometry.geometry.to_numpy(), dtype=object)
        crs = geometry.crs if crs is None else crs
    else:
        raise InputError(say("error.not_geometry", kind=type(geometry).__name__))
    return _merged(shapes, None if crs is None else parse_crs(crs), buffer_m, None)


def repaired(shapes: Any) -> Any:
    """Valid geometries. Where a ring overlaps itself, the overlap stays inside."""
    shapes = shapely.force_2d(shapes)
    broken = ~shapely.is_valid(shapes)
    shapes[broken] = shapely.make_valid(shapes[broken], method="structure", keep_collapsed=False)
    return shapes


def _merged(shapes: Any, crs: pyproj.CRS | None, buffer_m: float, file: str | None) -> Area:
    crs = crs or WGS84
    shapes = shapes[~shapely.is_missing(shapes)]
    if shapely.get_num_coordinates(shapes).sum() > MAX_VERTICES:
        raise InputError(say("error.polygon_corners", limit=MAX_VERTICES), file=file)
    xy = shapely.get_coordinates(shapes)
    if not np.isfinite(xy).all():
        raise InputError(say("error.polygon_nan"), file=file)
    if crs.is_geographic and not are_degrees(*xy.T):
        x, y = xy[np.argmax(np.abs(xy[:, 1]))]
        raise InputError(say("error.polygon_not_degrees", x=f"{x:.10g}", y=f"{y:.10g}"), file=file)
    parts = _single_parts(repaired(shapes))
    kind = shapely.get_dimensions(parts)
    # A path round an area stands for the area, but not a line that only lies beside polygons.
    enclosed = _enclosed(parts[kind == 1]) if buffer_m or 2 not in kind else []
    notes = [note("warning", "zone_enclosed", n=len(enclosed))] if enclosed else []
    parts, widthless = np.append(parts, enclosed), parts[:0]
    if not buffer_m:
        parts, widthless = parts[shapely.area(parts) > 0], parts[shapely.area(parts) == 0]
    if not len(parts):
        raise InputError(say("error.no_polygon"), file=file)
    # A marker inside a polygon loses nothing.
    inside = shapely.STRtree(parts).query(widthless, "covered_by")[0]
    if lost := len(widthless) - len(set(inside)):
        notes.append(note("warning", "zone_widthless", n=lost))
    if crs != WGS84:
        # Straight edges curve when they are projected.
        step = max(0.01 if crs.is_geographic else 1000, shapely.length(parts).max() / 1000)
        parts = move(shapely.segmentize(parts, step), crs, WGS84)
        if not np.isfinite(shapely.get_coordinates(parts)).all():
            raise InputError(say("error.polygon_outside_crs", name=crs.name), file=file)
    west, south, east, north = shapely.total_bounds(parts)
    if east - west > 180:
        raise InputError(say("error.polygon_meridian"), file=file)
    parts = repaired(parts)
    if buffer_m:
        metres = local_metres((west + east) / 2, (south + north) / 2)
        wide = shapely.buffer(move(parts, WGS84, metres), buffer_m, quad_segs=16)
        parts = repaired(move(wide, metres, WGS84))
    area = shapely.union_all(parts)
    if area_km2(area) > MAX_AREA_KM2:
        raise InputError(
            say("error.polygon_large", km2=area_km2(area), limit=MAX_AREA_KM2), file=file
        )
    return area, tuple(notes)


def _enclosed(lines: Any) -> list[Any]:
    """The areas inside the paths that end where they began."""
    paths = (
        shapely.get_parts(shapely.line_merge(shapely.multilinestrings(lines)))
        if len(lines)
        else lines
    )
    gaps = shapely.distance(shapely.get_point(paths, 0), shapely.get_point(paths, -1))
    closed = paths[
        (gaps <= _GAP_SHARE * shapely.length(paths)) & (shapely.get_num_points(paths) > 3)
    ]
    areas = repaired(np.array([shapely.Polygon(path.coords) for path in closed], dtype=object))
    return list(areas[shapely.area(areas) > 0])


def _single_parts(shapes: Any) -> Any:
    while (shapely.get_type_id(shapes) >= shapely.GeometryType.MULTIPOINT).any():
        shapes = shapely.get_parts(shapes)
    return shapes[~shapely.is_empty(shapes)]
