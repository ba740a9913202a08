"""Names by which a planner can find roads that have none."""

from __future__ import annotations

import numpy as np
from scipy.spatial import KDTree

from evacgis.arrays import Floats, Ints, Texts
from evacgis.city.roads.model import Roads
from evacgis.messages import say
from evacgis.planning.problem.homes import Homes

_NEAR_M = 400.0


def home_labels(roads: Roads, homes: Homes) -> Texts:
    labels = homes.street.copy()
    unnamed = np.flatnonzero(labels == "")
    labels[unnamed] = _near(roads, homes.node[unnamed], homes.lat[unnamed], homes.lon[unnamed])
    return labels


def road_labels(roads: Roads, arcs: Ints) -> Texts:
    labels = roads.name[arcs].copy()
    unnamed = np.flatnonzero(labels == "")
    nodes = roads.tail[arcs[unnamed]]
    labels[unnamed] = _near(roads, nodes, roads.lat[nodes], roads.lon[nodes])
    return labels


def _near(roads: Roads, nodes: Ints, lat: Floats, lon: Floats) -> list[str]:
    places = [f"{north:.4f}, {east:.4f}" for north, east in zip(lat, lon, strict=True)]
    on_road = np.flatnonzero(nodes >= 0)
    if len(on_road):
        points = np.column_stack([roads.x_m, roads.y_m])
        wanted = points[nodes[on_road]]
        low, high = wanted.min(axis=0) - _NEAR_M, wanted.max(axis=0) + _NEAR_M
        arcs = np.flatnonzero(((points >= low) & (points <= high)).all(axis=1)[roads.tail])
        arcs = arcs[roads.name[arcs] != ""]
        if len(arcs):
            distance_m, nearest = KDTree(points[roads.tail[arcs]]).query(wanted)
            for row in np.flatnonzero(distance_m <= _NEAR_M):
                places[on_road[row]] = roads.name[arcs[nearest[row]]]
    return [say("name.road_near", place=place) for place in places]
