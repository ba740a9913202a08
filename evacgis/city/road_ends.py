"""Tells the roads that end because the data ends from those that really end."""

from __future__ import annotations

import numpy as np
import shapely
from scipy.spatial import cKDTree

from evacgis.arrays import Floats, Ints, Mask, Texts, ranges
from evacgis.city.roads import ROAD_CLASSES, Roads
from evacgis.city.segments import Segments

TERTIARY = ROAD_CLASSES.index("tertiary")
UNCLASSIFIED = ROAD_CLASSES.index("unclassified")
# The data ends where a wedge this wide and deep, pointing about the way the road does, is empty.
_WEDGE_DEGREES = 60.0
_WEDGE_M = 3000.0
_MOST_TURN_DEGREES = 60.0
# The other carriageway and a last side street do not count.
_BESIDE_M = 50.0
_SHORE_M = 150.0
# Where roads cross the study area's border this near, the data goes on, so an end is real.
_BORDER_M = 1000.0


def cut_ends(
    roads: Roads, node: Ints, segments: Segments, *, final_ids: list[int], shores_m: Texts
) -> Mask:
    """The arcs at whose head a through road is cut off.

    `node` is each junction's position in `segments`, which include the roads left unused.
    `final_ids` are nodes mapped as ends: turning circles, ferry terminals and the like.
    """
    through = roads.road_class <= UNCLASSIFIED
    cut: Mask = through & segments.outside[node[roads.head]]
    is_main = roads.road_class <= TERTIARY
    heading = _headings(roads)
    alone = _ends_here(roads, np.ones_like(through), heading)
    alone &= _is_last(roads, node, segments)
    broken = segments.broken[node[roads.head]]
    possible = through & ~cut & (alone | broken | _ends_here(roads, is_main, heading))
    possible &= ~np.isin(roads.node_id, final_ids)[roads.head]
    arcs = np.flatnonzero(possible)
    if not len(arcs):
        return cut

    at_m = np.column_stack([roads.x_m, roads.y_m])[roads.head[arcs]]
    ahead = shapely.linestrings(np.stack([at_m, at_m + _SHORE_M * heading[arcs]], axis=1))
    at_shore = np.zeros(len(arcs), dtype=bool)
    at_shore[shapely.STRtree(shores_m).query(ahead, predicate="intersects")[0]] = True
    border = cKDTree(segments.xy_m[np.unique(segments.ends[segments.outside[segments.ends]])])
    at_border = np.isfinite(border.query(at_m, distance_upper_bound=_BORDER_M)[0])

    points_m, segment = _points_along(segments)
    is_street = (segments.access == 0)[segment]
    tree = cKDTree(points_m, balanced_tree=False, compact_nodes=False)
    for row in np.flatnonzero(~at_shore & (~at_border | broken[arcs])).tolist():
        arc = arcs[row]
        # Tracks often reach beyond a cut. They count against a road that has another way on.
        plain_end = alone[arc] or broken[arc]
        for depth_m in (_WEDGE_M / 8, _WEDGE_M):
            near = np.array(tree.query_ball_point(at_m[row], depth_m), dtype=np.int64)
            offsets = points_m[near[is_street[near]] if plain_end else near] - at_m[row]
            if not _is_open(offsets, heading[arc]):
                break
        else:
            cut[arc] = True
    return cut


def _headings(roads: Roads) -> Floats:
    """The direction in which each arc arrives, taken over its last few points."""
    last = roads.shape_start[1:] - 1
    step = roads.shape_xy_m[last] - roads.shape_xy_m[np.maximum(last - 3, roads.shape_start[:-1])]
    headings: Floats = step / np.maximum(np.hypot(*step.T), 1e-9)[:, None]
    return headings


def _ends_here(roads: Roads, among: Mask, heading: Floats) -> Mask:
    """Arcs after which none of `among` goes on, unless straight back."""
    once = among & (roads.reverse < np.arange(roads.arc_count))
    degree = np.bincount(
        np.concatenate([roads.tail[once], roads.head[once]]), minlength=roads.node_count
    )
    # Two carriageways that meet and stop are one end.
    one_way = np.flatnonzero(among & (roads.reverse < 0))
    first = roads.shape_start[one_way]
    step = roads.shape_xy_m[first + 1] - roads.shape_xy_m[first]
    leaving = np.zeros((roads.node_count, 2))
    leaving[roads.tail[one_way]] = step / np.maximum(np.hypot(*step.T), 1e-9)[:, None]
    turns_back = (leaving[roads.head] * heading).sum(axis=1) < -0.7
    at_head = degree[roads.head]
    ends: Mask = among & ((at_head == 1) | ((at_head == 2) & (roads.reverse < 0) & turns_back))
    return ends


def _is_last(roads: Roads, node: Ints, segments: Segments) -> Mask:
    """Arcs at whose head no track, yard or private road begins, and no barrier stands."""
    other = np.zeros(len(segments.node_id), dtype=bool)
    other[segments.ends[segments.access > 0]] = True
    return ~other[node[roads.head]]


def _points_along(segments: Segments) -> tuple[Floats, Ints]:
    """Points so close together that no road slips through a wedge, and the segment of each."""
    counts = np.minimum(segments.length_m // _BESIDE_M, 1000).astype(np.int64) + 1
    segment = np.repeat(np.arange(len(counts)), counts)
    share = (ranges(np.zeros_like(counts), counts) + 0.5) / counts[segment]
    start, end = segments.xy_m[segments.ends[segment].T]
    return start + (end - start) * share[:, None], segment


def _is_open(offsets_m: Floats, heading: Floats) -> bool:
    along, across = offsets_m @ heading, offsets_m @ np.array([-heading[1], heading[0]])
    angles = np.degrees(np.arctan2(across, along))[np.hypot(along, across) > _BESIDE_M]
    widest = _MOST_TURN_DEGREES + _WEDGE_DEGREES / 2
    angles = np.sort(angles[np.abs(angles) < widest])
    return bool(np.diff(angles, prepend=-widest, append=widest).max() >= _WEDGE_DEGREES)
