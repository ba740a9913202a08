"""The layers, figures and notes that describe the buses' part of a plan."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import Any

import numpy as np
import shapely

from evacgis.arrays import Floats, Texts, offsets_of, sum_by
from evacgis.messages import list_names, minutes_up
from evacgis.notes import Note, note
from evacgis.planning.buses.legs import TOP_SPEED_KPH
from evacgis.planning.buses.service import Call
from evacgis.planning.buses.walks import WALK_KPH
from evacgis.planning.results.frames import Draft, frame, lines_along
from evacgis.planning.results.remarks import whole, worst_streets
from evacgis.planning.solve import Solution


def _calls(solution: Solution) -> list[Call]:
    return solution.buses.calls if solution.buses else []


def _unreached(solution: Solution) -> Floats:
    return solution.choice.demand.bus * (solution.problem.pickups.stop_of_home < 0)


def _up(minutes: float) -> float:
    return max(math.ceil(minutes * 1000 - 1e-5), 0) / 1000


def arriving_by_bus(solution: Solution) -> Floats:
    calls = _calls(solution)
    shelter = np.array([call.shelter for call in calls], dtype=np.int64)
    return sum_by(shelter, np.array([call.people for call in calls]), len(solution.opened))


def bus_figures(solution: Solution) -> dict[str, Any] | None:
    service, settings = solution.buses, solution.problem.scenario.buses
    if service is None:
        return None
    calls = service.calls
    return {
        "fleet": service.fleet,
        "seats": settings.seats,
        "trips": len({(call.bus, call.trip) for call in calls}),
        "carried": math.fsum(call.people for call in calls),
        "unreached": float(_unreached(solution).sum()),
        "no_place": float(service.left_at_stop.sum()),
        "clearance_min": _up(max((call.depart_min for call in calls), default=0)),
        "arrival_min": _up(max((call.arrive_min for call in calls), default=0)),
        "target_min": settings.target_min,
        "fleet_for_target": service.fleet_for_target,
        "fleet_lower_bound": service.fleet_lower_bound,
        "by_fleet": [{"fleet": size, "arrival_min": _up(end)} for size, end in service.by_fleet],
    }


def bus_layers(solution: Solution) -> dict[str, Draft]:
    problem = solution.problem
    stops, homes, node_id = problem.pickups, problem.homes, problem.network.roads.node_id
    home = np.flatnonzero(stops.stop_of_home >= 0)
    stop = stops.stop_of_home[home]
    ends = np.column_stack([homes.lon[home], homes.lat[home], stops.lon[stop], stops.lat[stop]])
    return {
        "bus_stops": frame(
            "bus_stops",
            shapely.points(stops.lon, stops.lat),
            stop=np.arange(len(stops.node)),
            node=node_id[stops.node],
            name=stops.name,
            is_bus_stop=stops.is_bus_stop,
            people=stops.people,
        ),
        "bus_walks": frame(
            "bus_walks",
            shapely.linestrings(ends.reshape(-1, 2, 2)),
            home=home,
            node=node_id[homes.node[home]],
            stop=stop,
            people=solution.choice.demand.bus[home],
            walk_m=stops.walk_m[home],
        ),
        "bus_trips": _trips_layer(solution),
    }


def _trips_layer(solution: Solution) -> Draft:
    problem, calls = solution.problem, _calls(solution)
    if not calls:
        return frame("bus_trips")
    roads, stops = problem.network.roads, problem.pickups
    keys = ("bus", "trip", "stop", "shelter", "people", "load_min", "depart_min", "arrive_min")
    columns = {key: np.array([getattr(call, key) for call in calls]) for key in keys}
    start = offsets_of(np.array([len(call.roads) for call in calls]))
    arcs = np.concatenate([call.roads for call in calls])
    return frame(
        "bus_trips",
        lines_along(roads, stops.node[columns["stop"]], start, arcs),
        stop_name=stops.name[columns["stop"]],
        shelter_name=problem.shelters.name[columns["shelter"]],
        length_m=[roads.length_m[call.roads].sum() for call in calls],
        **columns,
    )


def bus_notes(solution: Solution, streets: Texts) -> Iterator[Note]:
    service, settings = solution.buses, solution.problem.scenario.buses
    if service is None:
        return
    unreached, left = _unreached(solution), service.left_at_stop
    if unreached.any():
        n, worst_hit = whole(unreached.sum()), worst_streets(streets, unreached)
        yield note("shortfall", "bus_unreached", n=n, walk=settings.walk_m, streets=worst_hit)
    if left.any():
        worst = np.argsort(-left, kind="stable")[: np.count_nonzero(left)]
        stops = list_names(solution.problem.pickups.name[worst].tolist())
        yield note("shortfall", "bus_no_place", n=whole(left.sum()), stops=stops)
    if service.calls:
        if service.fleet_for_target is None:
            earliest = minutes_up(service.earliest_min)
            yield note("warning", "bus_target", target=settings.target_min, earliest=earliest)
        yield note("info", "bus_times", top=TOP_SPEED_KPH)
        yield note("info", "bus_walks", speed=WALK_KPH)
