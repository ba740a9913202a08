"""Builds layers."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from functools import cache
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
import pyproj
import shapely
from pydantic import BaseModel

from evacgis.arrays import Ints, Rows, Texts, offsets_of, ranges
from evacgis.city.roads.model import Roads
from evacgis.messages import Message
from evacgis.planning.schema import LAYERS

# Beyond this many points in a layer, routes are drawn through their junctions only.
_MOST_POINTS = 2_000_000


@cache
def _wgs84() -> pyproj.CRS:
    return pyproj.CRS.from_epsg(4326)


@dataclass(frozen=True, eq=False)
class Draft:
    """A layer's shapes and columns, in which made-up names are still messages."""

    layer: str
    geometry: Any = ()
    columns: Mapping[str, Any] = field(default_factory=dict)

    def of_kind(self, kind: type) -> dict[str, Any]:
        wanted = LAYERS[self.layer].columns
        return {name: values for name, values in self.columns.items() if wanted[name] is kind}

    def finished(self) -> gpd.GeoDataFrame:
        """With its columns in order and of the right types, but without those that are `Rows`."""
        return self._built() if len(self.geometry) else _empty(self.layer).copy()

    def _built(self) -> gpd.GeoDataFrame:
        data, size, layer = {}, len(self.geometry), LAYERS[self.layer]
        given = {name: [value] * size for name, value in layer.defaults.items()} | {**self.columns}
        for name, kind in layer.columns.items():
            values = given[name] if size else []
            if kind is str:
                data[name] = pd.array(np.asarray(values, dtype=object), dtype="str")
            elif kind is not Rows:
                data[name] = np.asarray(values, dtype=np.int64 if kind is int else kind)
        shapes = np.empty(size, dtype=object)
        shapes[:] = self.geometry
        data["geometry"] = gpd.array.GeometryArray(shapes, crs=_wgs84())
        return gpd.GeoDataFrame(data, geometry="geometry")


@cache
def _empty(layer: str) -> gpd.GeoDataFrame:
    return Draft(layer)._built()


def frame(layer: str, geometry: Any = (), /, **columns: Any) -> Draft:
    """A layer of `schema.LAYERS`; empty if nothing is given."""
    return Draft(layer, geometry, columns)


def from_table(layer: str, table: gpd.GeoDataFrame) -> Draft:
    columns = {
        column: table[column].to_numpy() for column in LAYERS[layer].columns if column in table
    }
    return Draft(layer, table.geometry.to_numpy(), columns)


def made_up_names(drafts: Iterable[Draft], figures: BaseModel) -> dict[str, Any]:
    """The key and values of each message, unless something real bears the same name."""
    texts = list(_texts_in(figures))
    for draft in drafts:
        for column in draft.of_kind(str).values():
            texts.extend(column)
    real = {text for text in texts if type(text) is not Message}
    made_up = {text for text in texts if type(text) is Message} - real
    return {str(text): text.as_data() for text in sorted(made_up)}


def _texts_in(value: object) -> Iterable[Any]:
    if isinstance(value, Message):
        yield value
    elif isinstance(value, BaseModel | list):
        for part in vars(value).values() if isinstance(value, BaseModel) else value:
            yield from _texts_in(part)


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
