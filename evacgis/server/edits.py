"""What the page may change in a scenario. Nothing here can name a file, a URL or an address."""

from __future__ import annotations

from typing import Annotated, Any, Literal, Self

from pydantic import BaseModel, ConfigDict, Field, ValidationError, model_validator

from evacgis.errors import InputError
from evacgis.messages import say

# Higher limits allow larger incidents, and let one slip of the mouse cost minutes.
RADIUS_M = (25, 10_000)
MOST_SHAPES = 500
MOST_CORNERS = 20_000
MOST_CHANGES = 200

# The form's settings: those that always show, and those that are folded away.
FORM = ("zone.residents", "people.notice", "operation.teams", "buses.fleet", "assisted.vehicles")
FOLDED = (
    *("name", "operation.reason", "operation.deadline", "operation.hotline", "operation.sender"),
    *("operation.exercise", "zone.indoors_m", "roads.junctions", "roads.window_min"),
    *("shelters.prefer", "shelters.max_fill", "buses.enabled", "people.per_vehicle", "assumptions"),
)

Point = tuple[Annotated[float, Field(ge=-85, le=85)], Annotated[float, Field(ge=-180, le=180)]]
Ring = Annotated[list[Point], Field(min_length=3)]
Text = Annotated[str, Field(max_length=500)]


class Closed(BaseModel):
    model_config = ConfigDict(extra="forbid", allow_inf_nan=False)


class Circle(Closed):
    at: Point
    radius_m: float


class Polygon(Closed):
    corners: Ring
    holes: list[Ring] = []


class Zone(Closed):
    """The parts add up."""

    circles: list[Circle] = []
    polygons: list[Polygon] = []
    # Whether the scenario's own zone file counts.
    file: bool = False

    @property
    def is_empty(self) -> bool:
        return not (self.circles or self.polygons or self.file)

    @model_validator(mode="after")
    def _within_limits(self) -> Self:
        least, most = RADIUS_M
        if any(not least <= circle.radius_m <= most for circle in self.circles):
            raise ValueError(say("error.serve.radius", least=least, most=most))
        rings = (ring for part in self.polygons for ring in (part.corners, *part.holes))
        check_size(len(self.circles) + len(self.polygons), sum(map(len, rings)))
        return self


def check_size(shapes: int, corners: int) -> None:
    if shapes > MOST_SHAPES or corners > MOST_CORNERS:
        raise InputError(say("error.serve.shapes", shapes=MOST_SHAPES, corners=MOST_CORNERS))


class RoadChange(Closed):
    name: Text | list[Text] | None = None
    osm_id: int | list[int] | None = None
    polygon: Annotated[Ring, Field(max_length=MOST_CHANGES)] | None = None
    close: bool | None = None
    outbound: bool | None = None
    capacity_vph: float | None = None


class AddedShelter(Closed):
    name: Text | None = None
    at: Point
    capacity: int | None = None
    open: bool | Literal["if-outside"] | None = None


class Facility(Closed):
    name: Text
    at: Point | None = None
    people: int | None = None
    lying: int | None = None
    kind: Text | None = None


_FEW = Field(max_length=MOST_CHANGES)


class WhatIfs(Closed):
    """The scenario's lists, by their keys."""

    roads: Annotated[list[RoadChange], _FEW] = Field(default=[], alias="roads.changes")
    police: Annotated[list[Point], _FEW] = Field(default=[], alias="roads.police_posts")
    opened: Annotated[list[Text], _FEW] = Field(default=[], alias="shelters.open")
    shut: Annotated[list[Text], _FEW] = Field(default=[], alias="shelters.shut")
    added: Annotated[list[AddedShelter], _FEW] = Field(default=[], alias="shelters.add")
    places: Annotated[dict[Text, int], _FEW] = Field(default={}, alias="shelters.capacity")
    facilities: Annotated[list[Facility], _FEW] = []


LISTS = tuple(field.alias or name for name, field in WhatIfs.model_fields.items())


class Edits(WhatIfs):
    zone: Zone = Zone()
    form: dict[str, bool | int | float | Text] = {}

    @model_validator(mode="after")
    def _only_the_form(self) -> Self:
        if strangers := self.form.keys() - {*FORM, *FOLDED}:
            raise ValueError(say("error.serve.value", key=min(strangers)))
        return self


def refusal(error: ValidationError) -> InputError:
    first = error.errors()[0]
    if first["type"] == "value_error":
        cause: Any = first["ctx"]["error"]
        return cause if isinstance(cause, InputError) else InputError(cause.args[0])
    if first["type"] == "too_long":
        return InputError(say("error.serve.changes", most=first["ctx"]["max_length"]))
    if first["type"].endswith("than_equal"):
        return InputError(say("error.serve.off_the_map"))
    key = next((part for part in first["loc"][1:] if isinstance(part, str)), "")
    return InputError(say("error.serve.value", key=key[:80]))
