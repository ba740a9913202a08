"""An incident at every point of a grid over the inhabited city."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from evacgis.city.load import build_city
from evacgis.city.model import City
from evacgis.errors import InputError
from evacgis.messages import Message, say
from evacgis.notes import Note, note
from evacgis.planning.results.labels import road_labels
from evacgis.planning.solve import problem_for
from evacgis.planning.zone import zones_for
from evacgis.scenario import AdviceSettings, Scenario, ZoneSettings
from evacgis.studies.coverage import Case
from evacgis.studies.grid import check_spacing, grid_points
from evacgis.studies.incidents import IncidentPlanner, Workforce, plan_incidents
from evacgis.studies.journal import Journal, Point, journal_key
from evacgis.studies.outcome import Failure, Outcome, figures_of
from evacgis.studies.portfolio import Portfolio, shelters_and_portfolio
from evacgis.studies.sites import Sites


@dataclass(frozen=True, eq=False, repr=False)
class SweepTables:
    incidents: gpd.GeoDataFrame
    roads: gpd.GeoDataFrame
    shelters: gpd.GeoDataFrame
    portfolio: Portfolio
    spacing_m: float
    radius_m: float
    _city: City
    _scenario: Scenario
    _results: tuple[Outcome | Failure, ...]
    _notes: tuple[Note, ...]
    _made_up: dict[str, str]


def sweep_scenario(
    scenario: Scenario, *, spacing_m: float, workforce: Workforce, resume_in: Path | None
) -> SweepTables:
    """Load the scenario's whole city, and sweep it with the scenario's radius."""
    check_spacing(spacing_m)
    city, zone = scenario.city, scenario.zone
    if len(zone.radius_m) > 1:
        raise InputError(say("error.sweep_radii", n=len(zone.radius_m)))
    around = None
    if city.osm is None and city.place is None and city.area is None and (zone.at or zone.file):
        # The zone is all that says which map to download.
        around = zones_for(scenario)[0].zone.geometry
    return sweep_city(
        build_city(scenario, around=around),
        scenario,
        spacing_m=spacing_m,
        radius_m=zone.radius_m[0] + (0 if zone.file else zone.buffer_m),
        workforce=workforce,
        resume_in=resume_in,
    )


def sweep_city(
    city: City,
    scenario: Scenario,
    *,
    spacing_m: float,
    radius_m: float,
    workforce: Workforce,
    resume_in: Path | None,
) -> SweepTables:
    check_spacing(spacing_m)
    zone_settings = scenario.zone
    # No one hall can be open for every incident, since some incident covers it.
    added = tuple(shelter.model_copy(update={"open": False}) for shelter in scenario.shelters.add)
    for_any_place = {
        "zone": ZoneSettings(indoors_m=zone_settings.indoors_m),
        "shelters": scenario.shelters.model_copy(update={"add": added}),
        "advice": AdviceSettings(nearer_choice=False),
    }
    scenario = scenario.model_copy(update=for_any_place)
    planner = IncidentPlanner(city, Sites([city]), scenario, radius_m)
    centre = city.area.point_on_surface()
    radius_m = planner.zone((centre.x, centre.y)).radius_m or radius_m
    lon_lat = grid_points(city, spacing_m=spacing_m, radius_m=radius_m)
    points = [(lon, lat) for lon, lat in lon_lat.tolist()]
    # A mistyped road or shelter is one input error, not a failure at every point.
    planner.sites.add(problem_for(city, planner.zone(points[len(points) // 2]), scenario).shelters)

    journal = None
    if resume_in is not None:
        journal = Journal(resume_in, journal_key(city, scenario, radius_m))
    results = plan_incidents(planner, points, workforce, journal)
    if journal is not None:
        journal.remove_others()
    cases = [
        Case(point_name(point), city, planner.zone(point), scenario, result)
        for point, result in zip(points, results, strict=True)
        if isinstance(result, Outcome)
    ]
    shelters, portfolio = shelters_and_portfolio(
        cases, planner.sites, time_limit_s=scenario.solver.time_limit_s
    )
    roads = _bottlenecks(city, [case.outcome for case in cases])
    names = (*planner.sites.name, *roads["name"])
    return SweepTables(
        incidents=_incidents(points, results, planner.sites),
        roads=roads.astype({"name": "str"}),
        shelters=shelters,
        portfolio=portfolio,
        spacing_m=float(spacing_m),
        radius_m=radius_m,
        _city=city,
        _made_up={str(name): name for name in names if isinstance(name, Message)},
        _scenario=scenario,
        _results=tuple(results),
        _notes=tuple(_notes(zone_settings, spacing_m, radius_m)),
    )


def point_name(point: Point) -> str:
    """As `--at` takes it."""
    return f"{point[1]:.6f},{point[0]:.6f}"


def _notes(zone: ZoneSettings, spacing_m: float, radius_m: float) -> Iterator[Note]:
    # The page colours whole squares, so it hides what lies between the circles.
    if spacing_m > (covering_m := radius_m * math.sqrt(2)):
        yield note("warning", "sweep_gaps", spacing=math.floor(covering_m))
    keys = ("at", "file", "circles", "polygons", "residents")
    if unused := [f"zone.{key}" for key in keys if getattr(zone, key)]:
        yield note("warning", "zone_unused", keys=unused)


def _incidents(
    points: Sequence[Point], results: Sequence[Outcome | Failure], sites: Sites
) -> gpd.GeoDataFrame:
    def row(result: Outcome | Failure) -> dict[str, object]:
        if isinstance(result, Failure):
            return {"status": "failed", "shelters": "", "warnings": "", "error": result.reason}
        return {
            "status": result.status,
            **result.figures,
            "shelters": "; ".join(sites.name[site] for site in result.site[result.opened]),
            "warnings": " ".join(note.en for note in result.notes),
            "error": "",
        }

    figures = figures_of(result for result in results if isinstance(result, Outcome))
    columns = ["status", *figures, "shelters", "warnings", "error"]
    table = pd.DataFrame(map(row, results), columns=columns).astype(dict.fromkeys(figures, float))
    lon, lat = np.array(points).T
    table.insert(0, "lat", lat)
    table.insert(1, "lon", lon)
    return gpd.GeoDataFrame(table, geometry=shapely.points(lon, lat), crs=4326)


def _bottlenecks(city: City, outcomes: Sequence[Outcome]) -> gpd.GeoDataFrame:
    """The roads that ever hold an incident up, the most frequent first."""
    roads, none = city.roads, np.zeros(0, dtype=np.int64)
    slow, binding = (
        np.bincount(np.concatenate([none, *arcs]), minlength=roads.arc_count)
        for arcs in ([o.bottlenecks for o in outcomes], [o.binding for o in outcomes])
    )
    arcs = np.lexsort((-binding, -slow))[: np.count_nonzero(slow)]
    columns = {
        "u": roads.node_id[roads.tail[arcs]],
        "v": roads.node_id[roads.head[arcs]],
        "osm_id": roads.way_id[arcs],
        "name": pd.Series(road_labels(roads, arcs), dtype=object),
        "highway": pd.array(roads.highway[arcs], dtype="str"),
        "times_bottleneck": slow[arcs],
        "times_binding": binding[arcs],
    }
    return gpd.GeoDataFrame(columns, geometry=gpd.GeoSeries(roads.lines[arcs], crs=4326))
