"""Population from tables: census grids, points, and polygons with a count."""

from __future__ import annotations

import re
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import shapely

from evacgis.arrays import Floats, Mask
from evacgis.errors import InputError
from evacgis.notes import Note, note
from evacgis.scenario import PopulationSettings
from evacgis.sources.population.census import MAX_RECORDS, Census, populated, unknown_values_note
from evacgis.sources.population.shapes import with_shape
from evacgis.sources.shapes.crs import Bounds, bounds_in, parse_crs
from evacgis.sources.tables.locations import PLACE_MEANINGS, Located, locate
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

_DENSITY = r"\w*density|\w*dichte|dens|km2|qkm|ha"
_SUBGROUP = (
    "male|female|men|women|maennlich|weiblich|under|over|unter|ueber|age|aged|share|percent|pct"
    "|anteil|change|per|pro|je"
)
_COUNT = Meaning(
    "population einwohner residents inhabitants pop totalpopulation populationtotal totalpop "
    "poptotal totpop totp einwohnerzahl bevoelkerung ewz ew people persons personen obsvalue "
    "habitants poblacion 人口 count anzahl value z",
    r"population\d*|pop\d*|einwohner\w*|bevoelkerung|residents|inhabitants|people|general",
    never=f"{_DENSITY}|{_SUBGROUP}",
)
_AS_DENSITY = Meaning("", _DENSITY.replace("|km2|qkm|ha", ""))
_CELL_ID = Meaning("gitterid grdid gridid cellid", "gitter|grd")
_PEOPLE = Quantity("120", usual=(0, 50_000_000), units=PEOPLE_UNITS)
# INSPIRE grid codes give the south-western corner: in metres, or in units of the cell's size.
_GRID_CODE = r"^\s*(?:CRS(\d+)RES)?(\d+)(k?m)N(\d+)E(\d+)\s*$"
_EUROPEAN_GRID = "EPSG:3035"
# Grid cells may reach into the study area from this far outside, as a share of its size.
_OVERHANG = 0.25


def read_population_table(source: Any, settings: PopulationSettings, bounds: Bounds) -> Census:
    """The populated rows that touch `bounds`."""
    meanings = {"population": _COUNT, "cell_id": _CELL_ID, **PLACE_MEANINGS}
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
            raise InputError(
                f"the study area has more than {MAX_RECORDS:,} rows, which is the limit",
                file=table.file,
                remedy="Choose a smaller city.area, or coarser data.",
            )
    if not boxes:
        raise InputError("the table has no rows", file=table.file, remedy="Save it again.")
    values, x, y, shapes = (np.concatenate(arrays) for arrays in zip(*parts, strict=True))
    if len(values) and not has_numbers and not cell_m:
        raise InputError(
            f'the column "{table.headers[column]}" has no numbers',
            file=table.file,
            remedy=f"Fill it in, or name another with {vocabulary.setting('population')}.",
        )
    corners = np.array(boxes)
    extent = (*corners[:, :2].min(axis=0), *corners[:, 2:].max(axis=0))
    name = Path(table.file).name
    # In a census grid, -1 and a dash are the documented marks for "nobody, or withheld".
    notes += unknown_values_note(0 if cell_m else int((~(values >= 0)).sum()), name)
    notes += _column_note(name, table.headers[column], vocabulary)
    census = Census(values, x, y, located.crs, extent, notes=tuple(notes))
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
        raise InputError(
            f"no column with a number of residents was found among {table.shown_headers()}",
            file=table.file,
            remedy=f"Name it with {vocabulary.setting('population')}. "
            "If it holds densities, also set population.unit.",
        )
    return column


def _column_note(name: str, header: str, vocabulary: Vocabulary) -> tuple[Note, ...]:
    rank = _COUNT.rank(header)
    if "population" in vocabulary.chosen or rank is None:
        return ()
    if rank < _COUNT.whole.split().index("count"):
        return ()
    return (
        note(
            "info",
            "population_column",
            "{file}: the column “{header}” was read as the number of residents.",
            "{file}: Die Spalte „{header}“ wurde als Einwohnerzahl gelesen.",
            file=name,
            header=header,
        ),
    )


def _values(table: Table, column: int, marks: Marks) -> Floats:
    values = read_numbers(table, column, _PEOPLE, marks)
    for row in np.flatnonzero(values > 2e9):
        raise table.error(row, column, f"{values[row]:g} is impossibly large", "Correct it.")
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
        raise table.error(
            lost[0],
            None,
            f"{values[lost[0]]:,g} residents have no position"
            + (f" (nor have those of {len(lost) - 1} more rows)" if len(lost) > 1 else ""),
            "Fill it in, or delete the row.",
        )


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
