"""A timetable of buses or of ambulances can be driven, and gives the figures that are stated."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components, dijkstra

from evacgis.messages import say
from evacgis.planning.assisted.figures import Fleet
from evacgis.planning.verify.tables import (
    SLACK,
    Array,
    Table,
    Tables,
    differs,
    exceeds,
    mismatch,
    total_by,
)

SLACK_MIN = 0.002


@dataclass(frozen=True)
class Timetable:
    key: str  # in plan.json
    mode: str  # in the layer of runs
    figures: Fleet
    stops: Table
    trips: Table
    vehicle: Array
    loading_min: float
    unloading_min: float
    # As the settings give them; None where they leave the plan to decide.
    asked: dict[str, float | None]

    @property
    def trip_of_row(self) -> Array:
        key = self.vehicle * (self.trips.trip.max(initial=0) + 1) + self.trips.trip
        return np.unique(key, return_inverse=True)[1]


def timetable_faults(plan: Tables, table: Timetable, waiting: Array, column: str) -> Iterator[str]:
    """`waiting` people are at each stop; `column` of the shelters counts those who are brought."""
    stops, trips, shelters = table.stops, table.trips, plan.shelters
    taken = total_by(trips.stop, trips.people, stops.size)
    yield from stops.faults(exceeds(taken, waiting), "stop_boarding", taken, waiting)
    stated, brought = (
        getattr(shelters, column),
        total_by(trips.shelter, trips.people, shelters.size),
    )
    yield from shelters.faults(differs(stated, brought), column, stated, brought)
    for key, found in (
        ("carried", taken.sum()),
        ("no_place", waiting.sum() - taken.sum()),
        ("from_facilities", stops.people[stops.is_facility].sum()),
    ):
        yield from mismatch(f"{table.key}.{key}", getattr(table.figures, key), found)
    stop_at = np.searchsorted(plan.node_ids, stops.node)
    graph, with_room = (
        road_matrix(plan, plan.roads.drive_min),
        shelters.available & (plan.free_places > 1),
    )
    if (left := waiting - taken > SLACK).any():
        label = connected_components(graph, connection="strong")[1]
        wrong = np.isin(label[stop_at], label[plan.at["shelters"][with_room]])
        if plan.settings.roads.turn_bans:
            # Only its own trips show that a vehicle can get there and back without a banned turn.
            wrong &= np.isin(np.arange(stops.size), trips.stop[with_room[trips.shelter]])
        yield from stops.faults(wrong & left, "left_at_stop", waiting - taken)
    on_board = total_by(table.trip_of_row, np.ceil(trips.people - SLACK), trips.size)[
        table.trip_of_row
    ]
    yield from trips.faults(on_board > table.figures.seats, "seats", on_board)
    yield from _driving(plan, table, graph, stop_at[trips.stop])
    if plan.all["runs"].size or plan.settings.roads.turn_bans:
        yield from _runs(plan, table, stop_at[trips.stop])
    yield from _figures(table)


def _driving(plan: Tables, table: Timetable, graph: csr_array, stop_at: Array) -> Iterator[str]:
    trips = table.trips
    loading_min = trips.depart_min - trips.load_min
    wrong = loading_min < table.loading_min - SLACK_MIN
    yield from trips.faults(wrong, "loading", loading_min)
    order = np.lexsort((trips.load_min, trips.trip, table.vehicle))
    row, after = order[:-1], order[1:]
    same_bus = table.vehicle[row] == table.vehicle[after]
    same_trip = same_bus & (trips.trip[row] == trips.trip[after])
    shelter_at = plan.at["shelters"][trips.shelter]
    wrong = np.zeros(trips.size, dtype=bool)
    wrong[after] = same_trip & (
        (trips.shelter[row] != trips.shelter[after])
        | differs(trips.arrive_min[row], trips.arrive_min[after])
    )
    yield from trips.faults(wrong, "trip_split")

    ride_min = trips.arrive_min - trips.depart_min
    wrong = too_far(graph.T.tocsr(), shelter_at, stop_at, ride_min + SLACK_MIN)
    yield from trips.faults(wrong, "ride_too_quick", ride_min)
    start = np.where(same_trip, stop_at[row], shelter_at[row])
    free_min = np.where(
        same_trip, trips.depart_min[row], trips.arrive_min[row] + table.unloading_min
    )
    row, start, free_min = after[same_bus], start[same_bus], free_min[same_bus]
    wrong = np.zeros(trips.size, dtype=bool)
    wrong[row] = too_far(graph, start, stop_at[row], trips.load_min[row] - free_min + SLACK_MIN)
    yield from trips.faults(wrong, "bus_late", trips.load_min)


def _runs(plan: Tables, table: Timetable, stop_at: Array) -> Iterator[str]:
    """A vehicle's runs are one drive on open roads, past its stops and shelters in turn."""
    runs, rows, trips = plan.all["runs"], plan.rows["runs"], table.trips
    owner, wrong = rows.owner, np.zeros(trips.size, dtype=bool)
    for vehicle in np.unique(table.vehicle):
        calls = np.flatnonzero(table.vehicle == vehicle)
        calls = calls[np.lexsort((trips.load_min[calls], trips.trip[calls]))]
        road = rows.values[((runs.mode == table.mode) & (runs.vehicle == vehicle))[owner]]
        passed = np.append(stop_at[calls[0]], plan.head[road])
        wanted = np.column_stack([stop_at[calls], plan.at["shelters"][trips.shelter[calls]]])
        unloads = np.diff(trips.trip[calls], append=-1) != 0
        at, ahead = -1, iter(passed.tolist())
        for node in wanted[np.column_stack([calls >= 0, unloads])].tolist():
            wrong[calls] |= node != at and node not in ahead
            at = node
        wrong[calls] |= (plan.tail[road] != passed[:-1]).any() or plan.roads.closed[road].any()
    yield from trips.faults(wrong, "runs")


