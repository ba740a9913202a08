"""The page of a sweep."""

from __future__ import annotations

import math
from dataclasses import asdict
from typing import Any

import folium
import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from evacgis.city.model import City
from evacgis.city.residents.access_points import point_tree
from evacgis.errors import InputError
from evacgis.messages import Wording, languages, minutes_up, say
from evacgis.report import style
from evacgis.report.content.operation import duration
from evacgis.report.pages.basemap import Grid, base_map
from evacgis.report.studies.common import (
    Alert,
    people_up,
    shared_notes,
    shown_figures,
    study_page,
)
from evacgis.studies.citywide import SweepTables, point_name
from evacgis.studies.outcome import LEAST_WAIT_MIN, OPERATION, WORST_QUEUES, Failure, Outcome

# As in the briefing, each class is darker than the one before.
_COLOURS = ("#f7ecb5", *style.LOAD_COLOURS[:4])
_PLACE_BREAKS = (10, 25, 50, 75)
_PLACE_COLOURS = ("#e6f0f5", "#b3d3e6", "#6fa8cf", "#3572ad", "#173f7a")
_STEPS = (1, 2, 5, 10, 15, 20, 30, 60, 120, 240, 480)


def sweep_words(sweep: SweepTables, language: str | None = None) -> Wording:
    if language not in (None, *languages()):
        raise InputError(say("error.language", language=language, known=languages()))
    return Wording(language or sweep._scenario.map.language, sweep._made_up)


def sweep_alerts(sweep: SweepTables, language: str | None = None) -> list[Alert]:
    """Failures first, then shortfalls, estimates and warnings."""
    words, table = sweep_words(sweep, language), sweep.incidents
    names = [point_name(point) for point in zip(table["lon"], table["lat"], strict=True)]
    results = dict(zip(names, sweep._results, strict=True))
    failed = {name: r.reason for name, r in results.items() if isinstance(r, Failure)}
    planned = {name: r for name, r in results.items() if isinstance(r, Outcome)}
    alerts = []
    if failed:
        name, reason = next(iter(failed.items()))
        text = words("sweep.failed", n=len(failed), of=len(table), name=name, reason=reason)
        alerts.append(Alert("failed", text))
    # Every facility is outside most of the zones.
    alerts += [a for a in shared_notes(planned, words, "sweep") if a.topic != "facility_outside"]
    return alerts + [Alert(note.level, note.text(words)) for note in sweep._notes]


def street_names(sweep: SweepTables, words: Wording) -> list[str]:
    """For each incident, the nearest street that has a name, or else its coordinates."""
    roads, table = sweep._city.roads, sweep.incidents
    named = np.flatnonzero(np.repeat(roads.name != "", np.diff(roads.shape_start)))
    if not len(named):
        return [point_name(point) for point in zip(table["lon"], table["lat"], strict=True)]
    xy_m = shapely.get_coordinates(sweep._city.to_metres(table.geometry.to_numpy()))
    nearest = named[point_tree(roads.shape_xy_m[named]).query(xy_m)[1]]
    arcs = np.searchsorted(roads.shape_start, nearest, side="right") - 1
    return [words.name(name) for name in roads.name[arcs]]


def time_column(sweep: SweepTables) -> str:
    """The time by which incidents are ranked."""
    return "operation_min" if "operation_min" in sweep.incidents else "clearance_p90_min"


def time_text(sweep: SweepTables, minutes: float, words: Wording) -> str:
    return (
        duration(minutes, words) if "operation_min" in sweep.incidents else words.minutes(minutes)
    )


def worst_streets(sweep: SweepTables) -> pd.DataFrame:
    """The most frequent bottleneck of each street; `row` is its position in `sweep.roads`."""
    return sweep.roads.assign(row=np.arange(len(sweep.roads))).drop_duplicates("name")


