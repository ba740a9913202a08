"""A planner's own lists of shelters and exits."""

from __future__ import annotations

import re
from dataclasses import dataclass, replace
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from evacgis.arrays import Floats
from evacgis.errors import InputError
from evacgis.notes import Note, list_names, note
from evacgis.scenario import PinnedFile, TableSettings
from evacgis.sources.archives import unpacked
from evacgis.sources.files import Role, check_size, describe, local_file
from evacgis.sources.provenance import Provenance
from evacgis.sources.shapes.crs import WGS84, are_degrees, move_points
from evacgis.sources.tables.locations import PLACE_MEANINGS, Located, locate
from evacgis.sources.tables.numbers import (
    PEOPLE_UNITS,
    Marks,
    Quantity,
    decimal_marks,
    in_words,
    read_numbers,
)
from evacgis.sources.tables.read import read_tables
from evacgis.sources.tables.remarks import without_remarks
from evacgis.sources.tables.table import Meaning, Table, Vocabulary, words_of

MAX_LIST_BYTES = 100_000_000
MAX_ROWS = 200_000
_MAX_CAPACITY = 100_000_000
# If more capacities than this are words, it may be the wrong column.
_MOST_WORDED = 0.02

_SQUARE_FOOT_M2 = 0.09290304
_FEET = "sqft|ft2|ft|feet|sf"
_AREA_UNITS = f"m2|qm|sqm|{_FEET}"
_NAME = Meaning(
    "name sheltername exitname sitename facilityname bezeichnung shelter exit site facility "
    "notunterkunft unterkunft einrichtung halle ausfahrt objekt standort nom nombre nome naam "
    "名称 施設名 title titel label location ort address adresse id nr no",
    "name|bezeichnung",
    never="contact|kontakt",
)
_EXIT_MEANINGS = {"name": _NAME, **PLACE_MEANINGS}
_SHELTER_MEANINGS = {
    **_EXIT_MEANINGS,
    "capacity": Meaning(
        "capacity kapazitaet kapazitat kapazita kapazitae evacuationcapacity evaccap cap "
        "aufnahmekapazitaet fassungsvermoegen plaetze platze places personen personenzahl "
        "people persons betten beds spaces capacite capacidad capacita capaciteit 想定収容人数 "
        "収容人数",
        r"\w*capacity|\w*kapazitaet|(?:schlaf|betreuungs)?plaetze|places|personen|persons|people"
        "|betten|beds",
        never=f"{_AREA_UNITS}|parking|parkplatz|cars?|pets?|staff|per|pro|je|free|freie",
    ),
    "floor_m2": Meaning(
        "floorm2 floorarea floorspace nutzflaeche hallenflaeche flaeche flache grundflaeche "
        "aream2 area m2 qm sqm sqft",
        rf"\w*flaeche|{_AREA_UNITS}",
        never="per|pro|je|shape|ha|km2|elevation|height",
    ),
    "cost": Meaning(
        "cost costs openingcost kosten oeffnungskosten betriebskosten price preis cout coste",
        r"costs?|\w*kosten",
        never="per|pro|je|centre|center",
    ),
}
_QUANTITIES = {
    "capacity": Quantity("450", usual=(10, 99_999), whole=True, units=PEOPLE_UNITS),
    "floor_m2": Quantity(
        "990",
        usual=(30, 99_999),
        units={r"m2|m\^2|qm|sq\.? ?m": 1.0, r"sq\.? ?ft|ft2|sf": _SQUARE_FOOT_M2},
    ),
    "cost": Quantity("1200", units={r"[€$£¥円]|euros?|eur|usd|us\$|gbp|chf|jpy": 1.0}),
}


@dataclass(frozen=True, eq=False)
class SiteList:
    # name, lat, lon; for shelters also capacity, floor_m2 and cost, NaN where not given.
    table: Any
    notes: tuple[Note, ...]
    provenance: Provenance


def read_shelters(source: Any, settings: TableSettings) -> SiteList:
    """The shelters of a file or a data frame, in its order."""
    return _read(source, settings, "shelters", _SHELTER_MEANINGS)


def read_exits(source: Any, settings: TableSettings) -> SiteList:
    """The exits of a file or a data frame, in its order."""
    return _read(source, settings, "exits", _EXIT_MEANINGS)


