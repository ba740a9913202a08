"""Small helpers for building layers."""

from __future__ import annotations

from functools import cache
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
import pyproj
import shapely

from evacgis.arrays import Floats, Ints, Texts, offsets_of, ranges
from evacgis.city.roads.model import Roads
from evacgis.planning.schema import LAYERS

# Beyond this many points in a layer, routes are drawn through their junctions only.
_MOST_POINTS = 2_000_000


@cache
def _wgs84() -> pyproj.CRS:
    return pyproj.CRS.from_epsg(4326)


def frame(layer: str, geometry: Any = (), /, **columns: Any) -> gpd.GeoDataFrame:
    """A layer with its columns in order and of the right types; empty if nothing is given."""
    data = {}
    for name, kind in LAYERS[layer].columns.items():
        values = columns[name] if len(geometry) else []
        if kind is str:
            data[name] = pd.array(np.asarray(values, dtype=object), dtype="str")
        else:
            data[name] = np.asarray(values, dtype=np.int64 if kind is int else kind)
    shapes = np.empty(len(geometry), dtype=object)
    shapes[:] = geometry
    data["geometry"] = gpd.array.GeometryArray(shapes, crs=_wgs84())
    return gpd.GeoDataFrame(data, geometry="geometry")


def numbers_as_text(rows: Floats) -> list[str]:
    return [" ".join(map(str, row)) for row in np.rint(rows).astype(np.int64).tolist()]


def lines_along(roads: Roads, first_node: Ints, start: Ints, arcs: Ints) -> Texts:
    """A line for each path arcs[start[p]:start[p + 1]]; an empty path stays at its first node."""
    count = len(first_node)
    if not count:
        return np.zeros(0, dtype=object)
    added = np.diff(roads.shape_start)[arcs] - 1
    if added.sum() > _MOST_POINTS:
        added = np.ones_like(added)
    points = roads.shape_lonlat[ranges(roads.shape_start[arcs + 1] - added, added)]
    per_path = np.diff(offsets_of(added)[start])
    sizes = np.maximum(per_path, 1) + 1
    coordinates = np.repeat(np.column_stack([roads.lon, roads.lat])[first_node], sizes, axis=0)
    coordinates[ranges(offsets_of(sizes)[:-1] + 1, per_path)] = points
    return np.asarray(shapely.linestrings(coordinates, indices=np.repeat(np.arange(count), sizes)))
