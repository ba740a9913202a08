"""The functions that `evacgis` exports."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any

import shapely

from evacgis.city.load import build_city
from evacgis.city.model import City
from evacgis.errors import InputError
from evacgis.planning.plan import Plan
from evacgis.planning.planner import make_plan
from evacgis.planning.zone import Zone, ZoneRequest, zones_for
from evacgis.scenario import Scenario, TableSettings
from evacgis.sources.scenario_file import load_scenario

if TYPE_CHECKING:
    from evacgis.studies.citywide import Sweep
    from evacgis.studies.comparison import Comparison

Settings = Mapping[str, Any]
FilePath = str | PathLike[str]


def load_city(
    osm: Any = None,
    population: Any = None,
    shelters: Any = None,
    exits: Any = None,
    *,
    place: str | None = None,
    around: Zone | None = None,
    settings: Settings | None = None,
) -> City:
    """Read a city once, to plan on it many times.

    `osm` is an OSM file or an osmnx graph; without it, `place` or the surroundings of `around` are
    downloaded. The other three are files or GeoDataFrames; what is left out is found in, or
    estimated from, OpenStreetMap. With `around`, only that zone and `city.margin_m` are read.
    `settings` takes the keys of a scenario file, such as {"shelters.crs": "EPSG:25832"}.
    """
    sources = {"osm": osm, "population": population, "shelters": shelters, "exits": exits}
    files = {
        key: value for key, value in sources.items() if isinstance(value, str | PathLike | dict)
    }
    named = {
        f"city.{key}": value
        for key, value in {**files, "place": place}.items()
        if value is not None
    }
    scenario = load_scenario(None, {**_checked(settings), **named})
    if early := [key for key in _given_keys(scenario) if not _is_for_loading(key)]:
        raise InputError(
            "has no effect on reading a city",
            place=f"setting {early[0]}",
            remedy="Give it to evacgis.plan or Zone, or use plan_scenario.",
        )
    if around is not None:
        _require(around, Zone, "around", "Make one with Zone.circle or Zone.from_file.")
    objects = {key: value for key, value in sources.items() if key not in files}
    return build_city(scenario, around=around.geometry if around else None, **objects)


def plan(city: City, zone: Zone, settings: Settings | None = None) -> Plan:
    """Choose the shelters, route everyone in the zone, and time the result.

    `settings` takes the keys of a scenario file, dotted or nested: {"people.per_vehicle": 2}.
    A shortfall is no error: see the plan's `status` and `warnings`.
    """
    _require(city, City, "city", "Load one with evacgis.load_city.")
    _require(zone, Zone, "zone", "Make one with Zone.circle, Zone.from_file or Zone.from_geometry.")
    return make_plan(city, ZoneRequest(zone), scenario_for_loaded_city(settings))


def plan_scenario(file: FilePath | None = None, settings: Settings | None = None) -> Plan:
    """Do what `evacgis plan` does, short of saving: load the scenario's city and plan its zone."""
    if not isinstance(file, str | PathLike | None):
        raise InputError(
            f"file must be a path, not a {type(file).__name__}",
            remedy="With no file, write plan_scenario(settings={...}).",
        )
    scenario = load_scenario(None if file is None else Path(file), _checked(settings))
    requests = zones_for(scenario)
    if len(requests) > 1:
        raise InputError(
            f"zone.radius_m lists {len(requests)} radii, but a plan has one",
            file=file,
            remedy="Pick one with --radius, or plan them all with `evacgis compare`.",
        )
    around = shapely.union_all([request.zone.geometry for request in requests])
    return make_plan(build_city(scenario, around=around), requests[0], scenario)


def compare(files: FilePath | Iterable[FilePath], settings: Settings | None = None) -> Comparison:
    """Do what `evacgis compare` does, short of saving. `settings` override every file.

    The result has `table`, `plans`, `shelters`, `portfolio`, `map()` and `save()`.
    """
    from evacgis.studies.comparison import compare_files

    listed = list(files) if isinstance(files, Iterable) and not isinstance(files, str) else [files]
    if not all(isinstance(file, str | PathLike) for file in listed):
        raise InputError("files must be the paths of scenario files")
    return compare_files([Path(file) for file in listed], _checked(settings))


def sweep(
    city: City,
    *,
    spacing_m: float,
    radius_m: float = 500,
    settings: Settings | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    resume_in: FilePath | None = None,
) -> Sweep:
    """Plan an incident at every point of a grid over the inhabited city.

    It uses `workers` processes (default: all cores), or the dask cluster at `scheduler`. Given a
    folder `resume_in`, it notes its progress there and goes on where an earlier call stopped.
    The result has `incidents`, `roads`, `shelters`, `portfolio`, `map()` and `save()`.
    """
    from evacgis.studies.citywide import sweep_city
    from evacgis.studies.incidents import Workforce

    _require(city, City, "city", "Load one with evacgis.load_city.")
    return sweep_city(
        city,
        scenario_for_loaded_city(settings),
        spacing_m=spacing_m,
        radius_m=radius_m,
        workforce=Workforce(workers, scheduler),
        resume_in=None if resume_in is None else Path(resume_in),
    )


def verify(folder: FilePath) -> list[str]:
    """Check a saved plan from its files alone. Returns a sentence for each fault."""
    from evacgis.planning.verify.check import faults_in
    from evacgis.report.files.folder import read_plan

    return faults_in(*read_plan(Path(folder)))


def scenario_for_loaded_city(settings: Settings | None) -> Scenario:
    """Refuses the settings that could have no effect any more."""
    scenario = load_scenario(None, _checked(settings))
    late = [
        key
        for key in _given_keys(scenario)
        if _is_for_loading(key) or (key.startswith("zone.") and key != "zone.residents")
    ]
    if late:
        raise InputError(
            "has no effect on a city and zone that are already loaded",
            place=f"setting {late[0]}",
            remedy="Give it to load_city or Zone, or use plan_scenario.",
        )
    return scenario


def _given_keys(scenario: Scenario) -> list[str]:
    given = scenario.model_dump(exclude_unset=True)
    return [
        f"{name}.{key}" for name in given if isinstance(given[name], dict) for key in given[name]
    ]


def _is_for_loading(key: str) -> bool:
    section, _, name = key.partition(".")
    about_the_list = section == "shelters" and name in TableSettings.model_fields
    return about_the_list or section in ("city", "population", "download", "exits")


def _checked(settings: Settings | None) -> Settings:
    if settings is not None:
        _require(settings, Mapping, "settings", 'For example: {"people.per_vehicle": 2}.')
    return settings or {}


def _require(value: object, kind: type, name: str, remedy: str) -> None:
    if not isinstance(value, kind):
        raise InputError(
            f"{name} must be a {kind.__name__}, not a {type(value).__name__}", remedy=remedy
        )
