"""The paths near one zone, with a point wherever they cross its edge or someone joins them."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
import shapely

from evacgis.arrays import Floats, Ints, Mask, sum_by
from evacgis.city.paths import Paths
from evacgis.graphs import components

# A path leads out of the zone once it gets this far from it. With less, the end of a drive that
# pokes through the edge would count; with more, a strip between two parts of a zone would not.
CLEAR_M = 50.0
# Shorter sets of paths are stray bits of the map, such as the walks of a walled garden.
_LEAST_NETWORK_M = 1000.0
# One crosses open ground to a path that leads somewhere if it is at most this much further than
# the nearest one. More would jump rivers and railways; less would strand people in a courtyard.
_DETOUR_M = 60.0
_FURTHEST_PATH_M = 300.0


@dataclass(frozen=True, eq=False)
class WalkGraph:
    xy_m: Floats  # per point
    # Per segment.
    ends: Ints
    way: Ints  # position in Paths
    in_zone: Mask

    @property
    def size(self) -> int:
        return len(self.xy_m)

    @property
    def length_m(self) -> Floats:
        lengths: Floats = np.hypot(*(self.xy_m[self.ends[:, 1]] - self.xy_m[self.ends[:, 0]]).T)
        return lengths

    def parts(self, among: Mask) -> Ints:
        """A label that the points share which these segments join."""
        return components(self.size, self.ends[among, 0], self.ends[among, 1], "weak")

    def split(self, segment: Ints, at_m: Floats) -> tuple[WalkGraph, Ints]:
        """With a new point at each of these places on these segments, and those points."""
        new = self.size + np.arange(len(segment))
        along_m = np.hypot(*(at_m - self.xy_m[self.ends[segment, 0]]).T)
        order = np.lexsort((along_m, segment))
        # Each new point ends one piece of its segment and starts the next.
        ends = np.insert(
            self.ends.ravel(), np.repeat(2 * segment[order] + 1, 2), np.repeat(new[order], 2)
        )
        source = np.insert(np.arange(len(self.way)), segment[order], segment[order])
        xy_m = np.concatenate([self.xy_m, at_m])
        return WalkGraph(xy_m, ends.reshape(-1, 2), self.way[source], self.in_zone[source]), new


def graph_near(paths: Paths, zone_m: shapely.Geometry, segments: Ints) -> WalkGraph:
    point, ends = np.unique(paths.ends[segments], return_inverse=True)
    unknown = np.zeros(len(segments), dtype=bool)
    graph = WalkGraph(paths.xy_m[point], ends.reshape(-1, 2), paths.way[segments], unknown)
    # Side by side, since a flood's outline can have many thousand corners.
    corners, ring = shapely.get_coordinates(shapely.get_parts(zone_m.boundary), return_index=True)
    sides = shapely.linestrings(
        np.stack([corners[:-1], corners[1:]], axis=1)[ring[1:] == ring[:-1]]
    )
    near = np.flatnonzero(np.isin(segments, paths.near(zone_m)))
    lines = paths.lines_m(segments[near])
    line, side = shapely.STRtree(sides).query(lines, predicate="intersects")
    at_m, pair = shapely.get_coordinates(
        shapely.intersection(lines[line], sides[side]), return_index=True
    )
    graph, _ = graph.split(near[line[pair]], at_m)
    return replace(
        graph, in_zone=shapely.intersects_xy(zone_m, *graph.xy_m[graph.ends].mean(axis=1).T)
    )


def leading_somewhere(graph: WalkGraph) -> Mask:
    """The segments of the main networks."""
    part = graph.parts(np.ones_like(graph.in_zone))[graph.ends[:, 0]]
    total_m = sum_by(part, graph.length_m, graph.size)
    main: Mask = total_m[part] >= min(total_m.max(initial=0), _LEAST_NETWORK_M)
    return main


def nearest_on(graph: WalkGraph, xy_m: Floats, *choices: Mask) -> tuple[Ints, Floats]:
    """For each place the segment from which it is reached, or -1, and the point on that.

    `choices` are ever smaller sets of segments, and each is preferred to those before it. The
    first only says how near a path there is.
    """
    segment, at_m = np.full(len(xy_m), -1), xy_m.copy()
    if not len(xy_m):
        return segment, at_m
    corners, points = graph.xy_m[graph.ends], shapely.points(xy_m)
    low, high = xy_m.min(axis=0) - _FURTHEST_PATH_M, xy_m.max(axis=0) + _FURTHEST_PATH_M
    near = np.flatnonzero(
        ((corners.max(axis=1) >= low) & (corners.min(axis=1) <= high)).all(axis=1)
    )
    lines = np.asarray(shapely.linestrings(corners[near]))
    limit_m = np.zeros(len(xy_m))
    for rank, choice in enumerate(choices):
        rows = np.flatnonzero(choice[near])
        (place, row), away_m = shapely.STRtree(lines[rows]).query_nearest(
            points, max_distance=_FURTHEST_PATH_M, return_distance=True, all_matches=False
        )
        if not rank:
            limit_m[place] = away_m + _DETOUR_M
            continue
        place, row = place[away_m <= limit_m[place]], rows[row[away_m <= limit_m[place]]]
        segment[place] = near[row]
        at_m[place] = shapely.get_coordinates(shapely.shortest_line(lines[row], points[place]))[::2]
    return segment, at_m
