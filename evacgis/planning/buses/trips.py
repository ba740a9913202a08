"""Turns the people at the stops into trips whose times are known for any start."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import chain, pairwise

import numpy as np

from evacgis.arrays import Floats, Ints
from evacgis.planning.buses.dispatch import NO_ROAD_MIN, Roster, Trip, Work
from evacgis.planning.buses.legs import Streets, Trees
from evacgis.planning.buses.loads import Load, busloads, combine, in_rounds
from evacgis.planning.buses.walks import Crowd, around
from evacgis.scenario import BusSettings

# Between two stops a bus stays this near to the stops as a whole: wider searches take longer.
_HOP_MARGIN_M = 1500.0
# However short the interval. More rounds shorten the waits at the stops, and slow the search.
_MOST_ROUNDS = 24


@dataclass(frozen=True, eq=False)
class Call:
    """A bus takes people on at a stop. The calls of one trip share its bus and number."""

    bus: int
    trip: int
    stop: int
    shelter: int
    people: float
    load_min: float
    depart_min: float
    arrive_min: float
    roads: Ints  # all the way to the shelter
    empty_roads: Ints  # from the last shelter, if this is a later trip's first call


class Approaches:
    """The ways to the open shelters and back. A bus can turn at a shelter, but not at a stop."""

    def __init__(self, streets: Streets, doors: Ints, shelters: Ints) -> None:
        graph = streets.graph
        self.streets, self.shelters, self._doors = streets, shelters, doors
        self.loaded = streets.trees(doors, loaded=True)
        self.empty = streets.trees(graph.start[doors], loaded=False)
        self._free = Trees(graph, streets.free_min, doors, inward=True)

    def ride_min(self, stops: Ints) -> Floats:
        """By junction and shelter, on empty roads; infinite where a bus could not come back."""
        graph = self.streets.graph
        same = graph.circuit[stops][:, None] == graph.circuit[self._doors]
        return np.where(same, self._free.distance(graph.start[stops]).T, np.inf)

    def standing(self, stops: Ints) -> tuple[Ints, Floats]:
        """The node, and so the heading, with the shortest round trip at each of these junctions.

        Also the least time from each shelter to any of them.
        """
        graph = self.streets.graph
        nodes = np.flatnonzero(np.isin(graph.junction, stops))
        back_min = self.empty[0].distance(nodes)
        trip_min = (self._free.distance(nodes) + back_min).min(axis=0)
        junction = graph.junction[nodes]
        order = np.lexsort((trip_min, graph.component[nodes] != graph.circuit[junction], junction))
        return nodes[order[junction[order].searchsorted(stops)]], back_min.min(axis=1)


class Lines:
    """The ways of bringing people from `stops` (junctions) to the shelters."""

    def __init__(self, approaches: Approaches, stops: Ints, settings: BusSettings) -> None:
        self._approaches, self._streets = approaches, approaches.streets
        self.settings, streets = settings, approaches.streets
        self._stops, self.nearest_back_min = approaches.standing(stops)
        self.ride_min = approaches.ride_min(stops)
        same = np.isfinite(self.ride_min)
        stop, shelter = np.nonzero(same)
        self._returns = streets.legs(approaches.empty, shelter, self._stops[stop])
        self._return_of = np.cumsum(same).reshape(same.shape) - 1
        shape = (same.shape[1], streets.delays.last_period + 1, len(stops))
        self._return_min = np.full(shape, NO_ROAD_MIN)
        self._return_min[shelter, :, stop] = self._returns.minutes
        self._back_min = np.where(same, self._return_min[:, -1].T, np.inf)
        usual = approaches.loaded[min(1, len(approaches.loaded) - 1)]
        # There and back by stop and shelter, with the mean waits.
        self.usual_min = np.full(same.shape, np.inf)
        self.usual_min[same] = streets.usual_min(usual.paths(shelter, self._stops[stop]))
        self.usual_min[same] += self._returns.minutes.mean(axis=1)

    def works(
        self, moved: Floats, crowds: list[Crowd], *, setting_off_min: float, trip_min: float | None
    ) -> list[Work]:
        """Part loads take the first to come; where people straggle in, they may take the last.

        With `trip_min`, loading takes what the drives and the unloading leave of it.
        """
        streets, stops, settings = self._streets, self._stops, self.settings
        stop, shelter = np.nonzero(moved)
        self._rides = streets.legs(self._approaches.loaded, shelter, stops[stop])
        self._ride_of = np.cumsum(moved != 0).reshape(moved.shape) - 1
        least = min(max(settings.least_people, 1), settings.seats // 2)
        rounds = min(
            max(round(setting_off_min / (settings.interval_min or math.inf)), 1), _MOST_ROUNDS
        )
        # A facility's people are all there at once, and need no rounds.
        at_once = np.array([[rounds > 1 and len(crowd.minute) == 1] for crowd in crowds])
        first = list(chain(*busloads(moved * at_once, settings.seats, least)))
        moved = moved * ~at_once / rounds
        full, rests = busloads(moved, settings.seats, least)
        part_loads, self._hop_of, self._hops = [rests], {}, self._rides
        if settings.seats > 1:
            junction = streets.graph.junction
            near = around(streets.roads, junction[stops], _HOP_MARGIN_M)[junction]
            between = streets.trees(stops, loaded=False, among=near)
            part_loads = self._ways_to_combine(moved, rests, between[0].distance(stops))
            # Round after round, a bus for each stop would be too many trips to weigh, or to drive.
            part_loads = part_loads[: 3 if rounds > 1 else None]
            hops = sorted(
                {hop for way in part_loads for load in way for hop in pairwise(load.stops)}
            )
            self._hop_of = {hop: row for row, hop in enumerate(hops)}
            start, end = np.array(hops, dtype=np.int64).reshape(-1, 2).T
            self._hops = streets.legs(between, start, stops[end])
        full.sort(key=lambda load: -self.ride_min[load.stops[0], load.shelter])
        orders = [parts + full for parts in part_loads]
        if rounds > 1:
            orders = [first + in_rounds(loads, rounds, least, settings.seats) for loads in orders]
        elif setting_off_min and full:
            orders = [orders[0], *(full + parts for parts in part_loads)]
        return [self._work(loads, crowds, trip_min) for loads in orders]

    def _ways_to_combine(
        self, moved: Floats, rests: list[Load], hop_min: Floats
    ) -> list[list[Load]]:
        """Long rounds suit a small fleet and single calls a large one, so several are kept."""
        stop, shelter = np.nonzero(moved)
        ride_min = self.ride_min[stop, shelter]
        alone_min = ride_min[:, None] + self._back_min[stop, shelter]
        saving_min = alone_min + self.settings.unloading_min - hop_min[np.ix_(stop, stop)]
        # A round trip is as long either way round, so let the loaded bus head for the shelter.
        saving_min += 0.1 * (ride_min[:, None] - ride_min)
        saving_min[shelter[:, None] != shelter] = 0
        ways: list[list[Load]] = []
        for most in (math.inf, 4, 2, 1):
            if not ways or any(len(load.stops) > most for load in ways[-1]):
                ways.append(combine(rests, saving_min, seats=self.settings.seats, most_stops=most))
        return ways

    def _work(self, loads: list[Load], crowds: list[Crowd], trip_min: float | None) -> Work:
        settings, boarded, trips = self.settings, [0.0] * len(crowds), []
        rides, hops = self._rides.minutes.tolist(), self._hops.minutes.tolist()
        for load in loads:
            onward_min = [hops[self._hop_of[hop]] for hop in pairwise(load.stops)]
            onward_min.append(rides[self._ride_of[load.stops[-1], load.shelter]])
            ready_min, loading_min = [], settings.loading_min
            if trip_min is not None:
                driving_min = onward_min[-1][-1] + self._back_min[load.stops[0], load.shelter]
                loading_min = max(trip_min - driving_min - settings.unloading_min, 0)
            for stop, people in zip(load.stops, load.people, strict=True):
                boarded[stop] += people
                ready_min.append(crowds[stop].minute_with(boarded[stop]))
            # Better to start late than to keep those on board waiting at a later stop.
            for call in range(len(ready_min) - 2, -1, -1):
                lead_min = loading_min + max(onward_min[call])
                ready_min[call] = max(ready_min[call], ready_min[call + 1] - lead_min)
            trips.append(Trip(load, tuple(ready_min), tuple(onward_min), loading_min))
        return Work(
            trips, self._return_min, self._streets.delays.period_min, settings.unloading_min
        )

    def calls(self, roster: Roster) -> Iterator[Call]:
        work, shelters = roster.work, self._approaches.shelters
        duties = sorted(
            filter(None, roster.duties), key=lambda duty: work.trips[duty[0]].load.stops
        )
        for bus, duty in enumerate(duties, start=1):
            at, free_min = -1, 0.0
            for number, (trip, times) in enumerate(work.timetable(duty), start=1):
                load, empty = trip.load, shelters[:0]
                if at >= 0:
                    run = self._return_of[load.stops[0], at]
                    empty = self._returns.path(run, work.period_at(free_min))
                at, free_min = load.shelter, times[-1] + work.unloading_min
                depart_min = [minute + trip.loading_min for minute in times[:-1]]
                legs = [self._leg(load, i, work.period_at(t)) for i, t in enumerate(depart_min)]
                for call, stop in enumerate(load.stops):
                    yield Call(
                        bus=bus,
                        trip=number,
                        stop=stop,
                        shelter=int(shelters[load.shelter]),
                        people=load.people[call],
                        load_min=times[call],
                        depart_min=depart_min[call],
                        arrive_min=times[-1],
                        roads=np.concatenate(legs[call:]),
                        empty_roads=empty[:0] if call else empty,
                    )

    def _leg(self, load: Load, call: int, period: int) -> Ints:
        """The roads from one stop of a load to its next, or from its last to the shelter."""
        if call + 1 < len(load.stops):
            return self._hops.path(self._hop_of[load.stops[call], load.stops[call + 1]], period)
        return self._rides.path(self._ride_of[load.stops[call], load.shelter], period)
