"""The layers, figures and notes that describe the buses and the ambulances."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import Any

import numpy as np
import shapely

from evacgis.arrays import Floats, Ints, Rows, Texts, offsets_of
from evacgis.messages import list_names, minutes_up
from evacgis.notes import Note, note
from evacgis.planning.assisted import figures
from evacgis.planning.assisted.fetched import Fetched
from evacgis.planning.buses.legs import TOP_SPEED_KPH
from evacgis.planning.buses.service import Timetable
from evacgis.planning.buses.trips import Call
from evacgis.planning.buses.walks import WALK_KPH
from evacgis.planning.results.frames import Draft, frame, lines_along
from evacgis.planning.results.remarks import whole, worst_streets
from evacgis.planning.solve import Solution


def _unreached(solution: Solution) -> Floats:
    return solution.choice.demand.bus * (solution.problem.pickups.stop_of_home < 0)


def _up(minutes: float) -> float:
    return max(math.ceil(minutes * 1000 - 1e-5), 0) / 1000


def arriving_by_bus(solution: Solution) -> Floats:
    count = len(solution.opened)
    return solution.buses.timetable.arriving(count) if solution.buses else np.zeros(count)


def arriving_assisted(solution: Solution) -> Floats:
    count = len(solution.opened)
    return solution.assisted.timetable.arriving(count) if solution.assisted else np.zeros(count)


def _fleet_figures(timetable: Timetable) -> dict[str, Any]:
    return {
        "fleet": timetable.fleet,
        "trips": len({(call.bus, call.trip) for call in timetable.calls}),
        "carried": math.fsum(call.people for call in timetable.calls),
        "clearance_min": _up(timetable.clearance_min),
        "arrival_min": _up(timetable.arrival_min),
        "target_min": timetable.target_min,
        "fleet_for_target": timetable.fleet_for_target,
        "fleet_lower_bound": timetable.fleet_lower_bound,
        "by_fleet": [figures.FleetTime(fleet=n, arrival_min=_up(t)) for n, t in timetable.by_fleet],
    }


def bus_figures(solution: Solution) -> figures.Buses | None:
    if (buses := solution.buses) is None:
        return None
    return figures.Buses(
        **_fleet_figures(buses.timetable),
        seats=solution.problem.scenario.buses.seats,
        unreached=_unreached(solution).sum(),
        no_place=buses.left_at_stop.sum(),
        from_facilities=buses.groups.people.sum(),
        handed_over=buses.handed_over.sum(),
    )


def assisted_figures(solution: Solution) -> figures.Ambulances | None:
    if (assisted := solution.assisted) is None:
        return None
    common, doors = _fleet_figures(assisted.timetable), assisted.doors
    return figures.Ambulances(
        **common,
        seats=solution.problem.scenario.assisted.seats,
        unreached=assisted.unreached.sum(),
        no_place=assisted.no_place.sum(),
        from_facilities=doors.people[doors.together].sum(),
        seated=max(common["carried"] - assisted.lying.sum(), 0),
        lying=assisted.lying.sum(),
        trip_min=assisted.timetable.trip_min,
    )


def transport_layers(solution: Solution, streets: Texts) -> Iterator[Draft]:
    problem, buses, assisted = solution.problem, solution.buses, solution.assisted
    pickups, homes, node_id = problem.pickups, problem.homes, problem.network.roads.node_id
    home = np.flatnonzero(pickups.stop_of_home >= 0)
    stop = pickups.stop_of_home[home]
    ends = np.column_stack([homes.lon[home], homes.lat[home], pickups.lon[stop], pickups.lat[stop]])
    traced = pickups.walk_lines[home]
    yield frame(
        "bus_walks",
        np.where(shapely.is_missing(traced), shapely.linestrings(ends.reshape(-1, 2, 2)), traced),
        home=home,
        node=node_id[homes.node[home]],
        stop=stop,
        people=solution.choice.demand.bus[home],
        walk_m=pickups.walk_m[home],
    )
    groups = buses.groups if buses else Fetched.none()
    node, name = np.append(pickups.node, groups.node), np.concatenate([pickups.name, groups.name])
    yield frame(
        "bus_stops",
        shapely.points(np.append(pickups.lon, groups.lon), np.append(pickups.lat, groups.lat)),
        stop=np.arange(len(node)),
        node=node_id[node],
        name=name,
        is_bus_stop=np.append(pickups.is_bus_stop, ~groups.by_bus),
        is_facility=np.arange(len(node)) >= len(pickups.node),
        people=np.append(pickups.people, groups.people),
        handed_over=buses.handed_over if buses else 0 * node,
    )
    calls = {"bus": buses.timetable.calls if buses else []}
    yield _trips_layer("bus_trips", solution, calls["bus"], node, name)
    doors = assisted.doors if assisted else Fetched.none()
    calls["assisted"], name = assisted.timetable.calls if assisted else [], _names(doors, streets)
    yield frame(
        "assisted_stops",
        shapely.points(doors.lon, doors.lat),
        stop=np.arange(len(name)),
        node=np.append(node_id, -1)[doors.node],
        name=name,
        is_facility=doors.together,
        people=doors.people,
        unreached=assisted.unreached if assisted else [],
    )
    lying = assisted.lying if assisted else np.zeros(0)
    yield _trips_layer("assisted_trips", solution, calls["assisted"], doors.node, name, lying=lying)
    yield _runs_layer(solution, calls)


def _names(doors: Fetched, streets: Texts) -> Texts:
    names = doors.name.copy()
    names[~doors.together] = streets[doors.home[~doors.together]]
    return names


def _trips_layer(
    layer: str, solution: Solution, calls: list[Call], node: Ints, name: Texts, **more: Any
) -> Draft:
    if not calls:
        return frame(layer)
    roads = solution.problem.network.roads
    keys = ("bus", "trip", "stop", "shelter", "people", "load_min", "depart_min", "arrive_min")
    columns = {key: np.array([getattr(call, key) for call in calls]) for key in keys}
    start = offsets_of(np.array([len(call.roads) for call in calls]))
    arcs = np.concatenate([call.roads for call in calls])
    if layer != "bus_trips":
        columns["vehicle"] = columns.pop("bus")
    return frame(
        layer,
        lines_along(roads, node[columns["stop"]], start, arcs),
        stop_name=name[columns["stop"]],
        shelter_name=solution.problem.shelters.name[columns["shelter"]],
        length_m=[roads.length_m[call.roads].sum() for call in calls],
        **columns,
        **more,
    )


def _runs_layer(solution: Solution, calls: dict[str, list[Call]]) -> Draft:
    """Each trip's empty run to its first stop, and its loaded run from there."""
    firsts = {(mode, c.bus, c.trip): c for mode in calls for c in reversed(calls[mode])}
    runs = [
        (*trip, loaded, arcs)
        for trip, call in sorted(firsts.items())
        for loaded, arcs in ((False, call.empty_roads), (True, call.roads))
        if len(arcs)
    ]
    mode, vehicle, trip, loaded, ways = zip(*runs, strict=True) if runs else [()] * 5
    lengths = np.array(list(map(len, ways)), dtype=np.int64)
    arcs, start = np.concatenate([lengths[:0], *ways]), offsets_of(lengths)
    roads = solution.problem.network.roads
    lines = lines_along(roads, roads.tail[arcs[start[:-1]]], start, arcs)
    return frame(
        "runs",
        lines,
        mode=mode,
        vehicle=vehicle,
        trip=trip,
        loaded=loaded,
        roads=Rows(arcs, lengths),
    )


