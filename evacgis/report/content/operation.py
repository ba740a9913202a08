"""The operation's clock in a planner's words."""

from __future__ import annotations

import math

from evacgis.messages import Wording
from evacgis.planning.operation.figures import Operation

# An estimate to the minute would claim more than is known.
_STEP_MIN = 5


def duration(minutes: float, words: Wording, *, up: bool = True) -> str:
    steps = math.ceil(minutes / _STEP_MIN - 1e-6) if up else math.floor(minutes / _STEP_MIN + 1e-6)
    return _hours(steps * _STEP_MIN, words)


def _hours(minutes: float, words: Wording) -> str:
    hours, rest = divmod(round(minutes), 60)
    if not hours:
        return words("unit.min", n=rest)
    return words("clock.hours_minutes" if rest else "clock.hours", h=hours, min=rest)


def clock_sentences(operation: Operation, words: Wording) -> dict[str, str]:
    """`likely` and `range` are bare times, for a headline figure; the rest are sentences."""
    total, target = operation.total_min, _hours(operation.target_min, words)
    likely, teams = duration(total.likely, words), operation.teams_for_target
    low, high = duration(total.low, words, up=False), duration(total.high, words)
    staff = "clock.teams_assumed" if operation.teams_assumed else "clock.teams"
    return {
        "likely": likely,
        "range": words("clock.range", low=low, high=high),
        "headline": words("clock.headline", likely=likely, low=low, high=high),
        "set_by": words(f"clock.set_by.{operation.set_by}"),
        "teams": words(staff, n=operation.teams, dwellings=operation.dwellings),
        "target": words("clock.target" if teams else "clock.no_target", n=teams, target=target),
    }


def phase_rows(operation: Operation, words: Wording) -> list[tuple[str, str, str]]:
    """The name, start and end of each phase that takes any time."""
    return [
        (words(f"phase.{p.name}"), duration(p.start_min, words), duration(p.end_min, words))
        for p in operation.phases
        if p.end_min > p.start_min
    ]
