"""A table from any kind of file, and finding its columns by what their headers mean."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
import pyproj

from evacgis.arrays import Ints, Mask, Texts
from evacgis.errors import InputError
from evacgis.messages import Message, list_names, say
from evacgis.notes import Note
from evacgis.sources.shapes.crs import Bounds

# A header is looked for in this many rows. More allow a longer title, but slow every read.
HEADER_ROWS = 60
# Terminal colours, control characters and marks without width.
_INVISIBLE = re.compile(
    r"\x1b\[[\d;]*m|[\x00-\x08\x0e-\x1b\x7f\xad\u200b\u200e\u200f\ufeff\ud800-\udfff]"
)
_SPELLED_OUT = str.maketrans({"ä": "ae", "ö": "oe", "ü": "ue"})

Rows = int | np.integer | Ints | Mask


@dataclass(frozen=True, eq=False)
class Table:
    file: str
    headers: tuple[str, ...]
    columns: tuple[Any, ...]  # an array for each header; text, numbers or both
    row_numbers: Ints  # as the user's program shows them
    row_word: str  # "line", "feature", or the sheet and "row"
    separator: str | None = None
    geometry: Texts | None = None
    crs: pyproj.CRS | None = None
    extent: Bounds | None = None  # of the whole file, if only a part was read
    notes: tuple[Note, ...] = ()

    def __len__(self) -> int:
        return len(self.row_numbers)

    @property
    def name(self) -> str:
        return self.file if isinstance(self.file, Message) else Path(self.file).name

    def take(self, rows: Mask | Ints) -> Table:
        return replace(
            self,
            columns=tuple(column[rows] for column in self.columns),
            row_numbers=self.row_numbers[rows],
            geometry=None if self.geometry is None else self.geometry[rows],
        )

    def noting(self, note: Note) -> Table:
        return replace(self, notes=(*self.notes, note))

    def texts(self, column: int) -> list[str]:
        return [cell_text(cell) for cell in self.columns[column]]

    def error(self, rows: Rows, column: int | None, fault: str) -> InputError:
        """Names the first of the faulty rows, and lists the others."""
        first, *others = np.atleast_1d(self.row_numbers[rows])
        place = say("table.row", kind=self.row_word, row=first)
        if column is not None:
            place = say("table.cell", kind=self.row_word, row=first, header=self.headers[column])
        if others:
            listed = list_names(map(str, others), most=10)
            fault = say("error.cell_and_others", fault=fault, kind=self.row_word, rows=listed)
        return InputError(fault, file=self.file, place=place)

    def quoted(self, texts: Mapping[int, str]) -> Message:
        """Rows for a note, each by its number and some of its text."""
        rows = (f"{self.row_numbers[row]} (“{text[:40]}”)" for row, text in texts.items())
        return list_names(rows, most=10)

    def shown_headers(self) -> str:
        return in_quotes(self.headers)


def in_quotes(names: Iterable[str]) -> Message:
    return list_names([f'"{name[:40]}"' for name in names if name], most=15)


def cell_text(cell: Any) -> str:
    """A cell as one trimmed line, with nothing for a missing value."""
    if not isinstance(cell, str):
        if cell is None or str(cell) in ("nan", "<NA>", "NaT"):
            return ""
        cell = f"{cell:.0f}" if isinstance(cell, float) and cell.is_integer() else str(cell)
    visible = _INVISIBLE.sub("", cell)
    return unicodedata.normalize("NFC", " ".join(visible.split()))


def words_of(header: str) -> list[str]:
    """A header's words in lower case, without accents or punctuation."""
    text = re.sub("(?<=[a-z])(?=[A-Z][a-z])", " ", unicodedata.normalize("NFKC", cell_text(header)))
    text = text.casefold().translate(_SPELLED_OUT)
    text = re.sub("[\u0300-\u036f]", "", unicodedata.normalize("NFD", text))
    return re.findall(r"[^\W_]+", unicodedata.normalize("NFC", text))


@dataclass(frozen=True)
class Meaning:
    """The headers that a column goes by, written as `words_of` gives them."""

    whole: str  # whole headers, separated by spaces, the best first
    word: str = ""  # a pattern for one word of a longer header
    never: str = ""  # a pattern for a word that rules a header out

    def rank(self, header: str) -> int | None:
        """The lower, the better the header fits; None if it does not."""
        words = words_of(header)
        if not words or (self.never and any(re.fullmatch(self.never, word) for word in words)):
            return None
        whole = self.whole.split()
        bare = words_of(re.sub(r"[(\[（].*?[)\]）]", "", header))
        for form in ("".join(words), "".join(bare)):
            if form in whole:
                return whole.index(form)
        if self.word and any(re.fullmatch(self.word, word) for word in words):
            return len(whole)
        return None


