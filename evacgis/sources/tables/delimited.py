"""CSV files and their kin, with any separator and a title above the header."""

from __future__ import annotations

import csv
import io
import itertools
import re
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np

from evacgis import progress
from evacgis.errors import InputError
from evacgis.messages import say
from evacgis.notes import Level, note
from evacgis.sources.tables.header import HEADER_ROWS, find_header
from evacgis.sources.tables.table import (
    Table,
    Vocabulary,
    is_blank,
    table_of_rows,
)
from evacgis.sources.tables.text import choose_encoding, decode, line_of

_SEPARATORS = (",", ";", "\t", "|")
# Enough to find the header and the encoding, without reading a national grid twice.
_HEAD_BYTES = 1 << 20
# More rows are read faster, but take more memory and delay a cancellation.
_ROWS_AT_ONCE = 500_000
# The csv module's limit is process-wide, and its default too small for a polygon as text.
_MAX_CELL_CHARACTERS = 50_000_000


def read_delimited(path: Path, vocabulary: Vocabulary, *, encoding: str | None) -> Table:
    text, guessed = decode(path.read_bytes(), path, encoding=encoding)
    table, _ = _parse(text, path, vocabulary)
    if guessed is None:
        return table
    level: Level = "info" if guessed == "cp1252" else "warning"
    return table.noting(
        note(level, "encoding", file=path.name, encoding=guessed, section=vocabulary.section)
    )


def read_delimited_in_parts(
    path: Path, vocabulary: Vocabulary, *, encoding: str | None
) -> Iterator[Table]:
    """A file that may be too large for memory, such as a national grid."""
    import pandas as pd

    with path.open("rb") as stream:
        head = stream.read(_HEAD_BYTES)
    encoding, _ = choose_encoding(head[: head.rfind(b"\n")], path, encoding=encoding)
    text = re.sub(r"\r\n?", "\n", head.decode(encoding, errors="replace"))
    start, header_line = _parse(text, path, vocabulary, most_rows=HEADER_ROWS)
    options = {"skip_blank_lines": False, "skipinitialspace": True, "na_filter": False}
    try:
        with pd.read_csv(
            path,
            sep=start.separator,
            encoding=encoding,
            encoding_errors="replace",
            compression=None,
            skiprows=header_line - 1,
            header=None,
            dtype=object,
            chunksize=_ROWS_AT_ONCE,
            **options,
        ) as parts:
            for part in parts:
                progress.checkpoint()
                table = replace(
                    start,
                    columns=tuple(part[name].to_numpy() for name in part.columns),
                    row_numbers=part.index.to_numpy(dtype=np.int64) + header_line,
                )
                yield table.take(table.row_numbers > header_line)
    except pd.errors.ParserError as error:
        reason = str(error).rpartition("error: ")[2].strip()
        raise InputError(say("error.table_damaged", reason=reason), file=path) from error


def _parse(
    text: str, path: Path, vocabulary: Vocabulary, *, most_rows: int | None = None
) -> tuple[Table, int]:
    """The table, and the line of its header."""
    if re.match(r"\s*<(?:\?xml|!doctype|html|table|osm)\b", text, flags=re.IGNORECASE):
        raise InputError(say("error.table_markup"), file=path)
    limit = csv.field_size_limit(_MAX_CELL_CHARACTERS)
    try:
        stated = re.match(r'"?sep=(\\t|.)"?[,;\t ]*(?=\n|$)', text, flags=re.IGNORECASE)
        if stated:
            text, separator = text[stated.end() :], stated[1].replace("\\t", "\t")
        else:
            separator = _find_separator(text, vocabulary)
        numbered = list(itertools.islice(_rows(text, separator), most_rows))
    finally:
        csv.field_size_limit(limit)
    if not numbered:
        raise InputError(say("error.table_empty"), file=path)
    header = find_header([row for _, row in numbered[:HEADER_ROWS]], vocabulary)
    records = numbered[header.last_row + 1 :]
    if header.score >= 2:
        _check_rows(path, len(header.cells), numbered[header.last_row :], separator)
    table = table_of_rows(str(path), header.cells, records, say("table.line"))
    return replace(table, separator=separator), numbered[header.last_row][0]


def _rows(text: str, separator: str) -> Iterator[tuple[int, list[str]]]:
    """Each row that is not blank, with the line on which it starts."""
    reader = csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True)
    line = 1
    for row in reader:
        progress.checkpoint()
        if not is_blank(row):
            yield line, row
        line = reader.line_num + 1


def _find_separator(text: str, vocabulary: Vocabulary) -> str:
    def fit(separator: str) -> tuple[int, int]:
        rows = [row for _, row in itertools.islice(_rows(head, separator), HEADER_ROWS)]
        if not rows:
            return 0, 0
        header = find_header(rows, vocabulary)
        return header.score, len(header.cells)

    head = text[:_HEAD_BYTES]
    present = [separator for separator in _SEPARATORS if separator in head]
    if len(present) == 1:
        return present[0]
    return max(present, key=fit, default=" ")


def _check_rows(path: Path, width: int, rows: list[tuple[int, list[str]]], separator: str) -> None:
    """Refuse rows whose cells have slipped, or that have swallowed the rows after them."""
    for line, row in rows:
        if len(row) > width and not is_blank(row[width:]) and not row[0].startswith("#"):
            slipped = say(
                "error.table_slipped", cells=len(row), width=width, separator=repr(separator)
            )
            raise InputError(slipped, file=path, place=line_of(line))
        if "\n" in "".join(row) and any(
            "\n" in cell and cell.count(separator) >= width - 1 and _holds_row(cell, separator)
            for cell in row
        ):
            raise InputError(say("error.table_open_quote"), file=path, place=line_of(line))


def _holds_row(cell: str, separator: str) -> bool:
    """Whether text has two fields side by side that are numbers, as coordinates are."""
    mark = re.escape(separator)
    return bool(re.search(rf"(?:^|{mark}|\n) *-?\d[\d.,]* *{mark} *-?\d", cell))
