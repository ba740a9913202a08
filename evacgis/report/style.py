"""The colours, road ranks and symbols that the pages and the picture share."""

from __future__ import annotations

import numpy as np
import pandas as pd

from evacgis.arrays import Ints

INK = "#1c2430"
PAPER = "#ffffff"
LAND = "#f6f5f1"
WATER = "#bcd9ea"
ROAD = "#cfcdc6"
MUTED = "#6b7280"
SHELTER = "#0b7a4b"
EXIT = "#17539c"
BUS = "#b92b86"
CARE = "#5b3f94"
ALARM = "#c4161c"
# Those that the pages' scripts draw with.
COLOURS = {
    "ink": INK,
    "water": WATER,
    "shelter": SHELTER,
    "exit": EXIT,
    "bus": BUS,
    "facility": CARE,
    "stranded": ALARM,
}

# Each class is darker than the one before, so the order survives colour blindness and grey print.
LOAD_BREAKS = (0.25, 0.5, 0.75, 0.95)
LOAD_COLOURS = ("#ecc04d", "#ee8a2f", "#d6453d", "#93206b", "#2f0f52")

# From Okabe and Ito's palette and Paul Tol's muted one; the blues, like water, come late.
CATCHMENT_COLOURS = (
    *("#009e73", "#e69f00", "#cc79a7", "#332288", "#d55e00", "#0072b2"),
    *("#999933", "#882255", "#56b4e9", "#44aa99", "#aa4499", "#7a5230"),
)

_PLACE_KINDS = ("city", "town", "borough", "suburb", "village", "quarter")
MINOR_RANK = 4
_RANKS = {"motorway": 0, "trunk": 0, "primary": 1, "secondary": 2, "tertiary": 3}


def road_ranks(highway: pd.Series) -> Ints:
    """0 for motorways up to 4 for side streets. A ramp is drawn like a tertiary road."""
    code, classes = pd.factorize(highway)
    ranks = [_RANKS.get(name, 3 if name.endswith("_link") else MINOR_RANK) for name in classes]
    return np.take(np.array([*ranks, MINOR_RANK], dtype=np.int64), np.asarray(code, dtype=np.int64))


def place_ranks(kinds: pd.Series) -> Ints:
    """0 for a city, up to 6 for a neighbourhood or anything else."""
    ranks = {kind: rank for rank, kind in enumerate(_PLACE_KINDS)}
    return np.array([ranks.get(kind, len(ranks)) for kind in kinds], dtype=np.int64)


def load_colour(utilisation: float) -> str:
    return LOAD_COLOURS[int(np.digitize(utilisation, LOAD_BREAKS))]


def _disc(radius: float, x: float = 0, y: float = 0) -> str:
    arc = f"a{radius} {radius} 0 1 0"
    return f"M{x - radius} {y}{arc} {2 * radius} 0{arc} {-2 * radius} 0z"


_TILE = "M-5-8H5q3 0 3 3V5q0 3-3 3H-5q-3 0-3-3V-5q0-3 3-3z"
_CROSS = "M-6-3.5-3.5-6 0-2.5 3.5-6 6-3.5 2.5 0 6 3.5 3.5 6 0 2.5-3.5 6-6 3.5-2.5 0z"
_PLUS = "M-1.3-3.5h2.6V-.3h3.2v2.6H1.3v3.2h-2.6V2.3h-3.2V-.3h3.2z"
_BED = "M-6-4.5h1.5V.5H0v-3h4q2 0 2 2v5H4.5V2.5h-9v2H-6z"
_BARS = "M-5-5h1.6V5H-5zM-2.2-5h1.6V5h-1.6zM.6-5h1.6V5H.6zM3.4-5H5V5H3.4z"
_SHIELD = "M0-11 9-8V0Q9 8 0 12-9 8-9 0V-8z"
_STAR = "M0-6 1.6-2 6-1.8 2.6 1 3.7 5.2 0 2.8-3.7 5.2-2.6 1-6-1.8-1.6-2z"

