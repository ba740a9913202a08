"""The layers, figures and notes that describe the buses' part of a plan."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import Any

import geopandas as gpd
import numpy as np
import shapely

from evacgis.arrays import Floats, Texts, offsets_of, sum_by
from evacgis.notes import Note, list_names, note
from evacgis.planning.buses.legs import TOP_SPEED_KPH
from evacgis.planning.buses.service import Call, Service
from evacgis.planning.buses.walks import WALK_KPH
from evacgis.planning.results.frames import frame, lines_along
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


def bus_layers(solution: Solution) -> dict[str, gpd.GeoDataFrame]:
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


def _trips_layer(solution: Solution) -> gpd.GeoDataFrame:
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
    if solution.buses is not None:
        yield from _shortfalls(solution, solution.buses, streets)
        if solution.buses.calls:
            yield from _on_the_timetable(solution, solution.buses)


def _shortfalls(solution: Solution, service: Service, streets: Texts) -> Iterator[Note]:
    unreached, left = _unreached(solution), service.left_at_stop
    if unreached.any():
        yield note(
            "shortfall",
            "bus_unreached",
            "{people} {people:person who needs|people who need} a bus cannot be reached: "
            "within a walk of {walk} m there is "
            "no street from which a bus can drive to a shelter and back. They live at: {streets}. "
            "They must be fetched in another way.",
            "{people} {people:Person ohne Auto ist|Personen ohne Auto sind} nicht erreichbar: "
            "In {walk} m Fußweg "
            "liegt keine Straße, von der ein Bus zu einer Unterkunft und zurück fahren kann. Sie "
            "wohnen hier: {streets}. Sie müssen auf andere Weise abgeholt werden.",
            people=whole(unreached.sum()),
            walk=round(solution.problem.scenario.buses.walk_m),
            streets=worst_streets(streets, unreached),
        )
    if left.any():
        worst = np.argsort(-left, kind="stable")[: np.count_nonzero(left)]
        yield note(
            "shortfall",
            "bus_no_place",
            "{people} {people:person who needs a bus has|people who need a bus have} "
            "no shelter place, so no bus is planned for them. "
            "They would be left at these pick-up points: {stops}. Add shelters.",
            "{people} {people:Person ohne Auto hat|Personen ohne Auto haben} "
            "keinen Unterkunftsplatz; für sie ist "
            "kein Bus geplant. Sie blieben an diesen Sammelpunkten zurück: {stops}. Ergänzen Sie "
            "Unterkünfte.",
            people=whole(left.sum()),
            stops=list_names(solution.problem.pickups.name[worst].tolist()),
        )


def _on_the_timetable(solution: Solution, service: Service) -> Iterator[Note]:
    target_min = solution.problem.scenario.buses.target_min
    if service.fleet_for_target is None:
        yield note(
            "warning",
            "bus_target",
            "No number of buses was found to finish within {target} minutes. Even with a bus for "
            "every trip the last one arrives after {earliest} minutes, since its passengers must "
            "set off, walk, board and ride.",
            "Es wurde keine Zahl von Bussen gefunden, die es in {target} Minuten schafft. Selbst "
            "mit einem Bus je Fahrt kommt der letzte nach {earliest} Minuten an, da seine "
            "Fahrgäste aufbrechen, gehen, einsteigen und fahren müssen.",
            target=int(target_min) if target_min == int(target_min) else target_min,
            earliest=math.ceil(service.earliest_min - 1e-9),
        )
    yield note(
        "info",
        "bus_times",
        "Each bus is taken to stand at its first pick-up point on time: add the time to call out "
        "buses and drivers. Buses drive as fast as cars, up to {top} km/h, may re-enter the zone, "
        "and wait in the cars' simulated queues or go round them; they delay no car. Several can "
        "load at one point at once.",
        "Jeder Bus steht rechtzeitig an seinem ersten Sammelpunkt: Die Alarmierung von Bussen und "
        "Fahrpersonal kommt hinzu. Busse fahren so schnell wie Autos, höchstens {top} km/h, dürfen "
        "ins Gebiet zurück und warten in den simulierten Staus oder umfahren sie; sie halten kein "
        "Auto auf. An einem Punkt können mehrere zugleich halten.",
        top=TOP_SPEED_KPH,
    )
    yield note(
        "info",
        "bus_walks",
        "Bus passengers set off when the drivers do and walk at {speed} km/h along open streets, "
        "counted from the junction nearest their home. Those who cannot walk need transport of "
        "their own. Check that the streets are wide and high enough for a bus.",
        "Fahrgäste brechen zur selben Zeit auf wie die Selbstfahrer und gehen mit {speed} km/h auf "
        "offenen Straßen, gerechnet ab der Kreuzung, die ihrer Wohnung am nächsten liegt. Wer "
        "nicht gehen kann, braucht einen eigenen Transport. Prüfen Sie, ob die Straßen für Busse "
        "breit und hoch genug sind.",
        speed=WALK_KPH,
    )
