"""Where roads and paths cross the zone's edge."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import shapely

from evacgis import graphs
from evacgis.arrays import Floats, Ints, Mask, Texts, sum_by
from evacgis.city.paths import Paths
from evacgis.city.roads.model import Roads
from evacgis.planning.problem.network_model import Network

# A way that ends this soon on either side of the edge only leads to a door or a yard: tape will
# do. A longer one saves posts, and leaves more unwatched.
_STUB_M = 60.0


@dataclass(frozen=True, eq=False)
class RoadEntrances:
    """One for each end, outside the zone, of a road that touches it."""

    xy_m: Floats
    node: Ints  # that end
    along_m: Floats  # from it to the edge
    arc_in: Ints  # -1 on a one-way road that leads out
    arc_out: Ints  # -1 on one that leads in

    @property
    def arc(self) -> Ints:
        return np.maximum(self.arc_in, self.arc_out)


@dataclass(frozen=True, eq=False)
class PathEntrances:
    """Every crossing on foot, along the roads too."""

    xy_m: Floats
    name: Texts
    highway: Texts
    is_stub: Mask


def road_entrances(roads: Roads, network: Network, zone_m: shapely.Geometry) -> RoadEntrances:
    # The roads as people know them: one that is turned outbound needs its post all the more.
    near = roads.arcs_near(zone_m)
    touching = near[shapely.intersects(zone_m, roads.lines_m(near))]
    outside = ~network.node_in_zone
    entering = touching[outside[roads.tail[touching]]]
    leaving = touching[outside[roads.head[touching]] & (roads.reverse[touching] < 0)]
    lines = np.concatenate([roads.lines_m(entering), shapely.reverse(roads.lines_m(leaving))])
    xy_m, line = shapely.get_coordinates(shapely.intersection(lines, zone_m), return_index=True)
    along_m = shapely.line_locate_point(lines[line], shapely.points(xy_m))
    order = np.lexsort((along_m, line))
    first = order[np.unique(line[order], return_index=True)[1]]
    rows = line[first]
    return RoadEntrances(
        xy_m=xy_m[first],
        node=np.concatenate([roads.tail[entering], roads.head[leaving]])[rows],
        along_m=along_m[first],
        arc_in=np.concatenate([entering, np.full(len(leaving), -1)])[rows],
        arc_out=np.concatenate([roads.reverse[entering], leaving])[rows],
    )


def path_entrances(paths: Paths, zone_m: shapely.Geometry) -> PathEntrances:
    segments = paths.near(zone_m, 2 * _STUB_M)
    points, ends = np.unique(paths.ends[segments], return_inverse=True)
    ends, lines = ends.reshape(-1, 2), paths.lines_m(segments)
    edge = zone_m.boundary
    shapely.prepare(edge)
    crosses = shapely.intersects(edge, lines)
    # The length of the ways that hang together on each side of the edge.
    part = graphs.components(len(points), ends[~crosses, 0], ends[~crosses, 1], "weak")
    length_m = shapely.length(lines)
    part_m = sum_by(part[ends[~crosses, 0]], length_m[~crosses], len(points))
    part_m += sum_by(part[ends[crosses]].ravel(), np.repeat(length_m[crosses], 2), len(points))
    ways_across = np.bincount(part[ends[crosses]].ravel(), minlength=len(points))
    is_stub = ((part_m < _STUB_M) & (ways_across == 1))[part[ends[crosses]]].any(axis=1)
    xy_m, row = shapely.get_coordinates(
        shapely.intersection(lines[crosses], edge), return_index=True
    )
    way = paths.way[segments[crosses]][row]
    return PathEntrances(xy_m, paths.name[way], paths.highway[way], is_stub[row])
