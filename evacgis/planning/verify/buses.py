"""Every passenger is carried or reported, has a seat, and rides on a bus that can be there."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components, dijkstra

from evacgis.messages import say
from evacgis.planning.summary import Buses
from evacgis.planning.verify.tables import (
    SLACK,
    Array,
    Tables,
    differs,
    exceeds,
    mismatch,
    total_by,
)

_SLACK_MIN = 0.002
_WALK_M_PER_MIN = 4000 / 60


def buses(plan: Tables) -> Iterator[str]:
    stops, walks, trips = (plan.all[name] for name in ("bus_stops", "bus_walks", "bus_trips"))
    figures = plan.summary.buses
    if (figures is not None) != plan.settings.buses.enabled:
        yield say("fault.buses_enabled")
    elif figures is None:
        if stops.size or walks.size or trips.size or plan.shelters.by_bus.any():
            yield say("fault.buses_unplanned")
    elif (
        (np.concatenate([walks.stop, trips.stop]) >= stops.size).any()
        or (walks.home >= plan.homes.size).any()
        or (trips.shelter >= plan.shelters.size).any()
        or not np.isin(stops.node, plan.node_ids).all()
    ):
        yield say("fault.bus_names")
    else:
        yield from _people(plan, figures)
        for check in (_walks, _seats, _driving, _boarding):
            yield from check(plan)
        yield from _figures(plan, figures)


def _stop_at(plan: Tables) -> Array:
    return np.searchsorted(plan.node_ids, plan.all["bus_stops"].node)


def _people(plan: Tables, figures: Buses) -> Iterator[str]:
    stops, walks, trips = (plan.all[name] for name in ("bus_stops", "bus_walks", "bus_trips"))
    homes, shelters = plan.homes, plan.shelters
    walking = total_by(walks.home, walks.people, homes.size)
    wrong = (walking > 0) & differs(walking, homes.bus)
    yield from homes.faults(wrong, "bus_walkers", homes.bus, walking)
    coming = total_by(walks.stop, walks.people, stops.size)
    wrong = differs(stops.people, coming)
    yield from stops.faults(wrong, "stop_people", stops.people, coming)
    taken = total_by(trips.stop, trips.people, stops.size)
    yield from stops.faults(exceeds(taken, coming), "stop_boarding", taken, coming)
    brought = total_by(trips.shelter, trips.people, shelters.size)
    wrong = differs(shelters.by_bus, brought)
    yield from shelters.faults(wrong, "by_bus", shelters.by_bus, brought)
    for key, found in (
        ("carried", taken.sum()),
        ("no_place", coming.sum() - taken.sum()),
        ("unreached", homes.bus.sum() - walking.sum()),
    ):
        yield from mismatch(f"buses.{key}", getattr(figures, key), found)
    free = shelters.capacity - shelters.people - shelters.by_bus
    with_room = plan.at["shelters"][shelters.available & (free > 1)]
    left = np.flatnonzero(coming - taken > SLACK)
    if len(left) and len(with_room):
        graph = _graph(plan, plan.roads.drive_min)
        label = connected_components(graph, connection="strong")[1]
        wrong = (coming - taken > SLACK) & np.isin(label[_stop_at(plan)], label[with_room])
        yield from stops.faults(wrong, "left_at_stop", coming - taken)


def _walks(plan: Tables) -> Iterator[str]:
    walks, roads = plan.all["bus_walks"], plan.roads
    limit_m = plan.settings.buses.walk_m
    yield from walks.faults(exceeds(walks.walk_m, limit_m), "walk_too_long", walks.walk_m)
    graph = _graph(plan, np.where(roads.highway == "motorway", np.inf, roads.length_m), both=True)
    stop_at = _stop_at(plan)
    wrong = _too_far(graph, stop_at[walks.stop], plan.at["homes"][walks.home], walks.walk_m + 0.01)
    yield from walks.faults(wrong, "no_way_to_stop", walks.walk_m)
    motorway = roads.highway == "motorway"
    on_motorway = np.isin(stop_at, np.concatenate([plan.tail[motorway], plan.head[motorway]]))
    yield from plan.all["bus_stops"].faults(on_motorway, "stop_on_motorway")


def _trip_of_row(plan: Tables) -> Array:
    trips = plan.all["bus_trips"]
    key = trips.bus * (trips.trip.max(initial=0) + 1) + trips.trip
    return np.unique(key, return_inverse=True)[1]


def _seats(plan: Tables) -> Iterator[str]:
    trips, trip = plan.all["bus_trips"], _trip_of_row(plan)
    on_board = total_by(trip, np.ceil(trips.people - SLACK), trips.size)[trip]
    seats = plan.settings.buses.seats
    yield from trips.faults(on_board > seats, "seats", on_board)


def _driving(plan: Tables) -> Iterator[str]:
    trips, settings = plan.all["bus_trips"], plan.settings.buses
    loading_min = trips.depart_min - trips.load_min
    wrong = loading_min < settings.loading_min - _SLACK_MIN
    yield from trips.faults(wrong, "loading", loading_min)
    order = np.lexsort((trips.load_min, trips.trip, trips.bus))
    row, after = order[:-1], order[1:]
    same_bus = trips.bus[row] == trips.bus[after]
    same_trip = same_bus & (trips.trip[row] == trips.trip[after])
    stop_at, shelter_at = _stop_at(plan)[trips.stop], plan.at["shelters"][trips.shelter]
    wrong = np.zeros(trips.size, dtype=bool)
    wrong[after] = same_trip & (
        (trips.shelter[row] != trips.shelter[after])
        | differs(trips.arrive_min[row], trips.arrive_min[after])
    )
    yield from trips.faults(wrong, "trip_split")

    graph = _graph(plan, plan.roads.drive_min)
    ride_min = trips.arrive_min - trips.depart_min
    wrong = _too_far(graph.T.tocsr(), shelter_at, stop_at, ride_min + _SLACK_MIN)
    yield from trips.faults(wrong, "ride_too_quick", ride_min)
    start = np.where(same_trip, stop_at[row], shelter_at[row])
    free_min = np.where(
        same_trip, trips.depart_min[row], trips.arrive_min[row] + settings.unloading_min
    )
    row, start, free_min = after[same_bus], start[same_bus], free_min[same_bus]
    wrong = np.zeros(trips.size, dtype=bool)
    wrong[row] = _too_far(graph, start, stop_at[row], trips.load_min[row] - free_min + _SLACK_MIN)
    yield from trips.faults(wrong, "bus_late", trips.load_min)


def _boarding(plan: Tables) -> Iterator[str]:
    """Nobody boards before they can have come, going by the 50 % and 90 % times alone."""
    trips, walks = plan.all["bus_trips"], plan.all["bus_walks"]
    departures = plan.settings.departures
    steps = [0, departures.p50_min or 0, departures.p90_min or 0]
    wrong = np.zeros(trips.size, dtype=bool)
    for stop in np.unique(trips.stop):
        rows, homes = np.flatnonzero(trips.stop == stop), walks.stop == stop
        rows = rows[np.argsort(trips.load_min[rows], kind="stable")]
        set_off_min = trips.load_min[rows, None] - walks.walk_m[homes] / _WALK_M_PER_MIN
        share = np.array([0, 0.5, 0.9, 1])[np.searchsorted(steps, set_off_min + _SLACK_MIN)]
        wrong[rows] = exceeds(np.cumsum(trips.people[rows]), share @ walks.people[homes])
    yield from trips.faults(wrong, "passengers_late", trips.load_min)


def _figures(plan: Tables, figures: Buses) -> Iterator[str]:
    trips = plan.all["bus_trips"]
    settings, fleet = plan.settings.buses, figures.fleet
    found = len(np.unique(_trip_of_row(plan)))
    yield from mismatch("buses.trips", figures.trips, found)
    for key in ("seats", "target_min", "fleet"):
        asked = getattr(settings, key) or fleet
        yield from mismatch(f"buses.{key}", getattr(figures, key), asked)
    if len(np.unique(trips.bus)) > fleet:
        yield say("fault.fleet", a=fleet)
    for key, times in (("clearance_min", trips.depart_min), ("arrival_min", trips.arrive_min)):
        if not abs(getattr(figures, key) - times.max(initial=0)) <= _SLACK_MIN:
            yield say("fault.timetable_end", key=key, a=times.max(initial=0))
    if not trips.size:
        return
    ends = {entry.fleet: entry.arrival_min for entry in figures.by_fleet}
    in_order = [ends[size] for size in sorted(ends)]
    if ends.get(fleet) != figures.arrival_min or in_order != sorted(in_order, reverse=True):
        yield say("fault.by_fleet")
    enough, target_min = figures.fleet_for_target, figures.target_min
    in_time = [size for size, end_min in ends.items() if end_min <= target_min]
    if enough is None:
        sound = not in_time
    else:
        meets = ends.get(enough, np.inf) <= target_min + _SLACK_MIN
        sound = meets and 1 <= figures.fleet_lower_bound <= enough <= min([enough, *in_time])
    if not sound:
        yield say("fault.fleet_for_target")


def _graph(plan: Tables, weights: Array, *, both: bool = False) -> csr_array:
    """The open roads, with the lightest of any that join the same two junctions."""
    usable = np.flatnonzero(~plan.roads.closed & np.isfinite(weights))
    usable = usable[np.argsort(weights[usable], kind="stable")]
    ends, weights = np.column_stack([plan.tail[usable], plan.head[usable]]), weights[usable]
    if both:
        ends, weights = np.hstack([ends, ends[:, ::-1]]).reshape(-1, 2), np.repeat(weights, 2)
    size = len(plan.node_ids)
    first = np.unique(ends[:, 0] * size + ends[:, 1], return_index=True)[1]
    return csr_array((weights[first] + 1e-12, ends[first].T.astype(np.int32)), shape=(size, size))


def _too_far(graph: csr_array, starts: Array, ends: Array, limits: Array) -> Array:
    wrong = limits < 0
    for start in np.unique(starts[~wrong]):
        rows = np.flatnonzero(starts == start)
        distance = dijkstra(graph, indices=start, limit=limits[rows].max())
        wrong[rows] = distance[ends[rows]] > limits[rows]
    return wrong
