"""Joins the facilities and numbers that a planner gives to those on the map."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import shapely

from evacgis.city.model import City
from evacgis.city.sites.buildings import buildings_at
from evacgis.city.sites.facility_sites import kind_by_words
from evacgis.city.sites.names import address_of, or_near
from evacgis.errors import InputError
from evacgis.messages import say
from evacgis.notes import Note
from evacgis.planning.problem.changes import plain_name, unknown_name
from evacgis.planning.problem.points import on_map, snapper_of
from evacgis.progress import checkpoint
from evacgis.scenario.shelters import FacilitySettings
from evacgis.sources.tables.site_lists import SiteList

# A point this near a mapped facility means that one; with the same name it may be further off.
_SAME_PLACE_M, _SAME_NAME_M = 25.0, 300.0
# The grounds of a listed facility may reach this far from its point.
_REACH_M = 1000.0


@dataclass(frozen=True)
class Facility:
    name: str
    kind: str
    address: str
    lon: float
    lat: float
    node: int
    point_m: shapely.Point
    outline_m: shapely.Geometry
    people: float = math.nan
    lying: float = math.nan
    source: str = "map"  # or "list", or "scenario"


def all_facilities(
    city: City,
    listed: SiteList | None,
    typed: tuple[FacilitySettings, ...],
    zone_m: shapely.Geometry,
) -> tuple[list[Facility], list[Note]]:
    """The map's, then the city's list, then the scenario's, each laid over those before."""
    table = city.facilities.assign(point_m=shapely.points(city.facilities[["x_m", "y_m"]]))
    columns = ["name", "kind", "address", "lon", "lat", "node", "point_m", "outline_m"]
    found = [Facility(*row) for row in table[columns].itertuples(index=False)]
    notes = list(listed.notes) if listed else []
    for given in _near(city, listed, zone_m) if listed else ():
        _lay_over(found, given, _same_as(given, found))
    for number, one in enumerate(typed, start=1):
        place = f"facilities[{number}]"
        people, lying = (math.nan if n is None else n for n in (one.people, one.lying))
        numbers: dict[str, Any] = {"people": people, "lying": lying, "source": "scenario"}
        row: int | None
        if one.at is None:
            row = _called(one.name, found, zone_m, place)
            if found[row].source == "scenario":
                raise InputError(say("error.facility_twice", name=one.name), place=place)
            given = replace(found[row], kind=one.kind or "", **numbers)
        else:
            lon, lat, doubts = on_map(city, one.at, one.name, place=place)
            notes += doubts
            given = replace(_at(city, one.name, one.kind or "", lon, lat), **numbers)
            row = _same_as(given, found)
        _lay_over(found, given, row)
    return found, notes


def _at(city: City, name: str, kind: str, lon: float, lat: float) -> Facility:
    """With the outline and the address of the building there."""
    point_m = city.to_metres(shapely.Point(lon, lat))
    around = buildings_at(city.buildings, point_m).repaired().shape_m
    snapper, xy_m = snapper_of(city), shapely.get_coordinates(point_m)
    address = or_near([address_of({}, point_m, city.buildings)], snapper.street_names(xy_m))[0]
    node, outline_m = int(snapper.snap(xy_m)[0][0]), shapely.union_all([point_m, *around])
    return Facility(name, kind, address, lon, lat, node, point_m, outline_m)


def _near(city: City, listed: SiteList, zone_m: shapely.Geometry) -> Iterator[Facility]:
    """The rows that may concern this zone."""
    points_m = city.to_metres(shapely.points(listed.table[["lon", "lat"]].to_numpy(dtype=float)))
    for row in listed.table[shapely.dwithin(zone_m, points_m, _REACH_M)].itertuples():
        checkpoint()
        kind = kind_by_words(row.kind)
        given = _at(city, row.name, "" if kind == "other" else kind, row.lon, row.lat)
        address = row.address or given.address
        yield replace(given, address=address, people=row.people, lying=row.lying, source="list")


def _called(name: str, found: list[Facility], zone_m: shapely.Geometry, place: str) -> int:
    """Of several with this name, the one nearest the zone."""
    rows = [row for row, one in enumerate(found) if plain_name(one.name) == plain_name(name)]
    if not rows:
        raise unknown_name("facility", name, [one.name for one in found], place=place)
    return min(rows, key=lambda row: zone_m.distance(found[row].outline_m))


def _same_as(given: Facility, found: list[Facility]) -> int | None:
    """Two rows of one list are never the same: they are the wards or classes of one site."""
    kind = given.kind or kind_by_words(given.name)
    outlines_m = np.array([one.outline_m for one in found], dtype=object)
    apart_m = shapely.distance(given.point_m, outlines_m)
    matches = []
    for row in np.flatnonzero(apart_m <= _SAME_NAME_M).tolist():
        other = found[row]
        named = plain_name(other.name) == plain_name(given.name)
        there = apart_m[row] <= _SAME_PLACE_M and kind in ("other", other.kind)
        if other.source != given.source and (named or (there and other.source == "map")):
            matches.append((not named, apart_m[row], other.outline_m.area, row))
    return min(matches)[-1] if matches else None


def _lay_over(found: list[Facility], given: Facility, row: int | None) -> None:
    if row is None:
        found.append(replace(given, kind=given.kind or kind_by_words(given.name)))
        return
    known = found[row]
    found[row] = replace(
        known,
        name=given.name,
        kind=given.kind or known.kind,
        people=known.people if math.isnan(given.people) else given.people,
        lying=known.lying if math.isnan(given.people) else given.lying,
        source=given.source,
    )
