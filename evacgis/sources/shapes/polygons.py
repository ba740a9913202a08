"""One valid area in longitude and latitude, from a vector file or from geometries."""

from __future__ import annotations

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
import pyproj
import shapely

from evacgis.errors import InputError
from evacgis.messages import list_names, say
from evacgis.sources.archives import unpacked
from evacgis.sources.files import local_file
from evacgis.sources.shapes.crs import WGS84, are_degrees, area_km2, local_metres, move, parse_crs
from evacgis.sources.shapes.vectors import is_vector, read_vector
from evacgis.sources.tables.table import Table, cell_text, matching_headers

MAX_AREA_KM2 = 100_000
MAX_VERTICES = 20_000_000


def read_polygon(
    path: Path,
    *,
    layer: str | None = None,
    crs: Any = None,
    where: Mapping[str, Any] | None = None,
    buffer_m: float = 0,
) -> Any:
    """The union of a file's polygons. `where` maps a column to the value or values to keep."""
    with unpacked(local_file(path), layer) as (inner, inner_layer):
        if not is_vector(inner):
            raise InputError(say("error.not_vector"), file=inner)
        table = read_vector(inner, layer=inner_layer, crs=crs, prefer="Polygon")
        for name, wanted in (where or {}).items():
            table = _filtered(table, name, wanted)
        shapes = np.empty(0, dtype=object) if table.geometry is None else table.geometry
        return _merged(shapes, table.crs, buffer_m, table.file)


def polygon_of(geometry: Any, *, crs: Any = None, buffer_m: float = 0) -> Any:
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


def _filtered(table: Table, name: str, wanted: Any) -> Table:
    columns = matching_headers(table, name)
    if not columns:
        raise InputError(
            say("error.where_column", name=name, known=table.shown_headers() or "–"),
            file=table.file,
        )
    listed = wanted if isinstance(wanted, list | tuple | set | frozenset) else [wanted]
    texts = table.texts(columns[0])
    present = {text.casefold() for text in texts}
    # One mistyped value among several would silently shrink the zone.
    for value in listed:
        if cell_text(value).casefold() not in present:
            values = list_names([f'"{text}"' for text in sorted(set(texts))], most=12)
            raise InputError(
                say("error.where_value", name=name, value=cell_text(value), known=values),
                file=table.file,
            )
    keep = {cell_text(value).casefold() for value in listed}
    return table.take(np.array([text.casefold() in keep for text in texts], dtype=bool))


def _merged(shapes: Any, crs: pyproj.CRS | None, buffer_m: float, file: str | None) -> Any:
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
    if not buffer_m:
        parts = parts[shapely.area(parts) > 0]
    if not len(parts):
        raise InputError(say("error.no_polygon"), file=file)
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
    return area


def _single_parts(shapes: Any) -> Any:
    while (shapely.get_type_id(shapes) >= shapely.GeometryType.MULTIPOINT).any():
        shapes = shapely.get_parts(shapes)
    return shapes[~shapely.is_empty(shapes)]
