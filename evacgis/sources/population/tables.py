"""Population from tables: census grids, points, and polygons with a count."""

from __future__ import annotations

import re
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
import shapely

from evacgis.arrays import Floats, Mask
from evacgis.errors import InputError
from evacgis.messages import say
from evacgis.notes import Note
from evacgis.scenario import PopulationSettings
from evacgis.sources.population.census import MAX_RECORDS, Census, populated, unknown_values_note
from evacgis.sources.population.shapes import with_shape
from evacgis.sources.shapes.crs import Bounds, bounds_in, parse_crs
from evacgis.sources.tables.locations import PLACE_MEANINGS, Located, locate
from evacgis.sources.tables.meanings import DENSITY, RESIDENTS
from evacgis.sources.tables.numbers import (
    PEOPLE_UNITS,
    Marks,
    Quantity,
    decimal_marks,
    read_numbers,
)
from evacgis.sources.tables.read import read_tables
from evacgis.sources.tables.remarks import without_remarks
from evacgis.sources.tables.table import Meaning, Table, Vocabulary

_AS_DENSITY = Meaning("", DENSITY)
_CELL_ID = Meaning("gitterid grdid gridid cellid", "gitter|grd")
_PEOPLE = Quantity("120", usual=(0, 50_000_000), units=PEOPLE_UNITS)
# INSPIRE grid codes give the south-western corner: in metres, or in units of the cell's size.
_GRID_CODE = r"^\s*(?:CRS(\d+)RES)?(\d+)(k?m)N(\d+)E(\d+)\s*$"
# The German censuses tell their year by how they spell this header.
_LAYOUTS = {
    "Gitter_ID_100m": 2011,
    "Gitter_ID_1km": 2011,
    "GITTER_ID_100m": 2022,
    "GITTER_ID_1km": 2022,
}
_EUROPEAN_GRID = "EPSG:3035"
# Cells may reach into the study area from this share of its size outside. More only costs time.
_OVERHANG = 0.25


def read_population_table(source: Any, settings: PopulationSettings, bounds: Bounds) -> Census:
    """The populated rows that touch `bounds`."""
    meanings = {"population": RESIDENTS, "cell_id": _CELL_ID, **PLACE_MEANINGS}
    vocabulary = Vocabulary("population", meanings, settings.columns)
    parts, boxes, has_numbers = [], [], False
    notes: list[Note] = []
    for whole in read_tables(source, settings, vocabulary, bounds=bounds):
        table = without_remarks(whole, None, last_rows=20)
        located, cell_m = _locate(table, vocabulary, settings)
        column = _count_column(table, vocabulary, settings)
        marks = Marks("population", settings.decimal, decimal_marks(table, located.columns))
        values = _values(table, column, marks)
        _check_all_located(table, located, values)
        has_numbers |= bool(np.isfinite(values).any())
        box = _boxes(located)
        if table.extent is not None:
            boxes.append(table.extent)
        elif len(real := box[np.isfinite(box).all(axis=1)]):
            boxes.append((*real[:, :2].min(axis=0), *real[:, 2:].max(axis=0)))
        near = _touching(box, bounds_in(bounds, located.crs), cell_m, located.shapes is None)
        shapes = np.full(near.sum(), None) if located.shapes is None else located.shapes[near]
        parts.append((values[near], located.x[near], located.y[near], shapes))
        notes += table.notes
        if sum(len(part[0]) for part in parts) > MAX_RECORDS:
            raise InputError(say("error.population_too_long", limit=MAX_RECORDS), file=table.file)
    if not boxes:
        raise InputError(say("error.table_empty"), file=table.file)
    values, x, y, shapes = (np.concatenate(arrays) for arrays in zip(*parts, strict=True))
    if len(values) and not has_numbers and not cell_m:
        hints = {"header": table.headers[column], "setting": vocabulary.setting("population")}
        raise InputError(say("error.population_no_numbers", **hints), file=table.file)
    corners = np.array(boxes)
    extent = (*corners[:, :2].min(axis=0), *corners[:, 2:].max(axis=0))
    name = table.name
    # In a census grid, -1 and a dash are the documented marks for "nobody, or withheld".
    notes += unknown_values_note(0 if cell_m else int((~(values >= 0)).sum()), name)
    headers = (*located.headers(table), ("population", table.headers[column]))
    year = next((_LAYOUTS[header] for header in table.headers if header in _LAYOUTS), None)
    census = Census(
        values, x, y, located.crs, extent, notes=tuple(notes), year=year, columns=headers
    )
    return with_shape(census, shapes, cell_m, name)


