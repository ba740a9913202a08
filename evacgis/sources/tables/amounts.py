"""The numbers of a list: capacities, floor areas, costs and people."""

from __future__ import annotations

import re
from dataclasses import replace

import numpy as np

from evacgis.arrays import Floats
from evacgis.messages import say
from evacgis.notes import note
from evacgis.scenario import TableSettings
from evacgis.sources.tables.meanings import FEET, QUANTITIES, SQUARE_FOOT_M2
from evacgis.sources.tables.numbers import Marks, decimal_marks, in_words, read_numbers
from evacgis.sources.tables.table import Table, Vocabulary, in_quotes, words_of

_MAX_AMOUNT, _MAX_COST = 1e8, 1e15
# The share of capacities that may be words. Higher reads more lists, and more wrong columns.
_MOST_WORDED = 0.02
# The number that each kind of list is given for.
_MAIN = {"shelters": "capacity", "facilities": "people", "addresses": "residents"}


def read_amounts(
    table: Table, vocabulary: Vocabulary, settings: TableSettings, position: tuple[int, ...]
) -> tuple[Table, dict[str, Floats], dict[str, int]]:
    """The table with its new notes, each amount (NaN where not given), and the columns read."""
    amounts = {key: np.full(len(table), np.nan) for key in QUANTITIES if key in vocabulary.meanings}
    found = {key: vocabulary.find(table, key) for key in amounts if key != "floor_m2"}
    seen = decimal_marks(table, [*position, *found.values()])
    marks = Marks(vocabulary.section, settings.decimal, seen)
    columns = {}
    for key in amounts:
        # A column called "Area" may as well name districts, so it is read only when needed.
        if key == "floor_m2" and np.isnan(amounts["capacity"]).any():
            area = vocabulary.find(table, key)
            if area is not None and (key in vocabulary.chosen or not _is_worded(table, area)):
                found[key] = area
        if (column := found.get(key)) is not None:
            if key == "capacity":
                table = _without_worded_capacities(table, column)
            amounts[key], columns[key] = _amount(table, column, key, marks), column
    main = _MAIN.get(vocabulary.role)
    if main and all(np.isnan(amounts[key]).all() for key in {main, "floor_m2"} & amounts.keys()):
        table = _with_hint(table, vocabulary, main, columns.get(main))
    return table, amounts, columns


def _is_worded(table: Table, column: int) -> bool:
    texts = table.sample(column)
    return (
        bool(texts)
        and all(in_words(text, QUANTITIES["floor_m2"]) for text in texts[:20])
        and not texts[0][0].isdigit()
    )


def _with_hint(table: Table, vocabulary: Vocabulary, key: str, column: int | None) -> Table:
    """A list may lack its numbers, but not because we overlooked them."""
    if column is not None:
        header = table.headers[column]
        return table.noting(note("warning", "list_column.blank", file=table.name, header=header))
    unread = [
        header
        for at, header in enumerate(table.headers)
        if not vocabulary.key_of(header)
        and not vocabulary.meanings[key].rules_out(header)
        and (texts := table.sample(at))
        and all(re.fullmatch(r"[1-9]\d{0,3}|[1-9]\d?[., ]\d{3}|0", text) for text in texts)
    ]
    if not unread or key in vocabulary.chosen:
        return table
    hints = {"headers": in_quotes(unread), "setting": vocabulary.setting(key)}
    role = say(f"column_role.{key}")
    return table.noting(note("warning", "list_column.unknown", file=table.name, role=role, **hints))


def _without_worded_capacities(table: Table, column: int) -> Table:
    """In a long official list, a rare "as many as is safe" should not bar all other rows."""
    texts = table.texts(column)
    rows = [row for row, text in enumerate(texts) if in_words(text, QUANTITIES["capacity"])]
    if not 0 < len(rows) <= _MOST_WORDED * len(table):
        return table
    columns = list(table.columns)
    columns[column] = columns[column].copy()
    columns[column][rows] = ""
    cells = table.quoted({row: texts[row] for row in rows})
    warning = note("warning", "list_worded_capacity", file=table.name, rows=cells)
    return replace(table, columns=tuple(columns)).noting(warning)


def _amount(table: Table, column: int, key: str, marks: Marks) -> Floats:
    values = read_numbers(table, column, QUANTITIES[key], marks)
    texts = table.texts(column)
    if key == "floor_m2" and any(re.fullmatch(FEET, w) for w in words_of(table.headers[column])):
        has_unit = np.array([bool(re.search("[a-z]", text.lower())) for text in texts])
        values = np.where(has_unit, values, values * SQUARE_FOOT_M2)
    wrong = (values < 0) | (values > (_MAX_COST if key == "cost" else _MAX_AMOUNT))
    for row in np.flatnonzero(wrong):
        fault = "negative" if values[row] < 0 else "huge"
        raise table.error(row, column, say(f"error.cell_{fault}", text=texts[row]))
    # A spreadsheet set to English turns a typed 1.200 into 1.2.
    for row in np.flatnonzero(QUANTITIES[key].whole & (values < 10) & (values % 1 > 0)):
        meant = values[row] * 1000
        raise table.error(row, column, say("error.cell_fraction", text=texts[row], meant=meant))
    return values
