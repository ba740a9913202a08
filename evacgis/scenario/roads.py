"""What the roads carry, and the what-ifs."""

from __future__ import annotations

from typing import Annotated, Literal, Self

from pydantic import (
    BeforeValidator,
    Field,
    model_validator,
)

from evacgis.messages import say
from evacgis.scenario.base import (
    FileSource,
    Names,
    Number,
    Section,
    as_tuple,
)

Capacity = Annotated[Number, Field(ge=1, le=1_000_000)]


class ClassCapacities(Section):
    """Vehicles an hour in each permitted direction. A link counts as its class."""

    motorway: Capacity = 6000
    trunk: Capacity | None = None  # as primary
    primary: Capacity = 4500
    secondary: Capacity = 3000
    tertiary: Capacity = 1800
    residential: Capacity | None = None  # as tertiary
    unclassified: Capacity | None = None  # as tertiary
    living_street: Capacity = 900


class LaneCapacities(ClassCapacities):
    """Vehicles an hour in one lane."""

    motorway: Capacity = 2000
    trunk: Capacity | None = 2000
    primary: Capacity = 1500
    secondary: Capacity = 1000
    tertiary: Capacity = 600
    living_street: Capacity = 300


class RoadChange(Section):
    """A what-if: which roads (all given conditions must hold), and what happens to them."""

    name: Names = ()
    osm_id: Annotated[tuple[int, ...], BeforeValidator(as_tuple)] = ()
    # A vector file, or the corners as [latitude, longitude].
    polygon: tuple[tuple[Number, Number], ...] | FileSource | None = None
    close: bool = False
    capacity_vph: Capacity | None = None
    outbound: bool = False

    @model_validator(mode="after")
    def _check(self) -> Self:
        if not (self.name or self.osm_id or self.polygon):
            raise ValueError(say("setting.which_road"))
        if self.close == (self.capacity_vph is not None or self.outbound):
            raise ValueError(say("setting.which_change"))
        return self


class RoadSettings(Section):
    window_min: Annotated[Number, Field(ge=1, le=100_000)] = 60
    routing: Literal["fastest", "shortest"] = "fastest"
    # When cars that have left the zone may drive through it again.
    returns: Literal["if-faster", "last-resort"] = "if-faster"
    capacity_vph: ClassCapacities = ClassCapacities()
    capacity_from_lanes: bool = False
    lane_capacity_vph: LaneCapacities = LaneCapacities()
    turn_bans: bool = False
    junctions: Literal["ignored", "signals", "police"] = "ignored"
    # Latitude and longitude of each junction at which an officer stands.
    police_posts: tuple[tuple[Number, Number], ...] = ()
    # The share of each road's capacity that other traffic takes outside the zone.
    background: Annotated[Number, Field(ge=0, le=0.9)] = 0.0
    changes: tuple[RoadChange, ...] = ()
