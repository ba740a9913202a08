"""Bus stops and place names."""

from __future__ import annotations

from collections.abc import Sequence

import geopandas as gpd
import numpy as np
import pandas as pd
import pyproj
import shapely

from evacgis.city.outlines import layer
from evacgis.city.projection import project
from evacgis.city.roads.snapping import Snapper
from evacgis.sources.osm.data import Node
from evacgis.sources.osm.tags import PLACES


def place_layer(nodes: Sequence[Node]) -> gpd.GeoDataFrame:
    named = [node for node in nodes if node.tags.get("place") in PLACES and "name" in node.tags]
    named.sort(key=lambda node: PLACES.index(node.tags["place"]))
    return layer(
        [shapely.Point(node.lon, node.lat) for node in named],
        name=[node.tags["name"] for node in named],
        kind=[node.tags["place"] for node in named],
    )


def bus_stop_table(nodes: Sequence[Node], snapper: Snapper, crs: pyproj.CRS) -> pd.DataFrame:
    stops = [
        node
        for node in nodes
        if node.tags.get("highway") == "bus_stop"
        or (node.tags.get("public_transport") == "platform" and node.tags.get("bus") == "yes")
    ]
    lonlat = np.array([(stop.lon, stop.lat) for stop in stops], dtype=float).reshape(-1, 2)
    xy_m = project(crs, lonlat)
    node, _, distance_m = snapper.snap(xy_m)
    return pd.DataFrame(
        {
            "name": pd.Series([stop.tags.get("name", "") for stop in stops], dtype=object),
            "lon": lonlat[:, 0],
            "lat": lonlat[:, 1],
            "x_m": xy_m[:, 0],
            "y_m": xy_m[:, 1],
            "node": node,
            "road_distance_m": distance_m,
        }
    )
