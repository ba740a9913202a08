"""The footways and streets on which one may walk, in both directions."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pyproj
import shapely

from evacgis.arrays import Floats, Ints, Mask, Texts
from evacgis.city.projection import project
from evacgis.city.roads.access import blocks_walkers, is_walkable
from evacgis.city.roads.model import MOTORWAY, Roads
from evacgis.sources.osm.data import OsmData


@dataclass(frozen=True, eq=False)
class Paths:
    """Straight segments between points."""

    xy_m: Floats  # per point
    # Per segment.
    ends: Ints  # two points a row
    way: Ints  # position in the arrays below
    # Per way.
    way_id: Ints
    name: Texts
    highway: Texts
    at_ground: Mask  # one can step onto it anywhere: it is no bridge and no tunnel

    @cached_property
    def _boxes_m(self) -> Floats:
        corners = self.xy_m[self.ends]
        return np.ascontiguousarray(np.hstack([corners.min(axis=1), corners.max(axis=1)]).T)

    def near(self, geometry_m: shapely.Geometry, margin_m: float = 0.0) -> Ints:
        """The segments whose box comes within `margin_m` of the box around a geometry."""
        west, south, east, north = np.add(geometry_m.bounds, np.repeat([-margin_m, margin_m], 2))
        low_x, low_y, high_x, high_y = self._boxes_m
        return np.flatnonzero(
            (high_x >= west) & (low_x <= east) & (high_y >= south) & (low_y <= north)
        )

    def lines_m(self, segments: Ints) -> Texts:
        return np.asarray(shapely.linestrings(self.xy_m[self.ends[segments]]))


def find_paths(
    data: OsmData, roads: Roads, crs: pyproj.CRS, area: shapely.Geometry | None
) -> Paths:
    """Every segment open to walkers with at least one end in `area`."""
    # Where cars get out only over a private road and through its gate, so do walkers.
    links = np.unique(roads.way_id[roads.last_resort & (roads.road_class != MOTORWAY)])
    is_link = np.isin(data.ways.id, links)
    rows = [
        row
        for row, tags in enumerate(data.ways.tags)
        if "highway" in tags and (is_link[row] or is_walkable(tags))
    ]
    ways = data.ways.take(rows)
    node_id, first, point = np.unique(ways.node_id, return_index=True, return_inverse=True)
    lonlat, way = ways.lonlat[first], ways.way_of_point
    present = ~np.isnan(lonlat[:, 0])
    inside = present if area is None else shapely.intersects_xy(area, *lonlat.T)
    ends = np.column_stack([point[:-1], point[1:]])
    keep = (way[1:] == way[:-1]) & (point[1:] != point[:-1])
    keep &= present[ends].all(axis=1) & inside[ends].any(axis=1)
    ends, way = ends[keep], way[1:][keep]
    xy_m = project(crs, np.nan_to_num(lonlat))

    # Each segment gets its own copy of a barrier. One on a junction is meant for the side way.
    shut = [node.id for node in data.nodes if "barrier" in node.tags and blocks_walkers(node.tags)]
    barred = np.isin(node_id, shut)
    barred[ends[is_link[rows][way]]] = False
    passes = np.unique(ends * len(ways) + way[:, None], return_inverse=True, return_counts=True)
    runs_through = passes[2][passes[1].reshape(-1, 2)] > 1
    at_junction = np.bincount(ends.ravel(), minlength=len(node_id))[ends] > 2
    parted = barred[ends] & ~(at_junction & runs_through)
    xy_m = np.concatenate([xy_m, xy_m[ends[parted]]])
    ends[parted] = len(node_id) + np.arange(parted.sum())

    def column(key: str, default: str = "") -> Texts:
        return np.array([tags.get(key, default).strip() for tags in ways.tags], dtype=object)

    in_open = np.isin(column("tunnel", "no"), ("no", "building_passage"))
    return Paths(
        xy_m=xy_m,
        ends=ends,
        way=way,
        way_id=ways.id,
        name=column("name"),
        highway=column("highway"),
        at_ground=in_open & (column("bridge", "no") == "no"),
    )


def paths_along(roads: Roads) -> Paths:
    """For a city that has no map, but only straight roads."""
    arcs = np.flatnonzero(roads.once & (roads.road_class != MOTORWAY))
    return Paths(
        xy_m=np.column_stack([roads.x_m, roads.y_m]),
        ends=np.column_stack([roads.tail, roads.head])[arcs],
        way=arcs,
        way_id=roads.way_id,
        name=roads.name,
        highway=roads.highway,
        at_ground=np.ones(roads.arc_count, dtype=bool),
    )
