"""Reads a town's list of facilities. It is no part of the city, so numbers can change at will."""

from __future__ import annotations

from dataclasses import replace
from weakref import WeakKeyDictionary

import shapely

from evacgis.city.addresses.search import located
from evacgis.city.model import City
from evacgis.city.study_area import outside_error
from evacgis.messages import list_names, say
from evacgis.notes import note
from evacgis.scenario import Scenario
from evacgis.sources.files import local_file, sha256
from evacgis.sources.tables.site_lists import SiteList, read_facilities

# For each city the list last read, so that a plan made again does not search its addresses again.
_last: WeakKeyDictionary[City, tuple[object, SiteList]] = WeakKeyDictionary()


def facility_list(city: City, scenario: Scenario) -> SiteList | None:
    """The rows of `city.facilities`, each with a position."""
    if scenario.city.facilities is None:
        return None
    path = local_file(scenario.city.facilities)
    key = (path, sha256(path), scenario.facility_list)
    last = _last.get(city)
    if last is None or last[0] != key:
        listed = located(read_facilities(path, scenario.facility_list), city.addresses)
        last = _last[city] = key, _checked(listed, city.area)
    return last[1]


def _checked(listed: SiteList, area: shapely.Geometry) -> SiteList:
    """A list may cover more than the map does, but a wrong position must not hide a row."""
    table, file = listed.table, listed.provenance.name
    points = shapely.points(table[["lon", "lat"]].to_numpy(dtype=float))
    # In degrees: about 500 m, since the area ends at the last streets.
    off = ~shapely.dwithin(area, points, 0.005)
    if off.all():
        raise outside_error(points[0], area, subject=say("error.first_facility"), file=file)
    doubt = note("warning", "facility_off_map", file=file, names=list_names(table["name"][off]))
    return replace(listed, notes=listed.notes + (doubt,) * bool(off.any()))
