"""Tells the roads that end because the data ends from those that really end."""

from __future__ import annotations

import numpy as np
import shapely
from scipy.spatial import cKDTree

from evacgis.arrays import Floats, Ints, Mask, Texts, ranges
from evacgis.city.roads.access import Access
from evacgis.city.roads.model import PRIMARY, ROAD_CLASSES, TERTIARY, UNCLASSIFIED, Roads
from evacgis.city.roads.segments import Segments

# The data ends where a wedge this wide and deep, pointing about the way the road does, is empty.
# A smaller wedge takes lanes into woods for exits; a larger one misses real cuts.
_WEDGE_DEGREES = 60.0
_WEDGE_M = 3000.0
_MOST_TURN_DEGREES = 60.0
# The other carriageway and a last side street do not count.
_BESIDE_M = 50.0
# Nor do parallel streets that the cut has left a little longer.
_OVERSHOOT_M = 200.0
_SHORE_M = 150.0
# How far beyond the study area one must see, to judge the ends near its border.
BORDER_M = 1000.0


def cut_ends(
    roads: Roads,
    node: Ints,
    segments: Segments,
    *,
    final_ids: list[int],
    shores_m: Texts,
    mapped_beyond: bool,
) -> Mask:
    """The arcs at whose head a through road is cut off.

    `node` is each junction's position in `segments`, which include the roads left unused.
    `final_ids` are nodes mapped as ends: turning circles, ferry terminals and the like.
    `mapped_beyond` says that the source was also read outside the study area.
    """
    through = (roads.road_class <= UNCLASSIFIED) & ~segments.shut[node[roads.head]]
    cut: Mask = through & segments.outside[node[roads.head]]
    heading = _headings(roads)
    broken = segments.broken[node[roads.head]]
    last_of_class = np.zeros_like(cut)
    for rank in range(PRIMARY, UNCLASSIFIED + 1):
        own = np.maximum(roads.road_class, PRIMARY) == rank
        last_of_class |= own & _ends_here(roads, roads.road_class <= rank, heading)
    carriageway = (roads.reverse < 0) & np.isin(roads.highway, ROAD_CLASSES[:TERTIARY])
    dead_end = _ends_here(roads, np.ones_like(cut), heading) & _is_last(roads, node, segments)
    dead_end |= last_of_class & broken
    likely = through & (dead_end | (last_of_class & carriageway))
    # A main road that ends at a lesser one may as well have reached the edge of town.
    doubtful = _ends_here(roads, roads.road_class <= TERTIARY, heading) & through
    arcs = np.flatnonzero(
        (likely | doubtful) & ~cut & ~np.isin(roads.node_id, final_ids)[roads.head]
    )
    if not len(arcs):
        return cut

    at_m = np.column_stack([roads.x_m, roads.y_m])[roads.head[arcs]]
    ahead = shapely.linestrings(np.stack([at_m, at_m + _SHORE_M * heading[arcs]], axis=1))
    at_shore = np.zeros(len(arcs), dtype=bool)
    at_shore[shapely.STRtree(shores_m).query(ahead, predicate="intersects")[0]] = True
    border = cKDTree(segments.xy_m[np.unique(segments.ends[segments.outside[segments.ends]])])
    at_border = np.isfinite(border.query(at_m, distance_upper_bound=BORDER_M)[0])
    # Where roads cross the border, the map goes on unseen, so an end nearby is a real one.
    at_border &= not mapped_beyond

    view = _View(segments)
    # Tracks often reach beyond a cut, so they do not count against a main road's dead end.
    streets_only = dead_end & (broken | (roads.road_class <= TERTIARY))
    is_open = np.zeros_like(cut)
    for row in np.flatnonzero(~at_shore & (~at_border | broken[arcs])).tolist():
        arc = arcs[row]
        is_open[arc] = view.is_empty(at_m[row], heading[arc], streets_only=streets_only[arc])
    cut |= is_open & likely
    return cut if cut.any() else is_open


