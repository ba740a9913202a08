"""A planner's own lists: shelters, exits, facilities, and the register of addresses."""

from __future__ import annotations

import re
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from evacgis.arrays import Floats, Mask
from evacgis.errors import InputError
from evacgis.messages import list_names, say
from evacgis.notes import Note, note
from evacgis.scenario import TableSettings
from evacgis.sources.files import Role, check_size
from evacgis.sources.provenance import Provenance
from evacgis.sources.shapes.crs import WGS84, are_degrees, move_points
from evacgis.sources.tables.amounts import read_amounts
from evacgis.sources.tables.locations import Located, locate
from evacgis.sources.tables.meanings import MEANINGS
from evacgis.sources.tables.names import name_column
from evacgis.sources.tables.read import opened, read_tables
from evacgis.sources.tables.remarks import without_remarks
from evacgis.sources.tables.table import Table, Vocabulary

MAX_LIST_BYTES = 100_000_000
MAX_ROWS = 200_000
MAX_ADDRESSES = 2_000_000


@dataclass(frozen=True, eq=False)
class SiteList:
    # name, lat, lon, and the list's own columns. Numbers that are not given are NaN.
    table: Any
    notes: tuple[Note, ...]
    provenance: Provenance


def read_shelters(source: Any, settings: TableSettings) -> SiteList:
    """A file or a data frame, in its order, with address, capacity, floor_m2 and cost."""
    return _read(source, settings, "shelters")


def read_exits(source: Any, settings: TableSettings) -> SiteList:
    return _read(source, settings, "exits")


def read_facilities(source: Any, settings: TableSettings) -> SiteList:
    """With address, kind, people and lying. A row with an address needs no lat and lon."""
    return _read(source, settings, "facilities")


def read_register(source: Any, settings: TableSettings) -> SiteList:
    """A town's addresses, with street and number where it splits them, residents and dwellings."""
    return _read(source, settings, "addresses")


def _read(source: Any, settings: TableSettings, role: Role) -> SiteList:
    vocabulary = Vocabulary(role, MEANINGS[role], settings.columns)
    with opened(source, settings, role) as (data, options, provenance):
        if isinstance(data, Path):
            check_size(data, limit_bytes=MAX_LIST_BYTES, kind=say("table.a_list"))
        (table,) = read_tables(data, options, vocabulary, prefer="Point")
        return _sites(table, settings, vocabulary, provenance)


def _sites(
    table: Table, settings: TableSettings, vocabulary: Vocabulary, provenance: Provenance
) -> SiteList:
    role = vocabulary.role
    if len(table) > (limit := MAX_ADDRESSES if role == "addresses" else MAX_ROWS):
        raise InputError(say("error.list_too_long", rows=len(table), limit=limit), file=table.file)
    label = "name" if "name" in vocabulary.meanings else "street"
    table = without_remarks(table, vocabulary.find(table, label, any_will_do=True))
    texts, columns = _addresses(table, vocabulary)
    has_address = np.array(texts["address"], dtype=bool)
    if role == "addresses" and not columns:
        hints = {
            "headers": table.shown_headers(),
            "setting": vocabulary.setting("street", "number"),
        }
        raise InputError(say("error.register_no_address", **hints), file=table.file)
    located = locate(table, vocabulary, settings, optional=bool(columns))
    if not len(table):
        raise InputError(say(f"error.list_empty.{role}"), file=table.file)
    if role == "shelters" and not located.missing.any():
        columns = {}
    table, amounts, counted = read_amounts(table, vocabulary, settings, located.columns)
    if label == "name":
        taken = {*located.columns, *counted.values()}
        if (column := name_column(table, vocabulary, taken)) is not None:
            columns = {"name": column, **columns}
        texts["name"] = _names(table, column, vocabulary)
    if "kind" in vocabulary.meanings:
        column = vocabulary.find(table, "kind", any_will_do=True)
        texts["kind"] = [""] * len(table) if column is None else table.texts(column)
    names = texts.get("name", texts["address"])
    lon, lat = _degrees(table, located, has_address, names, vocabulary.section)
    frame = pd.DataFrame({"name": pd.Series(names, dtype=object), "lat": lat, "lon": lon})
    if role != "exits":
        words = {key: pd.Series(values, dtype=object) for key, values in texts.items()}
        frame = frame.assign(**words, **amounts)
    if role == "shelters":
        repeated = frame["name"][frame.duplicated(["name", "lat", "lon"])].tolist()
        if repeated:
            twice = note("warning", "list_duplicates", file=table.name, names=list_names(repeated))
            table = table.noting(twice)
    used = ((key, table.headers[at]) for key, at in (columns | counted).items())
    headers = (*used, *located.headers(table))
    return SiteList(frame, table.notes, replace(provenance, columns=headers))


