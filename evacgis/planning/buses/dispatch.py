"""Shares trips among a fleet so that the last one ends early."""

from __future__ import annotations

import heapq
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from evacgis.arrays import Floats, Ints, sum_by
from evacgis.planning.buses.loads import Load
from evacgis.progress import checkpoint

# The search stops after timing this many trips, on any computer alike. More seldom saves a bus.
_EFFORT = 12_000
# The same where each trip is one ambulance's load: these are so alike that little can be gained.
_EFFORT_FOR_SINGLE_LOADS = 1_500

# Finite, so that it can be counted in periods like any other time.
NO_ROAD_MIN = 1e9

Duty = list[int]


@dataclass(frozen=True, eq=False)
class Trip:
    load: Load
    # For each stop: when its passengers are there, and the drive onwards in each period.
    ready_min: tuple[float, ...]
    onward_min: tuple[list[float], ...]
    loading_min: float  # at each stop


@dataclass(frozen=True, eq=False)
class Work:
    """One way of dividing the passengers into trips, and all that their times depend on."""

    trips: list[Trip]
    # The empty run by shelter, period and stop.
    return_min: Floats
    period_min: float
    unloading_min: float

    def period_at(self, minute: float) -> int:
        return min(int(minute / self.period_min), int(self.return_min.shape[1]) - 1)

    def calls(self, trip: Trip, minute: float) -> list[float]:
        """When loading starts at each stop, and last the arrival, for a bus there by `minute`."""
        times = []
        for ready_min, onward_min in zip(trip.ready_min, trip.onward_min, strict=True):
            times.append(max(minute, ready_min))
            minute = times[-1] + trip.loading_min
            minute += onward_min[self.period_at(minute)]
        return [*times, minute]

    def timetable(self, duty: Duty) -> Iterator[tuple[Trip, list[float]]]:
        """The `calls` of each trip of a bus, which starts at its first stop."""
        minute, shelter = 0.0, -1
        for trip in (self.trips[index] for index in duty):
            if shelter >= 0:
                minute += self.unloading_min
                minute += self.return_min.item(shelter, self.period_at(minute), trip.load.stops[0])
            times = self.calls(trip, minute)
            yield trip, times
            minute, shelter = times[-1], trip.load.shelter

    def end_min(self, duty: Duty) -> float:
        """The last time in `timetable`, written out because the search lives in this loop."""
        minute, at, empty_run = 0.0, -1, self.return_min.item
        period_min, last = self.period_min, self.return_min.shape[1] - 1
        for trip in map(self.trips.__getitem__, duty):
            if at >= 0:
                minute += self.unloading_min
                period = int(minute / period_min)
                minute += empty_run(at, period if period < last else last, trip.load.stops[0])
            for ready_min, onward_min in zip(trip.ready_min, trip.onward_min, strict=True):
                minute = (minute if minute > ready_min else ready_min) + trip.loading_min
                period = int(minute / period_min)
                minute += onward_min[period if period < last else last]
            at = trip.load.shelter
        return minute

    @cached_property
    def district(self) -> Ints:
        """A number from 0 for each trip. No bus can drive to another district and back."""
        first_stop = (self.return_min[:, -1] < NO_ROAD_MIN).argmax(axis=1)
        shelters = [trip.load.shelter for trip in self.trips]
        return np.unique(first_stop[shelters], return_inverse=True)[1]

    @cached_property
    def figures(self) -> tuple[Floats, Floats, Floats]:
        """For each trip on empty roads: its earliest start, its length and the run back."""
        rows = [
            (
                trip.ready_min[0],
                sum(trip.loading_min + onward[-1] for onward in trip.onward_min),
                self.return_min.item(trip.load.shelter, -1, trip.load.stops[0]),
            )
            for trip in self.trips
        ]
        ready_min, length_min, back_min = np.array(rows).T
        return ready_min, length_min, back_min


@dataclass(frozen=True, eq=False)
class Roster:
    work: Work
    duties: list[Duty]  # each bus's trips
    end_min: float


def first_roster(works: list[Work], fleet: int) -> Roster:
    """The best that a few rules of thumb give."""
    best = min((_dispatch(work, fleet, 0.3) for work in works), key=lambda roster: roster.end_min)
    others = (_dispatch(best.work, fleet, urge) for urge in (1.5, -0.5))
    return min(best, *others, key=lambda roster: roster.end_min)


