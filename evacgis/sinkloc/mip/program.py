"""Building integer programs from arrays, and solving them until the answer stands an exact test."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from typing import TypeVar

import numpy as np
from numpy.typing import ArrayLike
from scipy.sparse import coo_array

from evacgis.arrays import Floats, Ints
from evacgis.sinkloc.cover import Cut
from evacgis.sinkloc.deadline import Deadline
from evacgis.sinkloc.highs import Answer, Options, Program, run_highs
from evacgis.sinkloc.mip.isolated import run_isolated
from evacgis.sinkloc.network import Network
from evacgis.sinkloc.outcome import TooLargeError

# HiGHS takes some 450 bytes for each coefficient of a flow model, and more as it branches.
_MOST_COEFFICIENTS = 8_000_000
_LOADED_PER_S = 1_000_000
# On larger programs HiGHS can overrun its time limit by seconds.
ISOLATE_FROM_COEFFICIENTS = 20_000
# Presolve can lose the optimum where one unit of supply is near HiGHS's tolerance of 1e-6.
_PRESOLVE_UP_TO = 100_000

Found = TypeVar("Found")


def require_fit(coefficients: int, deadline: Deadline) -> None:
    """Give up on a program that could not be held in memory, or even be loaded in time."""
    if coefficients > min(_MOST_COEFFICIENTS, deadline.remaining_s * _LOADED_PER_S):
        raise TooLargeError


def shrinking(largest: float) -> float:
    """A power of two that brings numbers up to `largest` into the range that suits HiGHS."""
    return math.ldexp(1.0, min(0, 20 - math.frexp(largest)[1]))


class Builder:
    """A program whose first columns say which candidates are open."""

    def __init__(self, network: Network) -> None:
        self._costs = network.costs
        self._options = {"presolve": "on" if network.total <= _PRESOLVE_UP_TO else "off"}
        self._columns: list[Sequence[np.ndarray]] = []
        self._rows: list[Sequence[np.ndarray]] = []
        self._entries: list[Sequence[np.ndarray]] = []
        self.column_count = self._row_count = 0
        self.opens = self.columns(0.0, np.ones(len(self._costs)), integer=True)

    def columns(self, lower: ArrayLike, upper: ArrayLike, *, integer: bool = False) -> Ints:
        """New variables; their numbers come back in the shape of the bounds."""
        parts = np.broadcast_arrays(lower, upper, integer)
        self._columns.append([part.ravel() for part in parts])
        self.column_count += parts[0].size
        return _numbers(self.column_count, parts[0])

    def rows(self, lower: ArrayLike, upper: ArrayLike) -> Ints:
        parts = np.broadcast_arrays(lower, upper)
        self._rows.append([part.ravel() for part in parts])
        self._row_count += parts[0].size
        return _numbers(self._row_count, parts[0])

    def put(self, rows: ArrayLike, columns: ArrayLike, values: ArrayLike) -> None:
        self._entries.append([part.ravel() for part in np.broadcast_arrays(rows, columns, values)])

    def at_most(self, columns: Ints, factors: ArrayLike, switches: Ints) -> None:
        """Each column is at most its factor times its switch."""
        rows = self.rows(-np.inf, np.zeros(len(columns)))
        self.put(rows, columns, 1.0)
        self.put(rows, switches, np.negative(factors))

    def add_cuts(self, cuts: Sequence[Cut]) -> None:
        for cut in cuts:
            scale, inside = shrinking(cut.need), np.flatnonzero(cut.weights)
            weights = np.minimum(cut.weights[inside], cut.need) * scale
            self.put(self.rows(cut.need * scale, np.inf), inside, np.maximum(weights, 1e-6))

    def program(self) -> Program:
        lower, upper, integer = map(np.concatenate, zip(*self._columns, strict=True))
        row_lower, row_upper = map(np.concatenate, zip(*self._rows, strict=True))
        rows, columns, values = map(np.concatenate, zip(*self._entries, strict=True))
        shape = (self._row_count, self.column_count)
        matrix = coo_array((values.astype(float), (rows, columns)), shape=shape).tocsr()
        return Program(
            np.pad(self._costs, (0, self.column_count - len(self._costs))),
            lower.astype(float),
            upper.astype(float),
            integer,
            row_lower.astype(float),
            row_upper.astype(float),
            matrix.indptr,
            matrix.indices,
            matrix.data,
        )

    def solve(
        self,
        accept: Callable[[Floats], Found | None],
        deadline: Deadline,
        *,
        start: Floats | None = None,
        options: Options | None = None,
    ) -> tuple[Answer, Found | None]:
        """Solve, and return what `accept` makes of the values.

        HiGHS works to a tolerance, so its answer may be wrong in whole numbers. `accept` then adds
        rows that exclude it and returns None, and the program is solved again.
        """
        bound = 0.0
        while not deadline.passed:
            program = self.program()
            large = len(program.values) >= ISOLATE_FROM_COEFFICIENTS
            run = run_isolated if large and deadline.remaining_s < math.inf else run_highs
            answer = run(
                program, deadline, start=start, options={**self._options, **(options or {})}
            )
            bound = max(bound, answer.lower_bound)
            found = None if answer.values is None else accept(answer.values)
            if answer.values is None or found is not None:
                return Answer(answer.status, answer.values, bound), found
        return Answer("unknown", None, bound), None


def _numbers(end: int, like: np.ndarray) -> Ints:
    return np.arange(end - like.size, end).reshape(like.shape)
