"""How many buses it takes: the fewest found, and a floor under every timetable."""

from __future__ import annotations

import math
from functools import cache, partial

import numpy as np

from evacgis.arrays import Floats
from evacgis.planning.buses.dispatch import Roster, Work, first_roster, improved
from evacgis.planning.buses.loads import NOBODY
from evacgis.planning.buses.walks import Crowd
from evacgis.planning.flows.transport import transport
from evacgis.scenario import BusSettings


class Fleets:
    """The rosters for fleets of any size, each worked out when first asked for."""

    def __init__(self, works: list[Work], seats: int) -> None:
        self._seats = seats
        self._rough = cache(partial(first_roster, works))
        self._improved: dict[int, Roster] = {}
        self.least = int(works[0].district.max()) + 1
        # With a bus for every trip, more are no use.
        self.most = max(len(work.trips) for work in works)
        self.earliest_min = min(max(w.end_min([i]) for i in range(len(w.trips))) for w in works)

    def roster(self, fleet: int) -> Roster:
        fleet = min(fleet, self.most)
        if fleet not in self._improved:
            self._improved[fleet] = improved(self._rough(fleet), self._seats)
        return self._improved[fleet]

    def best_within(self, fleet: int) -> Roster:
        """The best roster so far that needs no more buses than this."""
        self.roster(fleet)
        fitting = (self._improved[size] for size in sorted(self._improved) if size <= fleet)
        return min(fitting, key=lambda roster: roster.end_min)

    def fewest_for(self, limit_min: float, at_least: int) -> int | None:
        limit_min += 1e-9
        if self.earliest_min > limit_min:
            return None
        too_few, enough = min(max(at_least, self.least), self.most) - 1, self.most
        while enough - too_few > 1:
            fleet = min((too_few + enough) // 2, too_few * 3 // 2 + 1)
            if self._rough(fleet).end_min <= limit_min:
                enough = fleet
            else:
                too_few = fleet
        while enough > self.least and self.roster(enough - 1).end_min <= limit_min:
            enough -= 1
        return enough


def fleet_lower_bound(
    settings: BusSettings,
    target_min: float,
    people: Floats,
    crowds: list[Crowd],
    room: Floats,
    ride_min: Floats,
    return_min: Floats,
) -> int:
    """No smaller fleet takes `people` from their stops to this `room` within the target.

    `ride_min` (by stop and shelter) and `return_min` (from each shelter to its nearest stop) are
    for empty roads. docs/buses.md gives the argument.
    """
    turn_min = np.where(np.isfinite(return_min), settings.unloading_min + return_min, 0)
    cycle_min = ride_min + turn_min
    first_min = min(crowd.minute[0] for crowd in crowds)
    moments = np.linspace(first_min, max(crowd.minute[-1] for crowd in crowds), 25)
    late = np.maximum(people - np.array([crowd.people_before(moments) for crowd in crowds]).T, 0)
    seat_min = late @ np.where(people > 0, cycle_min.min(axis=1), 0)
    moved = transport(people, room, cycle_min)
    seat_min[0] = moved[moved > 0] @ cycle_min[moved > 0]
    calls = np.ceil(late / settings.seats - NOBODY).sum(axis=1)
    work_min = seat_min / settings.seats + calls * settings.loading_min
    span_min = np.maximum(target_min - moments, 0)
    by_work = work_min / np.maximum(span_min + turn_min.max(), 1e-9)
    # However short its trips, a bus makes only a whole number of them.
    quickest_min = settings.loading_min + ride_min[people > 0].min()
    again = (span_min - quickest_min) / max(quickest_min + turn_min.min(), 1e-9)
    trips = np.ceil(late.sum(axis=1) / settings.seats - NOBODY)
    by_trips = trips / np.maximum(np.floor(again + 1e-9) + 1, 1)
    most = np.ceil(people / settings.seats - NOBODY).sum()
    return max(math.ceil(min(max(by_work.max(), by_trips.max()), most) - 1e-4), 1)
