"""The functions that `evacgis` exports."""

from __future__ import annotations

import threading
from collections.abc import Iterable, Mapping
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any

from evacgis.city.load import build_city
from evacgis.city.model import City
from evacgis.errors import InputError
from evacgis.messages import say
from evacgis.planning.plan import Plan
from evacgis.planning.planner import make_plan
from evacgis.planning.zone import Zone, ZoneRequest, zones_for
from evacgis.progress import Progress, watched
from evacgis.scenario import Scenario, TableSettings
from evacgis.sources.scenario_file import load_scenario

if TYPE_CHECKING:
    from evacgis.report.studies.results import Comparison, Sweep

Settings = Mapping[str, Any]
FilePath = str | PathLike[str]
_FOR_EACH_PLAN = ("zone.residents", "zone.indoors_m", "city.facilities")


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

    Parameters
    ----------
    osm
        An OSM file or an osmnx graph. Without it, `place` or the surroundings of `around` are
        downloaded.
    population, shelters, exits
        Files or GeoDataFrames. What is left out is found in, or estimated from, the map.
    place
        The name of a town to download.
    around
        Read only this zone and `city.margin_m` around it.
    settings
        Keys of a scenario file that concern reading, such as {"shelters.crs": "EPSG:25832"}.

    Examples
    --------
    >>> city = evacgis.load_city(osm="city.osm.pbf", population="residents.tif")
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
    # The assumptions change nothing in a city, and would bring a plan's keys with them.
    own = load_scenario(None, {**_checked(settings), "assumptions": "paper"})
    if early := [key for key in _given_keys(own) if not _is_for_loading(key)]:
        raise InputError(say("error.not_for_loading"), place=say("argument.setting", key=early[0]))
    if around is not None:
        _require(around, Zone, "around")
    objects = {key: value for key, value in sources.items() if key not in files}
    return build_city(scenario, around=around.geometry if around else None, **objects)


def plan(
    city: City,
    zone: Zone,
    settings: Settings | None = None,
    *,
    progress: Progress | None = None,
    cancel: threading.Event | None = None,
) -> Plan:
    """Choose the shelters, route everyone in the zone, and time the result.

    A shortfall is no error: see the plan's `status` and `warnings`.

    Parameters
    ----------
    city
        From `load_city`.
    zone
        The area to clear.
    settings
        Keys of a scenario file, dotted or nested.
    progress
        Called with a short text before each step.
    cancel
        Set it, from any thread, and the call raises `CancelledError` within about a second.

    Examples
    --------
    >>> zone = evacgis.Zone.circle(lat=49.444, lon=7.769, radius_m=500)
    >>> plan = evacgis.plan(city, zone, {"people.per_vehicle": 2}, progress=print)
    Choosing shelters
    Routing and timing
    Checking the plan
    """
    _require(city, City, "city")
    _require(zone, Zone, "zone")
    with watched(progress, cancel):
        return make_plan(city, ZoneRequest(zone), scenario_for_loaded_city(settings))


def plan_scenario(
    file: FilePath | None = None,
    settings: Settings | None = None,
    *,
    progress: Progress | None = None,
    cancel: threading.Event | None = None,
) -> Plan:
    """Do what `evacgis plan` does, short of saving: load the scenario's city and plan its zone.

    Parameters
    ----------
    file
        A scenario file.
    settings
        Keys that override the file's, or stand in for it.
    progress, cancel
        As for `plan`.

    Examples
    --------
    >>> plan = evacgis.plan_scenario("centre.toml", {"zone.radius_m": 800})
    """
    if not isinstance(file, str | PathLike | None):
        raise InputError(say("argument.file", found=type(file).__name__))
    scenario = load_scenario(None if file is None else Path(file), _checked(settings))
    with watched(progress, cancel):
        request, *others = zones_for(scenario)
        if others:
            raise InputError(say("error.several_radii", n=1 + len(others)), file=file)
        return make_plan(build_city(scenario, around=request.zone.geometry), request, scenario)


def compare(files: FilePath | Iterable[FilePath], settings: Settings | None = None) -> Comparison:
    """Do what `evacgis compare` does, short of saving.

    The result has `table`, `plans`, `shelters`, `portfolio`, `map()` and `save()`.

    Parameters
    ----------
    files
        Scenario files. One that lists several radii gives a plan for each.
    settings
        Keys that override every file's.

    Examples
    --------
    >>> table = evacgis.compare(["centre.toml", "university.toml"]).table
    """
    from evacgis.report.studies.results import Comparison
    from evacgis.studies.comparison import compare_files

    listed = list(files) if isinstance(files, Iterable) and not isinstance(files, str) else [files]
    if not all(isinstance(file, str | PathLike) for file in listed):
        raise InputError(say("argument.files"))
    return Comparison(**vars(compare_files([Path(file) for file in listed], _checked(settings))))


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

    The result has `incidents`, `roads`, `shelters`, `portfolio`, `map()` and `save()`.

    Parameters
    ----------
    city
        From `load_city`.
    spacing_m, radius_m
        The distance between incidents, and the radius of each one's zone.
    settings
        As for `plan`.
    workers
        The number of processes. Default: one for each core.
    scheduler
        The address of a dask cluster to use instead.
    resume_in
        A folder in which to note progress, so that a later call goes on where this one stopped.

    Examples
    --------
    >>> incidents = evacgis.sweep(city, spacing_m=1000, radius_m=500).incidents
    """
    from evacgis.report.studies.results import Sweep
    from evacgis.studies.citywide import sweep_city
    from evacgis.studies.incidents import Workforce

    _require(city, City, "city")
    tables = sweep_city(
        city,
        scenario_for_loaded_city(settings),
        spacing_m=spacing_m,
        radius_m=radius_m,
        workforce=Workforce(workers, scheduler),
        resume_in=None if resume_in is None else Path(resume_in),
    )
    return Sweep(**vars(tables))


def verify(folder: FilePath) -> list[str]:
    """Check a saved plan from its files alone. Returns a sentence for each fault.

    Parameters
    ----------
    folder
        A folder written by `Plan.save` or by `evacgis plan`.

    Examples
    --------
    >>> evacgis.verify("out")
    []
    """
    from evacgis.report.files.folder import check_folder

    return check_folder(Path(folder))[1]


def scenario_for_loaded_city(settings: Settings | None) -> Scenario:
    """Refuses the settings that could have no effect any more."""
    scenario = load_scenario(None, _checked(settings))
    late = [
        key
        for key in _given_keys(scenario)
        if (_is_for_loading(key) or key.startswith("zone.")) and key not in _FOR_EACH_PLAN
    ]
    if late:
        raise InputError(say("error.already_loaded"), place=say("argument.setting", key=late[0]))
    return scenario


def _given_keys(scenario: Scenario) -> list[str]:
    given = scenario.model_dump(exclude_unset=True)
    return [
        f"{name}.{key}" for name in given if isinstance(given[name], dict) for key in given[name]
    ]


def _is_for_loading(key: str) -> bool:
    section, _, name = key.partition(".")
    about_the_list = section == "shelters" and name in TableSettings.model_fields
    return about_the_list or section in ("city", "population", "download", "exits", "addresses")


def _checked(settings: Settings | None) -> Settings:
    if settings is not None:
        _require(settings, Mapping, "settings")
    return settings or {}


def _require(value: object, kind: type, name: str) -> None:
    if not isinstance(value, kind):
        cause = say("argument.type", name=name, wanted=kind.__name__, found=type(value).__name__)
        raise InputError(cause, remedy=say(f"argument.{kind.__name__}"))