def _dispatch(work: Work, fleet: int, urge: float) -> Roster:
    """Each bus that falls free takes the trip it can start soonest; `urge` favours long ones."""
    ready_min, length_min, back_min = work.figures
    stop = np.array([trip.load.stops[0] for trip in work.trips])
    # A stop that is far from its own shelter is no worse a choice for being far.
    own = work.district == np.arange(work.district.max() + 1)[:, None]
    handicaps = list(np.where(own, -back_min - urge * length_min, np.inf))
    district_of_bus = _districts_of_buses(work, fleet)
    duties: list[Duty] = [[] for _ in district_of_bus]
    # A bus that has not yet been used goes first, and may start at any stop.
    free, end_min = [(-1.0, bus, -1) for bus in range(len(duties))], 0.0
    left = np.bincount(work.district).tolist()
    while free:
        checkpoint()
        minute, bus, shelter = free[0]
        district = district_of_bus[bus]
        if not left[district]:
            heapq.heappop(free)
            continue
        left[district] -= 1
        start_min, handicap = ready_min, handicaps[district]
        if shelter >= 0:
            reach_min = minute + work.return_min[shelter, work.period_at(minute)]
            start_min = np.maximum(reach_min[stop], ready_min)
        index = int((start_min + handicap).argmin())
        handicap[index] = np.inf
        trip = work.trips[index]
        minute = work.calls(trip, start_min.item(index))[-1]
        duties[bus].append(index)
        end_min = max(end_min, minute)
        heapq.heapreplace(free, (minute + work.unloading_min, bus, trip.load.shelter))
    return Roster(work, duties, end_min)


def _districts_of_buses(work: Work, fleet: int) -> list[int]:
    """One bus for each district, then each further one where there is most to do for each."""
    trips = np.bincount(work.district)
    _, length_min, back_min = work.figures
    work_min = sum_by(work.district, length_min + work.unloading_min + back_min, len(trips))
    buses = np.ones(len(trips), dtype=np.int64)
    for _ in range(min(fleet, len(work.trips)) - len(trips)):
        buses[np.argmax(np.where(buses < trips, work_min / buses, -1))] += 1
    districts: list[int] = np.repeat(np.arange(len(trips)), buses).tolist()
    return districts


def improved(roster: Roster, seats: int) -> Roster:
    """Relieve the bus that finishes last, for as long as that helps."""
    work, duties = roster.work, list(roster.duties)
    ends, effort = (
        [work.end_min(duty) for duty in duties],
        _EFFORT if seats > 1 else _EFFORT_FOR_SINGLE_LOADS,
    )
    while effort > 0:
        order = sorted(range(len(duties)), key=ends.__getitem__)
        last = order[-1]
        to_beat = ends[last] - 1e-6
        for other, own, others in _changes(duties, order):
            effort -= len(own) + 2
            if (own_min := work.end_min(own)) < to_beat:
                effort -= len(others)
                if (others_min := work.end_min(others)) < to_beat:
                    duties[other], ends[other] = others, others_min
                    duties[last], ends[last] = own, own_min
                    break
            if effort <= 0:
                break
        else:
            break
    return Roster(work, duties, max(ends))


def _changes(duties: list[Duty], order: list[int]) -> Iterator[tuple[int, Duty, Duty]]:
    """Another bus, and new duties for the last bus and for it. Late trips are tried first."""
    own = duties[order[-1]]
    for depth in range(1, max(map(len, duties)) + 1):
        for bus in order[:-1]:
            other = duties[bus]
            for mine, theirs in _pairs_at(depth, len(own), len(other)):
                before, trip, after = own[:mine], own[mine : mine + 1], own[mine + 1 :]
                head, tail = other[:theirs], other[theirs:]
                yield bus, before + after, head + trip + tail
                if tail:
                    yield bus, before + tail[:1] + after, head + trip + tail[1:]
                if after or len(tail) > 1:
                    yield bus, before + tail, head + trip + after
        for mine, to in _pairs_at(depth, len(own), len(own) - 1):
            if mine != to:
                rest = own[:mine] + own[mine + 1 :]
                yield order[-1], [*rest[:to], own[mine], *rest[to:]], []


def _pairs_at(depth: int, first: int, second: int) -> Iterator[tuple[int, int]]:
    """Positions below `first` and up to `second`, of which one is `depth` from its end."""
    if depth <= first:
        yield from ((first - depth, at) for at in range(second, max(second - depth, 0) - 1, -1))
    if 1 < depth <= second:
        yield from ((at, second - depth) for at in range(first - 1, max(first - depth, -1), -1))
