"""The shelters that a planner names, adds or corrects for one plan, on a city that is loaded."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
import pandas as pd
import shapely

from evacgis.arrays import Ints, Mask, Texts
from evacgis.city.model import City
from evacgis.city.roads.snapping import distinct
from evacgis.city.sites.model import ShelterSites
from evacgis.city.sites.names import near, or_near
from evacgis.city.sites.shelter_sites import listed_sites
from evacgis.errors import InputError
from evacgis.messages import say
from evacgis.notes import Note
from evacgis.planning.problem.changes import plain_name, unknown_name
from evacgis.planning.problem.points import on_map, snapper_of
from evacgis.scenario.shelters import AddedShelter, ShelterSettings

# Where the map has no building, a point this near a known site means that site.
_SAME_SITE_M = 15.0


def called(known: Texts, names: tuple[str, ...], *, place: str) -> Mask:
    chosen = np.zeros(len(known), dtype=bool)
    for name in names:
        same = known == name
        if not same.any():
            same = np.array([plain_name(other) == plain_name(name) for other in known], bool)
        if not same.any():
            raise unknown_name("shelter", name, known, place=place)
        chosen |= same
    return chosen


def with_named(
    city: City, settings: ShelterSettings, zone_m: shapely.Geometry, indoors_m: float
) -> tuple[ShelterSites, Ints, list[Note]]:
    """The sites after `shelters.add` and `shelters.capacity`, the added rows, and any doubts."""
    sites, rows = city.shelter_sites, []
    notes: list[Note] = []
    for number, shelter in enumerate(settings.add, start=1):
        place = f"shelters.add[{number}]"
        lon, lat, doubts = on_map(city, shelter.at, shelter.name or say("name.named"), place=place)
        sites, row = _with_added(city, sites, shelter, lon, lat)
        notes += doubts
        rows.append(row)
        away_m = min(
            zone_m.distance(sites.outline_m[row]), zone_m.distance(shapely.Point(sites.xy_m[row]))
        )
        if shelter.open is True and (away_m == 0 or away_m < indoors_m):
            key = "error.shelter_indoors" if away_m else "error.shelter_in_zone"
            raise InputError(say(key, name=sites.name[row]), place=place)
    for name, capacity in settings.capacity.items():
        for row in np.flatnonzero(called(sites.name, (name,), place="shelters.capacity")).tolist():
            sites = _with_capacity(sites, row, capacity)
    return sites, np.array(rows, dtype=np.int64), notes


def _with_added(
    city: City, sites: ShelterSites, shelter: AddedShelter, lon: float, lat: float
) -> tuple[ShelterSites, int]:
    snapper = snapper_of(city)
    table = pd.DataFrame({"name": [""], "lon": [lon], "lat": [lat]})
    new = listed_sites(table, sites.premises, snapper, city.crs)
    apart_m = np.hypot(*(sites.xy_m - new.xy_m).T)
    found = new.premises_row[0]
    same = np.flatnonzero(sites.premises_row == found if found >= 0 else apart_m <= _SAME_SITE_M)
    if len(same):
        row = int(same[np.argmin(apart_m[same])])
        name = sites.name[row]
    else:
        streets = snapper.street_names(new.xy_m)
        name = sites.premises.describe(found).name if found >= 0 else ""
        name = name or new.address[0] or near(say("name.named"), streets[0])
        new = _changed(new, 0, kind="named", address=or_near(list(new.address), streets)[0])
        sites, row = sites.joined(new), len(sites.name)
    if not len(same) or shelter.name not in ("", name):
        name = distinct([*np.delete(sites.name, row), shelter.name or name])[-1]
    sites = _changed(sites, row, name=name)
    return (
        sites if shelter.capacity is None else _with_capacity(sites, row, shelter.capacity)
    ), row


def _with_capacity(sites: ShelterSites, row: int, capacity: float) -> ShelterSites:
    reason = say("places.typed")
    return _changed(sites, row, capacity=capacity, size_reason=reason, size_source="given")


def _changed(sites: ShelterSites, row: int, **values: object) -> ShelterSites:
    """A copy, since the city serves other plans."""
    columns = {key: getattr(sites, key).copy() for key in values}
    for key, value in values.items():
        columns[key][row] = value
    return replace(sites, **columns)
