"""How much of the map is read, and whether a zone lies on it."""

from __future__ import annotations

import math

import numpy as np
import shapely

from evacgis.arrays import Floats
from evacgis.city.roads.model import UNCLASSIFIED, Roads
from evacgis.errors import InputError
from evacgis.messages import say
from evacgis.scenario import CitySettings
from evacgis.sources.shapes.crs import KM_PER_DEGREE, Bounds, narrowing, widen

MAX_AREA_KM2 = 100_000
# Borders lie on this grid, so that zones near each other share one cached city.
_GRID_DEGREES = 0.02
# A listed shelter or exit up to this far beyond the margin draws the study area out to it.
_LISTED_REACH_KM = 40.0
# Main roads this far from any side street are strays: less would cut off lonely real roads.
_STRAY_M = 3000.0
# The map is taken to reach this far past its last road; more would cover homes that it lacks.
_FRINGE_M = 300.0
_STRIP_M = 10.0
_MAP_DATA, _THE_ZONE = say("outside.map"), say("outside.zone")


def study_bounds(
    settings: CitySettings, around: shapely.Geometry | None, listed_lonlat: Floats
) -> Bounds | None:
    """None stands for all that the source holds."""
    if settings.bounds is not None:
        bounds = settings.bounds
        if around is not None:
            check_overlap(around, shapely.box(*bounds), say("outside.study_area"))
    elif around is None or settings.area == "whole":
        return None
    else:
        bounds = grown(around.bounds, settings.margin_m / 1000)
        reach = shapely.box(*grown(bounds, _LISTED_REACH_KM))
        listed = listed_lonlat[shapely.contains_xy(reach, *listed_lonlat.T)].tolist()
        boxes = np.array([bounds, *(widen((lon, lat, lon, lat), 500) for lon, lat in listed)])
        bounds = tuple(shapely.total_bounds(shapely.box(*boxes.T)))
        low = [math.floor(side / _GRID_DEGREES) for side in bounds[:2]]
        high = [math.ceil(side / _GRID_DEGREES) for side in bounds[2:]]
        west, south, east, north = (round(step * _GRID_DEGREES, 6) for step in low + high)
        bounds = (west, south, east, north)
    check_extent(bounds)
    return bounds


def check_extent(bounds: Bounds) -> None:
    west, south, east, north = bounds
    km2 = (east - west) * (north - south) * KM_PER_DEGREE**2 * narrowing((south + north) / 2)
    if km2 > MAX_AREA_KM2:
        raise InputError(say("error.study_area_large", km2=km2, limit=MAX_AREA_KM2))


def grown(bounds: Bounds, km: float) -> Bounds:
    return widen(bounds, km * 1000)


def covered_area_m(roads: Roads) -> shapely.Geometry:
    """The hull of the roads, without long routes that an extract drags along."""
    points = roads.shape_xy_m
    minor = roads.road_class >= UNCLASSIFIED
    if minor.mean() > 0.3:
        core = _hull(points[np.repeat(minor, np.diff(roads.shape_start))]).buffer(_STRAY_M)
        points = points[shapely.contains_xy(core, *points.T)]
    return _hull(points).buffer(_FRINGE_M, quad_segs=2)


def _hull(points: Floats) -> shapely.Geometry:
    # Only the two outermost points of each narrow strip matter, to within its width.
    strip = (points[:, 0] // _STRIP_M).astype(np.int64)
    strip -= strip.min()
    low, high = np.full((2, strip.max() + 1), [[np.inf], [-np.inf]])
    np.minimum.at(low, strip, points[:, 1])
    np.maximum.at(high, strip, points[:, 1])
    points = points[(points[:, 1] == low[strip]) | (points[:, 1] == high[strip])]
    return shapely.linestrings(np.concatenate([points, points[:1]])).convex_hull


def check_overlap(zone: shapely.Geometry, area: shapely.Geometry, what: str = _MAP_DATA) -> None:
    """Refuse a zone that misses the area. Both are in longitude and latitude."""
    if not area.intersects(zone):
        raise outside_error(zone, area, what)


def outside_error(
    place: shapely.Geometry,
    area: shapely.Geometry,
    what: str = _MAP_DATA,
    *,
    subject: str = _THE_ZONE,
    file: str | None = None,
) -> InputError:
    lon, lat = place.envelope.centroid.coords[0]
    near = shapely.box(*grown(area.bounds, 2))
    slips = {"swapped": (lon, lat), "lon_sign": (lat, -lon), "lat_sign": (-lat, lon)}
    remedies = (
        say(f"outside.{slip}", point=f"{y:.4f},{x:.4f}")
        for slip, (y, x) in (slips | {"signs": (-lat, -lon)}).items()
        if shapely.contains_xy(near, x, y)
    )
    west, south, east, north = (f"{side:.3f}" for side in area.bounds)
    covers = say("outside.box", south=south, north=north, west=west, east=east)
    if area.envelope.intersects(place):
        covers = say("outside.part", box=covers)
    where = {"lat": f"{lat:.4f}", "lon": f"{lon:.4f}"}
    cause = say("error.outside", subject=subject, what=what, covers=covers, **where)
    return InputError(cause, file=file, remedy=next(remedies, say("outside.check")))
