"""Runs loops as machine code. numba compiles each once, and keeps the result on disk."""

from __future__ import annotations

from collections.abc import Callable
from typing import ParamSpec, TypeVar, cast

import numpy as np
from numpy.typing import NDArray

Records = NDArray[np.void]
_Arguments = ParamSpec("_Arguments")
_Result = TypeVar("_Result")


def compiled(loop: Callable[_Arguments, _Result]) -> Callable[_Arguments, _Result]:
    """The loop takes arrays and numbers, raises nothing, and lets other threads run meanwhile.

    Its helpers are inner functions: passing arrays to outer ones would double its time.
    """
    machine_code = None

    def run(*arguments: _Arguments.args, **named: _Arguments.kwargs) -> _Result:
        import numba

        nonlocal machine_code
        try:
            machine_code = machine_code or numba.njit(cache=True, nogil=True)(loop)
            return cast("_Result", machine_code(*arguments, **named))
        except Exception:
            # No folder may be written to, or the kept code is damaged. That costs time and no more.
            machine_code = numba.njit(nogil=True)(loop)
            return cast("_Result", machine_code(*arguments, **named))

    return run
