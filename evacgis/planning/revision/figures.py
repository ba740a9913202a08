"""`revision` in plan.json: what has changed since the previous plan."""

from typing import Annotated, Literal

from pydantic import Field

from evacgis.planning.figures import Amount, Figures, Text

ShelterFate = Literal["in_zone", "too_near", "closed", "opened", "kept"]


class StreetChange(Figures):
    street: Text
    numbers: list[str]
    # The street's other known numbers, which no range may take in.
    others: list[str]
    # Buildings with no address, and stretches with no mapped buildings.
    unnumbered: int


class PostChange(Figures):
    post: int
    change: Literal["moved", "new", "lifted"]
    before: Text
    after: Text
    moved_m: Amount


class ShelterChange(Figures):
    name: Text
    change: ShelterFate


class Revision(Figures):
    # The first plan is version 1, and has no revision.
    version: Annotated[int, Field(ge=2)]
    previous_created: str
    previous_residents: Amount
    # The earlier alerts, as CAP refers to them.
    alerts: list[str]
    shelters: list[ShelterChange]
    added: list[StreetChange]
    released: list[StreetChange]
    posts: list[PostChange]
    highest_post: int
    # The sectors whose teams need a new sheet.
    sectors: list[int]
