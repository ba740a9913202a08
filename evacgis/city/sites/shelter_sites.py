"""Ties possible shelters to the roads, whether found on the map or listed by the user."""

from __future__ import annotations

from collections import Counter

import numpy as np
import pandas as pd
import pyproj
import shapely

from evacgis.city.projection import project, unproject
from evacgis.city.roads.snapping import Snapper, distinct
from evacgis.city.sites.exit_sites import near
from evacgis.city.sites.halls import Candidate
from evacgis.city.sites.model import ShelterSites
from evacgis.messages import say

# A site further than this from every street cannot be driven to.
MOST_ROAD_DISTANCE_M = 1000.0


def found_sites(candidates: list[Candidate], snapper: Snapper, crs: pyproj.CRS) -> ShelterSites:
    shapes_m = np.array([site.shape_m for site in candidates], dtype=object)
    xy_m = shapely.get_coordinates(shapely.point_on_surface(shapes_m))
    node, further, distance_m = snapper.snap(xy_m)
    kept = distance_m <= MOST_ROAD_DISTANCE_M
    sites = [site for site, keep in zip(candidates, kept, strict=True) if keep]
    xy_m = xy_m[kept]
    bearers = Counter(site.name for site in sites)
    names = [
        site.name
        if site.name and bearers[site.name] == 1
        else near(site.name or say(f"name.{site.kind}"), street)
        for site, street in zip(sites, snapper.street_names(xy_m), strict=True)
    ]
    lon, lat = unproject(crs, xy_m).T
    return ShelterSites(
        name=np.array(distinct(names), dtype=object),
        kind=np.array([site.kind for site in sites], dtype=object),
        capacity=np.full(len(sites), np.nan),
        floor_m2=np.array([site.floor_m2 for site in sites], dtype=float),
        floor_reason=np.array([site.reason for site in sites], dtype=object),
        cost=np.full(len(sites), np.nan),
        lon=lon,
        lat=lat,
        xy_m=xy_m,
        node=node[kept],
        further_node=further[kept],
        road_distance_m=distance_m[kept],
        listed=False,
    )


def listed_sites(table: pd.DataFrame, snapper: Snapper, crs: pyproj.CRS) -> ShelterSites:
    """Every row of a table of name, lat, lon, and capacity, floor_m2, cost and node if known."""
    numbers = table.reindex(columns=["lon", "lat", "capacity", "floor_m2", "cost"])
    lon, lat, capacity, floor_m2, cost = numbers.to_numpy(dtype=float).T
    xy_m = project(crs, np.column_stack([lon, lat]))
    if "node" in table:
        node = further = table["node"].to_numpy()
        distance_m = np.zeros(len(table))
    else:
        node, further, distance_m = snapper.snap(xy_m)
        end, end_m = snapper.end_at(xy_m)
        at_end = end_m < distance_m
        node[at_end], further[at_end], distance_m[at_end] = end[at_end], end[at_end], end_m[at_end]
    return ShelterSites(
        name=table["name"].to_numpy(dtype=object),
        kind=np.full(len(table), "listed", dtype=object),
        capacity=capacity,
        floor_m2=floor_m2,
        floor_reason=np.array([say("places.listed_floor", m2=m2) for m2 in floor_m2], dtype=object),
        cost=cost,
        lon=lon,
        lat=lat,
        xy_m=xy_m,
        node=node,
        further_node=further,
        road_distance_m=distance_m,
        listed=True,
    )
