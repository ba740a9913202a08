"""Bus stops, place names, and the facilities whose people need help to leave."""

from __future__ import annotations

from collections.abc import Sequence

import geopandas as gpd
import numpy as np
import pandas as pd
import pyproj
import shapely

from evacgis.arrays import Texts
from evacgis.city.outlines import Outlines
from evacgis.city.projection import project, unproject
from evacgis.city.roads.snapping import Snapper
from evacgis.sources.osm.data import Node
from evacgis.sources.osm.tags import PLACES, Tags
from evacgis.sources.shapes.crs import WGS84

_KIND_OF_AMENITY = {
    "hospital": "hospital",
    "nursing_home": "care_home",
    "retirement_home": "care_home",
    "school": "school",
    "kindergarten": "kindergarten",
    "childcare": "kindergarten",
}
_LIVE_IN_CARE = ("nursing_home", "assisted_living", "group_home", "hospice")


def layer(
    shapes: Sequence[shapely.Geometry] | Texts, **columns: Sequence[str] | Texts
) -> gpd.GeoDataFrame:
    """Text columns and shapes in longitude and latitude."""
    texts = {name: pd.Series(values, dtype="str") for name, values in columns.items()}
    geometry = gpd.array.from_shapely(np.asarray(shapes, dtype=object), crs=WGS84)
    return gpd.GeoDataFrame({**texts, "geometry": geometry})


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


def facility_kind(tags: Tags) -> str | None:
    if tags.get("amenity") == "social_facility":
        for_seniors = "social_facility" not in tags and tags.get("social_facility:for") == "senior"
        return "care_home" if for_seniors or tags.get("social_facility") in _LIVE_IN_CARE else None
    if tags.get("healthcare") == "hospital":
        return "hospital"
    return _KIND_OF_AMENITY.get(tags.get("amenity", ""))


def facility_table(sites: Outlines, crs: pyproj.CRS) -> pd.DataFrame:
    found = sites.where(facility_kind)
    found = found.take(np.argsort(-shapely.area(found.shape_m), kind="stable").tolist())
    kinds = [facility_kind(tags) for tags in found.tags]
    names = [tags.get("name", "").strip() for tags in found.tags]
    middles = shapely.point_on_surface(found.shape_m)
    keep = np.ones(len(kinds), dtype=bool)
    # Grounds, the building on them and a node in it are one facility, unless their names differ.
    pairs = shapely.STRtree(found.shape_m).query(middles, predicate="intersects")
    for inner, outer in pairs.T.tolist():
        if outer < inner and keep[outer] and kinds[outer] == kinds[inner]:
            names[outer] = names[outer] or names[inner]
            keep[inner] &= names[inner] not in ("", names[outer])
    xy_m = shapely.get_coordinates(middles)
    lon, lat = unproject(crs, xy_m).T
    table = pd.DataFrame(
        {
            "name": pd.Series(names, dtype=object),
            "kind": pd.Series(kinds, dtype=object),
            "lon": lon,
            "lat": lat,
            "x_m": xy_m[:, 0],
            "y_m": xy_m[:, 1],
            "outline_m": pd.Series(found.shape_m, dtype=object),
        }
    )
    return table[keep].reset_index(drop=True)
