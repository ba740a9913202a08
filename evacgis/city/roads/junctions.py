"""Joins segments into the arcs between junctions."""

from __future__ import annotations

import numpy as np

from evacgis.arrays import Floats, Ints, Mask, offsets_of, ranges
from evacgis.city.roads.access import Access
from evacgis.city.roads.controls import with_controls
from evacgis.city.roads.hazards import hazard_of
from evacgis.city.roads.model import UNCONTROLLED, Roads
from evacgis.city.roads.rules import is_roundabout
from evacgis.city.roads.segments import Segments

# People start at junctions, so a street needs one about this often. Closer is truer, but slower.
HOME_SPACING_M = 250.0


def join_segments(segments: Segments, keep: Ints) -> tuple[Roads, Ints]:
    """The roads, and the node in `segments` of each junction, among them those in `keep`."""
    ends, length_m = segments.ends, segments.length_m
    degree = np.bincount(ends.ravel(), minlength=len(segments.node_id))
    starts = np.ones(len(ends), dtype=bool)
    starts[1:] = (segments.way[1:] != segments.way[:-1]) | (ends[1:, 0] != ends[:-1, 1])
    starts |= ((degree != 2) | segments.outside)[ends[:, 0]]
    starts |= np.isin(ends[:, 0], keep)
    starts = _split_long(starts, length_m, segments.rule("residential") > 0)
    starts = _split_loops(starts, ends)

    first, count = _pieces(starts)
    way = segments.way[first]
    along = np.flatnonzero(segments.rules["forward"][way])
    against = np.flatnonzero(segments.rules["backward"][way])
    piece = np.concatenate([along, against])
    order = np.argsort(piece, kind="stable")
    piece, backward = piece[order], order >= len(along)
    arc_way = way[piece]

    def directed(name: str) -> Floats:
        against, along = (segments.rules[f"{side}_{name}"] for side in ("backward", "forward"))
        values: Floats = np.where(backward, against[arc_way], along[arc_way])
        return values

    shape_start = offsets_of(count[piece] + 1)
    shape = _shape_nodes(ends, first[piece], count[piece], backward)
    node, position = np.unique(
        [shape[shape_start[:-1]], shape[shape_start[1:] - 1]], return_inverse=True
    )
    tail, head = position.reshape(2, -1)
    reverse = np.full(len(piece), -1)
    paired = np.flatnonzero(piece[1:] == piece[:-1])
    reverse[paired], reverse[paired + 1] = paired + 1, paired
    # Two nodes may lie on the same spot, and an arc must take some time.
    arc_length_m = np.maximum(np.add.reduceat(length_m, first), 0.1)[piece]
    tags = segments.ways.tags
    names = [(t.get("name") or t.get("ref", "").replace(";", " / ")).strip() for t in tags]
    point_id = segments.node_id[shape]
    hazard = np.array([hazard_of(t) for t in tags], dtype=object)[arc_way]
    spots = {key: found for key, own in segments.node_tags.items() if (found := hazard_of(own))}
    points = np.flatnonzero(np.isin(point_id, list(spots)))
    hazard[shape_start.searchsorted(points, "right") - 1] = [spots[key] for key in point_id[points]]
    roads = Roads(
        node_id=segments.node_id[node],
        x_m=segments.xy_m[node, 0],
        y_m=segments.xy_m[node, 1],
        lon=segments.lonlat[node, 0],
        lat=segments.lonlat[node, 1],
        tail=tail,
        head=head,
        reverse=reverse,
        way_id=segments.ways.id[arc_way],
        name=np.array(names, dtype=object)[arc_way],
        highway=np.array([t["highway"] for t in tags], dtype=object)[arc_way],
        road_class=segments.rules["road_class"][arc_way].astype(np.int64),
        lanes=directed("lanes"),
        length_m=arc_length_m,
        time_s=arc_length_m / directed("kph") * 3.6,
        residential=segments.rules["residential"][arc_way] > 0,
        shape_start=shape_start,
        shape_lonlat=segments.lonlat[shape],
        shape_xy_m=segments.xy_m[shape],
        ref=np.array([t.get("ref", "") for t in tags], dtype=object)[arc_way],
        last_resort=(np.maximum.reduceat(segments.access, first) != Access.PUBLIC)[piece],
        hazard=hazard,
        roundabout=np.array([is_roundabout(t) for t in tags], dtype=bool)[arc_way],
        control=np.full(len(piece), UNCONTROLLED),
        crossing=np.arange(len(node)),
    )
    return with_controls(roads, point_id, backward, segments.node_tags), node


def _pieces(starts: Mask) -> tuple[Ints, Ints]:
    """The first segment of each piece, and how many it has."""
    first = np.flatnonzero(starts)
    return first, np.diff(first, append=len(starts))


def _split_long(starts: Mask, length_m: Floats, lived_on: Mask) -> Mask:
    """Cut streets into about equal parts, each at the node nearest to the ideal place."""
    first, count = _pieces(starts)
    piece_m = np.maximum(np.repeat(np.add.reduceat(length_m, first), count), 0.1)
    before_m = np.cumsum(length_m) - length_m
    middle_m = before_m - np.repeat(before_m[first], count) + length_m / 2
    part = np.floor(middle_m / piece_m * np.ceil(piece_m / HOME_SPACING_M))
    new_part: Mask = np.diff(part, prepend=0) > 0
    return starts | (lived_on & new_part)


def _split_loops(starts: Mask, ends: Ints) -> Mask:
    first, count = _pieces(starts)
    loop = ends[first, 0] == ends[first + count - 1, 1]
    starts = starts.copy()
    starts[(first + count // 2)[loop]] = True
    return starts


def _shape_nodes(ends: Ints, first: Ints, count: Ints, backward: Mask) -> Ints:
    """The nodes along each arc in driving order, one arc after another."""
    points = count + 1
    step = ranges(np.zeros_like(first), points)
    last = np.repeat(count, points)
    step = np.where(np.repeat(backward, points), last - step, step)
    at_end = (step == last).astype(np.int64)
    nodes: Ints = ends[np.repeat(first, points) + step - at_end, at_end]
    return nodes
