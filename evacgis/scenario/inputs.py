"""The input files, and the zone."""

from __future__ import annotations

import datetime
import re
from typing import Annotated, Any, Literal, Self

from pydantic import (
    AfterValidator,
    BeforeValidator,
    Field,
    model_validator,
)

from evacgis.messages import say
from evacgis.positions import point_or_address, read_metres
from evacgis.scenario.base import (
    Count,
    FileSource,
    Number,
    Section,
    as_tuple,
)

# In one zone. Beyond it the flows could no longer count people to a millionth.
MAX_RESIDENTS = 10_000_000
# A smaller radius clears no house, and was surely meant in kilometres or miles.
_LEAST_RADIUS_M = 10


def _point_in_text(at: Any) -> Any:
    if not isinstance(at, str):
        return at
    found = point_or_address(at)
    # In quotes, "49,44" is more likely one number with a decimal comma than two whole degrees.
    if found is None or re.fullmatch(r"\s*-?\d+,\d+\s*", at):
        raise ValueError(say("setting.at", text=at[:60]))
    return found


def _on_earth(at: Any) -> Any:
    if isinstance(at, tuple) and not (abs(at[0]) <= 90 and abs(at[1]) <= 180):
        raise ValueError(say("setting.swapped"))
    return at


def _metres_in_text(distance: Any) -> Any:
    metres = read_metres(distance) if isinstance(distance, str) else None
    return distance if metres is None else metres


Corner = Annotated[tuple[Number, Number], AfterValidator(_on_earth)]
Ring = Annotated[tuple[Corner, ...], Field(min_length=3)]
# Latitude and longitude, or an address.
Position = Annotated[
    tuple[Number, Number] | str, BeforeValidator(_point_in_text), AfterValidator(_on_earth)
]
Radius = Annotated[Number, Field(gt=0, le=100_000), BeforeValidator(_metres_in_text)]


class CitySettings(Section):
    osm: FileSource | None = None
    place: str | None = None
    population: FileSource | None = None
    shelters: FileSource | None = None
    exits: FileSource | None = None
    facilities: FileSource | None = None
    addresses: FileSource | None = None
    # South, west, north, east, or all of the map. Without it, the zone and `margin_m` around it.
    area: tuple[Number, Number, Number, Number] | Literal["whole"] | None = None
    margin_m: Annotated[Number, Field(ge=500, le=100_000)] = 8000

    @property
    def bounds(self) -> tuple[float, float, float, float] | None:
        """The box of `area` as west, south, east, north."""
        box = self.area
        return (box[1], box[0], box[3], box[2]) if isinstance(box, tuple) else None

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.osm is not None and self.place is not None:
            raise ValueError(say("setting.either", one="osm", other="place"))
        if self.bounds is not None:
            west, south, east, north = self.bounds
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
    nodata: Number | None = None
    year: int | None = None


class Circle(Section):
    at: Position
    # Unset: the zone's radius.
    radius_m: Radius | None = None


class Polygon(Section):
    corners: Ring
    holes: tuple[Ring, ...] = ()


class ZoneSettings(Section):
    at: Position | None = None
    radius_m: Annotated[tuple[Radius, ...], BeforeValidator(as_tuple)] = (500.0,)
    # These two add to `at` or `file`, or stand alone.
    circles: tuple[Circle, ...] = ()
    polygons: tuple[Polygon, ...] = ()
    file: FileSource | None = None
    layer: str | None = None
    crs: str | None = None
    # Column -> the values to keep.
    where: dict[str, Annotated[tuple[str | int | float, ...], BeforeValidator(as_tuple)]] = {}
    buffer_m: Annotated[Number, Field(ge=0, le=100_000)] = 0
    # The width of the ring around the zone in which people stay indoors.
    indoors_m: Annotated[Number, Field(ge=0, le=100_000)] = 0
    # A known head count, to which the population data is rescaled.
    residents: Annotated[Number, Field(ge=1e-9, le=MAX_RESIDENTS)] | None = None

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.at is not None and self.file is not None:
            raise ValueError(say("setting.either", one="at", other="file"))
        if not self.radius_m:
            raise ValueError(say("setting.no_radius"))
        least_m = min([*self.radius_m, *(one.radius_m for one in self.circles if one.radius_m)])
        if least_m + self.buffer_m < _LEAST_RADIUS_M:
            raise ValueError(say("error.radius_tiny", given=least_m))
        return self
