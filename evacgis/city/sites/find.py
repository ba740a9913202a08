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
from evacgis.city.sites.halls import find_candidates, may_be_site
from evacgis.city.sites.model import ExitSites, ShelterSites
from evacgis.messages import say
from evacgis.notes import Note
from evacgis.sources.osm.data import Node
from evacgis.sources.osm.tags import Tags

if TYPE_CHECKING:
    from evacgis.sources.tables.site_lists import SiteList


@dataclass(frozen=True, eq=False)
class Sites:
    shelters: ShelterSites
    exits: ExitSites
    bus_stops: pd.DataFrame
    facilities: pd.DataFrame
    places: gpd.GeoDataFrame
    notes: tuple[Note, ...]


def is_site(tags: Tags) -> bool:
    """Whether `find_sites` needs the outline of something that is no building."""
    return "highway" not in tags and not tags.keys().isdisjoint(
        ("amenity", "leisure", "healthcare")
    )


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
    sites = outlines.where(may_be_site).repaired()
    notes: tuple[Note, ...] = ()
    if shelter_list is None:
        shelters = shelter_sites.found_sites(find_candidates(sites, buildings), snapper, crs)
    else:
        _check_listed(shelter_list, area, say("error.first_shelter"))
        shelters = shelter_sites.listed_sites(shelter_list.table, snapper, crs)
    if exit_list is None:
        assert cut is not None
        exits = exit_sites.found_exits(snapper, cut, exit_sites.island_nodes(roads, islands_m))
    else:
        _check_listed(exit_list, area, say("error.first_exit"))
        exits, notes = exit_sites.listed_exits(
            exit_list.table, snapper, crs, file=exit_list.provenance.name
        )
    return Sites(
        shelters=shelters,
        exits=exits,
        bus_stops=landmarks.bus_stop_table(nodes, snapper, crs),
        facilities=landmarks.facility_table(sites, crs),
        places=landmarks.place_layer(nodes),
        notes=notes,
    )


def _check_listed(listed: SiteList, area: shapely.Geometry, subject: str) -> None:
    """Refuse a list that is about another place altogether."""
    points = shapely.points(listed.table[["lon", "lat"]].to_numpy(dtype=float))
    if len(points) and not shapely.dwithin(area, points, 1.0).any():
        raise study_area.outside_error(
            points[0], area, subject=subject, file=listed.provenance.name
        )
