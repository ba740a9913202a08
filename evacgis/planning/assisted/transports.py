"""Buses and ambulances, planned once the drivers have their shelters and routes."""

from __future__ import annotations

from dataclasses import dataclass, fields, replace

import numpy as np

from evacgis.arrays import Floats, Ints
from evacgis.planning.assisted.ambulances import Assisted, ambulances_for, likely_doors
from evacgis.planning.assisted.fetched import Fetched
from evacgis.planning.buses.delays import delays_in
from evacgis.planning.buses.legs import Streets
from evacgis.planning.buses.loads import NOBODY, allot
from evacgis.planning.buses.service import Timetable, timetable_for
from evacgis.planning.buses.trips import Approaches, Lines
from evacgis.planning.buses.walks import Crowd, crowds_at
from evacgis.planning.choice.choose import Choice
from evacgis.planning.flows.graph import Graph
from evacgis.planning.problem.model import Problem
from evacgis.planning.timing.traffic import Traffic

# With no target, vehicles finish with the departures; these are for when everyone leaves at once.
_USUAL_BUS_MIN, _USUAL_AMBULANCE_MIN = 120.0, 180.0


@dataclass(frozen=True, eq=False)
class Buses:
    """The stops are the pick-up points, and then the facilities in `groups`."""

    groups: Fetched
    timetable: Timetable
    # For each stop: people with no place, and people too few for a bus, whom ambulances fetch.
    left_at_stop: Floats
    handed_over: Floats

    @property
    def clearance_min(self) -> float:
        return self.timetable.clearance_min


def plan_transports(
    problem: Problem, graph: Graph, traffic: Traffic, choice: Choice, arriving_by_car: Floats
) -> tuple[Buses | None, Assisted | None]:
    """Those who need help get scarce places before the bus passengers do."""
    if not problem.scenario.buses.enabled and not len(problem.fetched.node):
        return None, None
    transports = _Transports(problem, graph, traffic, choice, arriving_by_car)
    buses = transports.buses() if problem.scenario.buses.enabled else None
    return buses, transports.ambulances(buses)


