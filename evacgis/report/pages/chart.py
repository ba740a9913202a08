"""The geometry of the clearance curve, for `assets/curve.html`."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from evacgis.planning.summary import Summary

LEFT, RIGHT, TOP, BOTTOM = 42, 350, 8, 132
_TICK_MINUTES = (1, 2, 5, 10, 15, 30, 60, 120, 240, 480, 720, 1440)


def curve_chart(summary: Summary) -> dict[str, Any] | None:
    """None where nobody drives."""
    curves = summary.curves
    minutes, everyone = np.array(curves.minute), max(curves.departed, default=0)
    if not everyone:
        return None
    last = max(float(minutes[-1]), 1e-9)
    tick = next((t for t in _TICK_MINUTES if last / t <= 7), 1440 * math.ceil(last / 7 / 1440))

    def x_of(minute: Any) -> Any:
        return np.round(LEFT + (RIGHT - LEFT) * minute / last, 1)

    def y_of(share: Any) -> Any:
        return np.round(BOTTOM - (BOTTOM - TOP) * share, 1)

    def points(key: str) -> str:
        heights = y_of(np.array(getattr(curves, key)) / everyone)
        return " ".join(f"{x},{y}" for x, y in zip(x_of(minutes), heights, strict=True))

    return {
        "box": {"left": LEFT, "right": RIGHT, "top": TOP, "bottom": BOTTOM},
        "lines": {key: points(key) for key in ("departed", "arrived", "cleared")},
        "minutes": [(minute, x_of(minute)) for minute in range(0, int(last) + 1, tick)],
        "shares": [(share, y_of(share)) for share in (0, 0.5, 1)],
        "bound": x_of(summary.arrival_min.lower_bound),
    }
