"""The names of the problems and methods."""

from __future__ import annotations

from numbers import Real

from evacgis.errors import InputError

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
            raise InputError(f"unknown {kind} {name!r}", remedy=f"Use one of: {', '.join(known)}.")
    if method == "doubling" and problem.endswith("-additive"):
        raise InputError(
            f"node doubling cannot express {problem}, where sinks fill up but edges are not shared",
            remedy="Use the method exact, paper or mip.",
        )
    if time_limit_s is not None and not (isinstance(time_limit_s, Real) and time_limit_s >= 0):
        raise InputError(f"the time limit must be 0 or more seconds, not {time_limit_s!r}")
