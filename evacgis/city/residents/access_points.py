"""Access points: places along the streets, at which residents join the road network."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.spatial import cKDTree

from evacgis.arrays import Floats, Ints, Mask, Texts, ranges, sum_by
from evacgis.city.roads.model import Roads
from evacgis.graphs import components, reachable

# Closer points follow bends better, and make every search slower.
SPACING_M = 25.0
# A piece of road this short, with no way out but this near to a street that has one, is a stub
# between bollards or a slip in the map. Its residents park round the corner.
POCKET_LENGTH_M = 250.0
POCKET_GAP_M = 60.0


@dataclass(frozen=True, eq=False)
class AccessPoints:
    # Per access point.
    tree: Any  # a cKDTree of their positions in metres
    length_m: Floats  # of street that it stands for
    road_class: Ints
    near_end: Ints  # junctions
    far_end: Ints
    street: Ints  # position in `street_names`
    street_names: Texts
    # Per junction: equal where one can drive there and back.
    component: Ints

    @property
    def xy_m(self) -> Floats:
        points: Floats = self.tree.data
        return points


def point_tree(xy_m: Floats) -> Any:
    """A k-d tree that is quick to build."""
    return cKDTree(xy_m, balanced_tree=False, compact_nodes=False)


def find_access_points(roads: Roads) -> AccessPoints:
    arcs = np.flatnonzero(roads.residential & ((roads.reverse < 0) | ~roads.once))
    counts = np.maximum(np.rint(roads.length_m[arcs] / SPACING_M), 1).astype(np.int64)
    arc = np.repeat(arcs, counts)
    of_arc = np.repeat(counts, counts)
    fraction = (ranges(np.zeros_like(counts), counts) + 0.5) / of_arc
    xy_m = _points_along(roads, arc, fraction)
    near_end = np.where(fraction < 0.5, roads.tail[arc], roads.head[arc])
    far_end = roads.tail[arc] + roads.head[arc] - near_end

    component = components(roads.node_count, roads.tail, roads.head, "strong")
    keep = ~_in_pocket(roads, component, near_end, xy_m)
    names, street = np.unique(roads.name[arcs], return_inverse=True)
    return AccessPoints(
        tree=point_tree(xy_m[keep]),
        length_m=(roads.length_m[arc] / of_arc)[keep],
        road_class=roads.road_class[arc][keep],
        near_end=near_end[keep],
        far_end=far_end[keep],
        street=np.repeat(street, counts)[keep],
        street_names=names,
        component=component,
    )


def _points_along(roads: Roads, arc: Ints, fraction: Floats) -> Floats:
    if not len(arc):
        return np.empty((0, 2))
    shape = roads.shape_xy_m
    run_m = np.concatenate([[0], np.cumsum(np.hypot(*np.diff(shape, axis=0).T))])
    start_m, end_m = run_m[roads.shape_start[arc]], run_m[roads.shape_start[arc + 1] - 1]
    at_m = start_m + fraction * (end_m - start_m)
    return np.column_stack([np.interp(at_m, run_m, shape[:, axis]) for axis in (0, 1)])


def _in_pocket(roads: Roads, component: Ints, node: Ints, xy_m: Floats) -> Mask:
    """Which of the points, each belonging to a junction, lie in a pocket."""
    size, tail, head = roads.node_count, roads.tail, roads.head
    length_m = roads.length_m * roads.once
    longest_m = min(POCKET_LENGTH_M, roads.slip_m)
    within = component[tail] == component[head]
    network = np.flatnonzero(
        sum_by(component[tail], length_m * within, size)[component] > longest_m
    )
    trapped = ~reachable(size, head, tail, network)
    inner = trapped[tail]
    group = components(size, tail[inner], head[inner], "weak")
    is_tiny = sum_by(group[head], length_m * trapped[head], size) <= longest_m
    doubtful: Mask = trapped[node] & is_tiny[group[node]]
    if not doubtful.any():
        return doubtful
    gap_m, _ = point_tree(xy_m[~trapped[node]]).query(xy_m[doubtful])
    pocket: Mask = np.isin(group[node], group[node[doubtful]][gap_m <= POCKET_GAP_M])
    return pocket
