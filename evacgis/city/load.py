"""From a scenario's files, a download or objects in memory to a City."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np
import shapely

from evacgis import progress
from evacgis.city import cache
from evacgis.city.assemble import Ingredients, city_from_osm
from evacgis.city.model import City
from evacgis.city.roads.ends import BORDER_M
from evacgis.city.study_area import check_overlap, grown, study_bounds
from evacgis.errors import ExternalError, InputError
from evacgis.messages import say
from evacgis.notes import Note
from evacgis.scenario import CitySettings, PinnedFile, Scenario
from evacgis.sources.cache import load_record, save_record
from evacgis.sources.downloads.maps import map_for_zone
from evacgis.sources.files import describe, local_file, sha256, sidecars
from evacgis.sources.osm import unpack as osm_unpack
from evacgis.sources.osm.data import Bounds
from evacgis.sources.provenance import Provenance
from evacgis.sources.tables.site_lists import SiteList, read_exits, read_register, read_shelters

OSM_CREDIT = "© OpenStreetMap contributors, ODbL"


def build_city(
    scenario: Scenario,
    *,
    around: shapely.Geometry | None = None,
    osm: Any = None,
    population: Any = None,
    shelters: Any = None,
    exits: Any = None,
) -> City:
    """Build the city, or take it from the cache.

    The study area is `city.area`, else `around` (in longitude and latitude) with `city.margin_m`,
    else the whole source. `osm`, an osmnx graph, and GeoDataFrames replace the scenario's files.
    """
    settings = scenario.city
    osm = _chosen(osm, settings.osm)
    population = _chosen(population, settings.population)
    shelters, exits = _chosen(shelters, settings.shelters), _chosen(exits, settings.exits)
    shelter_list = None if shelters is None else read_shelters(shelters, scenario.shelters)
    exit_list = None if exits is None else read_exits(exits, scenario.exits)
    register = _chosen(None, settings.addresses)
    register = None if register is None else read_register(register, scenario.addresses)
    bounds = _bounds(settings, around, shelter_list, exit_list)
    clip = None if bounds is None else shapely.box(*bounds)

    notes: tuple[Note, ...] = ()
    is_download = osm is None
    if is_download:
        if settings.place is None and bounds is None:
            raise InputError(say("error.no_map"))
        got = map_for_zone(scenario.download, settings.place, bounds, around)
        osm, source, clip, notes = got.path, got.provenance, got.area, got.notes
    elif isinstance(osm, Path):
        osm_unpack.check_osm_size(osm)
        source = replace(describe("roads", osm), credit=OSM_CREDIT)
    else:
        source = Provenance("roads", say("name.osmnx_graph"), credit=OSM_CREDIT)
    people = population, scenario.population
    given = Ingredients(
        source, *people, shelter_list, exit_list, clip, around, not is_download, register
    )

    if not isinstance(osm, Path):
        from evacgis.sources.osm.osm_graph import read_graph

        data, notes = read_graph(osm)
        city = city_from_osm(data, given)
    else:
        city = _from_file(osm, given)
    if around is not None:
        check_overlap(around, city.area)
    return replace(city, notes=(*notes, *city.notes))


def fixed_area(scenario: Scenario, around: shapely.Geometry | None) -> Bounds | str:
    """The `city.area` with which any zone gets the city that `build_city` builds for this one."""
    shelters, exits = (
        _chosen(None, file) for file in (scenario.city.shelters, scenario.city.exits)
    )
    lists = (
        shelters and read_shelters(shelters, scenario.shelters),
        exits and read_exits(exits, scenario.exits),
    )
    bounds = _bounds(scenario.city, around, *lists)
    return "whole" if bounds is None else (bounds[1], bounds[0], bounds[3], bounds[2])


def _bounds(settings: CitySettings, around: Any, *lists: SiteList | None) -> Bounds | None:
    listed = [sites.table[["lon", "lat"]] for sites in lists if sites]
    return study_bounds(settings, around, np.concatenate([np.empty((0, 2)), *listed]))


def _chosen(given: Any, configured: Any) -> Any:
    source = configured if given is None else given
    return local_file(source) if isinstance(source, str | PathLike | PinnedFile) else source


def _from_file(path: Path, given: Ingredients) -> City:
    digest = given.roads.sha256 or sha256(path)
    in_memory = not isinstance(given.population, Path | None)
    given = _unclipped(given, load_record(cache.extent_path(digest)))
    if not in_memory and (city := cache.load_cached(_cache_path(digest, given))):
        return city
    from evacgis.sources.osm.osm_file import read_osm

    progress.step(say("step.read_map", name=given.roads.name))
    bounds = None if given.clip is None else grown(given.clip.bounds, BORDER_M / 1000)
    data = read_osm(path, bounds=bounds)
    with suppress(ExternalError):
        save_record(cache.extent_path(digest), data.extent)
    given = _unclipped(given, data.extent)
    entry = None if in_memory else _cache_path(digest, given)
    stated = replace(
        given.roads,
        data_date=given.roads.data_date or data.data_date,
        credit=data.credit or given.roads.credit,
    )
    city = city_from_osm(data, replace(given, roads=stated))
    if entry is not None:
        cache.save_cached(entry, city)
    return city


def _unclipped(given: Ingredients, extent: Bounds | None) -> Ingredients:
    """A study area around the whole file cuts nothing, so all such areas give one city."""
    if extent is None or given.clip is None or not given.clip.contains(shapely.box(*extent)):
        return given
    return replace(given, clip=None)


def _cache_path(osm_sha256: str, given: Ingredients) -> Path:
    population: list[object] = []
    if (path := given.population) is not None:
        population = [
            describe("population", path),
            *map(sha256, filter(Path.is_file, sidecars(path))),
        ]
    key = (
        given.roads,
        osm_sha256,
        given.mapped_beyond,
        population,
        given.population_settings.model_dump_json(),
        [
            sites and (sites.table.to_dict("list"), sites.notes, sites.provenance)
            for sites in (given.shelters, given.exits, given.addresses)
        ],
        None if given.clip is None else given.clip.wkb_hex,
    )
    return cache.city_path(ascii(key))