def sweep_map(sweep: SweepTables, language: str | None = None) -> folium.Map:
    scenario, city, table = sweep._scenario, sweep._city, sweep.incidents
    words = sweep_words(sweep, language)
    grid = Grid.around(table.geometry.to_numpy())
    incidents = _incidents(sweep, grid, words)
    planned = [incident for incident in incidents if incident["status"] != "failed"]
    slowest = max((incident["minutes"] for incident in planned), default=0)
    step = next((step for step in _STEPS if 6 * step >= slowest), math.ceil(slowest / 5))
    scales = {
        "time": {"breaks": [step * k for k in range(1, 5)], "colours": _COLOURS},
        "places": {"breaks": _PLACE_BREAKS, "colours": _PLACE_COLOURS},
    }
    data = {
        "base": base_map(grid, words, roads=_roads(city), water=city.water, places=city.places),
        "incidents": incidents,
        "spacing": sweep.spacing_m,
        "radius": sweep.radius_m,
        "tilt": _tilt(sweep, grid),
        "scales": scales,
        "times": sweep.roads["times_bottleneck"].tolist(),
    }
    return study_page(
        sweep,
        roads=sweep.roads,
        title=words("sweep.title"),
        words=words,
        grid=grid,
        data=data,
        map_settings=scenario.map.model_dump(),
        inputs=map(asdict, city.inputs),
        alerts=sweep_alerts(sweep, words.language),
        sweep=sweep,
        scales=scales,
        time=time_column(sweep),
        failed=[incident for incident in incidents if incident["status"] == "failed"],
        shortfalls=[incident for incident in planned if incident["status"] == "shortfall"],
        slowest=sorted(planned, key=lambda incident: -incident["minutes"]),
        tightest=sorted(planned, key=lambda incident: (-incident["missing"], -incident["need"])),
        streets=list(worst_streets(sweep).itertuples()),
        bottleneck=words("sweep.bottleneck", n=WORST_QUEUES, wait=LEAST_WAIT_MIN),
    )


def _roads(city: City) -> gpd.GeoDataFrame:
    roads = city.roads
    columns = {"u": roads.tail, "v": roads.head, "length_m": roads.length_m}
    return gpd.GeoDataFrame(
        {**columns, "name": roads.name, "highway": roads.highway}, geometry=roads.lines, crs=4326
    )


def _tilt(sweep: SweepTables, grid: Grid) -> float:
    """The angle on the map of the grid's rows, which follow the city's own projection."""
    start = sweep._city.to_metres(shapely.Point(grid.lon, grid.lat))
    east = sweep._city.to_degrees(shapely.Point(start.x + 1000, start.y))
    x, y = grid.project(shapely.get_coordinates(east))[0]
    return math.atan2(y, x)


def _incidents(sweep: SweepTables, grid: Grid, words: Wording) -> list[dict[str, Any]]:
    lon_lat = sweep.incidents[["lon", "lat"]].to_numpy()
    xy, names = grid.project(lon_lat).round().tolist(), street_names(sweep, words)
    return [
        {
            "id": row,
            "x": xy[row][0],
            "y": xy[row][1],
            "name": names[row],
            "at": point_name(lon_lat[row]),
            **_result(sweep, result, words),
        }
        for row, result in enumerate(sweep._results)
    ]


def _result(sweep: SweepTables, result: Outcome | Failure, words: Wording) -> dict[str, Any]:
    if isinstance(result, Failure):
        return {"status": "failed", "faults": [result.reason], "open": []}
    figures, minutes = result.figures, result.figures[time_column(sweep)]
    return {
        "minutes": minutes_up(minutes),
        "time": time_text(sweep, minutes, words),
        "operation": {k: v for k, v in shown_figures(result).items() if k in OPERATION},
        "status": result.status,
        "faults": [n.text(words) for n in result.notes if n.level == "shortfall"],
        "residents": round(figures["residents"]),
        "cost": round(figures["cost"]),
        "p90": minutes_up(figures["clearance_p90_min"]),
        "arrival": minutes_up(figures["arrival_p100_min"]),
        "need": round(100 * min(figures["places_needed"] / max(figures["places_available"], 1), 1)),
        "missing": people_up(figures["missing_places"]),
        "open": result.site[result.opened].tolist(),
    }
