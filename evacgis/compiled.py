"""Runs loops as machine code. numba compiles each once, and keeps the result on disk."""

from __future__ import annotations

from collections.abc import Callable
from functools import cache
from typing import Any, ParamSpec, TypeVar, cast

import numba
from numba.extending import register_jitable

_Arguments = ParamSpec("_Arguments")
_Result = TypeVar("_Result")
_Function = TypeVar("_Function", bound=Callable[..., Any])

# The loops make no arrays, and counting references to their arguments would double their time.
_OPTIONS = {"_nrt": False}


def compiled(loop: Callable[_Arguments, _Result]) -> Callable[_Arguments, _Result]:
    """The loop takes arrays and numbers, by position, and may call `helper`s of its own file."""

    def run(*arguments: _Arguments.args, **_: _Arguments.kwargs) -> _Result:
        types = tuple(numba.typeof(argument) for argument in arguments)
        return cast("_Result", _machine_code(loop, types)(*arguments))

    return run


def helper(function: _Function) -> _Function:
    return cast("_Function", register_jitable(**_OPTIONS)(function))


@cache
def _machine_code(loop: Callable[..., Any], types: tuple[Any, ...]) -> Any:
    try:
        return numba.njit(types, cache=True, **_OPTIONS)(loop)
    except Exception:
        # No folder may be written to, or the kept code is damaged. That costs time and no more.
        return numba.njit(types, **_OPTIONS)(loop)
