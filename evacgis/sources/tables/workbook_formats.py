"""The sheets of .xlsx, .xls and .ods files, with what is hidden or struck through in them."""

from __future__ import annotations

import io
import re
import zipfile
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from typing import Any
from xml.etree import ElementTree

from evacgis import progress
from evacgis.sources.tables.table import is_blank

OLD_EXCEL = b"\xd0\xcf\x11\xe0"
_MAX_ROWS, _MAX_COLUMNS = 1_048_576, 256
# Dates, truth values and errors are stored as numbers, and must not pass for them.
_NO_NUMBER = "#VALUE!"

# Whether the row is hidden, and each cell's value and whether it is struck through.
Row = tuple[bool, list[tuple[Any, bool]]]


@dataclass
class Sheet:
    """The rows that are not blank, by their numbers."""

    visible: bool
    rows: dict[int, list[Any]] = field(default_factory=dict)
    hidden: set[int] = field(default_factory=set)
    struck: dict[int, set[int]] = field(default_factory=dict)  # the columns in a row


def load_sheets(data: bytes) -> dict[str, Sheet]:
    load = _xls if data.startswith(OLD_EXCEL) else _ods if b"opendocument" in data[:100] else _xlsx
    sheets = {}
    for name, visible, rows in load(data):
        sheets[name] = sheet = Sheet(visible)
        for number, (hidden, cells) in zip(range(1, _MAX_ROWS + 1), rows, strict=False):
            progress.checkpoint()
            if is_blank(values := [value for value, _ in cells[:_MAX_COLUMNS]]):
                continue
            sheet.rows[number] = values
            if hidden:
                sheet.hidden.add(number)
            if struck := {at for at, value in enumerate(values) if cells[at][1] and value}:
                sheet.struck[number] = struck
    return sheets


def _xlsx(data: bytes) -> Iterator[tuple[str, bool, Iterable[Row]]]:
    from openpyxl.reader.excel import ExcelReader

    reader = ExcelReader(io.BytesIO(data), read_only=True, data_only=True)
    reader.read()
    parts = {sheet.name: link.target for sheet, link in reader.parser.find_sheets()}
    for sheet in reader.wb.worksheets:
        # Some programs record a wrong size, which would cut rows off.
        sheet.reset_dimensions()
        # The quick reader does not tell which rows are hidden, and the full one needs gigabytes.
        tags = re.findall(
            rb"""[<:]row\b(?=[^>]*\shidden=["'](?:1|true))[^>]*\sr=["'](\d+)""",
            reader.archive.read(parts[sheet.title]),
        )
        hidden = set(map(int, tags))
        rows = (
            (number in hidden, [(c.value, c.value is not None and c.font.strike) for c in cells])
            for number, cells in enumerate(sheet.iter_rows(), 1)
        )
        yield sheet.title, sheet.sheet_state == "visible", rows


def _xls(data: bytes) -> Iterator[tuple[str, bool, Iterable[Row]]]:
    import xlrd

    def read(cell: Any) -> tuple[Any, bool]:
        odd = cell.ctype in (xlrd.XL_CELL_DATE, xlrd.XL_CELL_BOOLEAN, xlrd.XL_CELL_ERROR)
        font = book.font_list[book.xf_list[cell.xf_index].font_index]
        return _NO_NUMBER if odd else cell.value, font.struck_out

    book = xlrd.open_workbook(file_contents=data, logfile=io.StringIO(), formatting_info=True)
    for sheet in book.sheets():
        hidden = {at for at, row in sheet.rowinfo_map.items() if row.hidden}
        rows = ((at in hidden, list(map(read, row))) for at, row in enumerate(sheet.get_rows()))
        yield sheet.name, sheet.visibility == 0, rows


def _ods(data: bytes) -> Iterator[tuple[str, bool, Iterable[Row]]]:
    def attributes(element: Any) -> dict[str, str]:
        return {key.rpartition("}")[2]: value for key, value in element.items()}

    def read(row: Any) -> Iterator[Row]:
        cells: list[tuple[Any, bool]] = []
        for cell in row:
            given = attributes(cell)
            text = " ".join(" ".join(part.itertext()) for part in cell.iterfind("{*}p"))
            style = styles.get(given.get("style-name", ""), {})
            struck = style.get("text-line-through-style", "none") != "none"
            repeats = min(int(given.get("number-columns-repeated", 1)), _MAX_COLUMNS - len(cells))
            cells += [(float(given["value"]) if "value" in given else text, struck)] * repeats
        while cells and cells[-1][0] == "":
            cells.pop()
        given = attributes(row)
        # A sheet ends with a blank row that is repeated a million times.
        if cells or row is not last:
            for _ in range(int(given.get("number-rows-repeated", 1))):
                yield given.get("visibility", "visible") != "visible", cells

    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        root = ElementTree.fromstring(archive.read("content.xml"))
    styles = {
        attributes(style)["name"]: {k: v for part in style for k, v in attributes(part).items()}
        for style in root.iterfind(".//{*}style")
    }
    for table in root.iterfind(".//{*}table"):
        given, rows = attributes(table), table.findall(".//{*}table-row")
        last = rows[-1] if rows else None
        visible = styles.get(given.get("style-name", ""), {}).get("display") != "false"
        yield given["name"], visible, (each for row in rows for each in read(row))
