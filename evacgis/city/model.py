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

    from evacgis.city.addresses.model import Addresses
    from evacgis.city.outlines import Outlines
    from evacgis.city.paths import Paths
    from evacgis.city.residents.build import Residents
    from evacgis.city.roads.model import Roads
    from evacgis.city.sites.model import ExitSites, ShelterSites
    from evacgis.notes import Note
    from evacgis.sources.provenance import Provenance


@dataclass(frozen=True, eq=False, repr=False)
class City:
    """Roads, residents, possible shelters and exits: built once, and planned on many times."""

    roads: Roads
    paths: Paths  # for walkers
    residents: Residents
    crs: pyproj.CRS  # of every x_m and y_m
    area: shapely.Geometry  # what the data covers, in longitude and latitude
    shelter_sites: ShelterSites
    exits: ExitSites
    # name, lon, lat, x_m, y_m, node (the nearest junction at which a bus can stop), road_distance_m
    bus_stops: pd.DataFrame
    # name, kind, lon, lat, x_m, y_m, outline_m (a polygon or a point)
    facilities: pd.DataFrame
    buildings: Outlines  # tags and polygons in metres
    # name, kind ("sea", "water", "river", "canal") and polygons or lines, in EPSG:4326
    water: gpd.GeoDataFrame
    # name, kind (OpenStreetMap's `railway`) and the lines of the tracks above ground, in EPSG:4326
    railways: gpd.GeoDataFrame
    # name (its number, if it has one), kind ("bus", "tram", "train"...) and lines, in EPSG:4326
    transit_lines: gpd.GeoDataFrame
    # name, kind (OpenStreetMap's `place`) and points, in EPSG:4326
    places: gpd.GeoDataFrame
    addresses: Addresses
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
