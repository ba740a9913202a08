"""Those who have no car."""

from __future__ import annotations

from typing import Annotated

from pydantic import (
    Field,
)

from evacgis.scenario.base import (
    Count,
    Minutes,
    Number,
    Section,
)


class BusSettings(Section):
    enabled: bool = False
    # Unset: the fewest buses found that finish within `target_min`.
    fleet: Annotated[Count, Field(le=10_000)] | None = None
    target_min: Annotated[Number, Field(gt=0, le=100_000)] = 120
    seats: Annotated[Count, Field(le=100_000)] = 50
    loading_min: Minutes = 5
    unloading_min: Minutes = 3
    walk_m: Annotated[Number, Field(gt=0, le=100_000)] = 400
    least_people: Annotated[Number, Field(ge=0, le=100_000)] = 0.0
    footways: bool = False
