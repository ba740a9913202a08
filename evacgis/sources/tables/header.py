"""Finds a table's header: below a title, and in one row or two."""

from __future__ import annotations

import re
from collections.abc import Sequence
from typing import Any, NamedTuple

from evacgis.sources.tables.table import GROUP_MARK, Vocabulary, cell_text

# A header is looked for in this many rows. More allow a longer title, but slow every read.
HEADER_ROWS = 60
# What a record has and a header has not: a number other than a year, a coordinate, a code.
_DATUM = re.compile(r"^[-+]?(?!(?:19|20)\d\d$)[\d.,]+$|\d[.,°]\d|\d{5}")


class Header(NamedTuple):
    last_row: int
    cells: list[str]
    score: int  # how many of our columns it names


def find_header(rows: Sequence[Sequence[Any]], vocabulary: Vocabulary) -> Header:
    top = [[cell_text(cell) for cell in row] for row in rows[:HEADER_ROWS]]
    scores = [vocabulary.score(row) for row in top]
    at = scores.index(max(scores))
    if scores[at] < 2:
        widths = [sum(map(bool, row)) for row in top]
        at = next(at for at, width in enumerate(widths) if width >= max(widths) * 0.6)
    for first in (at, at - 1) if at else (at,):
        upper, lower, record = _padded([*top, [], []][first : first + 3])
        if any(lower) and any(upper) and not any(map(_DATUM.search, upper + lower)):
            both = _joined(upper, lower)
            score = vocabulary.score(both)
            names_more = score > scores[at] and not _is_title(upper, lower)
            if names_more or _are_merged(upper, lower, record, groups_alone=first < at):
                return Header(first + 1, both[: max(map(len, top[first : first + 2]))], score)
    return Header(at, top[at], scores[at])


def _padded(rows: list[list[str]]) -> list[list[str]]:
    return [row + [""] * (max(map(len, rows)) - len(row)) for row in rows]


def _is_title(upper: list[str], lower: list[str]) -> bool:
    start = next(at for at, cell in enumerate(lower) if cell)
    return not any(upper[start + 1 :]) and sum(map(bool, upper)) == 1


def _are_merged(upper: list[str], lower: list[str], record: list[str], groups_alone: bool) -> bool:
    """Whether the gaps are those that merged cells leave, which a file shows in their first."""
    start = next(at for at, cell in enumerate(upper) if cell)
    if _is_title(upper, lower):
        return False
    if not lower[start]:
        return bool(record[start])
    return groups_alone and not any(upper[start + 1 : start + 2])


def _joined(upper: list[str], lower: list[str]) -> list[str]:
    cells, group = [], ""
    for above, below in zip(upper, lower, strict=True):
        cells.append(GROUP_MARK.join(filter(None, (above or (below and group), below))))
        group = (above or group) if below else ""
    return cells
