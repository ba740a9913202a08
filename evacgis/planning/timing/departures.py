"""When people set off."""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from evacgis.arrays import Floats
from evacgis.scenario import DepartureSettings


@dataclass(frozen=True)
class Departures:
    """A Weibull curve through the 50 % and 90 % times; all at once if they are not given.

    The curve never quite ends, so its last tenth is drawn in to end at its 99 % point.
    """

    settings: DepartureSettings

    @cached_property
    def knots(self) -> tuple[Floats, Floats]:
        """Minutes, and the share that has set off by then; straight in between."""
        half_min, ninety_min = self.settings.p50_min, self.settings.p90_min
        if half_min is None or ninety_min is None:
            return np.zeros(1), np.zeros(1)
        shape = math.log(math.log(10) / math.log(2)) / math.log(ninety_min / half_min)
        shares = np.linspace(0, 1, 51)
        drawn_in = np.where(shares > 0.9, 0.9 + (shares - 0.9) * 0.9, shares)
        return half_min * (-np.log1p(-drawn_in) / math.log(2)) ** (1 / shape), shares

    @property
    def end_min(self) -> float:
        return float(self.knots[0][-1])

    def minute_at(self, shares: Floats) -> Floats:
        minutes, known_shares = self.knots
        return np.interp(shares, known_shares, minutes)
