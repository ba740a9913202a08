"""A city: everything about a place that no zone and no what-if changes."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING

from evacgis.city import projection

if TYPE_CHECKING:
    import geopandas as gpd
    import pandas as pd
    import pyproj
    import shapely

    from evacgis.arrays import Floats, Ints, Mask, Texts
    from evacgis.city.residents.build import Residents
    from evacgis.city.roads.model import Roads
    from evacgis.notes import Note
    from evacgis.sources.provenance import Provenance


@dataclass(frozen=True, eq=False)
class ShelterSites:
    """A user's list in its own order, or all halls and then all schools, the largest first."""

    name: Texts
    kind: Texts  # "hall", "school" or "listed"
    capacity: Floats  # NaN where it follows from `floor_m2`
    floor_m2: Floats
    floor_reason: Texts  # where `floor_m2` comes from
    cost: Floats  # NaN where it follows from the capacity
    lon: Floats
    lat: Floats
    xy_m: Floats
    node: Ints  # position in Roads
    further_node: Ints  # at the other end of the same piece of street
    road_distance_m: Floats
    listed: bool


@dataclass(frozen=True, eq=False)
class ExitSites:
    """Every way out of the area. Which of them serve a zone is decided for each plan."""

    name: Texts
    kind: Texts  # "motorway_entry", "main_road" or "listed"
    lon: Floats
    lat: Floats
    node: Ints  # position in Roads
    # A ramp joins a motorway here, which is a way out only while that motorway leads away.
    joins_motorway: Mask
    listed: bool
    # On a lesser road or a stray fragment: used only by those who can reach no other exit.
    spare: Mask
    # Per junction: it is on an island that no road of the study area leaves.
    island_node: Mask


@dataclass(frozen=True, eq=False, repr=False)
class City:
    """Roads, residents, possible shelters and exits: built once, and planned on many times."""

    roads: Roads
    residents: Residents
    crs: pyproj.CRS  # of every x_m and y_m
    area: shapely.Geometry  # what the data covers, in longitude and latitude
    shelter_sites: ShelterSites
    exits: ExitSites
    # name, lon, lat, x_m, y_m, node (the nearest junction at which a bus can stop), road_distance_m
    bus_stops: pd.DataFrame
    # name, kind, lon, lat, x_m, y_m, outline_m (a polygon or a point)
    facilities: pd.DataFrame
    # name, kind ("sea", "water", "river", "canal") and polygons or lines, in EPSG:4326
    water: gpd.GeoDataFrame
    # name, kind (OpenStreetMap's `place`) and points, in EPSG:4326
    places: gpd.GeoDataFrame
    notes: tuple[Note, ...] = ()
    inputs: tuple[Provenance, ...] = ()

    def to_metres(self, geometry: shapely.Geometry) -> shapely.Geometry:
        """A geometry, or an array of them, from longitude and latitude into `crs`."""
        return projection.to_metres(self.crs, geometry)

    def to_degrees(self, geometry: shapely.Geometry) -> shapely.Geometry:
        """A geometry, or an array of them, from `crs` into longitude and latitude."""
        return projection.to_degrees(self.crs, geometry)

    def __repr__(self) -> str:
        roads = self.roads
        once = roads.once
        return (
            f"<City: {roads.node_count:,} junctions, "
            f"{roads.length_m[once].sum() / 1000:,.0f} km of road, "
            f"{len(self.shelter_sites.name):,} shelter sites, {len(self.exits.name):,} exits>"
        )
