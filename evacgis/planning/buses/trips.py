"""Turns the people at the stops into trips whose times are known for any start."""

from __future__ import annotations

import math
from itertools import pairwise

import numpy as np

from evacgis.arrays import Floats, Ints
from evacgis.planning.buses.dispatch import NO_ROAD_MIN, Trip, Work
from evacgis.planning.buses.legs import Streets, Trees
from evacgis.planning.buses.loads import Load, allot, busloads, combine
from evacgis.planning.buses.walks import Crowd, around
from evacgis.planning.problem.model import Problem

# Between two stops a bus stays this near to the stops as a whole: wider searches take longer.
_HOP_MARGIN_M = 1500.0


class Lines:
    """Who rides to which of the `shelters` (junctions), and the ways of bringing them there."""

    def __init__(self, problem: Problem, streets: Streets, shelters: Ints, room: Floats) -> None:
        self._settings, self._streets = problem.scenario.buses, streets
        stops, graph = problem.pickups.node, streets.graph
        served = np.isin(graph.component, graph.component[stops])
        served[shelters] = True
        outward = streets.trees(shelters, loaded=True, among=served)
        inward = streets.trees(shelters, loaded=False, among=served)
        same = graph.component[stops][:, None] == graph.component[shelters]
        stop, shelter = np.nonzero(same)
        back = streets.legs(inward, shelter, stops[stop])
        shape = (len(shelters), streets.delays.last_period + 1, len(stops))
        self._return_min = np.full(shape, NO_ROAD_MIN)
        self._return_min[shelter, :, stop] = back.minutes
        free = Trees(graph, streets.free_min, shelters, inward=True, among=served)
        # By stop and shelter, on empty roads.
        self.ride_min = np.where(same, free.distance(stops).T, np.inf)
        self.back_min = np.where(same, self._return_min[:, -1].T, np.inf)

        usual = outward[min(1, len(outward) - 1)].paths(shelter, stops[stop])
        usual_min = np.full(same.shape, np.inf)
        usual_min[same] = streets.usual_min(usual) + back.minutes.mean(axis=1)
        self.moved = allot(problem.pickups.people, room, usual_min)
        stop, shelter = np.nonzero(self.moved)
        self._rides = streets.legs(outward, shelter, stops[stop])
        self._ride_of = np.cumsum(self.moved != 0).reshape(self.moved.shape) - 1

        near = around(problem.network.roads, stops, _HOP_MARGIN_M) & served
        between = streets.trees(stops, loaded=False, among=near)
        self._full, rests = busloads(self.moved, self._settings.seats)
        self._part_loads = self._ways_to_combine(rests, between[0].distance(stops))
        hops = {hop for way in self._part_loads for load in way for hop in pairwise(load.stops)}
        self._hop_of = {hop: row for row, hop in enumerate(sorted(hops))}
        start, end = np.array(sorted(hops), dtype=np.int64).reshape(-1, 2).T
        self._hops = streets.legs(between, start, stops[end])

    def _ways_to_combine(self, rests: list[Load], hop_min: Floats) -> list[list[Load]]:
        """Long rounds suit a small fleet and single calls a large one, so several are kept."""
        stop, shelter = np.nonzero(self.moved)
        ride_min = self.ride_min[stop, shelter]
        alone_min = ride_min[:, None] + self.back_min[stop, shelter]
        saving_min = alone_min + self._settings.unloading_min - hop_min[np.ix_(stop, stop)]
        # A round trip is as long either way round, so let the loaded bus head for the shelter.
        saving_min += 0.1 * (ride_min[:, None] - ride_min)
        saving_min[shelter[:, None] != shelter] = 0
        ways: list[list[Load]] = []
        for most in (math.inf, 4, 2, 1):
            if not ways or any(len(load.stops) > most for load in ways[-1]):
                ways.append(combine(rests, saving_min, seats=self._settings.seats, most_stops=most))
        return ways

    def works(self, crowds: list[Crowd], *, stragglers: bool) -> list[Work]:
        """Part loads take the first to come; where people straggle in, they may take the last."""
        full = sorted(self._full, key=lambda load: -self.ride_min[load.stops[0], load.shelter])
        orders = [parts + full for parts in self._part_loads]
        if stragglers and full:
            orders = [orders[0], *(full + parts for parts in self._part_loads)]
        return [self._work(loads, crowds) for loads in orders]

    def _work(self, loads: list[Load], crowds: list[Crowd]) -> Work:
        settings, boarded, trips = self._settings, [0.0] * len(crowds), []
        rides, hops = self._rides.minutes.tolist(), self._hops.minutes.tolist()
        for load in loads:
            onward_min = [hops[self._hop_of[hop]] for hop in pairwise(load.stops)]
            onward_min.append(rides[self._ride_of[load.stops[-1], load.shelter]])
            ready_min = []
            for stop, people in zip(load.stops, load.people, strict=True):
                boarded[stop] += people
                ready_min.append(crowds[stop].minute_with(boarded[stop]))
            # Better to start late than to keep those on board waiting at a later stop.
            for call in range(len(ready_min) - 2, -1, -1):
                lead_min = settings.loading_min + max(onward_min[call])
                ready_min[call] = max(ready_min[call], ready_min[call + 1] - lead_min)
            trips.append(Trip(load, tuple(ready_min), tuple(onward_min)))
        period_min = self._streets.delays.period_min
        return Work(
            trips, self._return_min, period_min, settings.loading_min, settings.unloading_min
        )

    def roads_from(self, load: Load, call: int, period: int) -> Ints:
        """The roads from one stop of a load to its next, or from its last to the shelter."""
        if call + 1 < len(load.stops):
            return self._hops.path(self._hop_of[load.stops[call], load.stops[call + 1]], period)
        return self._rides.path(self._ride_of[load.stops[call], load.shelter], period)
