"""A timetable for a fleet of buses or ambulances, and how many it takes to meet the target."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from evacgis.arrays import Floats, sum_by
from evacgis.errors import InputError
from evacgis.messages import say
from evacgis.planning.buses.fleet import Fleets, fleet_lower_bound
from evacgis.planning.buses.trips import Call, Lines
from evacgis.planning.buses.walks import Crowd

# Where no fleet meets the target, one is sought that takes this much longer than the largest.
_NEARLY_EARLIEST = 1.1
# With no target, this is the most that is added: more saves buses, and holds up a long operation.
_MOST_LATER_MIN = 15.0
# Fleets of these multiples are shown for comparison; each costs a search.
_OTHER_FLEETS = (0.25, 0.5, 0.75, 1.5, 2)


@dataclass(frozen=True, eq=False)
class Timetable:
    calls: list[Call]
    fleet: int
    target_min: float
    fleet_for_target: int | None = 0
    fleet_lower_bound: int = 0
    # The last arrival with a bus for every trip, and with some fleets of other sizes.
    earliest_min: float = 0.0
    by_fleet: tuple[tuple[int, float], ...] = ()
    trip_min: float = 0.0  # the mean round trip on empty roads

    @property
    def clearance_min(self) -> float:
        """When the last vehicle leaves its last stop."""
        return max((call.depart_min for call in self.calls), default=0)

    @property
    def arrival_min(self) -> float:
        return max((call.arrive_min for call in self.calls), default=0)

    def arriving(self, shelter_count: int) -> Floats:
        shelter = np.array([call.shelter for call in self.calls], dtype=np.int64)
        return sum_by(shelter, np.array([call.people for call in self.calls]), shelter_count)


def timetable_for(
    lines: Lines,
    moved: Floats,
    crowds: list[Crowd],
    room: Floats,
    *,
    too_few: str,
    setting_off_min: float = 0.0,
    spare_min: float = 0.0,
    trip_min: float | None = None,
) -> Timetable:
    """`moved` ride from each stop to each shelter. `too_few` is the phrase that refuses a fleet.

    With no target, the fleet finishes within `spare_min`, or else nearly as early as any could.
    """
    settings = lines.settings
    if not moved.any():
        return Timetable([], settings.fleet or 0, settings.target_min or spare_min)
    works = lines.works(moved, crowds, setting_off_min=setting_off_min, trip_min=trip_min)
    fleets = Fleets(works, settings.seats)
    if settings.fleet is not None and settings.fleet < fleets.least:
        raise InputError(say(too_few, fleet=settings.fleet, areas=fleets.least))
    soon_min = min(fleets.earliest_min * _NEARLY_EARLIEST, fleets.earliest_min + _MOST_LATER_MIN)
    target_min = settings.target_min or math.ceil(max(spare_min, soon_min))
    quickest = settings.model_copy(
        update={"loading_min": min(trip.loading_min for trip in works[0].trips)}
    )
    drives = lines.ride_min, lines.nearest_back_min
    bound = fleet_lower_bound(quickest, target_min, moved.sum(axis=1), crowds, room, *drives)
    for_target = fleets.fewest_for(target_min, bound)
    fleet = settings.fleet or for_target
    fleet = fleet or fleets.fewest_for(fleets.earliest_min * _NEARLY_EARLIEST, 1) or fleets.most
    sizes = {min(math.ceil(fleet * factor), fleets.most) for factor in _OTHER_FLEETS}
    sizes = {max(size, fleets.least) for size in sizes} | {fleet, for_target or fleet}
    by_fleet = [(size, fleets.best_within(size).end_min) for size in sorted(sizes)]
    in_time = [size for size, end_min in by_fleet if end_min <= target_min + 1e-9]
    for_target = min(in_time, default=None)
    fleet = settings.fleet or min(fleet, for_target or fleet)
    roster = fleets.best_within(fleet)
    return Timetable(
        calls=list(lines.calls(roster)),
        fleet=fleet,
        target_min=target_min,
        trip_min=float(np.mean(np.add(*roster.work.figures[1:]))) + settings.unloading_min,
        fleet_for_target=for_target,
        fleet_lower_bound=max(bound, fleets.least),
        earliest_min=fleets.earliest_min,
        by_fleet=tuple(by_fleet),
    )