def _count_column(table: Table, vocabulary: Vocabulary, settings: PopulationSettings) -> int:
    column = None
    if settings.unit != "count":
        as_density = replace(
            vocabulary, meanings={**vocabulary.meanings, "population": _AS_DENSITY}
        )
        column = as_density.find(table, "population")
    if column is None:
        column = vocabulary.find(table, "population")
    if column is None:
        hints = {"headers": table.shown_headers(), "setting": vocabulary.setting("population")}
        raise InputError(say("error.population_no_column", **hints), file=table.file)
    return column


def _values(table: Table, column: int, marks: Marks) -> Floats:
    values = read_numbers(table, column, _PEOPLE, marks)
    for row in np.flatnonzero(values > 2e9):
        raise table.error(row, column, say("error.cell_huge", text=f"{values[row]:g}"))
    return values


def _locate(
    table: Table, vocabulary: Vocabulary, settings: PopulationSettings
) -> tuple[Located, float | None]:
    """The rows' places, and the size of a cell if the table states that it is a census grid."""
    if table.geometry is not None:
        return locate(table, vocabulary, settings), None
    for header in table.headers:
        if centre := re.fullmatch(r"x[_ ]mp[_ ](\d+) ?(k?m)", header.lower()):
            settings = settings.model_copy(update={"crs": settings.crs or _EUROPEAN_GRID})
            return locate(table, vocabulary, settings), _metres(centre[1], centre[2])
    column = vocabulary.find(table, "cell_id", any_will_do=True)
    first = None
    if column is not None and len(table):
        first = re.match(_GRID_CODE, str(table.columns[column][0]), flags=re.IGNORECASE)
    if column is None or first is None:
        return locate(table, vocabulary, settings), None
    cell_m = _metres(first[2], first[3].lower())
    codes = pd.Series(table.columns[column]).astype(str).str.extract(_GRID_CODE, re.IGNORECASE)
    # The short form drops as many zeros as the cell's size has.
    unit_m = 1 if first[1] else 10 ** (len(f"{cell_m:.0f}") - len(f"{cell_m:.0f}".rstrip("0")))
    y, x = (codes[part].to_numpy(dtype=np.float64) * unit_m + cell_m / 2 for part in (3, 4))
    crs = parse_crs(f"EPSG:{first[1]}" if first[1] else settings.crs or _EUROPEAN_GRID, table.file)
    return Located(x, y, crs, columns=(column,)), cell_m


def _metres(number: str, unit: str) -> float:
    return float(number) * (1000 if unit == "km" else 1)


def _check_all_located(table: Table, located: Located, values: Floats) -> None:
    missing = located.missing if located.crs.is_geographic else ~np.isfinite(located.x + located.y)
    lost = np.flatnonzero(missing & populated(values))
    if len(lost):
        raise table.error(lost, None, say("error.population_no_position", people=values[lost[0]]))


def _boxes(located: Located) -> Floats:
    if located.shapes is None:
        return np.column_stack([located.x, located.y] * 2)
    boxes: Floats = shapely.bounds(located.shapes)
    return boxes


def _touching(boxes: Floats, window: Bounds, cell_m: float | None, are_points: bool) -> Mask:
    low, high = np.array(window[:2]), np.array(window[2:])
    if not np.isfinite(low).all():
        return np.zeros(len(boxes), dtype=bool)
    reach = cell_m / 2 if cell_m else _OVERHANG * (high - low) * are_points
    near: Mask = ((boxes[:, 2:] >= low - reach) & (boxes[:, :2] <= high + reach)).all(axis=1)
    return near
