"""Buildings and sites as shapes in metres, whether mapped as nodes, ways or multipolygons."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
import pyproj
import shapely

from evacgis.arrays import Texts
from evacgis.city.projection import project
from evacgis.sources.osm.data import OsmData, Ways
from evacgis.sources.osm.tags import Tags
from evacgis.sources.shapes.crs import WGS84

_OTHER_USES = frozenset(
    ("amenity", "shop", "leisure", "office", "tourism", "industrial", "power", "man_made", "sport")
)


@dataclass(frozen=True, eq=False)
class Outlines:
    tags: list[Tags]
    shape_m: Texts  # polygons, and points for nodes

    def __reduce__(self) -> tuple[Any, ...]:
        # Many times faster to store and load than shape by shape.
        return _from_wkb, (self.tags, shapely.to_wkb(self.shape_m).tolist())

    @cached_property
    def tree(self) -> shapely.STRtree:
        return shapely.STRtree(self.shape_m)

    def take(self, rows: list[int]) -> Outlines:
        return Outlines([self.tags[row] for row in rows], self.shape_m[rows])

    def where(self, wanted: Callable[[Tags], object]) -> Outlines:
        return self.take([row for row, tags in enumerate(self.tags) if wanted(tags)])

    def repaired(self) -> Outlines:
        """With rings that cross themselves made valid."""
        shapes = shapely.make_valid(self.shape_m, method="structure")
        return Outlines(self.tags, np.asarray(shapes, dtype=object))

    def within(self, area_m: shapely.Geometry) -> Outlines:
        shapely.prepare(area_m)
        return self.take(np.flatnonzero(shapely.intersects(area_m, self.shape_m)).tolist())


def _from_wkb(tags: list[Tags], shapes: list[bytes]) -> Outlines:
    return Outlines(tags, shapely.from_wkb(np.array(shapes, dtype=object)))


def is_building(tags: Tags) -> bool:
    return tags.get("building", "no") != "no"


def find_outlines(data: OsmData, crs: pyproj.CRS, wanted: Callable[[Tags], object]) -> Outlines:
    ways = data.ways.take([row for row, tags in enumerate(data.ways.tags) if wanted(tags)])
    closed = ways.node_id[ways.start[:-1]] == ways.node_id[ways.start[1:] - 1]
    complete = ~ways.any_point(np.isnan(ways.lonlat[:, 0]))
    rings = ways.take(np.flatnonzero(closed & complete & (np.diff(ways.start) >= 4)))
    polygons = shapely.from_ragged_array(
        shapely.GeometryType.POLYGON,
        project(crs, rings.lonlat),
        (rings.start, np.arange(len(rings) + 1)),
    )
    tags, shapes = list(rings.tags), list(polygons)
    for relation in data.multipolygons:
        if wanted(relation.tags):
            lines, _ = way_lines(data.ways.with_ids(relation.way_ids), crs)
            shape = shapely.build_area(shapely.union_all(lines))
            if not shape.is_empty:
                tags.append(relation.tags)
                shapes.append(shape)
    nodes = [node for node in data.nodes if wanted(node.tags)]
    tags += [node.tags for node in nodes]
    shapes += list(shapely.points(project(crs, np.array([(n.lon, n.lat) for n in nodes]))))
    return Outlines(tags, np.fromiter(shapes, dtype=object, count=len(shapes)))


def way_lines(ways: Ways, crs: pyproj.CRS | None = None) -> tuple[Texts, list[Tags]]:
    """A line for each unbroken stretch of each way, in metres if a CRS is given, and its tags."""
    present = ~np.isnan(ways.lonlat[:, 0])
    way = ways.way_of_point
    stretch = way + np.cumsum(~present)
    keep = present & (np.bincount(stretch, weights=present)[stretch] >= 2)
    if not keep.any():
        return np.empty(0, dtype=object), []
    _, first, line = np.unique(stretch[keep], return_index=True, return_inverse=True)
    points = ways.lonlat[keep] if crs is None else project(crs, ways.lonlat[keep])
    lines = np.asarray(shapely.linestrings(points, indices=line))
    return lines, [ways.tags[row] for row in way[keep][first].tolist()]


def layer(
    shapes: Sequence[shapely.Geometry] | Texts, **columns: Sequence[str] | Texts
) -> gpd.GeoDataFrame:
    """Text columns and shapes in longitude and latitude."""
    texts = {name: pd.Series(values, dtype="str") for name, values in columns.items()}
    geometry = gpd.array.from_shapely(np.asarray(shapes, dtype=object), crs=WGS84)
    return gpd.GeoDataFrame({**texts, "geometry": geometry})


def building_table(buildings: Outlines) -> pd.DataFrame:
    """What the spreading of residents needs to know about each building."""
    centres = shapely.bounds(buildings.shape_m).reshape(-1, 2, 2).mean(axis=1)
    levels = pd.Series([tags.get("building:levels") for tags in buildings.tags], dtype=object)
    levels = pd.to_numeric(levels, errors="coerce").astype(float)
    other_use = [not _OTHER_USES.isdisjoint(tags) for tags in buildings.tags]
    return pd.DataFrame(
        {
            "x_m": centres[:, 0],
            "y_m": centres[:, 1],
            "footprint_m2": shapely.area(buildings.shape_m).astype(float),
            "levels": levels.where((levels > 0) & (levels < 200)),
            "building": pd.Series([tags["building"] for tags in buildings.tags], dtype=object),
            "has_other_use": np.array(other_use, dtype=bool),
        }
    )
