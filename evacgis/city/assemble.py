"""Puts a City together from map data, residents and the user's lists."""

from __future__ import annotations

from dataclasses import dataclass
from itertools import compress
from typing import TYPE_CHECKING, Any

import numpy as np
import pyproj
import shapely

from evacgis import progress
from evacgis.arrays import Ints, Mask
from evacgis.city import projection, study_area
from evacgis.city.model import City
from evacgis.city.outlines import building_table, find_outlines, is_building
from evacgis.city.residents.build import build_residents
from evacgis.city.roads.access_links import usable_segments
from evacgis.city.roads.ends import cut_ends
from evacgis.city.roads.junctions import join_segments
from evacgis.city.roads.long_roads import missing_junctions_m, with_nodes_at
from evacgis.city.roads.model import Roads
from evacgis.city.roads.segments import Segments, find_segments
from evacgis.city.sites import landmarks
from evacgis.city.sites.find import find_sites, is_site
from evacgis.city.water import Waters, find_waters
from evacgis.errors import InputError
from evacgis.messages import say
from evacgis.notes import Note, note
from evacgis.scenario import PopulationSettings
from evacgis.sources.osm.data import OsmData, usual_bounds
from evacgis.sources.osm.tags import Tags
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


def city_from_osm(data: OsmData, given: Ingredients) -> City:
    progress.step(say("step.road_network"))
    crs = _crs_for(data, given)
    segments = find_segments(data, crs, given.clip)
    city = _city_from_segments(segments, np.empty(0, dtype=np.int64), crs, data, given)
    if len(missing_m := missing_junctions_m(city)):
        city = _city_from_segments(*with_nodes_at(segments, crs, missing_m), crs, data, given)
    return city


def _city_from_segments(
    segments: Segments, junctions: Ints, crs: pyproj.CRS, data: OsmData, given: Ingredients
) -> City:
    usable = usable_segments(segments)
    if not usable.any():
        raise _no_roads(data, given)
    roads, node = join_segments(segments.only(usable), junctions)
    area_m = study_area.covered_area_m(roads)
    waters = find_waters(data, crs, area_m)
    cut = None
    if given.exits is None:
        final_ids = [node.id for node in data.nodes if _ends_a_road(node.tags)]
        final_ids += data.ways.having("route", "ferry").node_id.tolist()
        cut = cut_ends(
            roads,
            node,
            segments,
            final_ids=final_ids,
            shores_m=waters.shores_m,
            mapped_beyond=given.mapped_beyond,
        )
    notes = (note("info", "missing_nodes"),) if segments.broken.any() else ()
    return city_from_roads(
        roads, crs, given, data=data, area_m=area_m, waters=waters, cut=cut, notes=notes
    )


def city_from_roads(
    roads: Roads,
    crs: pyproj.CRS,
    given: Ingredients,
    *,
    data: OsmData,
    area_m: shapely.Geometry,
    waters: Waters,
    cut: Mask | None,
    notes: tuple[Note, ...] = (),
) -> City:
    """`cut` marks the arcs at whose head the data ends. It is needed unless exits are listed."""
    area = projection.to_degrees(crs, area_m.segmentize(2000))
    if given.clip is not None:
        area = area.intersection(given.clip)
    if given.around is not None and not area.intersects(given.around):
        raise study_area.outside_error(given.around, area, file=given.roads.name)
    outlines = find_outlines(data, crs, lambda tags: is_building(tags) or is_site(tags))
    nodes = data.nodes
    if given.clip is not None:
        shapely.prepare(given.clip)
        inside = shapely.intersects_xy(given.clip, [n.lon for n in nodes], [n.lat for n in nodes])
        nodes = tuple(compress(nodes, inside))
        outlines = outlines.within(projection.to_metres(crs, given.clip.segmentize(0.01)))
    buildings = outlines.take(np.flatnonzero(shapely.area(outlines.shape_m) > 0).tolist())
    buildings = buildings.where(is_building)
    sites = find_sites(
        roads,
        crs,
        area,
        outlines=outlines,
        buildings=buildings,
        nodes=nodes,
        shelter_list=given.shelters,
        exit_list=given.exits,
        cut=cut,
        islands_m=waters.islands_m,
    )
    residents = build_residents(
        given.population,
        given.population_settings,
        roads=roads,
        buildings=building_table(buildings),
        crs=crs,
        bounds=area.bounds,
    )
    lists = [listed for listed in (given.shelters, given.exits) if listed is not None]
    inputs = (given.roads, residents.provenance, *(listed.provenance for listed in lists))
    water = projection.to_degrees(crs, waters.shape_m)
    return City(
        roads=roads,
        residents=residents,
        crs=crs,
        area=area,
        shelter_sites=sites.shelters,
        exits=sites.exits,
        bus_stops=sites.bus_stops,
        facilities=sites.facilities,
        water=landmarks.layer(water, name=waters.names, kind=waters.kinds),
        places=sites.places,
        notes=(*notes, *sites.notes, *(remark for listed in lists for remark in listed.notes)),
        inputs=tuple(source for source in inputs if source is not None),
    )


def _ends_a_road(tags: Tags) -> bool:
    return (
        tags.get("noexit") == "yes"
        or tags.get("amenity") == "ferry_terminal"
        or tags.get("highway") in ("turning_circle", "turning_loop")
    )


def _crs_for(data: OsmData, given: Ingredients) -> pyproj.CRS:
    bounds = usual_bounds(data.ways.having("highway").lonlat)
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
