"""Houses with their numbers, and footways, fitted to the fictional town's streets."""

from __future__ import annotations

import random
from collections import Counter

import numpy as np
import shapely
from shapely import Geometry, LineString

from evacgis.demo import layout
from evacgis.demo.layout import Tags, Way

_PLOT_M, _SETBACK_M = 38.0, 9.0
_CENTRE_M = 750.0


def houses(roads: list[Way], taken: list[Geometry]) -> list[tuple[Geometry, Tags]]:
    """Flats in the centre and houses further out, with odd numbers on the left."""
    chance = random.Random(11)
    plots, corners = [], []
    for road in roads:
        if "name" not in road.tags:
            continue
        at_m = np.arange(_PLOT_M / 2, road.line.length, _PLOT_M)
        here, ahead = (shapely.get_coordinates(road.line.interpolate(at_m + m)) for m in (-1, 1))
        for xy, along in zip(here, (ahead - here) / 2, strict=True):
            central = np.hypot(*xy) < _CENTRE_M
            for side in (1, -1):
                half_m = chance.uniform(11, 16) if central else chance.uniform(7, 12)
                near_m, far_m = side * _SETBACK_M, side * (_SETBACK_M + chance.uniform(10, 14))
                plan = [(-half_m, near_m), (half_m, near_m), (half_m, far_m), (-half_m, far_m)]
                corners.append(xy + plan @ np.array([along, (-along[1], along[0])]))
                plots.append((road.tags["name"], side, central))
    shapes = np.asarray(shapely.polygons(corners))
    free = shapely.intersects(layout.BUILT_UP, shapes)
    obstacles = [*(road.line for road in roads), *taken]
    free[shapely.STRtree(shapes).query(obstacles, "dwithin", distance=5)[1]] = False
    for first, second in shapely.STRtree(shapes).query(shapes, "dwithin", distance=1).T.tolist():
        free[second] &= second <= first or not free[first]

    built: Counter[tuple[str, int]] = Counter()
    result = []
    for row in np.flatnonzero(free).tolist():
        street, side, central = plots[row]
        built[street, side] += 1
        tags = {
            "building": "apartments" if central else "house",
            "building:levels": str(chance.choice((3, 4)) if central else 2),
            "addr:street": street,
            "addr:housenumber": str(2 * built[street, side] - (side > 0)),
        }
        result.append((shapes[row], tags))
    return result


def footways(roads: list[Way]) -> list[Way]:
    """From the end of each close on to the next street, and a bridge between the quays."""
    lines = [road.line for road in roads]
    xy, road = shapely.get_coordinates(lines, return_index=True)
    names = np.array([way.tags.get("name", "") for way in roads])[road]

    def nearest(among: np.ndarray, spot: np.ndarray) -> np.ndarray:
        return np.asarray(xy[among][np.argmin(np.hypot(*(xy[among] - spot).T))])

    banks = [nearest(names == f"{bank} Quay", np.array([400, -600])) for bank in ("North", "South")]
    bridge = {"highway": "footway", "bridge": "yes", "name": "Otter Footbridge"}
    ways = [Way(LineString(banks), bridge)]
    for row, way in enumerate(roads):
        if way.tags.get("name", "").endswith(("Close", "Court", "Gardens")):
            before, end = xy[road == row][-2:]
            onward = nearest((road != row) & ((xy - end) @ (end - before) > 0), end)
            ways.append(Way(LineString([end, onward]), {"highway": "footway"}))
    return ways
