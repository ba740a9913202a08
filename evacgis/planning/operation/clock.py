"""The rounds from door to door, and the departures that follow. Minute 0 is the alarm."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from evacgis.planning.timing.departures import Departures
from evacgis.scenario.operation import OperationSettings

# All are our assumptions; docs/operation.md sets their result beside recorded operations.
# Where the map has no buildings.
_DWELLINGS_PER_BUILDING = 4
# Staff do not grow in step with the zone: ten times the work gets four times the teams.
_TEAMS_FOR_AN_HOUR, _TEAMS_EXPONENT = 2.5, 0.6
# Who leaves on the public warning, before anyone knocks.
_UNPROMPTED = {"short": 0.3, "announced": 0.8}
# Who leaves only in the second round.
_LATE = 0.05


@dataclass(frozen=True)
class Clock:
    settings: OperationSettings
    dwellings: int
    buildings: int
    buildings_assumed: bool
    notice: str
    teams: int

    @property
    def work_min(self) -> float:
        """What the first round would take one team."""
        flats = self.dwellings - self.buildings
        return self.buildings * self.settings.house_min + flats * self.settings.flat_min

    @property
    def call_out_min(self) -> float:
        return self.settings.call_out_min

    @property
    def first_end_min(self) -> float:
        return self.call_out_min + self._round_min

    @property
    def doors_end_min(self) -> float:
        """The second round cannot end before the last household warned has had time to leave."""
        second_min = self._round_min * self.settings.second_round
        return self.first_end_min + max(second_min, self.settings.prepare_min)

    @property
    def _round_min(self) -> float:
        """A building has one team, so teams beyond the number of buildings gain nothing."""
        return self.work_min / max(min(self.teams, self.buildings), 1)

    @property
    def departures(self) -> Departures:
        """Each wave sets off evenly between its two times."""
        prepare_min, unprompted = self.settings.prepare_min, _UNPROMPTED[self.notice]
        first_out_min = self.call_out_min + prepare_min
        waves = (
            (unprompted, 0.0, first_out_min),
            (1 - unprompted - _LATE, first_out_min, self.first_end_min + prepare_min),
            (_LATE, self.first_end_min, self.doors_end_min),
        )
        minutes = np.unique([times for _, *times in waves])
        gone = [
            share * (np.interp(minutes, [start, end], [0, 1]) if end > start else minutes >= end)
            for share, start, end in waves
        ]
        return Departures((minutes, np.sum(gone, axis=0)))


def clock_for(
    settings: OperationSettings, *, residents: float, buildings: int | None, notice: str
) -> Clock:
    """`buildings` counts the inhabited ones; None or 0 where the map does not tell."""
    dwellings = math.ceil(round(residents / settings.household_size, 3))
    lived_in = min(buildings or math.ceil(dwellings / _DWELLINGS_PER_BUILDING), dwellings)
    facts = (settings, dwellings, lived_in, not buildings, notice)
    usual = _TEAMS_FOR_AN_HOUR * (Clock(*facts, teams=1).work_min / 60) ** _TEAMS_EXPONENT
    return Clock(*facts, teams=settings.teams or max(min(math.ceil(usual), lived_in), 1))
