"""Runs loops as machine code. numba compiles each once, and keeps the result on disk."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, ParamSpec, TypeVar, cast

import numba
from numba.extending import register_jitable

_Arguments = ParamSpec("_Arguments")
_Result = TypeVar("_Result")
_Function = TypeVar("_Function", bound=Callable[..., Any])

# The loops make no arrays, and counting references to their arguments would double their time.
_OPTIONS = {"_nrt": False}


def compiled(loop: Callable[_Arguments, _Result]) -> Callable[_Arguments, _Result]:
    """The loop takes arrays and numbers, raises nothing, and may call `helper`s of its own file."""
    machine_code = None

    def run(*arguments: _Arguments.args, **named: _Arguments.kwargs) -> _Result:
        nonlocal machine_code
        try:
            machine_code = machine_code or numba.njit(cache=True, **_OPTIONS)(loop)
            return cast("_Result", machine_code(*arguments, **named))
        except Exception:
            # No folder may be written to, or the kept code is damaged. That costs time and no more.
            machine_code = numba.njit(**_OPTIONS)(loop)
            return cast("_Result", machine_code(*arguments, **named))

    return run


def helper(function: _Function) -> _Function:
    return cast("_Function", register_jitable(**_OPTIONS)(function))
