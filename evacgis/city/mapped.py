"""What the map says about a study area. Sites, residents and addresses are built on it."""

from __future__ import annotations

from dataclasses import dataclass
from itertools import compress

import numpy as np
import pyproj
import shapely

from evacgis.city import projection, study_area
from evacgis.city.outlines import Outlines, find_outlines, is_building
from evacgis.city.roads.model import Roads
from evacgis.city.water import Waters, find_waters
from evacgis.sources.osm.data import Node, OsmData
from evacgis.sources.osm.tags import SITES, Tags


@dataclass(frozen=True, eq=False)
class Mapped:
    data: OsmData  # reaches a little beyond the study area
    crs: pyproj.CRS
    roads: Roads
    area: shapely.Geometry  # what the roads cover, in longitude and latitude
    waters: Waters
    # These three lie in the study area.
    nodes: tuple[Node, ...]
    outlines: Outlines  # of the buildings, and of all that has one of the keys of SITES
    buildings: Outlines  # polygons only


def survey(data: OsmData, crs: pyproj.CRS, roads: Roads, clip: shapely.Geometry | None) -> Mapped:
    """`clip` is the study area in longitude and latitude, unless that is the whole map."""
    area_m = study_area.covered_area_m(roads)
    area = projection.to_degrees(crs, area_m.segmentize(2000))
    outlines, nodes = find_outlines(data, crs, _has_outline), data.nodes
    if clip is not None:
        area = area.intersection(clip)
        shapely.prepare(clip)
        inside = shapely.intersects_xy(clip, [n.lon for n in nodes], [n.lat for n in nodes])
        nodes = tuple(compress(nodes, inside))
        outlines = outlines.within(projection.to_metres(crs, clip.segmentize(0.01)))
    polygons = outlines.take(np.flatnonzero(shapely.area(outlines.shape_m) > 0).tolist())
    waters = find_waters(data, crs, area_m)
    return Mapped(data, crs, roads, area, waters, nodes, outlines, polygons.where(is_building))


def _has_outline(tags: Tags) -> bool:
    return is_building(tags) or ("highway" not in tags and not tags.keys().isdisjoint(SITES))