def _names(table: Table, column: int | None, vocabulary: Vocabulary) -> list[str]:
    key = f"name.listed_{vocabulary.role}"
    if column is None:
        return [say(key, number=at + 1) for at in range(len(table))]
    rank = vocabulary.meanings["name"].rank(table.headers[column])
    is_serial = rank is not None and vocabulary.meanings["name"].is_vague(rank)
    return [
        say(key, number=int(text or at + 1))
        if not text or (is_serial and re.fullmatch(r"[1-9]\d{0,11}", text))
        else text
        for at, text in enumerate(table.texts(column))
    ]


def _addresses(table: Table, vocabulary: Vocabulary) -> tuple[dict[str, list[str]], dict[str, int]]:
    """Each row's address, whole and in parts, and the columns that gave it."""
    keys = [key for key in ("street", "number", "suffix", "address") if key in vocabulary.meanings]
    found = {key: vocabulary.find(table, key, any_will_do=True) for key in keys}
    columns = {key: at for key, at in found.items() if at is not None}
    street, number = columns.get("street"), columns.get("number")
    # Before the street, "No" numbers the rows.
    if number is not None and "number" not in vocabulary.chosen:
        meaning = vocabulary.meanings["number"]
        if meaning.is_vague(meaning.rank(table.headers[number]) or 0):
            beside = [at for at in vocabulary.ranks(table, "number") if at - 1 == street]
            serial = table.sample(number)[:3] == ["1", "2", "3"][: len(table)]
            number = next(iter(beside), number if number + 1 == street and not serial else None)
    if street is not None and (number is not None or "address" not in columns):
        found = {"street": street, "number": number, "suffix": columns.get("suffix")}
    else:
        found = {"address": columns.get("address")}
    columns = {key: at for key, at in found.items() if at is not None}
    whole, streets, numbers, suffixes = (
        table.texts(columns[key]) if key in columns else [""] * len(table)
        for key in ("address", "street", "number", "suffix")
    )
    numbers = [
        f"{a} {b}".strip() if len(b) > 1 else a + b for a, b in zip(numbers, suffixes, strict=True)
    ]
    whole = [" ".join(filter(None, parts)) for parts in zip(whole, streets, numbers, strict=True)]
    return {"address": whole, "street": streets, "number": numbers}, columns


def _degrees(
    table: Table, located: Located, has_address: Mask, names: list[str], section: str
) -> tuple[Floats, Floats]:
    x, y = (np.where(located.missing, np.nan, axis) for axis in (located.x, located.y))
    crs = located.crs
    if len(missing := np.flatnonzero(located.missing & ~has_address)):
        row = missing[0]
        column = located.columns[0 if np.isnan(located.x[row]) else -1] if located.columns else None
        raise table.error(missing, column, say("error.row_no_position", name=names[row][:60]))
    if crs.is_projected and are_degrees(x, y) and not located.missing.all():
        raise InputError(say("error.list_degrees", crs=crs.name, section=section), file=table.file)
    lon, lat = (x, y) if crs == WGS84 else move_points(x, y, crs, WGS84)
    astray = ~np.isfinite(lon + lat)
    if crs.is_projected and (usual := crs.area_of_use) and usual.west < usual.east:
        astray |= (lon < usual.west - 15) | (lon > usual.east + 15)
        astray |= (lat < usual.south - 15) | (lat > usual.north + 15)
    for row in np.flatnonzero(astray & ~located.missing):
        place = {"x": f"{x[row]:.10g}", "y": f"{y[row]:.10g}"}
        raise table.error(
            row, None, say("error.row_astray", **place, crs=crs.name, section=section)
        )
    return np.where(located.missing, np.nan, lon), np.where(located.missing, np.nan, lat)