def _worst(names: Texts, people: Floats) -> str:
    return list_names(names[np.argsort(-people, kind="stable")[: np.count_nonzero(people)]])


def transport_notes(solution: Solution, streets: Texts) -> Iterator[Note]:
    yield from _bus_notes(solution, streets)
    yield from _assisted_notes(solution, streets)
    fetched = solution.problem.fetched
    shelters: dict[int, set[int]] = {}
    if buses := solution.buses:
        facility = np.append(np.full(len(solution.problem.pickups.node), -1), buses.groups.facility)
        for call in buses.timetable.calls:
            shelters.setdefault(facility[call.stop], set()).add(call.shelter)
    if assisted := solution.assisted:
        for call in assisted.timetable.calls:
            shelters.setdefault(assisted.doors.facility[call.stop], set()).add(call.shelter)
    divided = fetched.together & np.isin(
        fetched.facility, [f for f in shelters if len(shelters[f]) > 1]
    )
    if divided.any():
        yield note("warning", "group_divided", names=list_names(fetched.name[divided]))


def _bus_notes(solution: Solution, streets: Texts) -> Iterator[Note]:
    buses, settings = solution.buses, solution.problem.scenario.buses
    if buses is None:
        return
    unreached, left, timetable = _unreached(solution), buses.left_at_stop, buses.timetable
    stops = np.concatenate([solution.problem.pickups.name, buses.groups.name])
    if unreached.any():
        n, worst_hit = whole(unreached.sum()), worst_streets(streets, unreached)
        yield note("shortfall", "bus_unreached", n=n, walk=settings.walk_m, streets=worst_hit)
    if left.any():
        yield note("shortfall", "bus_no_place", n=whole(left.sum()), stops=_worst(stops, left))
    if (few := buses.handed_over).any():
        n, least = whole(few.sum()), settings.least_people
        yield note("info", "bus_too_few", n=n, least=least, stops=_worst(stops, few))
    if timetable.calls:
        if timetable.fleet_for_target is None:
            earliest = minutes_up(timetable.earliest_min)
            yield note("warning", "bus_target", target=timetable.target_min, earliest=earliest)
        yield note("info", "bus_times", top=TOP_SPEED_KPH)
        yield note(
            "info", "bus_walks_footways" if settings.footways else "bus_walks", speed=WALK_KPH
        )


def _assisted_notes(solution: Solution, streets: Texts) -> Iterator[Note]:
    if (assisted := solution.assisted) is None:
        return
    doors, timetable, names = assisted.doors, assisted.timetable, _names(assisted.doors, streets)
    for key, people in (("unreached", assisted.unreached), ("no_place", assisted.no_place)):
        if people.any():
            n, places = whole(people.sum()), _worst(names, people)
            yield note("shortfall", f"assisted_{key}", n=n, places=places)
    if timetable.calls and timetable.fleet_for_target is None:
        earliest = minutes_up(timetable.earliest_min)
        yield note("warning", "assisted_target", target=timetable.target_min, earliest=earliest)
    if doors.together.any():
        yield note("warning", "patients", names=list_names(names[doors.together]))
    if not doors.together.all():
        yield note("info", "assisted_homes")
