"""Finds all of a city's sites, on the map or in the user's lists."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

import geopandas as gpd
import pandas as pd
import pyproj
import shapely

from evacgis.arrays import Mask
from evacgis.city import study_area
from evacgis.city.outlines import Outlines
from evacgis.city.roads.model import Roads
from evacgis.city.roads.snapping import Snapper
from evacgis.city.sites import exit_sites, landmarks, shelter_sites
from evacgis.city.sites.facility_sites import facility_table
from evacgis.city.sites.model import ExitSites, ShelterSites
from evacgis.city.sites.premises import Premises
from evacgis.messages import say
from evacgis.notes import Note
from evacgis.sources.osm.data import Node
from evacgis.sources.osm.tags import SITES, Tags

if TYPE_CHECKING:
    from evacgis.sources.tables.site_lists import SiteList

_SITE_BUILDINGS = {
    *("sports_hall", "sports_centre", "gymnasium", "school"),
    *("canteen", "refectory", "community_centre", "church_hall", "village_hall"),
}


@dataclass(frozen=True, eq=False)
class Sites:
    shelters: ShelterSites
    exits: ExitSites
    bus_stops: pd.DataFrame
    facilities: pd.DataFrame
    places: gpd.GeoDataFrame
    notes: tuple[Note, ...]


def find_sites(
    roads: Roads,
    crs: pyproj.CRS,
    area: shapely.Geometry,
    *,
    outlines: Outlines,
    buildings: Outlines,
    nodes: Sequence[Node],
    shelter_list: SiteList | None,
    exit_list: SiteList | None,
    cut: Mask | None,
    islands_m: shapely.Geometry,
) -> Sites:
    """`cut` marks the arcs at whose head the data ends. It is needed unless exits are listed."""
    snapper = Snapper(roads)
    sites = outlines.where(_may_be_site).repaired()
    premises = Premises(sites, buildings)
    notes: tuple[Note, ...] = ()
    if shelter_list is None:
        shelters = shelter_sites.found_sites(premises, snapper, crs)
    else:
        _check_listed(shelter_list, area, say("error.first_shelter"))
        shelters = shelter_sites.listed_sites(shelter_list.table, premises, snapper, crs)
    if exit_list is None:
        assert cut is not None
        exits = exit_sites.found_exits(snapper, cut, islands_m)
    else:
        _check_listed(exit_list, area, say("error.first_exit"))
        exits, notes = exit_sites.listed_exits(
            exit_list.table, snapper, crs, file=exit_list.provenance.name
        )
    return Sites(
        shelters=shelters,
        exits=exits,
        bus_stops=landmarks.bus_stop_table(nodes, snapper, crs),
        facilities=facility_table(sites, buildings, snapper, crs),
        places=landmarks.place_layer(nodes),
        notes=notes,
    )


def _may_be_site(tags: Tags) -> bool:
    """A quick first test, which most buildings fail."""
    telling = "name" in tags or "sport" in tags or not tags.keys().isdisjoint(SITES)
    return telling or tags.get("building") in _SITE_BUILDINGS


def _check_listed(listed: SiteList, area: shapely.Geometry, subject: str) -> None:
    """Refuse a list that is about another place altogether."""
    points = shapely.points(listed.table[["lon", "lat"]].to_numpy(dtype=float))
    if len(points) and not shapely.dwithin(area, points, 1.0).any():
        raise study_area.outside_error(
            points[0], area, subject=subject, file=listed.provenance.name
        )