def _read(
    source: Any, settings: TableSettings, role: Role, meanings: dict[str, Meaning]
) -> SiteList:
    vocabulary = Vocabulary(role, meanings, settings.columns)
    if not isinstance(source, str | PathLike | PinnedFile):
        return _sites(source, settings, vocabulary, Provenance(role, f"{role} table"))
    path = local_file(source)
    with unpacked(path, settings.layer) as (inner, layer):
        check_size(inner, limit_bytes=MAX_LIST_BYTES, kind=f"a list of {role}")
        settings = settings.model_copy(update={"layer": layer})
        return _sites(inner, settings, vocabulary, describe(role, path))


def _sites(
    source: Any, settings: TableSettings, vocabulary: Vocabulary, provenance: Provenance
) -> SiteList:
    role = vocabulary.section
    (table,) = read_tables(source, settings, vocabulary, prefer="Point")
    if len(table) > MAX_ROWS:
        raise InputError(
            f"the list has {len(table):,} rows; the limit is {MAX_ROWS:,}",
            file=table.file,
            remedy="Keep only those near your city.",
        )
    name_column = vocabulary.find(table, "name", any_will_do=True)
    table = without_remarks(table, name_column)
    located = locate(table, vocabulary, settings)
    if not len(table):
        raise InputError(
            f"the list has no {role}",
            file=table.file,
            remedy=f"Add rows below the header, or leave the list out to use the map's {role}.",
        )
    given = [""] * len(table) if name_column is None else table.texts(name_column)
    names = [name or f"{role[:-1].title()} {at + 1}" for at, name in enumerate(given)]
    lon, lat = _degrees(table, located, names, role)
    frame = pd.DataFrame({"name": pd.Series(names, dtype=object), "lat": lat, "lon": lon})
    notes = table.notes
    if role == "shelters":
        amounts, read_from = _amounts(table, vocabulary, settings, located)
        frame = frame.assign(**amounts)
        notes += read_from + _shelter_notes(frame, provenance.name)
    return SiteList(frame, notes, provenance)


def _shelter_notes(frame: Any, file: str) -> tuple[Note, ...]:
    notes = []
    if sizeless := frame["name"][frame["capacity"].isna() & frame["floor_m2"].isna()].tolist():
        notes.append(
            note(
                "warning",
                "list_no_capacity",
                "{file} gives no capacity or floor area for these shelters, so they take nobody: "
                "{names}.",
                "{file} nennt für diese Unterkünfte weder Kapazität noch Fläche; sie nehmen daher "
                "niemanden auf: {names}.",
                file=file,
                names=list_names(sizeless, most=20),
            )
        )
    if repeated := frame["name"][frame.duplicated(["name", "lat", "lon"])].tolist():
        notes.append(
            note(
                "warning",
                "list_duplicates",
                "{file} lists the same shelter more than once, and each row counts: {names}.",
                "{file} führt dieselbe Unterkunft mehrfach auf, und jede Zeile zählt: {names}.",
                file=file,
                names=list_names(repeated),
            )
        )
    return tuple(notes)


def _degrees(table: Table, located: Located, names: list[str], role: str) -> tuple[Floats, Floats]:
    x, y, crs = located.x, located.y, located.crs
    missing = np.flatnonzero(located.missing)
    if len(missing):
        row = missing[0]
        column = located.columns[0 if np.isnan(x[row]) else -1] if located.columns else None
        more = f" (nor have {len(missing) - 1} more rows)" if len(missing) > 1 else ""
        cause = f'"{names[row][:60]}" has no coordinates{more}'
        raise table.error(row, column, cause, "Fill them in, or delete the row.")
    if crs.is_projected and are_degrees(x, y):
        raise InputError(
            f"the coordinates look like degrees, but are said to be in {crs.name}",
            file=table.file,
            remedy=f'Set {role}.crs = "EPSG:4326".',
        )
    lon, lat = (x, y) if crs == WGS84 else move_points(x, y, crs, WGS84)
    astray = ~np.isfinite(lon + lat)
    if crs.is_projected and (usual := crs.area_of_use) and usual.west < usual.east:
        astray |= (lon < usual.west - 15) | (lon > usual.east + 15)
        astray |= (lat < usual.south - 15) | (lat > usual.north + 15)
    for row in np.flatnonzero(astray):
        raise table.error(
            row,
            None,
            f"x = {x[row]:.10g}, y = {y[row]:.10g} lies far outside the area of {crs.name}",
            f"Check {role}.crs, and that x is the easting and y the northing.",
        )
    return lon, lat