def ways_out_behind_links(roads: Roads, cut: Mask) -> Ints:
    """The junctions at which a main road leaves the map from behind a locked gate or a private
    road, while another leaves from before it. Neither side then needs that link."""
    ends = roads.head[cut & (roads.road_class <= TERTIARY)]
    before = ends[~roads.behind_link[ends]]
    return ends[roads.behind_link[ends] & np.isin(roads.part[ends], roads.part[before])]


class _View:
    """What lies ahead of a road's end."""

    def __init__(self, segments: Segments) -> None:
        start, end = np.concatenate([segments.xy_m[segments.ends], segments.beyond_m]).swapaxes(
            0, 1
        )
        is_street = np.ones(len(start), dtype=bool)
        is_street[: len(segments.access)] = segments.access == Access.PUBLIC
        # Points so close together that no road slips through a wedge.
        counts = np.minimum(np.hypot(*(end - start).T) // _BESIDE_M, 1000).astype(np.int64) + 1
        segment = np.repeat(np.arange(len(counts)), counts)
        share = (ranges(np.zeros_like(counts), counts) + 0.5) / counts[segment]
        self.step_m = (end - start)[segment]
        self.points_m = start[segment] + self.step_m * share[:, None]
        self.is_street = is_street[segment]
        self.tree = cKDTree(self.points_m, balanced_tree=False, compact_nodes=False)

    def is_empty(self, at_m: Floats, heading: Floats, *, streets_only: bool) -> bool:
        axes = np.array([heading, (-heading[1], heading[0])]).T
        widest = _MOST_TURN_DEGREES + _WEDGE_DEGREES / 2
        # Most ends are inside a town, which a short look settles.
        for depth_m in (_WEDGE_M / 8, _WEDGE_M):
            near = np.array(self.tree.query_ball_point(at_m, depth_m), dtype=np.int64)
            near = near[self.is_street[near]] if streets_only else near
            along, across = ((self.points_m[near] - at_m) @ axes).T
            runs_along, runs_across = np.abs(self.step_m[near] @ axes).T
            ignored_m = np.where(runs_along > 2 * runs_across, _OVERSHOOT_M, _BESIDE_M)
            angles = np.degrees(np.arctan2(across, along))[np.hypot(along, across) > ignored_m]
            angles = np.sort(angles[np.abs(angles) < widest])
            if np.diff(angles, prepend=-widest, append=widest).max() < _WEDGE_DEGREES:
                return False
        return True


def _headings(roads: Roads) -> Floats:
    """The direction in which each arc arrives, taken over its last few points."""
    last = roads.shape_start[1:] - 1
    step = roads.shape_xy_m[last] - roads.shape_xy_m[np.maximum(last - 3, roads.shape_start[:-1])]
    headings: Floats = step / np.maximum(np.hypot(*step.T), 1e-9)[:, None]
    return headings


def _ends_here(roads: Roads, among: Mask, heading: Floats) -> Mask:
    """Arcs after which none of `among` goes on, unless straight back."""
    once = among & roads.once
    degree = np.bincount(
        np.concatenate([roads.tail[once], roads.head[once]]), minlength=roads.node_count
    )
    # Two carriageways that meet and stop are one end.
    one_way = np.flatnonzero(among & (roads.reverse < 0))
    leaving = np.zeros((roads.node_count, 2))
    leaving[roads.tail[one_way]] = roads.headings[0][one_way]
    turns_back = (leaving[roads.head] * heading).sum(axis=1) < -0.7
    at_head = degree[roads.head]
    ends: Mask = among & ((at_head == 1) | ((at_head == 2) & (roads.reverse < 0) & turns_back))
    return ends


def _is_last(roads: Roads, node: Ints, segments: Segments) -> Mask:
    """Arcs at whose head no track, yard or private road begins."""
    other = np.zeros(len(segments.node_id), dtype=bool)
    other[segments.ends[segments.access != Access.PUBLIC]] = True
    return ~other[node[roads.head]]
