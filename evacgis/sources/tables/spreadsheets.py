"""Excel and OpenDocument workbooks."""

from __future__ import annotations

import io
import warnings
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

from evacgis.errors import InputError
from evacgis.messages import list_names, say
from evacgis.notes import Level, note
from evacgis.sources.archives import check_zip_size
from evacgis.sources.files import check_size
from evacgis.sources.tables.table import (
    Table,
    Vocabulary,
    find_header,
    in_quotes,
    is_blank,
    table_of_rows,
)

MAX_WORKBOOK_BYTES = 100_000_000
MAX_UNPACKED_BYTES = 500_000_000
_MAX_ROWS, _MAX_COLUMNS = 1_048_576, 256
_OLD_EXCEL = b"\xd0\xcf\x11\xe0"

Sheet = list[tuple[int, Sequence[Any]]]


def is_workbook(path: Path) -> bool:
    """By content, since exports named .xls are often plain text, and the reverse."""
    with path.open("rb") as stream:
        return stream.read(4) in (_OLD_EXCEL, b"PK\x03\x04")


def read_workbook(path: Path, vocabulary: Vocabulary, *, sheet: str | None) -> Table:
    """The named sheet, or the only one that looks like the table wanted."""
    check_size(path, limit_bytes=MAX_WORKBOOK_BYTES, kind=say("table.a_workbook"))
    sheets = {name: rows for name, rows in _load(path).items() if rows}
    if not sheets:
        raise InputError(say("error.table_empty"), file=path)
    choices = {"section": vocabulary.section, "sheets": in_quotes(sheets)}
    if sheet is not None:
        sheets = {name: rows for name, rows in sheets.items() if _same(name, sheet)}
        if not sheets:
            raise InputError(say("error.workbook_no_sheet", sheet=sheet, **choices), file=path)
    headers = {
        name: find_header([row for _, row in rows], vocabulary) for name, rows in sheets.items()
    }
    name = _best_sheet({name: score for name, (_, score) in headers.items()}, vocabulary.section)
    if name is None:
        raise InputError(say("error.workbook_which_sheet", **choices), file=path)
    numbers, rows = zip(*sheets[name][headers[name][0] :], strict=True)
    table = table_of_rows(str(path), rows, numbers, say("table.sheet_row", sheet=name))
    others = [other for other in sheets if other != name and headers[other][1] >= 2]
    if not others:
        return table
    level: Level = "info" if _same(name, vocabulary.section) else "warning"
    return table.noting(
        note(level, "sheets_unread", file=path.name, name=name, others=list_names(others))
    )


def _same(name: str, other: str) -> bool:
    return name.strip().casefold() == other.strip().casefold()


def _best_sheet(scores: dict[str, int], section: str) -> str | None:
    named = [name for name, score in scores.items() if score >= 2 and _same(name, section)]
    best = named or [name for name, score in scores.items() if score == max(scores.values())]
    return best[0] if len(best) == 1 or scores[best[0]] < 2 else None


def _load(path: Path) -> dict[str, Sheet]:
    data = path.read_bytes()
    if not data.startswith(_OLD_EXCEL):
        check_zip_size(path, MAX_UNPACKED_BYTES)
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            if data.startswith(_OLD_EXCEL):
                return _load_xls(data)
            return _load_ods(path) if b"opendocument" in data[:100] else _load_xlsx(data)
    # These libraries pass on whatever their XML, zip and struct parsers raise.
    except Exception as error:
        raise InputError(say("error.workbook_unreadable"), file=path) from error


def _filled(rows: Iterable[Sequence[Any]]) -> Sheet:
    numbered = zip(range(1, _MAX_ROWS + 1), rows, strict=False)
    return [(number, row[:_MAX_COLUMNS]) for number, row in numbered if not is_blank(row)]


def _load_xlsx(data: bytes) -> dict[str, Sheet]:
    import openpyxl

    book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
    sheets = {}
    for sheet in book.worksheets:
        # Some programs record a wrong size, which would cut rows off.
        sheet.reset_dimensions()
        sheets[sheet.title] = _filled(sheet.iter_rows(values_only=True))
    book.close()
    return sheets


def _load_xls(data: bytes) -> dict[str, Sheet]:
    import xlrd

    def value(cell: Any) -> Any:
        # Dates, truth values and errors are stored as numbers, and must not pass for them.
        if cell.ctype in (xlrd.XL_CELL_DATE, xlrd.XL_CELL_BOOLEAN, xlrd.XL_CELL_ERROR):
            return "(date, truth value or error)"
        return cell.value

    book = xlrd.open_workbook(file_contents=data, logfile=io.StringIO())
    return {
        sheet.name: _filled([value(cell) for cell in row] for row in sheet.get_rows())
        for sheet in book.sheets()
    }


def _load_ods(path: Path) -> dict[str, Sheet]:
    import pyogrio

    sheets = {}
    for name, _ in pyogrio.list_layers(path):
        frame = pyogrio.read_dataframe(path, layer=name, HEADERS="DISABLE", FIELD_TYPES="STRING")
        sheets[name] = _filled(frame.fillna("").to_numpy(dtype=object).tolist())
    return sheets
