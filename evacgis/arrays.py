"""Array types, and the few operations on rows of unequal length that numpy lacks."""

from __future__ import annotations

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
