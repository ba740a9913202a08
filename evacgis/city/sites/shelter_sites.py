"""Ties possible shelters to the roads, whether found on the map or listed by the user."""

from __future__ import annotations

from collections import Counter

import numpy as np
import pandas as pd
import pyproj
import shapely

from evacgis.city.projection import project, unproject
from evacgis.city.roads.snapping import Snapper, distinct
from evacgis.city.sites.model import ShelterSites
from evacgis.city.sites.names import near, or_near
from evacgis.city.sites.premises import Premises
from evacgis.messages import say

# A site further than this from every street cannot be driven to.
MOST_ROAD_DISTANCE_M = 1000.0


def found_sites(premises: Premises, snapper: Snapper, crs: pyproj.CRS) -> ShelterSites:
    sites = premises.candidates
    shapes_m = np.array([site.shape_m for site in sites], dtype=object)
    xy_m = shapely.get_coordinates(shapely.point_on_surface(shapes_m))
    node, further, distance_m = snapper.snap(xy_m)
    kept = np.flatnonzero(distance_m <= MOST_ROAD_DISTANCE_M)
    sites, xy_m = [sites[row] for row in kept], xy_m[kept]
    streets = snapper.street_names(xy_m)
    bearers = Counter(site.name for site in sites)
    names = [
        site.name
        if site.name and bearers[site.name] == 1
        else near(site.name or say(f"name.{site.kind}"), street)
        for site, street in zip(sites, streets, strict=True)
    ]
    addresses = [premises.address(site) for site in sites]
    lon, lat = unproject(crs, xy_m).T
    return ShelterSites(
        name=np.array(distinct(names), dtype=object),
        kind=np.array([site.kind for site in sites], dtype=object),
        address=or_near(addresses, streets),
        capacity=np.array([site.capacity for site in sites], dtype=float),
        floor_m2=np.array([site.floor_m2 for site in sites], dtype=float),
        size_reason=np.array([site.reason for site in sites], dtype=object),
        size_source=np.full(len(sites), "map", dtype=object),
        cost=np.full(len(sites), np.nan),
        lon=lon,
        lat=lat,
        xy_m=xy_m,
        outline_m=shapely.make_valid(shapes_m[kept]),
        premises_row=kept,
        node=node[kept],
        further_node=further[kept],
        road_distance_m=distance_m[kept],
        listed=False,
        premises=premises,
    )


def listed_sites(
    table: pd.DataFrame, premises: Premises, snapper: Snapper, crs: pyproj.CRS
) -> ShelterSites:
    """Every row of a table of name, lat, lon, and address, capacity, floor_m2, cost and node."""
    numbers = table.reindex(columns=["lon", "lat", "capacity", "floor_m2", "cost"])
    lon, lat, capacity, floor_m2, cost = numbers.to_numpy(dtype=float, copy=True).T
    xy_m = project(crs, np.column_stack([lon, lat]))
    if "node" in table:
        node = further = table["node"].to_numpy()
        distance_m = np.zeros(len(table))
    else:
        node, further, distance_m = snapper.snap(xy_m)
        end, end_m = snapper.end_at(xy_m)
        at_end = end_m < distance_m
        node[at_end], further[at_end], distance_m[at_end] = end[at_end], end[at_end], end_m[at_end]

    found = premises.at(xy_m)
    address = table.reindex(columns=["address"], fill_value="")["address"].to_numpy(
        object, copy=True
    )
    reason, source = np.empty((2, len(table)), dtype=object)
    reason.fill(say("places.listed"))
    source.fill("given")
    for row in np.flatnonzero(np.isnan(capacity) | (found >= 0)).tolist():
        site = premises.describe(found[row]) if found[row] >= 0 else None
        if site and not address[row]:
            address[row] = premises.address(site)
        if not np.isnan(capacity[row]):
            continue
        if not np.isnan(floor_m2[row]):
            source[row], reason[row] = "floor", say("places.listed_floor", m2=floor_m2[row])
        elif site:
            source[row], reason[row] = "map", site.reason
            capacity[row], floor_m2[row] = site.capacity, site.floor_m2
        else:
            source[row], reason[row] = "none", say("places.unlisted")
    # Where other rows have a size, a blank one with no building may be a park or a car park.
    if np.isin(source, ("map", "none")).all():
        source[source == "none"] = "default"
    return ShelterSites(
        name=table["name"].to_numpy(dtype=object),
        kind=np.full(len(table), "listed", dtype=object),
        address=address,
        capacity=capacity,
        floor_m2=floor_m2,
        size_reason=reason,
        size_source=source,
        cost=cost,
        lon=lon,
        lat=lat,
        xy_m=xy_m,
        outline_m=premises.outlines_m(found, xy_m),
        premises_row=found,
        node=node,
        further_node=further,
        road_distance_m=distance_m,
        listed=True,
        premises=premises,
    )
