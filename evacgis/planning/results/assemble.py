"""Puts a plan together, and checks it."""

from __future__ import annotations

import datetime
from dataclasses import asdict
from typing import Any

import geopandas as gpd

from evacgis._version import __version__
from evacgis.city.model import City
from evacgis.notes import LEVELS
from evacgis.planning.plan import FORMAT, Plan
from evacgis.planning.problem.surroundings import cordon_points, facilities_in
from evacgis.planning.results import layers
from evacgis.planning.results.buses import arriving_by_bus, bus_figures, bus_layers, bus_notes
from evacgis.planning.results.frames import frame
from evacgis.planning.results.labels import home_labels
from evacgis.planning.results.remarks import remarks_on
from evacgis.planning.results.summary import figures_of, settings_of
from evacgis.planning.schema import LAYERS
from evacgis.planning.solve import Solution
from evacgis.planning.timing.curves import frame_minutes
from evacgis.planning.verify.check import require_sound
from evacgis.planning.zone import ZoneRequest


def assemble(
    city: City,
    request: ZoneRequest,
    solution: Solution,
    *,
    would_help: list[dict[str, Any]] | None = None,
) -> Plan:
    problem, zone = solution.problem, request.zone
    streets = home_labels(problem.network.roads, problem.homes)
    minutes = frame_minutes(solution.routing.best.end_min)
    parts = (
        request,
        city,
        city.residents,
        problem.homes,
        problem.shelters,
        problem.exits,
        problem.network,
        problem.pickups,
    )
    notes = [*remarks_on(solution, streets), *bus_notes(solution, streets)]
    notes += [note for part in parts for note in part.notes]
    notes = sorted(dict.fromkeys(notes), key=lambda note: LEVELS.index(note.level))
    inputs = [*city.inputs, *filter(None, [request.provenance])]
    summary = {
        "format": FORMAT,
        "evacgis": __version__,
        "created": datetime.datetime.now(datetime.UTC).isoformat(timespec="seconds"),
        "name": problem.scenario.name,
        "status": "shortfall" if any(note.level == "shortfall" for note in notes) else "complete",
        "warnings": [str(note.en) for note in notes if note.level != "info"],
        **figures_of(solution, minutes),
        "would_help": would_help,
        "buses": bus_figures(solution),
        "zone": {
            "description": zone.description,
            "area_km2": problem.zone_m.area / 1e6,
            "lat": zone.lat,
            "lon": zone.lon,
            "radius_m": zone.radius_m,
        },
        "population_estimated": problem.homes.estimated,
        "notes": [note.as_data() for note in notes],
        "inputs": [asdict(source) for source in inputs],
        "settings": settings_of(problem.scenario),
    }
    frames = {
        "roads": layers.roads_layer(solution),
        "origins": layers.origins_layer(solution, streets, minutes),
        "homes": layers.homes_layer(solution, streets),
        "routes": layers.routes_layer(solution, streets),
        "shelters": layers.shelters_layer(solution, arriving_by_bus(solution)),
        "exits": layers.exits_layer(solution),
        "zone": frame("zone", [zone.geometry]),
        "queues": layers.queues_layer(solution, minutes),
        "cordon": _as_layer("cordon", cordon_points(city, problem.network, problem.zone_m)),
        "facilities": _as_layer("facilities", facilities_in(city, problem.zone_m)),
        **bus_layers(solution),
        "water": _as_layer("water", city.water),
        "places": _as_layer("places", city.places),
    }
    require_sound(summary, frames)
    return Plan(summary, frames)


def _as_layer(name: str, table: gpd.GeoDataFrame) -> gpd.GeoDataFrame:
    columns = {column: table[column].to_numpy() for column in LAYERS[name].columns}
    return frame(name, table.geometry.to_numpy(), **columns)
