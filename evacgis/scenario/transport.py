"""Those who have no car, and those who must be fetched."""

from __future__ import annotations

from typing import Annotated

from pydantic import Field

from evacgis.scenario.base import Count, Minutes, Number, Section

Fleet = Annotated[Count, Field(le=10_000)]
Duration = Annotated[Number, Field(gt=0, le=100_000)]


class BusSettings(Section):
    enabled: bool = False
    # Unset: the fewest buses found that finish within `target_min`.
    fleet: Fleet | None = None
    # None: by the end of the departures, or nearly as early as any fleet could.
    target_min: Duration | None = 120
    seats: Annotated[Count, Field(le=100_000)] = 50
    loading_min: Minutes = 5
    unloading_min: Minutes = 3
    walk_m: Annotated[Number, Field(gt=0, le=100_000)] = 400
    # Fewer people than this are fetched by ambulance instead.
    least_people: Annotated[Number, Field(ge=0, le=100_000)] = 0.0
    # About how often a bus calls at each stop while people set off. 0: only when a load is full.
    interval_min: Minutes = 0
    footways: bool = False


class AssistedSettings(Section):
    """Every default is our own assumption."""

    # Unset: the fewest found that finish within `target_min`.
    vehicles: Fleet | None = None
    # Unset: by the end of the departures, or three hours where everyone leaves at once.
    target_min: Duration | None = None
    # The share who must lie, one to a vehicle.
    lying: Annotated[Number, Field(ge=0, le=1)] = 0.3
    # Seated patients from one facility who share a vehicle.
    seats: Annotated[Count, Field(le=100)] = 3
    loading_min: Minutes = 15
    unloading_min: Minutes = 10
    # A whole round trip, where it is known. It replaces `loading_min`.
    trip_min: Duration | None = None
