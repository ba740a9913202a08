"""Which shelters there are and how they are chosen, and the facilities that must be cleared."""

from __future__ import annotations

from typing import Annotated, Any, Literal, Self, get_args

from pydantic import AfterValidator, BeforeValidator, Field, model_validator

from evacgis.messages import say
from evacgis.positions import point_or_address
from evacgis.scenario.base import Names, Number, Section, refuse_booleans
from evacgis.scenario.inputs import TableSettings

# Those that take longest to clear come first.
FacilityKind = Literal[
    "hospital", "care_home", "prison", "school", "kindergarten", "hotel", "station", "other"
]
FACILITY_KINDS = get_args(FacilityKind)


def _read_text(at: Any) -> Any:
    if not isinstance(at, str) and not (isinstance(at, list | tuple) and len(at) == 2):
        raise ValueError(say("setting.position"))
    return (point_or_address(at) or at) if isinstance(at, str) else at


def _on_earth(at: tuple[float, float] | str) -> tuple[float, float] | str:
    if isinstance(at, tuple) and not (abs(at[0]) <= 90 and abs(at[1]) <= 180):
        raise ValueError(say("setting.swapped"))
    return at


# Latitude and longitude, or an address.
Position = Annotated[
    tuple[Number, Number] | str, BeforeValidator(_read_text), AfterValidator(_on_earth)
]
People = Annotated[int, BeforeValidator(refuse_booleans), Field(ge=0, le=1_000_000)]


class AddedShelter(Section):
    """Any building, as a shelter. Without a capacity, its floor area gives one."""

    at: Position
    name: str = ""
    capacity: People | None = None
    # False makes it one more candidate. With "if-outside", a zone that covers it is no error.
    open: bool | Literal["if-outside"] = True


class ShelterSettings(TableSettings):
    candidates: Annotated[int, BeforeValidator(refuse_booleans), Field(ge=0)] = 20
    cost_slack: Annotated[Number, Field(ge=0, le=1_000_000)] = 0.0
    m2_per_person: Annotated[Number, Field(ge=0.1, le=1000)] = 2.5
    # Names of shelters that must, or must not, be opened.
    open: Names = ()
    shut: Names = ()
    prefer: Literal["cheapest", "nearest"] = "cheapest"
    max_fill: Annotated[Number, Field(gt=0, le=1)] = 1.0
    # Shelters this near the zone are used only if the others do not hold everyone.
    clearance_m: Annotated[Number, Field(ge=0, le=100_000)] = 0.0
    # For a shelter with no given size and no building on the map.
    default_capacity: People = 100
    # A shelter's name -> its places, instead of those listed or estimated.
    capacity: dict[str, People] = {}
    add: tuple[AddedShelter, ...] = ()


class FacilitySettings(Section):
    """How many people are in a facility. Without `at`, the name must be one on the map."""

    name: Annotated[str, Field(min_length=1)]
    at: Position | None = None
    people: People | None = None
    lying: People | None = None  # of `people`, those who must be carried
    kind: FacilityKind | None = None

    @model_validator(mode="after")
    def _check(self) -> Self:
        if (self.lying or 0) > (self.people or 0):
            raise ValueError(say("setting.lying", lying=self.lying, people=self.people or 0))
        return self
