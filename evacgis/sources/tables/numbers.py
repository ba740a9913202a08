"""Numbers as people write them: 1.200, 1,200, 49,44, "ca. 450 Personen", 49°26'38"N."""

from __future__ import annotations

import math
import numbers
import re
import unicodedata
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from evacgis import progress
from evacgis.arrays import Floats
from evacgis.messages import say
from evacgis.sources.tables.table import Table, cell_text

_NOT_GIVEN = re.compile(
    r"[-–—?./]*|n/?a|n\. ?[av]\.?|k\. ?a\.?|nan|null|none|unknown|unbekannt|tbd|不明|#n/?[av]"
)
_PLAIN = re.compile(r"[-+]?(?:\d+\.?\d*|\.\d+)(?:e[-+]?\d+)?")
# Such as 1.200: a thousand and two hundred, or one and a fifth.
_TWO_READINGS = re.compile(r"[-+]?[1-9]\d{0,2}([.,])\d{3}")
_GROUPED = re.compile(
    r"(?P<whole>[-+]?[1-9]\d{0,2}(?P<mark>[., '’])(?:\d{2,3}(?P=mark))*\d{3})"
    r"(?:(?!(?P=mark))(?P<point>[.,])(?P<part>\d+))?"
)
_AROUND_DIGITS = re.compile(
    r"(.*?)([-+]?(?:\d|(?<![a-z])[.,]\d)(?:[\d.,'’ ]*\d)?(?:e[-+]?\d+)?)(.*)"
)
_HEDGES = r"(?:ca|circa|approx|about|etwa|rund|max|up to|bis zu|bis|~|≈|約)?\.?"
_ANGLE = re.compile(
    r"(?P<before>[nsewo]?) ?(?P<sign>[-+]?)(?P<degrees>\d+(?:[.,]\d+)?) ?[°o:]? ?"
    r"(?:(?<=\D)(?P<minutes>\d+(?:[.,]\d+)?) ?['′’:]? ?"
    r"(?:(?<=\D)(?P<seconds>\d+(?:[.,]\d+)?) ?(?:[\"”]|['′’]{2})?)?)? ?(?P<after>[nsewo]?)"
)


@dataclass(frozen=True)
class Quantity:
    """What a column holds. The usual range settles a number such as 1.200, where it can."""

    example: str
    usual: tuple[float, float] = (0, math.inf)
    whole: bool = False
    units: Mapping[str, float] = field(default_factory=dict)  # pattern -> factor
    compass: str = ""  # for an angle, the letters that it may carry


@dataclass(frozen=True)
class Marks:
    """What is known about a file's decimal mark."""

    section: str  # of the scenario file
    stated: str | None = None
    seen: frozenset[str] = frozenset()  # in the file's other numbers


def decimal_marks(table: Table, columns: Iterable[int | None]) -> frozenset[str]:
    """The decimal marks that these columns show beyond doubt."""
    marks = set()
    for column in columns:
        for cell in () if column is None else table.columns[column][:200]:
            found = _AROUND_DIGITS.fullmatch(_tidy(cell)) if isinstance(cell, str) else None
            if found and not _TWO_READINGS.fullmatch(found[2]):
                marks.add(_value(found[2])[1])
    return frozenset(marks - {""})


def read_numbers(table: Table, column: int, quantity: Quantity, marks: Marks) -> Floats:
    """A column's values; NaN where none is given."""
    cells = table.columns[column]
    if cells.dtype.kind in "iuf":
        return np.asarray(cells, dtype=np.float64)
    try:
        codes, distinct = pd.factorize(cells)
    except TypeError:
        codes, distinct = pd.factorize(np.array(table.texts(column), dtype=object))
    # The extra value is for missing cells, whose code is -1.
    values = np.full(len(distinct) + 1, np.nan)
    doubtful: dict[str, list[tuple[int, str, float]]] = {}
    shown: set[str] = set()
    unreadable = []
    for at, cell in enumerate(distinct):
        progress.checkpoint()
        if isinstance(cell, numbers.Real) and not isinstance(cell, bool):
            values[at] = cell
            continue
        try:
            digits, factor = _split(cell, quantity)
            if unclear := _TWO_READINGS.fullmatch(digits):
                doubtful.setdefault(unclear[1], []).append((at, digits, factor))
            elif digits:
                value, mark = _value(digits)
                values[at] = value * factor
                shown.add(mark)
                if not math.isfinite(values[at]):
                    raise ValueError(digits)
        except ValueError:
            unreadable.append(at)
    if unreadable:
        rows = np.isin(codes, unreadable)
        text = cell_text(cells[rows][0])[:60]
        raise table.error(
            rows, column, say("error.cell_number", text=text, example=quantity.example)
        )
    for mark, entries in doubtful.items():
        positions, texts, factors = zip(*entries, strict=True)
        large = np.array([float(text.replace(mark, "")) for text in texts])
        is_decimal = _is_decimal(mark, large, shown, quantity, marks, table.separator)
        if is_decimal is None:
            readings = {"text": texts[0], "large": large[0], "small": large[0] / 1000}
            fault = say("error.cell_two_readings", **readings, section=marks.section)
            raise table.error(np.argmax(codes == positions[0]), column, fault)
        values[list(positions)] = (large / 1000 if is_decimal else large) * factors
    result: Floats = values[codes]
    return result


