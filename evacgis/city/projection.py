"""A flat map in metres around one city."""

from __future__ import annotations

from functools import lru_cache

import numpy as np
import pyproj
import shapely

from evacgis.arrays import Floats


def local_crs(lon: float, lat: float) -> pyproj.CRS:
    """A transverse Mercator whose lengths are true to 0.02 % within 100 km of this point."""
    # Rounded, so that slightly different cuts of one city share their coordinates.
    centre = f"+lat_0={round(lat * 4) / 4} +lon_0={round(lon * 4) / 4}"
    return pyproj.CRS(f"+proj=tmerc {centre} +k=1 +datum=WGS84 +units=m +no_defs")


@lru_cache(maxsize=32)
def _transformer(definition: str) -> pyproj.Transformer:
    crs = pyproj.CRS(definition)
    return pyproj.Transformer.from_crs(crs.geodetic_crs, crs, always_xy=True)


def project(crs: pyproj.CRS, lonlat: Floats) -> Floats:
    """Rows of longitude and latitude as rows of x and y."""
    # The far side of the earth has no finite place on the map; it is simply very far away.
    return np.nan_to_num(_convert(crs, lonlat, "FORWARD"), nan=np.nan, posinf=2e7, neginf=-2e7)


def unproject(crs: pyproj.CRS, xy_m: Floats) -> Floats:
    """Rows of x and y as rows of longitude and latitude."""
    return _convert(crs, xy_m, "INVERSE")


def _convert(crs: pyproj.CRS, points: Floats, direction: str) -> Floats:
    first, second = np.asarray(points, dtype=np.float64).reshape(-1, 2).T
    # pyproj takes an array of one element for a scalar, which numpy deprecates.
    x, y = (first.tolist(), second.tolist()) if len(first) == 1 else (first, second)
    return np.column_stack(_transformer(crs.srs).transform(x, y, direction=direction))


def to_metres(crs: pyproj.CRS, geometry: shapely.Geometry) -> shapely.Geometry:
    return shapely.transform(geometry, lambda points: project(crs, points))


def to_degrees(crs: pyproj.CRS, geometry: shapely.Geometry) -> shapely.Geometry:
    return shapely.transform(geometry, lambda points: unproject(crs, points))
