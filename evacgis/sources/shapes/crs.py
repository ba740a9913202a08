"""Coordinate reference systems. Coordinates are always east first, whatever the CRS says."""

from __future__ import annotations

import math
from functools import lru_cache
from pathlib import Path
from typing import Any

import numpy as np
import pyproj
import shapely

from evacgis.arrays import Floats
from evacgis.errors import InputError
from evacgis.messages import say

# West, south, east, north.
Bounds = tuple[float, float, float, float]
KM_PER_DEGREE = 111.2
WGS84 = pyproj.CRS.from_epsg(4326)


def parse_crs(value: Any, file: Path | str | None = None) -> pyproj.CRS:
    try:
        crs = pyproj.CRS.from_user_input(value.strip() if isinstance(value, str) else value)
    except pyproj.exceptions.CRSError:
        raise InputError(say("error.crs_unknown", name=repr(str(value)[:80])), file=file) from None
    if not (crs.is_geographic or crs.is_projected):
        raise InputError(say("error.crs_not_a_map", name=repr(crs.name)), file=file)
    return crs


@lru_cache(maxsize=32)
def _from_degrees(crs: pyproj.CRS) -> pyproj.Transformer:
    """Finding a transformation is slow, so each CRS has just one, used in both directions."""
    try:
        return pyproj.Transformer.from_crs(WGS84, crs, always_xy=True)
    except pyproj.exceptions.ProjError as error:
        raise InputError(say("error.crs_no_conversion", name=repr(crs.name))) from error


def move_points(
    x: Floats, y: Floats, source: pyproj.CRS, target: pyproj.CRS
) -> tuple[Floats, Floats]:
    """The points in another CRS; infinite where they do not exist in it."""
    # pyproj would take an array of one for a scalar.
    east, north = (x.tolist(), y.tolist()) if x.size == 1 else (x, y)
    if source is not WGS84:
        east, north = _from_degrees(source).transform(east, north, direction="INVERSE")
    if target is not WGS84:
        east, north = _from_degrees(target).transform(east, north)
    return np.asarray(east, dtype=np.float64), np.asarray(north, dtype=np.float64)


def move(geometry: Any, source: pyproj.CRS, target: pyproj.CRS) -> Any:
    """A geometry, or an array of them, in another CRS."""
    return shapely.transform(
        geometry, lambda xy: np.column_stack(move_points(xy[:, 0], xy[:, 1], source, target))
    )


def bounds_in(bounds: Bounds, crs: pyproj.CRS) -> Bounds:
    """The box in `crs` around a box in degrees; infinite if that CRS does not reach there."""
    west, south, east, north = bounds
    lon, lat = np.meshgrid(np.linspace(west, east, 21), np.linspace(south, north, 21))
    x, y = move_points(lon.ravel(), lat.ravel(), WGS84, crs)
    real = np.isfinite(x) & np.isfinite(y)
    if not real.any():
        return (np.inf, np.inf, np.inf, np.inf)
    return (x[real].min(), y[real].min(), x[real].max(), y[real].max())


def narrowing(lat: float) -> float:
    return max(math.cos(math.radians(lat)), 0.01)


def widen(bounds: Bounds, margin_m: float) -> Bounds:
    west, south, east, north = bounds
    tall = margin_m / 1000 / KM_PER_DEGREE
    wide = tall / narrowing((south + north) / 2)
    return (
        max(west - wide, -180.0),
        max(south - tall, -90.0),
        min(east + wide, 180.0),
        min(north + tall, 90.0),
    )


def local_metres(lon: float, lat: float) -> pyproj.CRS:
    """A CRS in which distances near this point are true."""
    return pyproj.CRS(proj="aeqd", lon_0=float(lon), lat_0=float(lat), datum="WGS84", units="m")


def area_km2(polygon: Any) -> float:
    """The true area of a polygon given in degrees."""
    area_m2, _ = pyproj.Geod(ellps="WGS84").geometry_area_perimeter(
        shapely.orient_polygons(polygon)
    )
    return abs(area_m2) / 1e6


def are_degrees(x: Floats, y: Floats) -> bool:
    """Whether all the coordinates that are given could be longitudes and latitudes."""
    return not (np.any(np.abs(x) > 180) or np.any(np.abs(y) > 90))
