"""Excel and OpenDocument workbooks: the sheet that is meant, and the rows that still count."""

from __future__ import annotations

import re
import warnings
from pathlib import Path

import numpy as np

from evacgis.errors import CancelledError, InputError
from evacgis.messages import list_names, say
from evacgis.notes import Level, note
from evacgis.sources.archives import check_zip_size
from evacgis.sources.files import check_size
from evacgis.sources.tables.header import find_header
from evacgis.sources.tables.table import Table, Vocabulary, cell_text, in_quotes, table_of_rows
from evacgis.sources.tables.workbook_formats import OLD_EXCEL, Sheet, load_sheets

MAX_WORKBOOK_BYTES = 100_000_000
MAX_UNPACKED_BYTES = 500_000_000
# A hidden row may be withdrawn, or only filtered. It is safer to pass over a destination than to
# send people to a closed one, and safer to count people than to lose them.
_DESTINATIONS = ("shelters", "exits")


def is_workbook(path: Path) -> bool:
    """By content, since exports named .xls are often plain text, and the reverse."""
    with path.open("rb") as stream:
        return stream.read(4) in (OLD_EXCEL, b"PK\x03\x04")


def read_workbook(path: Path, vocabulary: Vocabulary, *, sheet: str | None) -> Table:
    """The named sheet, or the only one that looks like the table wanted."""
    check_size(path, limit_bytes=MAX_WORKBOOK_BYTES, kind=say("table.a_workbook"))
    sheets = {name: found for name, found in _load(path).items() if found.rows}
    if not sheets:
        raise InputError(say("error.table_empty"), file=path)
    choices = {"section": vocabulary.section, "sheets": in_quotes(sheets)}
    if sheet is not None:
        sheets = {name: found for name, found in sheets.items() if _same(name, sheet)}
        if not sheets:
            raise InputError(say("error.workbook_no_sheet", sheet=sheet, **choices), file=path)
    headers = {name: find_header([*s.rows.values()], vocabulary) for name, s in sheets.items()}
    scores = {name: header.score for name, header in headers.items()}
    shown = {name: score for name, score in scores.items() if sheets[name].visible and score >= 2}
    name = _best_sheet(shown or scores, vocabulary.role)
    if name is None:
        raise InputError(say("error.workbook_which_sheet", **choices), file=path)
    records = [*sheets[name].rows.items()][headers[name].last_row + 1 :]
    row_word = say("table.sheet_row", sheet=name)
    table = table_of_rows(str(path), headers[name].cells, records, row_word)
    if others := [other for other in sheets if other != name and scores[other] >= 2]:
        level: Level = "info" if _same(name, vocabulary.role) else "warning"
        unread = note(level, "sheets_unread", file=path.name, name=name, others=list_names(others))
        table = table.noting(unread)
    return _without_withdrawn(table, sheets[name], vocabulary)


def _without_withdrawn(table: Table, sheet: Sheet, vocabulary: Vocabulary) -> Table:
    def label(number: int) -> tuple[int, str]:
        cells = list(enumerate(map(cell_text, sheet.rows[number])))
        return next((cell for cell in cells if re.search(r"[^\W\d]{3}", cell[1])), cells[0])

    # An old telephone number that is struck through does not withdraw its row.
    read = {at for at, header in enumerate(table.headers) if vocabulary.key_of(header)}
    struck = [number for number, at in sheet.struck.items() if at & {*read, label(number)[0]}]
    is_struck = np.isin(table.row_numbers, struck)
    is_hidden = np.isin(table.row_numbers, [*sheet.hidden]) & ~is_struck
    skip_hidden = vocabulary.role in _DESTINATIONS
    hidden_key = "rows_hidden.left_out" if skip_hidden else "rows_hidden.counted"
    for key, marked in (("rows_struck", is_struck), (hidden_key, is_hidden)):
        if rows := {int(row): label(table.row_numbers[row])[1] for row in np.flatnonzero(marked)}:
            table = table.noting(note("warning", key, file=table.name, rows=table.quoted(rows)))
    keep = ~(is_struck | is_hidden & skip_hidden)
    if len(table) and not keep.any():
        raise InputError(say("error.workbook_all_withdrawn"), file=table.file)
    return table.take(keep)


def _same(name: str, other: str) -> bool:
    return name.strip().casefold() == other.strip().casefold()


def _best_sheet(scores: dict[str, int], section: str) -> str | None:
    named = [name for name, score in scores.items() if score >= 2 and _same(name, section)]
    best = named or [name for name, score in scores.items() if score == max(scores.values())]
    return best[0] if len(best) == 1 or scores[best[0]] < 2 else None


def _load(path: Path) -> dict[str, Sheet]:
    data = path.read_bytes()
    if not data.startswith(OLD_EXCEL):
        check_zip_size(path, MAX_UNPACKED_BYTES)
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            return load_sheets(data)
    except CancelledError:
        raise
    # These libraries pass on whatever their XML, zip and struct parsers raise.
    except Exception as error:
        raise InputError(say("error.workbook_unreadable"), file=path) from error
