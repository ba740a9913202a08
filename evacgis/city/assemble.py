"""Puts a City together from map data, residents and the user's lists."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

import numpy as np
import pyproj
import shapely

from evacgis import progress
from evacgis.arrays import Ints, Mask
from evacgis.city import projection, study_area
from evacgis.city.addresses.build import find_addresses
from evacgis.city.addresses.model import Addresses
from evacgis.city.addresses.search import located
from evacgis.city.mapped import Mapped, survey
from evacgis.city.model import City
from evacgis.city.outlines import building_table, layer
from evacgis.city.paths import Paths, find_paths
from evacgis.city.residents.barriers import find_barriers
from evacgis.city.residents.build import Residents, build_residents
from evacgis.city.roads.access_links import usable_segments
from evacgis.city.roads.bans.restrictions import with_turn_bans
from evacgis.city.roads.ends import cut_ends, ways_out_behind_links
from evacgis.city.roads.junctions import join_segments
from evacgis.city.roads.long_roads import missing_junctions_m, with_nodes_at
from evacgis.city.roads.segments import Segments, find_segments
from evacgis.city.sites.find import Sites, find_sites
from evacgis.city.transit import find_railways, find_transit_lines
from evacgis.errors import InputError
from evacgis.messages import say
from evacgis.notes import note
from evacgis.scenario import PopulationSettings
from evacgis.sources.osm.data import OsmData, usual_bounds
from evacgis.sources.osm.tags import HIGHWAYS, Tags
from evacgis.sources.provenance import Provenance

if TYPE_CHECKING:
    from evacgis.sources.tables.site_lists import SiteList


@dataclass(frozen=True, eq=False)
class Ingredients:
    """All that goes into a city beside the map data."""

    roads: Provenance
    population: Any = None  # a path or a GeoDataFrame
    population_settings: PopulationSettings = PopulationSettings()  # noqa: RUF009 (frozen)
    shelters: SiteList | None = None
    exits: SiteList | None = None
    # The study area and the zone, in longitude and latitude. The zone only serves for checks.
    clip: shapely.Geometry | None = None
    around: shapely.Geometry | None = None
    mapped_beyond: bool = True  # a download holds nothing but the study area
    addresses: SiteList | None = None  # the town's register


def city_from_osm(data: OsmData, given: Ingredients) -> City:
    progress.step(say("step.road_network"))
    crs = _crs_for(data, given)
    segments = find_segments(data, crs, given.clip)
    ways_out = junctions = np.empty(0, dtype=np.int64)
    usable = usable_segments(segments, ways_out)
    if not usable.any():
        raise _no_roads(data, given)
    roads, node = join_segments(segments.only(usable), junctions)
    mapped = survey(data, crs, roads, given.clip)
    if given.around is not None and not mapped.area.intersects(given.around):
        raise study_area.outside_error(given.around, mapped.area, file=given.roads.name)
    cut = _cut(mapped, node, segments, given)
    addresses = find_addresses(mapped, given.addresses)
    given = replace(given, shelters=given.shelters and located(given.shelters, addresses))

    def joined_again() -> tuple[Mapped, Mask | None]:
        roads, node = join_segments(segments.only(usable_segments(segments, ways_out)), junctions)
        again = replace(mapped, roads=roads)
        return again, _cut(again, node, segments, given)

    if cut is not None and len(ways_out := node[ways_out_behind_links(roads, cut)]):
        mapped, cut = joined_again()
    sites, residents = settle(mapped, given, cut)
    if len(missing_m := missing_junctions_m(mapped, sites, residents)):
        segments, junctions = with_nodes_at(segments, crs, missing_m)
        mapped, cut = joined_again()
        sites, residents = settle(mapped, given, cut)
    mapped = replace(mapped, roads=with_turn_bans(mapped.roads, data))
    city = finish(
        mapped, given, addresses, sites, residents, find_paths(data, mapped.roads, crs, given.clip)
    )
    gaps = (note("info", "missing_nodes"),) if segments.broken.any() else ()
    return replace(city, notes=(*gaps, *city.notes))


def settle(mapped: Mapped, given: Ingredients, cut: Mask | None) -> tuple[Sites, Residents]:
    """All that is tied to junctions. It is found again if the roads need more of them."""
    progress.checkpoint()
    sites = find_sites(
        mapped.roads,
        mapped.crs,
        mapped.area,
        outlines=mapped.outlines,
        buildings=mapped.buildings,
        nodes=mapped.nodes,
        shelter_list=given.shelters,
        exit_list=given.exits,
        cut=cut,
        islands_m=mapped.waters.islands_m,
    )
    progress.checkpoint()
    residents = build_residents(
        given.population,
        given.population_settings,
        roads=mapped.roads,
        buildings=building_table(mapped.buildings),
        barriers=find_barriers(mapped.data, mapped.waters.shape_m, mapped.crs),
        crs=mapped.crs,
        bounds=mapped.area.bounds,
    )
    return sites, residents


def finish(
    mapped: Mapped,
    given: Ingredients,
    addresses: Addresses,
    sites: Sites,
    residents: Residents,
    paths: Paths,
) -> City:
    progress.checkpoint()
    lists = [
        listed for listed in (given.shelters, given.exits, given.addresses) if listed is not None
    ]
    inputs = (given.roads, residents.provenance, *(listed.provenance for listed in lists))
    waters = mapped.waters
    water = projection.to_degrees(mapped.crs, waters.shape_m)
    return City(
        roads=mapped.roads,
        paths=paths,
        residents=residents,
        crs=mapped.crs,
        area=mapped.area,
        shelter_sites=sites.shelters,
        exits=sites.exits,
        bus_stops=sites.bus_stops,
        facilities=sites.facilities,
        buildings=mapped.buildings,
        water=layer(water, name=waters.names, kind=waters.kinds),
        railways=find_railways(mapped.data),
        transit_lines=find_transit_lines(mapped.data),
        places=sites.places,
        addresses=addresses,
        notes=(
            *sites.notes,
            *addresses.notes,
            *(remark for listed in lists for remark in listed.notes),
        ),
        inputs=tuple(source for source in inputs if source is not None),
    )


def _cut(mapped: Mapped, node: Ints, segments: Segments, given: Ingredients) -> Mask | None:
    """The arcs at whose head the data ends, unless the exits are listed."""
    if given.exits is not None:
        return None
    final_ids = [key for key, tags in segments.node_tags.items() if _ends_a_road(tags)]
    final_ids += mapped.data.ways.having("route", "ferry").node_id.tolist()
    return cut_ends(
        mapped.roads,
        node,
        segments,
        final_ids=final_ids,
        shores_m=mapped.waters.shores_m,
        mapped_beyond=given.mapped_beyond,
    )


def _ends_a_road(tags: Tags) -> bool:
    return (
        tags.get("noexit") == "yes"
        or tags.get("amenity") == "ferry_terminal"
        or tags.get("highway") in ("turning_circle", "turning_loop")
    )


def _crs_for(data: OsmData, given: Ingredients) -> pyproj.CRS:
    bounds = usual_bounds(data.ways.having("highway", *HIGHWAYS).lonlat)
    if bounds is None:
        raise _no_roads(data, given)
    if given.clip is None:
        study_area.check_extent(bounds)
    if bounds[2] - bounds[0] > 180:
        raise InputError(say("error.osm.antimeridian"), file=given.roads.name)
    west, south, east, north = bounds
    return projection.local_crs((west + east) / 2, (south + north) / 2)


def _no_roads(data: OsmData, given: Ingredients) -> InputError:
    file = given.roads.name
    if data.road_bounds is not None and given.clip is not None:
        extent = shapely.box(*data.road_bounds)
        if given.around is not None and not extent.intersects(given.around):
            return study_area.outside_error(given.around, extent, file=file)
        if not extent.intersects(given.clip):
            return study_area.outside_error(given.clip, extent, subject="city.area", file=file)
    key = "error.osm.no_roads" if given.clip is None else "error.osm.no_roads_in_area"
    return InputError(say(key), file=file)