class _Transports:
    def __init__(
        self, problem: Problem, graph: Graph, traffic: Traffic, choice: Choice, by_car: Floats
    ) -> None:
        self._problem, self._choice = problem, choice
        room = np.maximum(choice.model.shelter_places * choice.opened - by_car, 0)
        self._shelters = shelters = np.flatnonzero((room > NOBODY) | (choice.held > 0))
        self._room, self._approaches = room[shelters], None
        # The last entry is for those who are far from any road.
        self._area = np.append(graph.circuit, -1)
        fetched = problem.fetched
        self._served = self._area[problem.shelters.node[problem.shelters.available]]
        self._rides = fetched.by_bus & np.isin(self._area[fetched.node], self._served)
        if len(shelters) and len(problem.pickups.node) + len(fetched.node):
            streets = Streets(problem.network, graph, delays_in(traffic, problem.network.roads))
            self._approaches = Approaches(streets, problem.shelters.node[shelters], shelters)

    def buses(self) -> Buses:
        problem, settings = self._problem, self._problem.scenario.buses
        pickups, fetched = problem.pickups, problem.fetched
        groups = _rows(fetched, np.flatnonzero(self._rides))
        people = np.append(pickups.people, groups.people)
        if self._approaches is None or not len(people):
            return Buses(
                groups,
                Timetable([], settings.fleet or 0, settings.target_min or 0),
                people,
                0 * people,
            )
        whole = self._choice.shelter_of_group
        helped = _rows(fetched, np.flatnonzero(~self._rides & (whole < 0) & (fetched.node >= 0)))
        room = self._room - self._allot(helped.people, helped.node, self._room).sum(axis=0)
        lines = Lines(self._approaches, np.append(pickups.node, groups.node), settings)
        moved = self._held(people, np.append(np.full(len(pickups.node), -1), whole[self._rides]))
        held, free = moved.sum(axis=0), ~moved.any(axis=1)
        moved[free] = allot(people[free], room.clip(min=0), lines.usual_min[free])
        too_few = moved * (moved < settings.least_people - NOBODY)
        too_few[len(pickups.node) :] = 0
        moved -= too_few
        self._room = (self._room + held - moved.sum(axis=0)).clip(min=0)
        departures = problem.departures
        crowds = crowds_at(pickups, self._choice.demand.bus, departures)
        called_min = np.array([problem.clock.call_out_min if problem.clock else 0.0])
        crowds += [Crowd(called_min, size[None]) for size in groups.people]
        timetable = timetable_for(
            lines,
            moved,
            crowds,
            room + held,
            too_few="error.bus_areas",
            setting_off_min=departures.end_min - departures.knots[0][0],
            spare_min=departures.end_min or _USUAL_BUS_MIN,
        )
        left = people - (moved + too_few).sum(axis=1)
        return Buses(groups, timetable, left * (left > NOBODY), too_few.sum(axis=1))

    def ambulances(self, buses: Buses | None) -> Assisted | None:
        settings = self._problem.scenario.assisted
        doors, shelter = self._doors(buses)
        if not len(shelter):
            return None
        reached, moved = (
            np.isin(self._area[doors.node], self._served),
            self._held(doors.people, shelter),
        )
        free = reached & (shelter < 0)
        moved[free] = self._allot(doors.people[free], doors.node[free], self._room)
        timetable, lying = (
            Timetable([], settings.vehicles or 0, settings.target_min or 0),
            np.zeros(0),
        )
        if self._approaches is not None and moved.any():
            spare_min = self._problem.departures.end_min or _USUAL_AMBULANCE_MIN
            if (clock := self._problem.clock) is not None:
                spare_min = max(clock.doors_end_min - clock.call_out_min, 1)
            timetable, lying = ambulances_for(self._approaches, doors, moved, settings, spare_min)
        left = (doors.people - moved.sum(axis=1)) * reached
        return Assisted(doors, timetable, lying, doors.people * ~reached, left * (left > NOBODY))

    def _doors(self, buses: Buses | None) -> tuple[Fetched, Ints]:
        """Where ambulances call, and the shelter of each, or -1 if it is free to go to any."""
        homes, fetched, stops = self._problem.homes, self._problem.fetched, self._problem.pickups
        at_home, group = ~fetched.together, np.flatnonzero(fetched.together & ~self._rides)
        home, node, people = fetched.home[at_home], fetched.node[at_home], fetched.people[at_home]
        if buses is not None:
            share = buses.handed_over[: len(stops.node)] / np.maximum(stops.people, 1e-300)
            too_few = self._choice.demand.bus * np.append(share, 0)[stops.stop_of_home]
            more = np.flatnonzero(too_few)
            # From the stop, if no ambulance could take them from home to that stop's shelters.
            door, stop = homes.node[more], stops.node[stops.stop_of_home[more]]
            door = np.where(self._area[door] == self._area[stop], door, stop)
            home, node, people = (
                np.append(home, more),
                np.append(node, door),
                np.append(people, too_few[more]),
            )
        people = likely_doors(people, self._area[node], self._served)
        home, node, people = home[people > 0], node[people > 0], people[people > 0]
        groups = _rows(fetched, group)
        nowhere = np.full(len(home), -1)
        doors = Fetched(
            node=np.append(node, groups.node),
            home=np.append(home, groups.home),
            facility=np.append(nowhere, groups.facility),
            name=np.concatenate([homes.street[home], groups.name]),
            people=np.append(people, groups.people),
            lying=np.append(np.zeros(len(home)), groups.lying),
            by_bus=np.zeros(len(home) + len(group), dtype=bool),
            lon=np.append(homes.lon[home], groups.lon),
            lat=np.append(homes.lat[home], groups.lat),
        )
        return doors, np.append(nowhere, self._choice.shelter_of_group[group])

    def _held(self, people: Floats, shelter: Ints) -> Floats:
        return np.asarray(people[:, None] * (shelter[:, None] == self._shelters))

    def _allot(self, people: Floats, nodes: Ints, room: Floats) -> Floats:
        if self._approaches is None or not len(nodes):
            return np.zeros((len(nodes), len(room)))
        return allot(people, room, self._approaches.ride_min(nodes))


def _rows(fetched: Fetched, rows: Ints) -> Fetched:
    return replace(fetched, **{f.name: getattr(fetched, f.name)[rows] for f in fields(fetched)})
