"""The names of the problems and methods."""

from __future__ import annotations

from numbers import Real

from evacgis.errors import InputError
from evacgis.messages import say

PROBLEMS = (
    "single-independent",
    "single-additive",
    "plural-independent",
    "plural-additive",
    "simultaneous",
)
METHODS = ("exact", "paper", "doubling", "mip")


def require_known(problem: str, method: str = "exact", time_limit_s: float | None = None) -> None:
    """Refuse a request that no instance could answer."""
    for kind, name, known in (("problem", problem, PROBLEMS), ("method", method, METHODS)):
        if name not in known:
            raise InputError(say(f"sinkloc.unknown_{kind}", name=repr(name), known=known))
    if method == "doubling" and problem.endswith("-additive"):
        raise InputError(say("sinkloc.no_doubling", problem=problem))
    if time_limit_s is not None and not (isinstance(time_limit_s, Real) and time_limit_s >= 0):
        raise InputError(say("sinkloc.time_limit", value=repr(time_limit_s)))
