"""plan.json, as one model: it writes the file, checks it on loading, and is what pages read.

A key that the first release did not write needs a default, so that its plans still open.
"""

from __future__ import annotations

import contextlib
from functools import cached_property
from typing import Annotated, Any, Literal

from pydantic import Field, field_validator

from evacgis.errors import InputError
from evacgis.messages import Wording, from_data, languages, say
from evacgis.notes import Level, Note
from evacgis.planning.assisted.figures import Ambulances, Buses
from evacgis.planning.choice.figures import Nearest
from evacgis.planning.figures import Amount, Figures, Text
from evacgis.planning.groups import GROUPS
from evacgis.planning.operation.figures import Operation
from evacgis.planning.revision.figures import Revision
from evacgis.scenario import Scenario, Staging

FORMAT = 1
# What these sections allow may change, and nothing is read from them once a plan is made.
_ABOUT_INPUTS = (
    "city",
    "download",
    "population",
    "zone",
    "exits",
    "addresses",
    "facilities",
    "facility_list",
    "previous",
)


class Percentiles(Figures):
    p50: float
    p90: float
    p100: float


class Times(Percentiles):
    lower_bound: float


class ShortestRoutes(Figures):
    clearance_min: Percentiles
    arrival_min: Percentiles


class Curves(Figures):
    """How many drivers have set off, left the zone and arrived by each minute."""

    minute: Annotated[list[Amount], Field(min_length=2)]
    departed: list[Amount]
    cleared: list[Amount]
    arrived: list[Amount]


class MeanDrives(Figures):
    to_shelter_km: Amount
    to_shelter_min: Amount
    to_exit_km: Amount
    to_exit_min: Amount


class NearerChoice(Figures):
    shelters: list[Text]
    cost: Amount
    cost_slack: Amount
    to_shelter_min: Amount
    instead_of_min: Annotated[float, Field(gt=0)]


class Improvement(Figures):
    """A change that was tried, with the plan's main figures before and after it."""

    kind: Literal["road", "shelter"]
    name: Text
    lat: float
    lon: float
    capacity_before: Amount
    capacity_after: Amount
    before: dict[str, int | float] = {}
    after: dict[str, int | float] = {}


class OnFoot(Figures):
    """The times are those of the last walker, from the order."""

    people: Amount
    clearance_min: Amount
    arrival_min: Amount
    mean_m: Amount
    longest_m: Amount


class ZoneFacts(Figures):
    description: Text
    area_km2: Amount
    lat: float | None
    lon: float | None
    radius_m: int | float | None


class Indoors(Figures):
    """The ring around the zone. Its residents are counted from the data, and not moved."""

    width_m: Amount
    residents: Amount


class Remark(Figures):
    """A note. It also has its `key` and `values`, unless the first release wrote it."""

    level: Level
    topic: str
    en: str
    de: str


class Input(Figures):
    role: str
    name: Text
    sha256: str | None
    data_date: str | None
    file_date: str | None
    credit: Text | None
    # The header of each column that was used, by what it was taken for.
    columns: dict[str, str] = {}


class Summary(Figures):
    format: int
    evacgis: str
    created: str
    name: str
    status: Literal["complete", "shortfall"]
    warnings: list[str]
    # "residents", and the groups that they make up.
    people: dict[str, Amount]
    no_place: Amount
    stranded: Amount
    cost: Amount
    lower_bound: float
    cheapest_cost: Amount
    proved_cheapest: bool
    window_asked_min: int | float
    window_min: int | float
    per_vehicle: Annotated[float, Field(gt=0)]
    staging: Staging
    routing: Literal["fastest", "shortest"]
    method: Literal["exact", "paper"]
    clearance_min: Times
    arrival_min: Times
    shortest_routes: ShortestRoutes | None
    curves: Curves
    driving: MeanDrives
    nearer_choice: NearerChoice | None
    would_help: list[Improvement] | None
    buses: Buses | None
    zone: ZoneFacts
    population_estimated: bool
    notes: list[Remark]
    inputs: list[Input]
    settings: dict[str, Any]
    operation: Operation | None = None
    # The key and values of each name that evacgis made up, by its English.
    made_up: dict[str, Any] = {}
    drives_on_left: bool = False
    indoors: Indoors | None = None
    walking: OnFoot | None = None
    assisted: Ambulances | None = None
    nearest: Nearest | None = None
    revision: Revision | None = None
    row_counts: dict[str, int] = {}
    assumptions: Literal["paper", "realistic"] = "paper"

    @field_validator("people")
    @classmethod
    def _with_residents(cls, people: dict[str, float]) -> dict[str, float]:
        if "residents" not in people:
            raise ValueError
        return people

    @field_validator("settings")
    @classmethod
    def _sound_settings(cls, settings: dict[str, Any]) -> dict[str, Any]:
        _scenario_of(settings)
        return settings

    @cached_property
    def scenario(self) -> Scenario:
        """The settings, except those about the input files and the zone."""
        return _scenario_of(self.settings)

    @property
    def groups(self) -> dict[str, float]:
        return {group.key: self.people.get(group.key, 0.0) for group in GROUPS}

    def notes_of(self, *levels: str) -> list[Note]:
        """The notes of these levels, the most urgent first."""
        notes = [Note.from_data(note.model_dump()) for note in self.notes if note.level in levels]
        return sorted(notes, key=lambda note: note.urgency)

    def words(self, language: str | None = None) -> Wording:
        """The wording in `language`, or else in the plan's own."""
        if language not in (None, *languages()):
            raise InputError(say("error.language", language=language, known=languages()))
        names = {}
        for english, data in self.made_up.items():
            # A name whose phrase has since been dropped stays in English.
            with contextlib.suppress(LookupError, TypeError, ValueError, AttributeError):
                names[english] = from_data(data)
        holds = {
            "if_nearby": not self.scenario.people.leave_town,
            "if_doors": self.scenario.operation.enabled,
        }
        variants = tuple(variant for variant in holds if holds[variant])
        return Wording(language or self.scenario.map.language, names, variants)


def _scenario_of(settings: dict[str, Any]) -> Scenario:
    return Scenario.model_validate({k: v for k, v in settings.items() if k not in _ABOUT_INPUTS})
