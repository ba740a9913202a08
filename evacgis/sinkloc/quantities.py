"""Users' numbers, turned into whole multiples of one unit without rounding."""

from __future__ import annotations

import math
import reprlib
from collections.abc import Callable
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from numbers import Integral, Rational
from typing import Any

import numpy as np

from evacgis.errors import InputError
from evacgis.sinkloc.arrays import Floats, Ints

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
        raise InputError(f"expected {count} values of {what}")
    if isinstance(numbers, np.ndarray) and numbers.ndim == 1 and numbers.dtype.kind in "iuf":
        distinct, index = np.unique(numbers, return_inverse=True)
        raw = list(distinct) if numbers.dtype.kind == "f" else distinct.tolist()
    else:
        raw, index = list(numbers), np.arange(count)
    values: list[Exact] = []
    for number in raw:
        try:
            values.append(_exact(number, unlimited))
        except ValueError as fault:
            owner = place(int(np.argmax(index == len(values))))
            raise InputError(f"the {what} {shown(number)} {fault}", place=owner) from None
    return Column(values, index.astype(np.int64))


def shown(value: Any) -> str:
    """A value as it may appear in a message, however long it is."""
    if isinstance(value, int) and abs(value) > 10**30:
        return f"{Decimal(value):.3e}"
    if isinstance(value, Decimal | np.number | Fraction):
        text = str(value)
        return text if len(text) <= 30 else f"{text[:27]}..."
    return reprlib.repr(value)


def _exact(number: Any, unlimited: bool) -> Exact:
    if type(number) is int and 0 <= number <= LARGEST_NUMBER:
        return number
    if isinstance(number, bool) or not isinstance(number, Rational | Decimal | float | np.floating):
        raise ValueError("is not a number")
    if isinstance(number, float | np.floating):
        # A float stands for the decimal that it prints as: 0.1 is one tenth.
        number = Decimal(str(number))
    if isinstance(number, Decimal) and number.is_nan():
        raise ValueError("is not a number")
    if number < 0:
        raise ValueError("is negative; it must be 0 or more")
    if unlimited and number == math.inf:
        return math.inf
    if number > LARGEST_NUMBER:
        raise ValueError("is too large; numbers must be below 2**63")
    if isinstance(number, Decimal) and number and number.adjusted() < -300:
        raise ValueError("is too close to 0; write 0 or a number above 1e-300")
    exact = int(number) if isinstance(number, Integral) else Fraction(number)
    return int(exact) if exact.denominator == 1 else exact
