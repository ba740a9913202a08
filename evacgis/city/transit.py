"""Railways, and the bus and rail lines that run on them and on the roads."""

from __future__ import annotations

import re
from collections import defaultdict

import geopandas as gpd
import shapely

from evacgis.city.outlines import layer, way_lines
from evacgis.sources.osm.data import OsmData
from evacgis.sources.osm.tags import RAILWAYS, TRANSIT_ROUTES


def find_railways(data: OsmData) -> gpd.GeoDataFrame:
    """The tracks above ground."""
    ways = data.ways.having("railway", *RAILWAYS)
    in_open = [row for row, tags in enumerate(ways.tags) if tags.get("tunnel", "no") == "no"]
    lines, tags = way_lines(ways.take(in_open))
    return layer(lines, name=[t.get("name", "") for t in tags], kind=[t["railway"] for t in tags])


def find_transit_lines(data: OsmData) -> gpd.GeoDataFrame:
    """One row for all directions and variants of a line, called by its number if it has one."""
    ways_of: dict[tuple[str, str], set[int]] = defaultdict(set)
    for route in data.relations:
        if (kind := route.tags.get("route", "")) in TRANSIT_ROUTES:
            name = route.tags.get("ref") or route.tags.get("name", "")
            ways_of[kind, name.strip()].update(route.way_ids)
    shapes = {}
    # Line 2 comes before line 10.
    for line in sorted(ways_of, key=lambda key: re.sub(r"\d+", lambda n: n[0].zfill(6), str(key))):
        pieces, _ = way_lines(data.ways.with_ids(sorted(ways_of[line])))
        if len(pieces):
            shapes[line] = shapely.line_merge(shapely.multilinestrings(pieces))
    names, kinds = [name for _, name in shapes], [kind for kind, _ in shapes]
    return layer(list(shapes.values()), name=names, kind=kinds)
