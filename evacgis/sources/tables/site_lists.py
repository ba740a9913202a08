"""A planner's own lists of shelters and exits."""

from __future__ import annotations

import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from evacgis.arrays import Floats
from evacgis.errors import InputError
from evacgis.messages import list_names, say
from evacgis.notes import Note, note
from evacgis.scenario import TableSettings
from evacgis.sources.files import Role, check_size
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
from evacgis.sources.tables.read import opened, read_tables
from evacgis.sources.tables.remarks import without_remarks
from evacgis.sources.tables.table import Meaning, Table, Vocabulary, words_of

MAX_LIST_BYTES = 100_000_000
MAX_ROWS = 200_000
_MAX_CAPACITY = 100_000_000
# The share of capacities that may be words. Higher reads more lists, and more wrong columns.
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
    with opened(source, settings, role) as (data, options, provenance):
        if isinstance(data, Path):
            check_size(data, limit_bytes=MAX_LIST_BYTES, kind=say("table.a_list"))
        (table,) = read_tables(data, options, vocabulary, prefer="Point")
        return _sites(table, settings, vocabulary, provenance)


def _sites(
    table: Table, settings: TableSettings, vocabulary: Vocabulary, provenance: Provenance
) -> SiteList:
    role = vocabulary.section
    if len(table) > MAX_ROWS:
        raise InputError(
            say("error.list_too_long", rows=len(table), limit=MAX_ROWS), file=table.file
        )
    name_column = vocabulary.find(table, "name", any_will_do=True)
    table = without_remarks(table, name_column)
    located = locate(table, vocabulary, settings)
    if not len(table):
        raise InputError(say(f"error.list_empty.{role}"), file=table.file)
    given = [""] * len(table) if name_column is None else table.texts(name_column)
    names = [name or say(f"name.listed_{role}", number=at + 1) for at, name in enumerate(given)]
    lon, lat = _degrees(table, located, names, role)
    frame = pd.DataFrame({"name": pd.Series(names, dtype=object), "lat": lat, "lon": lon})
    notes = table.notes
    if role == "shelters":
        amounts, read_from = _amounts(table, vocabulary, settings, located)
        frame = frame.assign(**amounts)
        notes += (*read_from, *_shelter_notes(frame, provenance.name))
    return SiteList(frame, notes, provenance)


def _shelter_notes(frame: Any, file: str) -> Iterator[Note]:
    if sizeless := frame["name"][frame["capacity"].isna() & frame["floor_m2"].isna()].tolist():
        yield note("warning", "list_no_capacity", file=file, names=list_names(sizeless, most=20))
    if repeated := frame["name"][frame.duplicated(["name", "lat", "lon"])].tolist():
        yield note("warning", "list_duplicates", file=file, names=list_names(repeated))


def _degrees(table: Table, located: Located, names: list[str], role: str) -> tuple[Floats, Floats]:
    x, y, crs = located.x, located.y, located.crs
    missing = np.flatnonzero(located.missing)
    if len(missing):
        row = missing[0]
        column = located.columns[0 if np.isnan(x[row]) else -1] if located.columns else None
        raise table.error(missing, column, say("error.row_no_position", name=names[row][:60]))
    if crs.is_projected and are_degrees(x, y):
        raise InputError(say("error.list_degrees", crs=crs.name, section=role), file=table.file)
    lon, lat = (x, y) if crs == WGS84 else move_points(x, y, crs, WGS84)
    astray = ~np.isfinite(lon + lat)
    if crs.is_projected and (usual := crs.area_of_use) and usual.west < usual.east:
        astray |= (lon < usual.west - 15) | (lon > usual.east + 15)
        astray |= (lat < usual.south - 15) | (lat > usual.north + 15)
    for row in np.flatnonzero(astray):
        place = {"x": f"{x[row]:.10g}", "y": f"{y[row]:.10g}"}
        raise table.error(row, None, say("error.row_astray", **place, crs=crs.name, section=role))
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
            notes.append(note("info", "list_columns", file=table.name, header=header, key=key))
    if columns["capacity"] is None and columns["floor_m2"] is None:
        hints = {"headers": table.shown_headers(), "setting": vocabulary.setting("capacity")}
        raise InputError(say("error.list_no_size_column", **hints), file=table.file)
    if np.isnan(amounts["capacity"]).all() and np.isnan(amounts["floor_m2"]).all():
        raise InputError(say("error.list_no_sizes"), file=table.file)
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
    cells = table.quoted({row: texts[row] for row in rows})
    warning = note("warning", "list_worded_capacity", file=table.name, rows=cells)
    return replace(table, columns=tuple(columns)), (warning,)


def _amount(table: Table, column: int, key: str, marks: Marks) -> Floats:
    values = read_numbers(table, column, _QUANTITIES[key], marks)
    texts = table.texts(column)
    if key == "floor_m2" and any(re.fullmatch(_FEET, w) for w in words_of(table.headers[column])):
        has_unit = np.array([bool(re.search("[a-z]", text.lower())) for text in texts])
        values = np.where(has_unit, values, values * _SQUARE_FOOT_M2)
    wrong = (values < 0) | (values > (1e15 if key == "cost" else _MAX_CAPACITY))
    for row in np.flatnonzero(wrong):
        fault = "negative" if values[row] < 0 else "huge"
        raise table.error(row, column, say(f"error.cell_{fault}", text=texts[row]))
    # A spreadsheet set to English turns a typed 1.200 into 1.2.
    for row in np.flatnonzero((key == "capacity") & (values < 10) & (values % 1 > 0)):
        meant = values[row] * 1000
        raise table.error(row, column, say("error.cell_fraction", text=texts[row], meant=meant))
    return values
