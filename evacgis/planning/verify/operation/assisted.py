"""Everyone who must be fetched is carried or reported, in an ambulance that can be there."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from evacgis.messages import say
from evacgis.planning.verify.tables import SLACK, Tables, exceeds, mismatch
from evacgis.planning.verify.timetables import Timetable, timetable_faults


def assisted(plan: Tables) -> Iterator[str]:
    stops, trips = plan.all["assisted_stops"], plan.all["assisted_trips"]
    figures, settings, buses = plan.summary.assisted, plan.settings.assisted, plan.summary.buses
    at_home = plan.summary.people.get("assisted", 0) + (buses.handed_over if buses else 0)
    yield from mismatch("people.assisted", at_home, stops.people[~stops.is_facility].sum())
    if figures is None:
        if stops.size or trips.size or plan.shelters.assisted.any():
            yield say("fault.assisted_unplanned")
        return
    asked = {"seats": settings.seats, "target_min": settings.target_min, "fleet": settings.vehicles}
    times = 0 if settings.trip_min else settings.loading_min, settings.unloading_min
    table = Timetable("assisted", "assisted", figures, stops, trips, trips.vehicle, *times, asked)
    yield from timetable_faults(plan, table, stops.people - stops.unreached, "assisted")
    for key, found in (
        ("unreached", stops.unreached.sum()),
        ("lying", trips.lying.sum()),
        ("seated", (trips.people - trips.lying).sum()),
    ):
        yield from mismatch(f"assisted.{key}", getattr(figures, key), found)
    crowded = (trips.lying > SLACK) & exceeds(trips.people, np.minimum(trips.lying, 1))
    yield from trips.faults(crowded, "stretcher", trips.people)
