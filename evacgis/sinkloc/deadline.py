"""A time limit that can be handed from step to step."""

from __future__ import annotations

import math
import time

from evacgis.progress import checkpoint


class OutOfTimeError(Exception):
    """Unwinds a computation that has no partial answer. It never reaches a user."""


class Deadline:
    """The moment `seconds` from now on the wall clock; never, if `seconds` is None."""

    def __init__(self, seconds: float | None) -> None:
        self._end_s = math.inf if seconds is None else time.perf_counter() + seconds

    @property
    def remaining_s(self) -> float:
        return max(0.0, self._end_s - time.perf_counter())

    @property
    def passed(self) -> bool:
        """Every long loop asks this, so it is also where cancelled work stops."""
        checkpoint()
        return time.perf_counter() >= self._end_s

    def check(self) -> None:
        if self.passed:
            raise OutOfTimeError

    def share(self, fraction: float) -> Deadline:
        """An earlier deadline that leaves the rest of the time to later steps."""
        return Deadline(self.remaining_s * fraction)
