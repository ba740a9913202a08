"""The buses' part of a plan, made once the drivers have their shelters and routes."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from evacgis.arrays import Floats, Ints
from evacgis.errors import InputError
from evacgis.messages import say
from evacgis.planning.buses.delays import delays_in
from evacgis.planning.buses.dispatch import Roster
from evacgis.planning.buses.fleet import Fleets, fleet_lower_bound
from evacgis.planning.buses.legs import Streets
from evacgis.planning.buses.loads import NOBODY
from evacgis.planning.buses.trips import Lines
from evacgis.planning.buses.walks import crowds_at
from evacgis.planning.flows.graph import Graph
from evacgis.planning.problem.model import Problem
from evacgis.planning.timing.traffic import Traffic

# Where no fleet meets the target, one is sought that takes this much longer than the largest.
_NEARLY_EARLIEST = 1.1
# Fleets of these multiples are shown for comparison; each costs a search.
_OTHER_FLEETS = (0.25, 0.5, 0.75, 1.5, 2)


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


@dataclass(frozen=True, eq=False)
class Service:
    calls: list[Call]
    left_at_stop: Floats  # people with no place
    fleet: int
    fleet_for_target: int | None = 0
    fleet_lower_bound: int = 0
    # The last arrival with a bus for every trip, and with some fleets of other sizes.
    earliest_min: float = 0.0
    by_fleet: tuple[tuple[int, float], ...] = ()


def plan_buses(
    problem: Problem, graph: Graph, traffic: Traffic, room: Floats, people: Floats
) -> Service:
    """`room` is what the drivers leave in each open shelter; `people` need a bus at each home."""
    settings, pickups = problem.scenario.buses, problem.pickups
    nothing = Service([], pickups.people, settings.fleet or 0)
    shelters = np.flatnonzero(room > NOBODY)
    if not len(shelters) or not len(pickups.node):
        return nothing
    streets = Streets(problem.network, graph, delays_in(traffic, problem.network.roads))
    lines = Lines(problem, streets, problem.shelters.node[shelters], room[shelters])
    carried = lines.moved.sum(axis=1)
    if not carried.any():
        return nothing
    departures = problem.departures
    crowds = crowds_at(pickups, people, departures)
    fleets = Fleets(lines.works(crowds, stragglers=departures.end_min > 0))
    if settings.fleet is not None and settings.fleet < fleets.least:
        raise InputError(say("error.bus_areas", fleet=settings.fleet, areas=fleets.least))
    bound = fleet_lower_bound(
        settings, carried, crowds, room[shelters], lines.ride_min, lines.back_min.min(axis=0)
    )
    for_target = fleets.fewest_for(settings.target_min, bound)
    fleet = settings.fleet or for_target
    fleet = fleet or fleets.fewest_for(fleets.earliest_min * _NEARLY_EARLIEST, 1) or fleets.most
    sizes = {min(math.ceil(fleet * factor), fleets.most) for factor in _OTHER_FLEETS}
    sizes = {max(size, fleets.least) for size in sizes} | {fleet, for_target or fleet}
    by_fleet = [(size, fleets.best_within(size).end_min) for size in sorted(sizes)]
    in_time = [size for size, end_min in by_fleet if end_min <= settings.target_min + 1e-9]
    for_target = min(in_time, default=None)
    fleet = settings.fleet or min(fleet, for_target or fleet)
    left = pickups.people - carried
    return Service(
        calls=list(_calls(fleets.best_within(fleet), lines, shelters)),
        left_at_stop=np.where(left > NOBODY, left, 0),
        fleet=fleet,
        fleet_for_target=for_target,
        fleet_lower_bound=max(bound, fleets.least),
        earliest_min=fleets.earliest_min,
        by_fleet=tuple(by_fleet),
    )


def _calls(roster: Roster, lines: Lines, shelters: Ints) -> Iterator[Call]:
    work = roster.work
    duties = sorted(filter(None, roster.duties), key=lambda duty: work.trips[duty[0]].load.stops)
    for bus, duty in enumerate(duties, start=1):
        for number, (trip, times) in enumerate(work.timetable(duty), start=1):
            load = trip.load
            depart_min = [minute + work.loading_min for minute in times[:-1]]
            legs = [lines.roads_from(load, i, work.period_at(t)) for i, t in enumerate(depart_min)]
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
                )
