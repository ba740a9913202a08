"""Which shelters there are, and how they are chosen."""

from __future__ import annotations

from typing import Annotated, Literal

from pydantic import (
    BeforeValidator,
    Field,
)

from evacgis.scenario.base import (
    Names,
    Number,
    refuse_booleans,
)
from evacgis.scenario.inputs import (
    TableSettings,
)


class ShelterSettings(TableSettings):
    candidates: Annotated[int, BeforeValidator(refuse_booleans), Field(ge=0)] = 20
    cost_slack: Annotated[Number, Field(ge=0, le=1_000_000)] = 0.0
    m2_per_person: Annotated[Number, Field(ge=0.1, le=1000)] = 2.5
    # Names of shelters that must, or must not, be opened.
    open: Names = ()
    shut: Names = ()
    prefer: Literal["cheapest", "nearest"] = "cheapest"
    max_fill: Annotated[Number, Field(gt=0, le=1)] = 1.0
    clearance_m: Annotated[Number, Field(ge=0, le=100_000)] = 0.0
