"""Loads one city for all the scenarios that name the same data and lie near each other."""

from __future__ import annotations

import contextlib
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import shapely
from scipy.sparse.csgraph import connected_components

from evacgis.city.load import build_city
from evacgis.city.model import City
from evacgis.city.study_area import grown, study_bounds
from evacgis.errors import InputError
from evacgis.notes import note
from evacgis.planning.zone import ZoneRequest
from evacgis.scenario import Scenario, TableSettings


@dataclass(frozen=True, eq=False)
class Entry:
    file: Path
    scenario: Scenario
    request: ZoneRequest


@contextlib.contextmanager
def naming_the_file(file: Path) -> Iterator[None]:
    """Among several scenarios, a message must say which one is meant."""
    try:
        yield
    except InputError as error:
        raise InputError(str(error), file=file) from error


def with_cities(entries: Sequence[Entry]) -> list[tuple[Entry, City]]:
    loaded: dict[Entry, tuple[Entry, City]] = {}
    for group in _groups(entries):
        around = shapely.union_all([entry.request.zone.geometry for entry in group])
        with naming_the_file(group[0].file):
            city = build_city(group[0].scenario, around=around)
        loaded |= {entry: (_with_warning(entry, city, around), city) for entry in group}
    return [loaded[entry] for entry in entries]


def _data_of(scenario: Scenario) -> str:
    """Every setting that goes into a city."""
    files = [value.resolve() if isinstance(value, Path) else value for _, value in scenario.city]
    table = [getattr(scenario.shelters, key) for key in TableSettings.model_fields]
    return repr((files, table, scenario.download, scenario.population, scenario.exits))


def _groups(entries: Sequence[Entry]) -> Iterator[list[Entry]]:
    """Zones whose study areas do not touch are in different cities, even in one file."""
    by_data: dict[str, list[Entry]] = {}
    for entry in entries:
        by_data.setdefault(_data_of(entry.scenario), []).append(entry)
    for alike in by_data.values():
        settings = alike[0].scenario.city
        zones = [entry.request.zone.geometry for entry in alike]
        boxes = np.array([shapely.box(*grown(z.bounds, settings.margin_m / 1000)) for z in zones])
        # shapely 2.1.0 fails on an array beside a view of it.
        together = shapely.intersects(boxes[:, None], boxes.copy()) | (settings.area is not None)
        count, group_of = connected_components(together, directed=False)
        for group in range(count):
            yield [alike[row] for row in np.flatnonzero(group_of == group)]


def _with_warning(entry: Entry, city: City, around: shapely.Geometry) -> Entry:
    """Say so where the shared city holds more than the scenario would load by itself."""
    settings = entry.scenario.city
    if settings.area is not None:
        return entry
    lists = [sites for sites in (city.shelter_sites, city.exits) if sites.listed]
    listed = np.concatenate([np.empty((0, 2)), *(np.column_stack([s.lon, s.lat]) for s in lists)])
    own = study_bounds(settings, entry.request.zone.geometry, listed)
    shared = study_bounds(settings, around, listed)
    if own is None or shared is None or own == shared:
        return entry
    corners = city.roads.shape_lonlat
    if ((corners >= own[:2]) & (corners <= own[2:])).all():
        return entry
    west, south, east, north = shared
    warning = note("warning", "shared_study_area", area=str([south, west, north, east]))
    zone = replace(entry.request.zone, _notes=(*entry.request.notes, warning))
    return replace(entry, request=replace(entry.request, zone=zone))
