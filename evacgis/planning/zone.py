"""The area to be cleared."""

from __future__ import annotations

import math
import numbers
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from os import PathLike
from typing import Any

import numpy as np
import pyproj
import shapely

from evacgis.errors import InputError
from evacgis.notes import Note, note
from evacgis.scenario import Scenario
from evacgis.sources.files import describe, local_file
from evacgis.sources.provenance import Provenance

MAX_RADIUS_M = 100_000
_CIRCLE_SIDES = 128
_EARTH = pyproj.Geod(ellps="WGS84")


@dataclass(frozen=True)
class Zone:
    """An area to be cleared. Make one with `circle`, `from_file` or `from_geometry`.

    `geometry` is a shapely polygon or multipolygon in longitude and latitude (WGS 84). `lat` and
    `lon` are a circle's centre, or a point inside any other zone.
    """

    geometry: Any = field(repr=False)
    description: str
    lat: float
    lon: float
    radius_m: float | None = None

    @classmethod
    def circle(cls, *, lat: float, lon: float, radius_m: float) -> Zone:
        """Everything within `radius_m` metres of a point.

        >>> Zone.circle(lat=49.444, lon=7.769, radius_m=500).description
        '500 m around 49.4440, 7.7690'
        """
        lat, lon, radius_m = _number("lat", lat), _number("lon", lon), _number("radius_m", radius_m)
        if abs(lat) > 90 or abs(lon) > 180:
            raise InputError(
                f"latitude {lat:g}, longitude {lon:g} is not on Earth",
                remedy="Latitude runs from -90 to 90 and longitude from -180 to 180; "
                "are the two swapped?",
            )
        if not 0 < radius_m <= MAX_RADIUS_M:
            raise InputError(
                f"radius_m must be above 0 and at most {MAX_RADIUS_M:,}, not {radius_m:g}"
            )
        turn = 2 * math.pi / _CIRCLE_SIDES
        ones = np.ones(_CIRCLE_SIDES)
        # The corners lie a little outside, so that the polygon has the circle's area.
        corner_m = radius_m * math.sqrt(turn / math.sin(turn))
        bearings = -np.degrees(turn) * np.arange(_CIRCLE_SIDES)
        lons, lats, _ = _EARTH.fwd(lon * ones, lat * ones, bearings, corner_m * ones)
        if np.ptp(lons) > 180:
            raise InputError("a zone cannot reach across a pole or the 180th meridian")
        ring = shapely.Polygon(np.column_stack([lons, lats]))
        return cls(ring, f"{radius_m:,g} m around {lat:.4f}, {lon:.4f}", lat, lon, radius_m)

    @classmethod
    def from_file(
        cls,
        path: str | PathLike[str],
        *,
        layer: str | None = None,
        crs: Any = None,
        where: Mapping[str, Any] | None = None,
        buffer_m: float = 0,
    ) -> Zone:
        """All the polygons of a vector file, widened by `buffer_m`.

        `where` maps a column to the value, or list of values, to keep. `crs` overrides the file's
        coordinate reference system. With a buffer, points and lines count too.
        """
        from evacgis.sources.shapes.polygons import read_polygon

        file, buffer_m = local_file(path), _buffer(buffer_m)
        area = read_polygon(file, layer=layer, crs=crs, where=where, buffer_m=buffer_m)
        return cls._of_area(area, file.name, buffer_m)

    @classmethod
    def from_geometry(cls, geometry: Any, *, crs: Any = None, buffer_m: float = 0) -> Zone:
        """A shapely geometry, GeoSeries or GeoDataFrame, widened by `buffer_m`.

        Coordinates are longitude and latitude, unless `crs` or the object itself says otherwise.
        """
        from evacgis.sources.shapes.polygons import polygon_of

        buffer_m = _buffer(buffer_m)
        return cls._of_area(polygon_of(geometry, crs=crs, buffer_m=buffer_m), "polygon", buffer_m)

    @classmethod
    def _of_area(cls, area: Any, name: str, buffer_m: float) -> Zone:
        inside = area.point_on_surface()
        return cls(area, f"{name} + {buffer_m:,g} m" if buffer_m else name, inside.y, inside.x)


def _number(name: str, value: Any) -> float:
    if isinstance(value, bool) or not isinstance(value, numbers.Real) or not math.isfinite(value):
        raise InputError(f"{name} must be a number, not {value!r}")
    return float(value)


def _buffer(buffer_m: Any) -> float:
    if not 0 <= _number("buffer_m", buffer_m) <= MAX_RADIUS_M:
        raise InputError(f"buffer_m must be from 0 to {MAX_RADIUS_M:,}, not {buffer_m:g}")
    return float(buffer_m)


@dataclass(frozen=True)
class ZoneRequest:
    zone: Zone
    notes: tuple[Note, ...] = ()
    provenance: Provenance | None = None


def zones_for(scenario: Scenario) -> list[ZoneRequest]:
    """The scenario's zone, or one for each of its radii."""
    settings = scenario.zone
    if settings.file is not None:
        path = local_file(settings.file)
        zone = Zone.from_file(
            path,
            layer=settings.layer,
            crs=settings.crs,
            where=settings.where,
            buffer_m=settings.buffer_m,
        )
        return [ZoneRequest(zone, provenance=describe("zone", path))]
    if settings.at is None:
        raise InputError(
            "no zone is given",
            remedy="Name a point (--at LAT,LON with --radius METRES) or a polygon (--zone FILE); "
            "in a scenario file, zone.at or zone.file.",
        )
    radii_m = [radius_m + settings.buffer_m for radius_m in settings.radius_m]
    if isinstance(settings.at, str):
        return _around_address(settings.at, radii_m, scenario)
    lat, lon = settings.at
    return [ZoneRequest(Zone.circle(lat=lat, lon=lon, radius_m=radius_m)) for radius_m in radii_m]


def _around_address(address: str, radii_m: list[float], scenario: Scenario) -> list[ZoneRequest]:
    from evacgis.sources.downloads.maps import geocode

    place = scenario.city.place
    if place and place.split(",")[0].strip().casefold() not in address.casefold():
        address = f"{address}, {place}"
    found = geocode(address, scenario.download)
    resolved = note(
        "warning",
        "address",
        "The address “{address}” was resolved to {name} ({point}). Check that on the map.",
        "Die Adresse „{address}“ wurde als {name} ({point}) verstanden. "
        "Prüfen Sie das auf der Karte.",
        address=address,
        name=found.name,
        point=f"{found.lat:.5f}, {found.lon:.5f}",
    )
    circles = [Zone.circle(lat=found.lat, lon=found.lon, radius_m=radius_m) for radius_m in radii_m]
    return [
        ZoneRequest(
            replace(zone, description=f"{zone.radius_m:,g} m around {address}"), (resolved,)
        )
        for zone in circles
    ]
