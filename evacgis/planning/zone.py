"""The area to be cleared."""

from __future__ import annotations

import math
import numbers
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from os import PathLike
from typing import TYPE_CHECKING, Any

import numpy as np
import pyproj
import shapely

from evacgis.errors import InputError
from evacgis.messages import say
from evacgis.notes import Note
from evacgis.planning.centres import Centre, centre_at
from evacgis.scenario import Scenario
from evacgis.sources.files import describe, local_file
from evacgis.sources.provenance import Provenance

if TYPE_CHECKING:
    from evacgis.city.model import City

MAX_RADIUS_M = 100_000
# More sides make a rounder circle, and every test against it slower.
_CIRCLE_SIDES = 128
_MOST_NAMED = 4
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
    _notes: tuple[Note, ...] = field(default=(), repr=False)

    @classmethod
    def circle(cls, *, lat: float, lon: float, radius_m: float) -> Zone:
        """Everything within `radius_m` metres of a point.

        Parameters
        ----------
        lat
            The centre's latitude, in degrees (WGS 84).
        lon
            Its longitude.
        radius_m
            The radius in metres, at most 100,000.

        Examples
        --------
        >>> Zone.circle(lat=49.444, lon=7.769, radius_m=500).description
        '500 m around 49.4440, 7.7690'
        """
        lat, lon, radius_m = _number("lat", lat), _number("lon", lon), _number("radius_m", radius_m)
        if abs(lat) > 90 or abs(lon) > 180:
            raise InputError(say("error.not_on_earth", lat=lat, lon=lon))
        if not 0 < radius_m <= MAX_RADIUS_M:
            raise InputError(say("error.radius_range", most=MAX_RADIUS_M, given=radius_m))
        turn = 2 * math.pi / _CIRCLE_SIDES
        ones = np.ones(_CIRCLE_SIDES)
        # The corners lie a little outside, so that the polygon has the circle's area.
        corner_m = radius_m * math.sqrt(turn / math.sin(turn))
        bearings = -np.degrees(turn) * np.arange(_CIRCLE_SIDES)
        lons, lats, _ = _EARTH.fwd(lon * ones, lat * ones, bearings, corner_m * ones)
        if np.ptp(lons) > 180:
            raise InputError(say("error.zone_meridian"))
        ring = shapely.Polygon(np.column_stack([lons, lats]))
        description = say("name.zone_circle", radius=radius_m, centre=f"{lat:.4f}, {lon:.4f}")
        return cls(ring, description, lat, lon, radius_m)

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

        Parameters
        ----------
        path
            GeoJSON, GeoPackage, Shapefile, FlatGeobuf, KML, GML or GPX, or a zip of one.
        layer
            The layer to read, where the file has several.
        crs
            Overrides the file's coordinate reference system, such as "EPSG:25832".
        where
            Maps a column to the value, or list of values, to keep.
        buffer_m
            Metres to add all round. With a buffer, points and lines count too.

        Examples
        --------
        >>> Zone.from_file("flood.gpkg", where={"depth": ["high", "extreme"]})  # doctest: +SKIP
        """
        from evacgis.sources.shapes.polygons import read_zone

        file, buffer_m = local_file(path), _buffer(buffer_m)
        area = read_zone(file, layer=layer, crs=crs, where=where or {}, buffer_m=buffer_m)
        return cls._of_area(*area, file.name, buffer_m)

    @classmethod
    def from_geometry(cls, geometry: Any, *, crs: Any = None, buffer_m: float = 0) -> Zone:
        """A shapely geometry, GeoSeries or GeoDataFrame, widened by `buffer_m`.

        Parameters
        ----------
        geometry
            In longitude and latitude, unless `crs` or the object itself says otherwise.
        crs
            Its coordinate reference system, such as "EPSG:25832".
        buffer_m
            Metres to add all round. With a buffer, points and lines count too.

        Examples
        --------
        >>> import shapely
        >>> railway = shapely.LineString([(7.76, 49.436), (7.78, 49.437)])
        >>> Zone.from_geometry(railway, buffer_m=200).description
        'polygon + 200 m'
        """
        from evacgis.sources.shapes.polygons import polygon_of

        buffer_m = _buffer(buffer_m)
        area = polygon_of(geometry, crs=crs, buffer_m=buffer_m)
        return cls._of_area(*area, say("name.zone_polygon"), buffer_m)

    @classmethod
    def _of_area(cls, area: Any, notes: tuple[Note, ...], name: str, buffer_m: float) -> Zone:
        inside = area.point_on_surface()
        name = say("name.zone_widened", name=name, buffer=buffer_m) if buffer_m else name
        return cls(area, name, inside.y, inside.x, None, notes)


def _number(name: str, value: Any) -> float:
    if isinstance(value, bool) or not isinstance(value, numbers.Real) or not math.isfinite(value):
        raise InputError(say("error.argument_number", name=name, given=repr(value)))
    return float(value)


def _buffer(buffer_m: Any) -> float:
    if not 0 <= _number("buffer_m", buffer_m) <= MAX_RADIUS_M:
        raise InputError(say("error.buffer_range", most=MAX_RADIUS_M, given=buffer_m))
    return float(buffer_m)


@dataclass(frozen=True)
class ZoneRequest:
    zone: Zone
    provenance: Provenance | None = None

    @property
    def notes(self) -> tuple[Note, ...]:
        return self.zone._notes


def indoors_ring(zone: Zone, width_m: float) -> shapely.Geometry:
    """The ring around a zone in which people stay indoors, in degrees; empty if it has no width."""
    if not width_m:
        return shapely.Polygon()
    return Zone.from_geometry(zone.geometry, buffer_m=width_m).geometry.difference(zone.geometry)


def check_on_map(city: City, zone: Zone, residents: float) -> None:
    """Refuse a zone that is mostly off the map, if its centre or all its people are there too."""
    centre_off = zone.radius_m and not shapely.intersects_xy(city.area, zone.lon, zone.lat)
    if (centre_off or residents < 1) and (share := unmapped_share(city, zone.geometry)) > 0.5:
        raise InputError(say("error.zone_off_map", percent=min(100 * share, 99)))


def unmapped_share(city: City, zone: shapely.Geometry) -> float:
    """How much of a zone is land beyond the map."""
    unmapped = zone.difference(city.area)
    for sea in city.water.geometry[city.water["kind"] == "sea"]:
        unmapped = unmapped.difference(shapely.make_valid(sea))
    return float(unmapped.area / zone.area)


def zones_for(scenario: Scenario, city: City | None = None) -> list[ZoneRequest]:
    """The scenario's zone, or one for each of its radii. A `city` is searched for addresses."""
    settings, buffer_m = scenario.zone, scenario.zone.buffer_m
    areas, provenance = [], None
    if settings.file is not None:
        path = local_file(settings.file)
        options = settings.model_dump(include={"layer", "crs", "where", "buffer_m"})
        areas, provenance = [Zone.from_file(path, **options)], describe("zone", path)
    for drawn in settings.polygons:
        outline, *holes = (np.fliplr(ring) for ring in (drawn.corners, *drawn.holes))
        areas.append(Zone.from_geometry(shapely.Polygon(outline, holes), buffer_m=buffer_m))
    circles = [(settings.at, None)] if settings.at is not None else []
    centres = [
        (centre_at(at, scenario, city), own_m)
        for at, own_m in [*circles, *((circle.at, circle.radius_m) for circle in settings.circles)]
    ]
    if not areas and not centres:
        raise InputError(say("error.no_zone"))
    varies = any(own_m is None for _, own_m in centres)
    return [
        ZoneRequest(
            _union(
                [*(_circle(at, (own_m or radius_m) + buffer_m) for at, own_m in centres), *areas]
            ),
            provenance,
        )
        for radius_m in settings.radius_m[: None if varies else 1]
    ]


def _circle(centre: Centre, radius_m: float) -> Zone:
    zone = Zone.circle(lat=centre.lat, lon=centre.lon, radius_m=radius_m)
    if centre.address is None:
        return zone
    description = say("name.zone_circle", radius=radius_m, centre=centre.address)
    return replace(zone, description=description, _notes=centre.notes)


def _union(parts: list[Zone]) -> Zone:
    if len(parts) == 1:
        return parts[0]
    whole = Zone.from_geometry(shapely.GeometryCollection([part.geometry for part in parts]))
    first, *others = dict.fromkeys(part.description for part in parts)
    for other in others[:_MOST_NAMED]:
        first = say("name.zone_union", first=first, second=other)
    if len(others) > _MOST_NAMED:
        first = say("list.cut", names=[first], n=len(others) - _MOST_NAMED)
    notes = tuple(remark for part in parts for remark in part._notes)
    return replace(whole, description=first, _notes=notes)