def _figures(table: Timetable) -> Iterator[str]:
    trips, figures, fleet = table.trips, table.figures, table.figures.fleet
    yield from mismatch(f"{table.key}.trips", figures.trips, len(np.unique(table.trip_of_row)))
    for key, asked in table.asked.items():
        yield from mismatch(
            f"{table.key}.{key}", getattr(figures, key), asked or getattr(figures, key)
        )
    if len(np.unique(table.vehicle)) > fleet:
        yield say("fault.fleet", a=fleet)
    for key, times in (("clearance_min", trips.depart_min), ("arrival_min", trips.arrive_min)):
        if not abs(getattr(figures, key) - times.max(initial=0)) <= SLACK_MIN:
            yield say("fault.fleet_time", key=f"{table.key}.{key}", a=times.max(initial=0))
    if not trips.size:
        return
    ends = {entry.fleet: entry.arrival_min for entry in figures.by_fleet}
    in_order = [ends[size] for size in sorted(ends)]
    if ends.get(fleet) != figures.arrival_min or in_order != sorted(in_order, reverse=True):
        yield say("fault.fleet_sizes", key=table.key)
    enough, target_min = figures.fleet_for_target, figures.target_min
    in_time = [size for size, end_min in ends.items() if end_min <= target_min]
    if enough is None:
        sound = not in_time
    else:
        meets = ends.get(enough, np.inf) <= target_min + SLACK_MIN
        sound = meets and 1 <= figures.fleet_lower_bound <= enough <= min([enough, *in_time])
    if not sound:
        yield say("fault.fleet_target", key=table.key)


def road_matrix(plan: Tables, weights: Array, *, both: bool = False) -> csr_array:
    """The open roads, with the lightest of any that join the same two junctions."""
    usable = np.flatnonzero(~plan.roads.closed & np.isfinite(weights))
    usable = usable[np.argsort(weights[usable], kind="stable")]
    ends, weights = np.column_stack([plan.tail[usable], plan.head[usable]]), weights[usable]
    if both:
        ends, weights = np.hstack([ends, ends[:, ::-1]]).reshape(-1, 2), np.repeat(weights, 2)
    size = len(plan.node_ids)
    first = np.unique(ends[:, 0] * size + ends[:, 1], return_index=True)[1]
    return csr_array((weights[first] + 1e-12, ends[first].T.astype(np.int32)), shape=(size, size))


def too_far(graph: csr_array, starts: Array, ends: Array, limits: Array) -> Array:
    wrong = limits < 0
    for start in np.unique(starts[~wrong]):
        rows = np.flatnonzero(starts == start)
        distance = dijkstra(graph, indices=start, limit=limits[rows].max())
        wrong[rows] = distance[ends[rows]] > limits[rows]
    return wrong
