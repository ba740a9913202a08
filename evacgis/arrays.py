"""Array types, and the few operations on rows of unequal length that numpy lacks."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Mask = NDArray[np.bool_]
Texts = NDArray[np.object_]


def offsets_of(lengths: Ints) -> Ints:
    """Where each row starts in a flat array, with the total length last."""
    return np.concatenate([[0], np.cumsum(lengths)]).astype(np.int64)


def ranges(starts: Ints, lengths: Ints) -> Ints:
    """All of start, start + 1, ... for each start and length, one range after another."""
    offsets = offsets_of(lengths)
    return np.arange(offsets[-1], dtype=np.int64) + np.repeat(starts - offsets[:-1], lengths)


def sum_by(index: Ints, values: Floats, size: int) -> Floats:
    """The total of `values` at each index below `size`."""
    return np.bincount(index, weights=values, minlength=size).astype(np.float64)


@dataclass(frozen=True, eq=False)
class Rows:
    """Rows of whole numbers, of unequal length, such as the roads of each route."""

    values: Ints
    lengths: Ints

    @classmethod
    def of(cls, table: Floats) -> Rows:
        return cls(np.rint(table).astype(np.int64).ravel(), np.full(len(table), table.shape[1]))

    @classmethod
    def parse(cls, texts: Sequence[str]) -> Rows:
        lengths = np.array([text.count(" ") + bool(text) for text in texts], dtype=np.int64)
        values = np.array(" ".join(texts).split(), dtype=np.int64)
        if len(values) != lengths.sum():
            raise ValueError("the numbers must be set apart by single spaces")
        return cls(values, lengths)

    def as_texts(self) -> list[str]:
        numbers, offsets = list(map(str, self.values.tolist())), offsets_of(self.lengths).tolist()
        return [" ".join(numbers[start:end]) for start, end in pairwise(offsets)]

    @property
    def owner(self) -> Ints:
        """The row that each of `values` belongs to."""
        return np.repeat(np.arange(len(self.lengths)), self.lengths)

    def fingerprints(self) -> Ints:
        """Sums of random labels. Rows of other values share one once in a million million."""
        label = np.random.default_rng(0).integers(2**40, size=self.values.max(initial=0) + 1)
        return np.diff(np.append(0, np.cumsum(label[self.values]))[offsets_of(self.lengths)])

    def take(self, rows: Ints) -> Rows:
        lengths = self.lengths[rows]
        return Rows(self.values[ranges(offsets_of(self.lengths)[rows], lengths)], lengths)
