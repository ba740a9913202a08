"""What the user asked for: frozen settings that check themselves when built."""

from __future__ import annotations

from pathlib import Path
from typing import Annotated, Any, Literal

from pydantic import AfterValidator, Field, model_validator

from evacgis.messages import languages, say
from evacgis.scenario.assumptions import with_realistic_defaults
from evacgis.scenario.base import FileSource, Number, PinnedFile, Section
from evacgis.scenario.inputs import (
    MAX_RESIDENTS,
    CitySettings,
    DownloadSettings,
    PopulationSettings,
    TableSettings,
    ZoneSettings,
)
from evacgis.scenario.operation import OperationSettings
from evacgis.scenario.people import DepartureSettings, PeopleSettings, Staging
from evacgis.scenario.roads import ClassCapacities, RoadChange, RoadSettings
from evacgis.scenario.shelters import FacilitySettings, ShelterSettings
from evacgis.scenario.transport import AssistedSettings, BusSettings

__all__ = [
    "MAX_RESIDENTS",
    "AssistedSettings",
    "BusSettings",
    "CitySettings",
    "ClassCapacities",
    "DepartureSettings",
    "DownloadSettings",
    "FileSource",
    "PeopleSettings",
    "PinnedFile",
    "PopulationSettings",
    "RoadChange",
    "RoadSettings",
    "Scenario",
    "Section",
    "ShelterSettings",
    "Staging",
    "TableSettings",
    "ZoneSettings",
]


def _known_language(language: str) -> str:
    if language not in languages():
        raise ValueError(say("error.language", language=language, known=languages()))
    return language


class SolverSettings(Section):
    method: Literal["exact", "paper"] = "exact"
    time_limit_s: Annotated[Number, Field(gt=0)] = 60
    # Multiplies the rounds of the search for the fastest routes.
    route_effort: Annotated[Number, Field(gt=0, le=100)] = 1


class MapSettings(Section):
    language: Annotated[str, AfterValidator(_known_language)] = "en"
    # An online tile URL with {z}, {x} and {y}, or "osm".
    tiles: str | None = None
    tiles_credit: str | None = None


class AdviceSettings(Section):
    nearer_choice: bool = True
    what_would_help: bool = False


class Scenario(Section):
    """Every setting of one evacuation, as in a scenario file."""

    format: Literal[1] = 1
    name: str = ""
    assumptions: Literal["paper", "realistic"] = "paper"
    # The folder of the plan that this one replaces.
    previous: Path | None = None
    city: CitySettings = CitySettings()
    download: DownloadSettings = DownloadSettings()
    population: PopulationSettings = PopulationSettings()
    zone: ZoneSettings = ZoneSettings()
    people: PeopleSettings = PeopleSettings()
    roads: RoadSettings = RoadSettings()
    shelters: ShelterSettings = ShelterSettings()
    exits: TableSettings = TableSettings()
    addresses: TableSettings = TableSettings()
    facilities: tuple[FacilitySettings, ...] = ()
    facility_list: TableSettings = TableSettings()
    departures: DepartureSettings = DepartureSettings()
    buses: BusSettings = BusSettings()
    assisted: AssistedSettings = AssistedSettings()
    solver: SolverSettings = SolverSettings()
    map: MapSettings = MapSettings()
    advice: AdviceSettings = AdviceSettings()
    operation: OperationSettings = OperationSettings()

    @model_validator(mode="before")
    @classmethod
    def _with_defaults(cls, given: Any) -> Any:
        realistic = isinstance(given, dict) and given.get("assumptions") == "realistic"
        return with_realistic_defaults(given) if realistic else given