@dataclass(frozen=True)
class Vocabulary:
    """The columns that one kind of table may have, and the user's own names for them."""

    section: str  # of the scenario file
    meanings: Mapping[str, Meaning]
    chosen: Mapping[str, str]

    def __post_init__(self) -> None:
        for key in self.chosen:
            if key not in self.meanings:
                raise InputError(
                    say("error.column_key", section=self.section, key=key, keys=list(self.meanings))
                )

    def score(self, row: Sequence[Any]) -> int:
        """How many of our columns this row would name, as a header."""
        cells = [cell for cell in row[:300] if isinstance(cell, str) and 0 < len(cell) < 100]
        chosen = [words_of(header) for header in self.chosen.values()]
        keys = {self._key_of(cell) or (cell if words_of(cell) in chosen else "") for cell in cells}
        return len(keys - {""})

    def _key_of(self, header: str) -> str:
        fits = (key for key, meaning in self.meanings.items() if meaning.rank(header) is not None)
        return next(fits, "")

    def find(self, table: Table, key: str, *, any_will_do: bool = False) -> int | None:
        """The position of a column. Two that fit equally well but differ are an error."""
        if key in self.chosen:
            found = matching_headers(table, self.chosen[key])
            if not found:
                given = {"header": self.chosen[key], "headers": table.shown_headers()}
                missing = say("error.column_missing", **given, section=self.section, key=key)
                raise InputError(missing, file=table.file)
        else:
            taken = {at for name in self.chosen.values() for at in matching_headers(table, name)}
            ranks = {
                at: rank
                for at, header in enumerate(table.headers)
                if at not in taken and (rank := self.meanings[key].rank(header)) is not None
            }
            found = [at for at, rank in ranks.items() if rank == min(ranks.values())]
        for other in () if any_will_do else found[1:]:
            if table.texts(other) != table.texts(found[0]):
                both = {"one": table.headers[found[0]], "other": table.headers[other]}
                either = say("error.column_either", **both, key=key, setting=self.setting(key))
                raise InputError(either, file=table.file)
        return found[0] if found else None

    def setting(self, *keys: str) -> str:
        """The line of a scenario file that names these columns."""
        pairs = ", ".join(f'{key} = "..."' for key in keys)
        return f"{self.section}.columns = {{ {pairs} }}"


def matching_headers(table: Table, name: str) -> list[int]:
    """Where a header is, as written or else in any case and spacing."""
    exact = [at for at, header in enumerate(table.headers) if header == name]
    bare = ["".join(words_of(header)) for header in table.headers]
    return exact or [at for at, form in enumerate(bare) if form and form == "".join(words_of(name))]


def is_blank(row: Sequence[Any]) -> bool:
    return all(cell is None or (isinstance(cell, str) and not cell.strip()) for cell in row)


def find_header(rows: Sequence[Sequence[Any]], vocabulary: Vocabulary) -> tuple[int, int]:
    """The position of the header among rows that may begin with a title, and its score."""
    top = rows[:HEADER_ROWS]
    scores = [vocabulary.score(row) for row in top]
    if max(scores) >= 2:
        return scores.index(max(scores)), max(scores)
    widths = [sum(bool(cell_text(cell)) for cell in row) for row in top]
    first_wide = next(at for at, width in enumerate(widths) if width >= max(widths) * 0.6)
    return first_wide, scores[first_wide]


def table_of_rows(
    file: str, rows: Sequence[Sequence[Any]], numbers: Sequence[int], row_word: str
) -> Table:
    """A table from a header and the rows below it. Repeats of the header are left out."""
    width = max(len(row) for row in rows)
    cells = np.full((len(rows), width), "", dtype=object)
    for at, row in enumerate(rows):
        cells[at, : len(row)] = row
    is_data = (cells != cells[0]).any(axis=1)
    return Table(
        file,
        tuple(cell_text(cell) for cell in cells[0]),
        tuple(cells[is_data].T),
        np.array(numbers, dtype=np.int64)[is_data],
        row_word,
    )
