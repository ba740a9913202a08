"""Every passenger is carried or reported, has a seat, and rides on a bus that can be there."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np
import pyproj
import shapely

from evacgis.messages import say
from evacgis.planning.assisted.figures import Buses
from evacgis.planning.verify.tables import SLACK, Tables, differs, exceeds, mismatch, total_by
from evacgis.planning.verify.timetables import (
    SLACK_MIN,
    Timetable,
    road_matrix,
    timetable_faults,
    too_far,
)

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
        settings = plan.settings.buses
        asked = {key: getattr(settings, key) for key in ("seats", "target_min", "fleet")}
        times = settings.loading_min, settings.unloading_min
        table = Timetable("buses", "bus", figures, stops, trips, trips.bus, *times, asked)
        yield from timetable_faults(plan, table, stops.people - stops.handed_over, "by_bus")
        yield from _people(plan, figures)
        on_board = total_by(table.trip_of_row, np.ceil(trips.people), trips.size)[table.trip_of_row]
        few = (
            on_board < min(settings.least_people, settings.seats // 2) - SLACK
        ) & ~stops.is_facility[trips.stop]
        yield from trips.faults(few, "nearly_empty", on_board)
        yield from _walks(plan)
        yield from _boarding(plan)


def _people(plan: Tables, figures: Buses) -> Iterator[str]:
    stops, walks, homes = plan.all["bus_stops"], plan.all["bus_walks"], plan.homes
    walking = total_by(walks.home, walks.people, homes.size)
    wrong = (walking > 0) & differs(walking, homes.bus)
    yield from homes.faults(wrong, "bus_walkers", homes.bus, walking)
    coming = total_by(walks.stop, walks.people, stops.size)
    wrong = differs(stops.people * ~stops.is_facility, coming)
    yield from stops.faults(wrong, "stop_people", stops.people, coming)
    yield from mismatch("buses.unreached", figures.unreached, homes.bus.sum() - walking.sum())
    yield from mismatch("buses.handed_over", figures.handed_over, stops.handed_over.sum())


def _walks(plan: Tables) -> Iterator[str]:
    walks, roads = plan.all["bus_walks"], plan.roads
    limit_m = plan.settings.buses.walk_m
    yield from walks.faults(exceeds(walks.walk_m, limit_m), "walk_too_long", walks.walk_m)
    stops = plan.all["bus_stops"]
    stop_at = np.searchsorted(plan.node_ids, stops.node)
    if plan.settings.buses.footways:
        points, walk = shapely.get_coordinates(walks.geometry, return_index=True)
        step_m = pyproj.Geod(ellps="WGS84").inv(*points[:-1].T, *points[1:].T)[2]
        line_m = total_by(walk[1:], step_m * (walk[1:] == walk[:-1]), walks.size)
        ends = shapely.get_point(walks.geometry, -1)
        # The city's metres may be a little off the true ones.
        wrong = (line_m > 1.01 * walks.walk_m + 1) | ~shapely.dwithin(
            ends, stops.geometry[walks.stop], 1e-5
        )
    else:
        graph = road_matrix(
            plan, np.where(roads.highway == "motorway", np.inf, roads.length_m), both=True
        )
        wrong = too_far(
            graph, stop_at[walks.stop], plan.at["homes"][walks.home], walks.walk_m + 0.01
        )
    yield from walks.faults(wrong, "no_way_to_stop", walks.walk_m)
    motorway = roads.highway == "motorway"
    on_motorway = np.isin(stop_at, np.concatenate([plan.tail[motorway], plan.head[motorway]]))
    yield from stops.faults(on_motorway & ~stops.is_facility, "stop_on_motorway")


def _boarding(plan: Tables) -> Iterator[str]:
    """Nobody boards before they can have come, going by the 50 % and 90 % times alone."""
    trips, walks = plan.all["bus_trips"], plan.all["bus_walks"]
    departures = plan.settings.departures
    steps = [0, departures.p50_min or 0, departures.p90_min or 0]
    wrong = np.zeros(trips.size, dtype=bool)
    for stop in np.unique(trips.stop[~plan.all["bus_stops"].is_facility[trips.stop]]):
        rows, homes = np.flatnonzero(trips.stop == stop), walks.stop == stop
        rows = rows[np.argsort(trips.load_min[rows], kind="stable")]
        set_off_min = trips.load_min[rows, None] - walks.walk_m[homes] / _WALK_M_PER_MIN
        share = np.array([0, 0.5, 0.9, 1])[np.searchsorted(steps, set_off_min + SLACK_MIN)]
        wrong[rows] = exceeds(np.cumsum(trips.people[rows]), share @ walks.people[homes])
    yield from trips.faults(wrong, "passengers_late", trips.load_min)
