"""Who does what, and when they set off."""

from __future__ import annotations

from typing import Annotated, Literal, Self

from pydantic import (
    AfterValidator,
    Field,
    model_validator,
)

from evacgis.messages import say
from evacgis.scenario.base import (
    Minutes,
    Number,
    Section,
)


def _without_dust(share: float) -> float:
    """A share worked out as 1 - 0.7 - 0.3 means nobody."""
    return share if share > 1e-9 else 0.0


Share = Annotated[Number, Field(ge=0, le=1), AfterValidator(_without_dust)]
SHARES = ("bus", "shelter", "leaving", "on_foot", "assisted")
Staging = Literal["simultaneous", "plural-additive", "single-additive"]


class PeopleSettings(Section):
    bus: Share = 0.25
    shelter: Share = 0.15
    leaving: Share = 0.60
    on_foot: Share = 0.0
    assisted: Share = 0.0
    notice: Literal["short", "announced"] = "short"
    # Whether the hazard covers the town, so that being out of the zone is not enough.
    leave_town: bool = True
    # Those who need a shelter walk to one that is no further than this.
    walk_to_shelter_m: Annotated[Number, Field(ge=0, le=100_000)] = 0.0
    per_vehicle: Annotated[Number, Field(ge=0.1, le=100)] = 1.0
    staging: Staging = "simultaneous"

    @property
    def staged(self) -> bool:
        return self.staging != "simultaneous"

    @model_validator(mode="after")
    def _check(self) -> Self:
        shares = {key: getattr(self, key) for key in SHARES}
        if abs((total := sum(shares.values())) - 1) > 1e-6:
            terms = " + ".join(f"{key} {share:g}" for key, share in shares.items() if share)
            raise ValueError(say("setting.shares", terms=terms, total=f"{total:g}"))
        return self


class DepartureSettings(Section):
    """Minutes after the order by which half, and 90 %, have set off. Unset: all at once."""

    p50_min: Annotated[Minutes, Field(gt=0)] | None = None
    p90_min: Annotated[Minutes, Field(gt=0)] | None = None

    @model_validator(mode="after")
    def _check(self) -> Self:
        if (self.p50_min is None) != (self.p90_min is None):
            raise ValueError(say("setting.both_times"))
        if self.p50_min is None or self.p90_min is None:
            return self
        # The curve through two times so far apart would have the last people leave weeks later.
        if self.p90_min > 100 * self.p50_min:
            raise ValueError(say("setting.far_apart", p50=self.p50_min, p90=self.p90_min))
        if self.p90_min <= self.p50_min:
            raise ValueError(say("setting.not_later", p50=self.p50_min, p90=self.p90_min))
        return self
