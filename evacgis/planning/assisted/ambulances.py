"""The ambulances' trips. To the buses' scheduler an ambulance has one seat, which holds a load."""

from __future__ import annotations

import math
from collections import defaultdict
from dataclasses import dataclass, replace

import numpy as np

from evacgis.arrays import Floats, Ints, sum_by
from evacgis.planning.assisted.fetched import Fetched
from evacgis.planning.buses.loads import NOBODY
from evacgis.planning.buses.service import Timetable, timetable_for
from evacgis.planning.buses.trips import Approaches, Lines
from evacgis.planning.buses.walks import Crowd
from evacgis.scenario import AssistedSettings, BusSettings

# So many homes at most stand for those who will ring up. More cost memory, and change little.
_MOST_DOORS = 200


@dataclass(frozen=True, eq=False)
class Assisted:
    doors: Fetched  # where the ambulances call: the stops of the timetable
    timetable: Timetable
    lying: Floats  # for each call
    # For each door: people from whom no road leads to a shelter and back, and those with no place.
    unreached: Floats
    no_place: Floats

    @property
    def clearance_min(self) -> float:
        return self.timetable.clearance_min


def likely_doors(people: Floats, area: Ints, served: Ints) -> Floats:
    """Whole people at a few homes, in place of a fraction at each: a systematic sample by area.

    Nobody knows beforehand who will ring up. Homes in no `served` area are left as they are.
    """
    sampled = people.copy()
    for label in np.intersect1d(area[people > 0], served):
        rows = np.flatnonzero((area == label) & (people > 0))
        total = float(people[rows].sum())
        step = math.ceil(total / _MOST_DOORS)
        bounds = np.append(np.arange(0, max(total - NOBODY, total / 2), step), total)
        door = np.cumsum(people[rows]).searchsorted((bounds[:-1] + bounds[1:]) / 2)
        sampled[rows] = sum_by(door.clip(max=len(rows) - 1), np.diff(bounds), len(rows))
    return sampled


def ambulances_for(
    approaches: Approaches,
    doors: Fetched,
    moved: Floats,
    settings: AssistedSettings,
    spare_min: float,
) -> tuple[Timetable, Floats]:
    """The timetable for `moved` (by door and shelter), and who lies in each of its calls."""
    loads: defaultdict[tuple[int, int], list[tuple[float, float]]] = defaultdict(list)
    lying_left, owed = doors.lying.copy(), 0.0
    for door, shelter in np.argwhere(moved > 0).tolist():
        people, together = float(moved[door, shelter]), doors.together[door]
        if together:
            lying = min(people, lying_left[door])
            lying_left[door] -= lying
        else:
            # Whole patients lie, in the share that is set.
            owed += people * settings.lying
            lying = min(people, max(round(owed), 0))
            owed -= lying
        own = loads[door, int(approaches.shelters[shelter])]
        own += [(size, size) for size in _sizes(lying, 1)]
        own += [(size, 0.0) for size in _sizes(people - lying, settings.seats if together else 1)]
    used = np.flatnonzero(moved.any(axis=1))
    counts = [[len(loads[door, s]) for s in approaches.shelters] for door in used.tolist()]
    trips = np.array(counts, dtype=np.float64)
    vehicles = BusSettings(
        fleet=settings.vehicles,
        target_min=settings.target_min,
        seats=1,
        loading_min=settings.loading_min,
        unloading_min=settings.unloading_min,
    )
    timetable = timetable_for(
        Lines(approaches, doors.node[used], vehicles),
        trips,
        [Crowd(np.zeros(1), count[None]) for count in trips.sum(axis=1)],
        trips.sum(axis=0),
        too_few="error.ambulance_areas",
        spare_min=spare_min,
        trip_min=settings.trip_min,
    )
    calls, lying_in = [], []
    for call in timetable.calls:
        people, lying = loads[used[call.stop], call.shelter].pop(0)
        calls.append(replace(call, stop=int(used[call.stop]), people=people))
        lying_in.append(lying)
    return replace(timetable, calls=calls), np.array(lying_in)


def _sizes(people: float, most: int) -> list[float]:
    count = max(math.ceil((people - NOBODY) / most), int(people > 1e-12))
    return [most] * (count - 1) + [people - most * (count - 1)] if count else []
