"""The fixed features of the fictional town, in metres east and north of its market place."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import shapely
from shapely import LineString, Polygon
from shapely.ops import substring

Corner = tuple[float, float]
Tags = dict[str, str]

BOUNDS_M = (-3000.0, -2300.0, 3000.0, 2300.0)


@dataclass(frozen=True)
class Way:
    line: LineString
    tags: Tags


def curve(*corners: Corner) -> LineString:
    """A Catmull-Rom spline, which passes exactly through each corner."""
    given = np.array(corners, dtype=float)
    closed = corners[0] == corners[-1]
    before = given[-2] if closed else 2 * given[0] - given[1]
    after = given[1] if closed else 2 * given[-1] - given[-2]
    padded = np.vstack([before, given, after])
    pieces = []
    for a, b, c, d in zip(padded, padded[1:], padded[2:], padded[3:], strict=False):
        steps = max(4, int(np.hypot(*(c - b)) / 55))
        t = np.arange(steps)[:, None] / steps
        bend = (2 * a - 5 * b + 4 * c - d) * t**2 + (3 * b - a - 3 * c + d) * t**3
        pieces.append(b + ((c - a) * t + bend) / 2)
    return LineString(np.vstack([*pieces, given[-1]]))


def _path(text: str) -> LineString:
    pairs = (pair.split(",") for pair in text.split())
    return curve(*((float(x), float(y)) for x, y in pairs))


RIVER = _path(
    "-3300,-150 -2600,-520 -1900,-230 -1250,-420 -750,-700 -150,-540 400,-600 "
    "850,-330 1350,-420 1750,-950 2400,-1050 3300,-620"
)
LAKE = Polygon(_path("-2350,650 -2050,560 -1850,760 -2020,980 -2300,900 -2350,650").coords)
RAILWAY = _path("-3300,-1750 -1500,-1720 -400,-1840 500,-1760 1700,-1480 3300,-1600")
RING = _path("390,0 290,270 0,360 -170,270 -300,260 -410,0 -370,-300 0,-350 230,-210 390,0")
BUILT_UP = Polygon(
    _path(
        "2000,250 1650,900 900,1050 450,1380 -350,1250 -1050,1300 -1400,700 -1850,200 -1550,-500 "
        "-1600,-1250 -800,-1450 -100,-1750 600,-1500 1250,-1250 1450,-550 2000,250"
    ).coords
)

_MAIN_ROADS = (
    ("primary", "Carrow Road", "390,0 850,90 1350,260 1900,330 2500,250 3300,520"),
    ("primary", "Northgate", "0,360 60,750 -40,1150 60,1480 110,1640 130,1960 150,2050"),
    ("unclassified", "Moor Lane", "150,2050 300,2250 380,2600"),
    ("secondary", "Westmere Road", "-410,0 -850,60 -1350,230 -1900,200 -2500,230 -3300,560"),
    ("tertiary", "Old Bridge Street", "0,-350 -20,-560 -60,-800 -10,-1120"),
    ("secondary", "Sedgewick Road", "-10,-1120 60,-1500 -80,-1900 -20,-2600"),
    ("tertiary", "Abbey Road", "290,270 560,560 860,780 1250,860 1550,1080"),
    ("tertiary", "Windmill Hill", "-300,260 -560,560 -800,800 -1150,1150"),
    ("tertiary", "Beacon Way", "-1350,230 -1150,600 -800,800 -380,900 60,750"),
    ("tertiary", "Orchard Way", "60,750 450,900 860,780 1200,560 1350,260"),
    ("tertiary", "Mill Bridge Road", "1350,260 1230,-100 1120,-380 980,-750 620,-1060 -10,-1120"),
    ("tertiary", "Ferry Road", "-10,-1120 -600,-1150 -1100,-950 -1330,-480 -1400,-100 -1350,230"),
)

PLACES = (
    ("town", "Avenbrook", 0, 40),
    ("suburb", "Beacon Hill", -700, 1080),
    ("suburb", "Abbeyfields", 650, 1080),
    ("suburb", "Carrow End", 1650, 560),
    ("suburb", "Westmere", -1600, 20),
    ("suburb", "Southbank", -450, -1370),
    ("suburb", "Millside", 950, -1150),
)

# Name, floor area in square metres, east, north.
HALLS = (
    ("Avenbrook Arena", 3900, 1620, 90),
    ("Southbank Sports Hall", 3300, -380, -1280),
    ("Beacon Hill Sports Hall", 2800, -620, 1020),
    ("Westmere Leisure Hall", 2300, -1530, 380),
    ("Abbeyfields Sports Hall", 1800, 700, 980),
    ("Millside Hall", 1215, 880, -1020),
    ("Carrow End Gymnasium", 990, 1480, 700),
    ("Ferry Road Sports Hall", 640, -1230, -1020),
    ("Northgate Gymnasium", 405, 180, 1220),
    ("Guild Sports Hall", 1600, 480, 230),
    ("Quayside Gymnasium", 600, -520, -330),
)
INSTITUTIONS = (
    ("school", "Old Town Grammar School", 1800, -170, 480),
    ("school", "Quayside Primary School", 800, 520, -260),
    ("school", "Southbank Academy", 2200, 330, -1330),
    ("school", "Westmere Primary School", 900, -1130, -120),
    ("hospital", "St Averil's Hospital", 4200, -590, 230),
    ("nursing_home", "Willow Court Care Home", 900, 300, 560),
    ("nursing_home", "Riverside House", 700, -230, -420),
    ("nursing_home", "Larkfield Care Home", 800, 1050, 380),
    ("kindergarten", "Little Otters", 300, 130, -150),
    ("kindergarten", "Acorn Nursery", 300, 640, -60),
    ("kindergarten", "Sunflower Nursery", 300, -800, -1050),
    ("canteen", "College Canteen", 1500, 840, -100),
    ("community_centre", "Westmere Community Centre", 700, -900, 300),
)
# Where main roads meet.
SIGNALS = ((390, 0), (0, 360), (-410, 0), (0, -350), (60, 750), (1350, 260), (-10, -1120))
# From this road, at this point, into that road.
NO_LEFT_TURN = ("Old Bridge Street", (-10, -1120), "Mill Bridge Road")
BUS_LINES = {
    "1": ("Westmere Road", "Town Wall Ring", "Carrow Road"),
    "2": ("Northgate", "Town Wall Ring", "Old Bridge Street", "Sedgewick Road"),
}


def main_roads() -> list[Way]:
    """The roads that divide the town into quarters. They meet wherever they cross."""
    roads = [Way(_path(path), {"highway": kind, "name": name}) for kind, name, path in _MAIN_ROADS]
    roads.append(Way(RING, {"highway": "secondary", "name": "Town Wall Ring"}))
    for name, side_m, start, end in (
        ("North Quay", 75, 0.27, 0.7),
        ("South Quay", -75, 0.27, 0.7),
    ):
        bank = substring(shapely.offset_curve(RIVER, side_m), start, end, normalized=True)
        roads.append(Way(bank.simplify(2), {"highway": "residential", "name": name}))
    return roads


def motorway() -> list[Way]:
    """Two carriageways that pass over Northgate, and the four ramps of a diamond junction."""
    middle = _path("-3300,1450 -2000,1560 -900,1760 120,1800 1200,1700 2200,1400 3300,1350")
    tags = {"highway": "motorway", "ref": "M 90", "oneway": "yes", "lanes": "2", "layer": "1"}
    ramp = {"highway": "motorway_link", "oneway": "yes", "lanes": "1"}
    ways = []
    for side, (x, y) in ((-1, (110.0, 1640.0)), (1, (130.0, 1960.0))):
        line = shapely.offset_curve(middle, side * 14)
        line = line.reverse() if side > 0 else line
        ways.append(Way(line, tags))
        at_m = line.project(shapely.Point(x, y))
        leave, join = (line.interpolate(at_m + step).coords[0] for step in (-480, 480))
        bends = [((x + end[0]) / 2, end[1] + side * 45) for end in (leave, join)]
        ways.append(Way(curve(leave, bends[0], (x, y)), ramp))
        ways.append(Way(curve((x, y), bends[1], join), ramp))
    return ways