def is_not_given(text: str) -> bool:
    return bool(_NOT_GIVEN.fullmatch(text.lower()))


def in_words(text: str, quantity: Quantity) -> bool:
    """Whether a cell is a remark, as opposed to a number, a mistyped one, or a mark for none."""
    try:
        _split(text, quantity)
    except ValueError:
        return bool(re.search(r"[^\W\d_]{3}", text))
    return False


def _is_decimal(
    mark: str,
    large: Floats,
    shown: set[str],
    quantity: Quantity,
    marks: Marks,
    separator: str | None,
) -> bool | None:
    """Whether `mark` is the decimal mark in numbers that are `large` if it is not.

    `shown` has the marks of the column's other numbers, with "" for a whole one.
    """
    if marks.stated is not None and not quantity.compass:
        return mark == marks.stated
    low, high = quantity.usual
    size = np.abs(large)
    fits_large = bool(((size >= low) & (size <= high)).all())
    fits_small = bool(((size >= low * 1000) & (size <= high * 1000)).all())
    if quantity.whole and fits_large and (size % 1000).any() and mark not in shown:
        return False
    if fits_large != fits_small or quantity.compass:
        return fits_small or not fits_large
    # For people, a wrong guess would be a thousandfold: only proof of a separator will do.
    decimal = None if quantity.whole and fits_large else True
    if len(in_column := shown - {""}) == 1:
        return decimal if mark in in_column else False
    # A program that writes 450 without decimals would have written 1.2, not 1.200.
    if "" in shown and (size % 10 == 0).any():
        return False
    if len(marks.seen) == 1 and mark not in marks.seen:
        return False
    # People paste coordinates with a point into German lists, so the point proves little there.
    if marks.seen == {mark} and (mark == "," or separator == ","):
        return decimal
    if separator == "," and not marks.seen:
        return decimal if mark == "." else False
    return None


def _tidy(cell: object) -> str:
    text = unicodedata.normalize("NFKC", cell_text(cell)).lower()
    # Excel protects text as ="450" or '450.
    text = re.sub(r"""^="(.*)"$|^"(.*)"$|^'(.*?)'?$""", r"\1\2\3", text).strip()
    return re.sub(r"^[−–‐‑] ?(?=\d)", "-", text)


def _split(cell: object, quantity: Quantity) -> tuple[str, float]:
    """A cell's digits, "" if it gives no value, and the factor that its unit stands for."""
    if isinstance(cell, str) and _PLAIN.fullmatch(cell):
        return cell, 1.0
    text = _tidy(cell)
    if _NOT_GIVEN.fullmatch(text):
        return "", 1.0
    if quantity.compass and (angle := _ANGLE.fullmatch(text)):
        return _degrees(angle, quantity.compass), 1.0
    found = _AROUND_DIGITS.fullmatch(text)
    if found:
        before = re.sub(f"^{_HEDGES}", "", found[1])
        unit = f"{before} {re.sub('^[.,][-–]+', '', found[3])}".strip(" .*")
        for pattern, factor in {"": 1.0, **quantity.units}.items():
            if re.fullmatch(pattern, unit):
                return found[2], factor
    raise ValueError(text)


def _degrees(angle: re.Match[str], compass: str) -> str:
    degrees, minutes, seconds = (
        float((angle[part] or "0").replace(",", ".")) for part in ("degrees", "minutes", "seconds")
    )
    letter = angle["before"] + angle["after"]
    if len(letter) > 1 or letter not in compass or max(minutes, seconds) >= 60:
        raise ValueError(letter)
    sign = "-" if letter in ("s", "w") or angle["sign"] == "-" else ""
    return f"{sign}{degrees + minutes / 60 + seconds / 3600:.14f}"


def _value(digits: str) -> tuple[float, str]:
    """A number that has one reading (NaN if none), and the decimal mark that it shows."""
    if _PLAIN.fullmatch(digits.replace(",", ".")):
        return float(digits.replace(",", ".")), next((m for m in ".," if m in digits), "")
    grouped = _GROUPED.fullmatch(digits)
    if grouped is None:
        return math.nan, ""
    whole = grouped["whole"].replace(grouped["mark"], "")
    mark = grouped["point"] or {".": ",", ",": "."}.get(grouped["mark"], "")
    return float(f"{whole}.{grouped['part'] or 0}"), mark


PEOPLE_UNITS = {
    r"p|pers|persons?|people|pax|places?|beds?|spaces?|cots?|residents?|inhabitants?|evacuees?"
    r"|personen|menschen|pl(?:ä|ae)tze|platz|betten|einwohner|einw|ew|personnes|personas|人|名": 1.0
}