def _amounts(
    table: Table, vocabulary: Vocabulary, settings: TableSettings, located: Located
) -> tuple[dict[str, Floats], tuple[Note, ...]]:
    """Capacity, floor area and cost, and notes on headers that were only a loose fit."""
    amounts = {key: np.full(len(table), np.nan) for key in _QUANTITIES}
    columns = {key: vocabulary.find(table, key) for key in ("capacity", "cost")}
    marks = Marks(
        "shelters", settings.decimal, decimal_marks(table, [*located.columns, *columns.values()])
    )
    notes: list[Note] = []
    for key in _QUANTITIES:
        # A column called "Area" may as well name districts, so it is read only when needed.
        if key == "floor_m2" and np.isnan(amounts["capacity"]).any():
            columns[key] = vocabulary.find(table, key)
        if (column := columns.get(key)) is None:
            continue
        if key == "capacity":
            table, worded = _without_worded_capacities(table, column)
            notes += worded
        amounts[key] = _amount(table, column, key, marks)
        header, meaning = table.headers[column], vocabulary.meanings[key]
        if key not in vocabulary.chosen and meaning.rank(header) == len(meaning.whole.split()):
            notes.append(
                note(
                    "info",
                    "list_columns",
                    "{file}: the column “{header}” was read as {key}.",
                    "{file}: Die Spalte „{header}“ wurde als {key} gelesen.",
                    file=Path(table.file).name,
                    header=header,
                    key=key,
                )
            )
    if columns["capacity"] is None and columns["floor_m2"] is None:
        raise InputError(
            f"no column with a capacity or a floor area was found among {table.shown_headers()}",
            file=table.file,
            remedy="Add a column capacity (people) or floor_m2, "
            f"or name yours with {vocabulary.setting('capacity')}.",
        )
    if np.isnan(amounts["capacity"]).all() and np.isnan(amounts["floor_m2"]).all():
        raise InputError(
            "no shelter has a capacity or a floor area",
            file=table.file,
            remedy="Fill them in. If they are formulas, open and save the workbook once.",
        )
    return amounts, tuple(notes)


def _without_worded_capacities(table: Table, column: int) -> tuple[Table, tuple[Note, ...]]:
    """In a long official list, a rare "as many as is safe" should not bar all other rows."""
    texts = table.texts(column)
    rows = [row for row, text in enumerate(texts) if in_words(text, _QUANTITIES["capacity"])]
    if not 0 < len(rows) <= _MOST_WORDED * len(table):
        return table, ()
    columns = list(table.columns)
    columns[column] = columns[column].copy()
    columns[column][rows] = ""
    cells = [f"{table.row_numbers[row]} (“{texts[row][:40]}”)" for row in rows]
    warning = note(
        "warning",
        "list_worded_capacity",
        "{file}: in these rows the capacity is given in words, and was not used: {rows}.",
        "{file}: In diesen Zeilen ist die Kapazität in Worten angegeben und wurde nicht "
        "verwendet: {rows}.",
        file=Path(table.file).name,
        rows=list_names(cells, most=10),
    )
    return replace(table, columns=tuple(columns)), (warning,)


def _amount(table: Table, column: int, key: str, marks: Marks) -> Floats:
    values = read_numbers(table, column, _QUANTITIES[key], marks)
    texts = table.texts(column)
    if key == "floor_m2" and any(re.fullmatch(_FEET, w) for w in words_of(table.headers[column])):
        has_unit = np.array([bool(re.search("[a-z]", text.lower())) for text in texts])
        values = np.where(has_unit, values, values * _SQUARE_FOOT_M2)
    wrong = (values < 0) | (values > (1e15 if key == "cost" else _MAX_CAPACITY))
    for row in np.flatnonzero(wrong):
        fault = "negative" if values[row] < 0 else "impossibly large"
        raise table.error(row, column, f'"{texts[row]}" is {fault}', "Correct it.")
    # A spreadsheet set to English turns a typed 1.200 into 1.2.
    for row in np.flatnonzero((key == "capacity") & (values < 10) & (values % 1 > 0)):
        raise table.error(
            row,
            column,
            f'"{texts[row]}" is not a whole number of people',
            f"If {values[row] * 1000:.0f} is meant, write it without a separator.",
        )
    return values
