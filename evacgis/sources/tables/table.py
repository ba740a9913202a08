"""A table from any kind of file, and finding its columns by what their headers mean."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache
from itertools import islice
from pathlib import Path
from typing import Any

import numpy as np
import pyproj

from evacgis.arrays import Ints, Mask, Texts
from evacgis.errors import InputError
from evacgis.messages import Message, list_names, say
from evacgis.notes import Note
from evacgis.sources.shapes.crs import Bounds

# Between the two rows of a header: "Contact / Name".
GROUP_MARK = " / "
# Values that a column is judged by. More judge better, and slow a national grid.
_SAMPLE = 200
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

    def sample(self, column: int) -> list[str]:
        """The first values that are not blank."""
        return list(islice(filter(None, map(cell_text, self.columns[column])), _SAMPLE))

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


@lru_cache(maxsize=4096)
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
    # A pattern for the words that may stand beside ours. With any other, as in "Boiler capacity",
    # the column may hold something else, and the user is asked.
    plain: str = ""
    vague: str = ""  # whole headers that serve only where there is nothing better
    # Whether a column's values bear out the words of its header.
    fits: Callable[[list[str], list[str]], bool] | None = None

    def rank(self, header: str) -> int | None:
        """The lower, the better the header fits; None if it does not."""
        if self.rules_out(header):
            return None
        parts = (header, re.sub(r"[(\[（].*?[)\]）]", "", header), *header.split(GROUP_MARK)[::-1])
        forms = ["".join(words_of(part)) for part in parts]
        whole, vague = self.whole.split(), self.vague.split()
        ranks = [whole.index(form) for form in forms if form in whole]
        if self.word and any(re.fullmatch(self.word, word) for word in words_of(header)):
            ranks.append(len(whole))
        ranks += [len(whole) + 1 + vague.index(form) for form in forms if form in vague]
        return next(iter(ranks), None)

    def rules_out(self, header: str) -> bool:
        return any(re.fullmatch(self.never, word) for word in words_of(header))

    def is_vague(self, rank: int) -> bool:
        return rank > len(self.whole.split())

    def is_sure(self, table: Table, column: int) -> bool:
        """Whether a column whose header has our words can only mean what we take it for."""
        header = table.headers[column]
        if self.fits and not self.fits(words_of(header), table.sample(column)):
            return False
        ours = [*self.whole.split(), *self.vague.split()]
        if not self.plain or "".join(words_of(header.rpartition(GROUP_MARK)[2])) in ours:
            return True
        pattern = f"(?:{'|'.join(ours)}|{self.plain}){{1,8}}"
        return bool(re.fullmatch(pattern, "".join(words_of(header))))


@dataclass(frozen=True)
class Vocabulary:
    """The columns that one kind of table may have, and the user's own names for them."""

    role: str  # "shelters", "population" and so on
    meanings: Mapping[str, Meaning]
    chosen: Mapping[str, str]

    def __post_init__(self) -> None:
        for key in self.chosen:
            if key not in self.meanings:
                raise InputError(
                    say("error.column_key", section=self.section, key=key, keys=list(self.meanings))
                )

    @property
    def section(self) -> str:
        """Of the scenario file, in which `facilities` is the list itself."""
        return "facility_list" if self.role == "facilities" else self.role

    def score(self, row: Sequence[str]) -> int:
        """How many of our columns this row would name, as a header."""
        return len({self.key_of(cell) for cell in row[:300] if 0 < len(cell) < 100} - {""})

    def key_of(self, header: str) -> str:
        chosen = (key for key, name in self.chosen.items() if _is_called(header, name))
        fits = (key for key, meaning in self.meanings.items() if meaning.rank(header) is not None)
        return next(chosen, "") or next(fits, "")

    def ranks(self, table: Table, key: str) -> dict[int, int]:
        """The columns whose headers fit, leaving out those that the user gave another meaning."""
        taken = {at for name in self.chosen.values() for at in matching_headers(table, name)}
        ranks = {at: self.meanings[key].rank(header) for at, header in enumerate(table.headers)}
        return {at: rank for at, rank in ranks.items() if rank is not None and at not in taken}

    def find(self, table: Table, key: str, *, any_will_do: bool = False) -> int | None:
        """The position of a column. If it is in doubt, the error asks the user."""
        if key in self.chosen:
            found = matching_headers(table, self.chosen[key])
            if self.chosen[key] and not found:
                given = {"header": self.chosen[key], "headers": table.shown_headers()}
                missing = say("error.column_missing", **given, section=self.section, key=key)
                raise InputError(missing, file=table.file)
        else:
            ranks = self.ranks(table, key)
            sure = {at: rank for at, rank in ranks.items() if self.meanings[key].is_sure(table, at)}
            if ranks and not sure:
                raise self._unsure(table, key, min(ranks, key=ranks.__getitem__))
            found = [at for at, rank in sure.items() if rank == min(sure.values())]
        for other in () if any_will_do else found[1:]:
            if table.texts(other) != table.texts(found[0]):
                raise self.either(table, key, found[0], other)
        return found[0] if found else None

    def _unsure(self, table: Table, key: str, column: int) -> InputError:
        header, role = table.headers[column], say(f"column_role.{key}")
        values = in_quotes(table.sample(column)[:3])
        place = {"section": self.section, "key": key}
        question = say("error.column_unsure", header=header, values=values, role=role, **place)
        return InputError(question, file=table.file)

    def either(self, table: Table, key: str, one: int, other: int) -> InputError:
        both = {"one": table.headers[one], "other": table.headers[other]}
        question = say("error.column_either", **both, key=key, setting=self.setting(key))
        return InputError(question, file=table.file)

    def setting(self, *keys: str) -> str:
        """The line of a scenario file that names these columns."""
        pairs = ", ".join(f'{key} = "..."' for key in keys)
        return f"{self.section}.columns = {{ {pairs} }}"


def matching_headers(table: Table, name: str) -> list[int]:
    """Where a header is, as written or else in any case and spacing."""
    exact = [at for at, header in enumerate(table.headers) if name and header == name]
    return exact or [at for at, header in enumerate(table.headers) if _is_called(header, name)]


def _is_called(header: str, name: str) -> bool:
    forms = {"".join(words_of(part)) for part in (header, *header.split(GROUP_MARK))}
    return "".join(words_of(name)) in forms - {""}


def is_blank(row: Sequence[Any]) -> bool:
    return all(cell is None or (isinstance(cell, str) and not cell.strip()) for cell in row)


def table_of_rows(
    file: str, header: list[str], records: Sequence[tuple[int, Sequence[Any]]], row_word: str
) -> Table:
    """A table from a header and the numbered rows below it. Repeats of the header are left out."""
    rows = [header, *(row for _, row in records)]
    cells = np.full((len(rows), max(map(len, rows))), "", dtype=object)
    for at, row in enumerate(rows):
        cells[at, : len(row)] = row
    could_repeat = np.flatnonzero((cells == cells[0])[:, cells[0] != ""].any(axis=1))
    is_data = np.ones(len(rows), dtype=bool)
    is_data[[at for at in (0, *could_repeat) if [*map(cell_text, cells[at])] == [*cells[0]]]] = (
        False
    )
    numbers = np.array([0, *(number for number, _ in records)], dtype=np.int64)
    return Table(file, tuple(cells[0]), tuple(cells[is_data].T), numbers[is_data], row_word)
