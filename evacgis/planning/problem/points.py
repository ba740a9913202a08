"""Finds the points and addresses of a scenario on a city that is already loaded."""

from __future__ import annotations

from weakref import WeakKeyDictionary

import numpy as np
import shapely

from evacgis.city.addresses.search import find_address
from evacgis.city.model import City
from evacgis.city.projection import project
from evacgis.city.roads.snapping import Snapper
from evacgis.city.sites.shelter_sites import MOST_ROAD_DISTANCE_M
from evacgis.errors import InputError
from evacgis.messages import say
from evacgis.notes import Note, note

_snappers: WeakKeyDictionary[City, Snapper] = WeakKeyDictionary()


def snapper_of(city: City) -> Snapper:
    """Built once for a city, so that a click on the map does not wait for it."""
    if city not in _snappers:
        _snappers[city] = Snapper(city.roads)
    return _snappers[city]


def on_map(
    city: City, at: tuple[float, float] | str, name: str, *, place: str
) -> tuple[float, float, tuple[Note, ...]]:
    """The longitude and latitude of an address, or of a point near a street, and any doubt."""
    if isinstance(at, str):
        match = find_address(city.addresses, at, file=place)
        doubt = note("warning", "address_inexact", file=place, names=f"“{at}” → {match.name}")
        return match.lon, match.lat, () if match.exact else (doubt,)
    lat, lon = at
    if shapely.dwithin(city.area, shapely.Point(lon, lat), 0.1):
        distance_m = snapper_of(city).snap(project(city.crs, np.array([[lon, lat]])))[2][0]
        if distance_m <= MOST_ROAD_DISTANCE_M:
            return lon, lat, ()
    swapped = shapely.contains_xy(city.area, lat, lon)
    key = "error.point_swapped" if swapped else "error.point_off_map"
    raise InputError(say(key, name=name, at=f"{lat:.5f}, {lon:.5f}"), place=place)
