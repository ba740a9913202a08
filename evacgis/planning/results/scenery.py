"""Buildings, footways and railways, by which a reader finds the way on a map."""

from __future__ import annotations

import geopandas as gpd
import numpy as np
import shapely

from evacgis.arrays import Texts
from evacgis.city.model import City
from evacgis.city.outlines import layer
from evacgis.planning.results.frames import Draft, frame, from_table

# A wider margin shows more of the way to a shelter, and makes every file larger.
_MARGIN_M = 250
# With more, a plan holds none, since a part of them would look like all. An operation's papers
# need them, and so are worth more time.
_MOST_BUILDINGS = {False: 3_000, True: 30_000}


def footways_in(city: City, box_m: shapely.Geometry) -> gpd.GeoDataFrame:
    """The ways that are no roads, joined up, of which a segment starts in the box."""
    paths = city.paths
    segments = paths.near(box_m)
    segments = segments[shapely.intersects_xy(box_m, paths.xy_m[paths.ends[segments, 0]])]
    road_ways = city.roads.way_id[city.roads.arcs_near(box_m)]
    segments = segments[~np.isin(paths.way_id[paths.way[segments]], road_ways)]
    if not len(segments):
        return layer([], name=[])
    starts, ends = paths.ends[segments].T
    way = paths.way[segments]
    is_first = np.r_[True, (way[1:] != way[:-1]) | (starts[1:] != ends[:-1])]
    first = np.flatnonzero(is_first)
    points = np.insert(ends, first, starts[first])
    line = np.insert(np.cumsum(is_first) - 1, first, np.arange(len(first)))
    lines_m: Texts = shapely.linestrings(paths.xy_m[points], indices=line)
    return layer(city.to_degrees(lines_m), name=paths.name[way[first]])


def scenery_layers(city: City, zone_m: shapely.Geometry, *, for_papers: bool) -> list[Draft]:
    box_m = shapely.box(*np.add(zone_m.bounds, np.repeat([-_MARGIN_M, _MARGIN_M], 2)))
    drafts = [from_table("railways", city.railways)]
    rows = np.sort(city.buildings.tree.query(box_m))
    if len(rows) <= _MOST_BUILDINGS[for_papers]:
        drafts.append(frame("buildings", city.to_degrees(city.buildings.shape_m[rows])))
        drafts.append(from_table("footways", footways_in(city, box_m)))
    return drafts
