"""What the user asked for: frozen settings that check themselves when built."""

from __future__ import annotations

import datetime
from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    field_validator,
    model_validator,
)

from evacgis.messages import languages, say
from evacgis.positions import point_or_address

# In one zone. Beyond it the flows could no longer count people to a millionth.
MAX_RESIDENTS = 10_000_000


def _refuse_booleans(value: Any) -> Any:
    if isinstance(value, bool):
        raise ValueError(say("setting.boolean"))
    return value


def _as_tuple(value: Any) -> Any:
    return value if isinstance(value, list | tuple) else (value,)


def _without_dust(share: float) -> float:
    """A share worked out as 1 - 0.7 - 0.3 means nobody."""
    return share if share > 1e-9 else 0.0


def _point_in_text(at: Any) -> Any:
    if not isinstance(at, str):
        return at
    found = point_or_address(at)
    # In quotes, "49,44" is more likely one number with a decimal comma than two whole degrees.
    if found is None or (isinstance(found, tuple) and at.count(".") < 2):
        raise ValueError(say("setting.at", text=at[:60]))
    return found


def _known_language(language: str) -> str:
    if language not in languages():
        raise ValueError(say("error.language", language=language, known=languages()))
    return language


Number = Annotated[float, BeforeValidator(_refuse_booleans)]
# The limits on all numbers lie far beyond real use, and keep the solvers' arithmetic sound.
Minutes = Annotated[Number, Field(ge=0, le=10_000)]
Share = Annotated[Number, Field(ge=0, le=1), AfterValidator(_without_dust)]
Count = Annotated[int, BeforeValidator(_refuse_booleans), Field(ge=1)]
Capacity = Annotated[Number, Field(ge=1, le=1_000_000)]
Names = Annotated[tuple[str, ...], BeforeValidator(_as_tuple)]
Staging = Literal["simultaneous", "plural-additive", "single-additive"]


class Section(BaseModel):
    model_config = ConfigDict(
        frozen=True, extra="forbid", allow_inf_nan=False, coerce_numbers_to_str=True
    )


class PinnedFile(Section):
    """A file to download, and the hash that it must have."""

    url: str
    sha256: Annotated[str, Field(pattern=r"^[0-9a-fA-F]{64}$")]


FileSource = Path | PinnedFile


class CitySettings(Section):
    osm: FileSource | None = None
    place: str | None = None
    population: FileSource | None = None
    shelters: FileSource | None = None
    exits: FileSource | None = None
    # South, west, north, east. Without it, the zone and `margin_m` around it.
    area: tuple[Number, Number, Number, Number] | None = None
    margin_m: Annotated[Number, Field(ge=500, le=100_000)] = 8000

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.osm is not None and self.place is not None:
            raise ValueError(say("setting.either", one="osm", other="place"))
        if self.area is not None:
            south, west, north, east = self.area
            if not (-90 <= south < north <= 90 and -180 <= west < east <= 180):
                raise ValueError(say("setting.area"))
        return self


class DownloadSettings(Section):
    overpass_url: str = "https://overpass-api.de/api"
    nominatim_url: str = "https://nominatim.openstreetmap.org/"
    date: datetime.date | None = None
    refresh: bool = False
    timeout_s: Annotated[Count, Field(le=86_400)] = 180
    retries: Annotated[int, Field(ge=0, le=10)] = 2
    retry_wait_s: Annotated[Number, Field(ge=0, le=86_400)] = 30


class TableSettings(Section):
    """How to read a list or vector file where the file itself does not say."""

    crs: str | None = None
    encoding: str | None = None
    decimal: Literal[".", ","] | None = None
    layer: str | None = None
    # Our column name -> the header in the file.
    columns: dict[str, str] = {}


class PopulationSettings(TableSettings):
    unit: Literal["count", "per_km2", "per_ha"] = "count"
    band: Count = 1


class ZoneSettings(Section):
    # Latitude and longitude, or an address.
    at: Annotated[tuple[Number, Number] | str | None, BeforeValidator(_point_in_text)] = None
    radius_m: Annotated[
        tuple[Annotated[Number, Field(gt=0, le=100_000)], ...], BeforeValidator(_as_tuple)
    ] = (500.0,)
    file: FileSource | None = None
    layer: str | None = None
    crs: str | None = None
    # Column -> the values to keep.
    where: dict[str, Annotated[tuple[str | int | float, ...], BeforeValidator(_as_tuple)]] = {}
    buffer_m: Annotated[Number, Field(ge=0, le=100_000)] = 0
    # A known head count, to which the population data is rescaled.
    residents: Annotated[Number, Field(ge=1e-9, le=MAX_RESIDENTS)] | None = None

    @field_validator("at")
    @classmethod
    def _on_earth(cls, at: tuple[float, float] | str | None) -> tuple[float, float] | str | None:
        if isinstance(at, tuple) and not (abs(at[0]) <= 90 and abs(at[1]) <= 180):
            raise ValueError(say("setting.swapped"))
        return at

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.at is not None and self.file is not None:
            raise ValueError(say("setting.either", one="at", other="file"))
        if not self.radius_m:
            raise ValueError(say("setting.no_radius"))
        return self


class PeopleSettings(Section):
    bus: Share = 0.25
    shelter: Share = 0.15
    leaving: Share = 0.60
    per_vehicle: Annotated[Number, Field(ge=0.1, le=100)] = 1.0
    staging: Staging = "simultaneous"

    @model_validator(mode="after")
    def _check(self) -> Self:
        shares = {"bus": self.bus, "shelter": self.shelter, "leaving": self.leaving}
        if abs((total := sum(shares.values())) - 1) > 1e-6:
            terms = " + ".join(f"{key} {share:g}" for key, share in shares.items())
            raise ValueError(say("setting.shares", terms=terms, total=f"{total:g}"))
        return self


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
    osm_id: Annotated[tuple[int, ...], BeforeValidator(_as_tuple)] = ()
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
    changes: tuple[RoadChange, ...] = ()


class ShelterSettings(TableSettings):
    candidates: Annotated[int, BeforeValidator(_refuse_booleans), Field(ge=0)] = 20
    cost_slack: Annotated[Number, Field(ge=0, le=1_000_000)] = 0.0
    m2_per_person: Annotated[Number, Field(ge=0.1, le=1000)] = 2.5
    # Names of shelters that must, or must not, be opened.
    open: Names = ()
    shut: Names = ()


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


class BusSettings(Section):
    enabled: bool = False
    # Unset: the fewest buses found that finish within `target_min`.
    fleet: Annotated[Count, Field(le=10_000)] | None = None
    target_min: Annotated[Number, Field(gt=0, le=100_000)] = 120
    seats: Annotated[Count, Field(le=100_000)] = 50
    loading_min: Minutes = 5
    unloading_min: Minutes = 3
    walk_m: Annotated[Number, Field(gt=0, le=100_000)] = 400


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
    city: CitySettings = CitySettings()
    download: DownloadSettings = DownloadSettings()
    population: PopulationSettings = PopulationSettings()
    zone: ZoneSettings = ZoneSettings()
    people: PeopleSettings = PeopleSettings()
    roads: RoadSettings = RoadSettings()
    shelters: ShelterSettings = ShelterSettings()
    exits: TableSettings = TableSettings()
    departures: DepartureSettings = DepartureSettings()
    buses: BusSettings = BusSettings()
    solver: SolverSettings = SolverSettings()
    map: MapSettings = MapSettings()
    advice: AdviceSettings = AdviceSettings()