# SVG path, fill and outline of each stroke, in a box from -15 to 15.
SYMBOLS: dict[str, list[tuple[str, str, str]]] = {
    "shelter": [("M0-14 13-4V12H-13V-4z", SHELTER, PAPER)],
    "shelter_reserve": [("M0-11 10-3V9H-10V-3z", PAPER, SHELTER), (_PLUS, SHELTER, "none")],
    "shelter_unused": [("M-4.5-4.5h9v9h-9z", PAPER, SHELTER)],
    "shelter_unavailable": [(_CROSS, MUTED, PAPER)],
    "exit": [("M0-14 14 0 0 14-14 0z", EXIT, PAPER)],
    "exit_unused": [(_disc(4.5), PAPER, EXIT)],
    "stranded": [
        ("M0-11 11 8H-11z", ALARM, PAPER),
        ("M-1.2-4h2.4v6h-2.4zM-1.2 3.5h2.4v2.4h-2.4z", PAPER, "none"),
    ],
    "closed": [(_disc(7.5), ALARM, PAPER), ("M-5-1.5H5v3H-5z", PAPER, "none")],
    "cordon": [
        ("M-7-3.5H7v7H-7z", INK, PAPER),
        ("M-4 2-2-2h2L-2 2zM0 2 2-2h2L2 2z", PAPER, "none"),
    ],
    "hospital": [
        (_TILE, CARE, PAPER),
        ("M-2-5.5h4V-2h3.5v4H2v3.5h-4V2h-3.5v-4H-2z", PAPER, "none"),
    ],
    "care_home": [(_TILE, CARE, PAPER), ("M0 5.5C-10-1-3-8 0-2.5 3-8 10-1 0 5.5z", PAPER, "none")],
    "school": [
        (_TILE, CARE, PAPER),
        ("M0-5 6.5-1.5 0 2-6.5-1.5zM-3.5 1.5 0 3.3 3.5 1.5V4Q0 6.5-3.5 4z", PAPER, "none"),
    ],
    "kindergarten": [
        (_TILE, CARE, PAPER),
        ("M-5 .5h4.4V5H-5zM.6.5H5V5H.6zM0-5.5 3.5-.7h-7z", PAPER, "none"),
    ],
    "hotel": [(_TILE, CARE, PAPER), (_BED + _disc(1.4, -2.2, -1.4), PAPER, "none")],
    "prison": [(_TILE, CARE, PAPER), (_BARS, PAPER, "none")],
    "other": [
        (_TILE, CARE, PAPER),
        (_disc(2.3, 0, -3) + "M-4.5 5q0-5 4.5-5t4.5 5z", PAPER, "none"),
    ],
    "station": [
        (_TILE, CARE, PAPER),
        ("M-4-3.5q0-2 2-2h4q2 0 2 2V3H2.5L4.5 6h-2l-1.5-3h-2l-1.5 3h-2l2-3H-4z", PAPER, "none"),
        ("M-2.8-3.6h5.6V-.6h-5.6z", CARE, "none"),
    ],
    # Where an officer stands, and where one would help.
    "police": [(_SHIELD, EXIT, PAPER), (_STAR, PAPER, "none")],
    "police_advised": [(_SHIELD, PAPER, EXIT), (_STAR, EXIT, "none")],
    "stop": [
        (_disc(8), BUS, PAPER),
        ("M-4-4.5h8V4.5H2V3h-4v1.5h-2z", PAPER, "none"),
        ("M-3-3.3h6V0h-6z", BUS, "none"),
    ],
    "queue": [("M-4-9h8l5 5v8l-5 5h-8l-5-5v-8z", LOAD_COLOURS[3], PAPER)],
    "people": [(_disc(5), EXIT, PAPER)],
    "help": [("M0-11 3-4 11-3 5 2 7 10 0 6-7 10-5 2-11-3-3-4z", "#ffd84d", INK)],
}
