"""Users' numbers, turned into whole multiples of one unit without rounding."""

from __future__ import annotations

import math
import reprlib
from collections.abc import Callable
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from functools import partial
from numbers import Integral, Rational
from typing import Any

import numpy as np

from evacgis.arrays import Floats, Ints
from evacgis.errors import InputError
from evacgis.messages import say

LARGEST_NUMBER = 2**63 - 1
# Below this, floating point holds every sum exactly, so the integer programs see true data.
LARGEST_TOTAL = 2**53

Exact = int | Fraction | float  # The only float is infinity.


@dataclass(frozen=True, eq=False)
class Column:
    """Checked numbers: `values[index]` restores the original order."""

    values: list[Exact]
    index: Ints

    def total(self) -> Exact:
        counts = np.bincount(self.index, minlength=len(self.values)).tolist()
        return sum(value * count for value, count in zip(self.values, counts, strict=True))

    def denominator(self, ceiling: Exact) -> int:
        fractions = (v for v in self.values if isinstance(v, Fraction) and v <= ceiling)
        common = 1
        for fraction in fractions:
            common = math.lcm(common, fraction.denominator)
            if common * ceiling > LARGEST_TOTAL:
                break
        return common

    def scaled(self, ceiling: Exact, scale: int) -> Ints:
        whole = [int(min(value, ceiling) * scale) for value in self.values]
        return np.array(whole, dtype=np.int64)[self.index]

    def floats(self) -> Floats:
        return np.array([float(value) for value in self.values])[self.index]


def column(
    numbers: Any, count: int, what: str, place: Callable[[int], str], *, unlimited: bool = False
) -> Column:
    """Check `count` numbers; `place` names the owner of a bad one."""
    if not hasattr(numbers, "__len__") or len(numbers) != count:
        raise InputError(say("sinkloc.count", n=count, what=what))
    if isinstance(numbers, np.ndarray) and numbers.ndim == 1 and numbers.dtype.kind in "iuf":
        distinct, index = np.unique(numbers, return_inverse=True)
        raw = list(distinct) if numbers.dtype.kind == "f" else distinct.tolist()
    else:
        raw, index = list(numbers), np.arange(count)

    def owner(position: int) -> str:
        return place(int(np.argmax(index == position)))

    values = [exact(n, what, partial(owner, at), unlimited=unlimited) for at, n in enumerate(raw)]
    return Column(values, index.astype(np.int64))


def shown(value: Any) -> str:
    """A value as it may appear in a message, however long it is."""
    if isinstance(value, int) and abs(value) > 10**30:
        return f"{Decimal(value):.3e}"
    if isinstance(value, Decimal | np.number | Fraction):
        text = str(value)
        return text if len(text) <= 30 else f"{text[:27]}..."
    return reprlib.repr(value)


def node_place(node_id: Any) -> str:
    return say("sinkloc.node", id=shown(node_id))


def exact(number: Any, what: str, place: Callable[[], str], *, unlimited: bool) -> Exact:
    """A float stands for the decimal that it prints as: 0.1 is one tenth."""
    if type(number) is int and 0 <= number <= LARGEST_NUMBER:
        return number
    value: Any = Decimal(str(number)) if isinstance(number, float | np.floating) else number
    is_decimal = isinstance(value, Decimal) and not value.is_nan()
    if isinstance(value, bool) or not (is_decimal or isinstance(value, Rational)):
        fault = "no_number"
    elif value < 0:
        fault = "negative"
    elif unlimited and value == math.inf:
        return math.inf
    elif value > LARGEST_NUMBER:
        fault = "too_large"
    elif is_decimal and value and value.adjusted() < -300:
        fault = "too_small"
    else:
        fraction = Fraction(int(value) if isinstance(value, Integral) else value)
        return int(fraction) if fraction.denominator == 1 else fraction
    values = {"what": say(f"sinkloc.{what}"), "value": shown(number)}
    raise InputError(say(f"sinkloc.{fault}", **values), place=place())
