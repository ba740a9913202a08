"""Rows of a table that are not data: totals, footnotes and comments."""

from __future__ import annotations

import re

import numpy as np

from evacgis import progress
from evacgis.notes import note
from evacgis.sources.tables.table import Table, cell_text

_TOTAL = re.compile(
    r"(?:grand |sub)?totals?|sum|(?:gesamt|zwischen)?summe|gesamt|insgesamt|zusammen|合計|計"
)
_REMARK = re.compile(
    r"[#*(©]|//|[-=_]{3}|(?:source|notes?|updated|quelle|stand|hinweis|anmerkung|end of)\b|.*: "
)


def without_remarks(table: Table, name_column: int | None, *, last_rows: int = 0) -> Table:
    """Leave out the rows that are plainly no records, and say so in a note.

    With `last_rows`, only that many at the end are looked at.
    """
    if table.geometry is not None or len(table.headers) < 2:
        return table
    keep = np.ones(len(table), dtype=bool)
    skipped = {}
    for row in range(len(table))[-last_rows:]:
        progress.checkpoint()
        cells = [cell_text(column[row]) for column in table.columns]
        filled = [cell for cell in cells if cell]
        if not filled or all(re.fullmatch("[-=:]+|```.*", cell) for cell in filled):
            keep[row] = False
        elif _is_remark(filled, None if name_column is None else cells[name_column], row == 0):
            keep[row] = False
            skipped[row] = filled[0]
    if not skipped:
        return table.take(keep)
    left_out = note("warning", "rows_skipped", file=table.name, rows=table.quoted(skipped))
    return table.take(keep).noting(left_out)


def _is_remark(filled: list[str], name: str | None, below_header: bool) -> bool:
    first = filled[0].lower()
    numbers = sum(bool(re.fullmatch(r"[-+]?[\d.,]+", cell)) for cell in filled)
    if _TOTAL.fullmatch(first.rstrip(": ")):
        return True
    if _REMARK.match(first):
        return numbers == 0
    if below_header and not name and not re.search(r"(?<![a-z])\d", " ".join(filled).lower()):
        return True  # units
    # A lone name may be a site whose details were forgotten, so it is kept, to be refused.
    return len(filled) == 1 and not name and numbers == 0
