"""Cumulative curves of people passing a point."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from evacgis.arrays import Floats, Ints, sum_by
from evacgis.planning.timing.horizon import last_failing

_MOST_FRAMES = 90  # a smoother animation against a larger page
_FRAME_LENGTHS_MIN = (0.25, 0.5, 1, 2, 5, 10, 15, 30, 60)


@dataclass(frozen=True, eq=False)
class Spans:
    """Platoons whose people pass evenly between a first and a last minute."""

    first_min: Floats
    last_min: Floats
    people: Floats

    @property
    def end_min(self) -> float:
        return float(self.last_min.max(initial=0.0))

    def passed(self, minute: float | Floats) -> Floats:
        """The people of each platoon who have passed by then."""
        length_min = np.maximum(self.last_min - self.first_min, 1e-9)
        return self.people * np.clip(1 - (self.last_min - minute) / length_min, 0, 1)

    def minute_of(self, share: float) -> float:
        wanted = share * float(self.people.sum())
        return last_failing(lambda minute: self.passed(minute).sum() >= wanted)

    def percentiles(self) -> dict[str, float]:
        return {"p50": self.minute_of(0.5), "p90": self.minute_of(0.9), "p100": self.end_min}

    def curve(self, minutes: Floats) -> Floats:
        return np.array([self.passed(minute).sum() for minute in minutes])

    def waiting_by(self, owner: Ints, owner_count: int, minutes: Floats) -> Floats:
        """People yet to pass: a row for each owner, a column for each minute."""
        return np.column_stack(
            [sum_by(owner, self.people - self.passed(minute), owner_count) for minute in minutes]
        )


def frame_minutes(end_min: float) -> Floats:
    """Round minutes from 0 to just past the end, few enough to animate."""
    hours = 60.0 * np.ceil(end_min / _MOST_FRAMES / 60)
    length = next((m for m in _FRAME_LENGTHS_MIN if end_min <= m * _MOST_FRAMES), hours)
    return np.arange(max(np.ceil(end_min / length), 1) + 1) * float(length)
