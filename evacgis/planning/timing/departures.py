"""When people set off."""

from __future__ import annotations

import math

import numpy as np

from evacgis.arrays import Floats
from evacgis.scenario import DepartureSettings


class Departures:
    """A cumulative curve: minutes, and the share that has set off by each; straight in between."""

    def __init__(self, curve: tuple[Floats, Floats] | DepartureSettings) -> None:
        minutes, shares = _weibull(curve) if isinstance(curve, DepartureSettings) else curve
        # The curve starts with nobody, and ends as soon as everyone has gone.
        kept = slice(int(shares[0] == 0), int(np.argmax(shares >= shares[-1])) + 2)
        self.knots = np.append(minutes[0], minutes)[kept], np.append(0, shares / shares[-1])[kept]
        self.end_min = float(self.knots[0][-1])

    def minute_at(self, shares: Floats) -> Floats:
        return np.interp(shares, self.knots[1], self.knots[0])


def _weibull(settings: DepartureSettings) -> tuple[Floats, Floats]:
    """Through the 50 % and 90 % times, with its endless last tenth drawn in to the 99 % point."""
    half_min, ninety_min = settings.p50_min, settings.p90_min
    if half_min is None or ninety_min is None:
        return np.zeros(1), np.ones(1)
    shape = math.log(math.log(10) / math.log(2)) / math.log(ninety_min / half_min)
    shares = np.linspace(0, 1, 51)
    drawn_in = np.where(shares > 0.9, 0.9 + (shares - 0.9) * 0.9, shares)
    return half_min * (-np.log1p(-drawn_in) / math.log(2)) ** (1 / shape), shares
