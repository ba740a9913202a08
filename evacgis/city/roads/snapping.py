"""Finds the junction from which a place is reached."""

from __future__ import annotations

from functools import cached_property

import numpy as np
import shapely
from scipy.spatial import cKDTree

from evacgis import graphs
from evacgis.arrays import Floats, Ints, Mask, sum_by
from evacgis.city.roads.graph import main_network
from evacgis.city.roads.model import Roads
from evacgis.messages import say

# A stray fragment of road is taken only where it is this much nearer than the main network.
_FRAGMENT_LEAD_M = 250.0
# The same for a longer piece, which may still be the wrong carriageway.
_PIECE_LEAD_M = 60.0
# A road of any kind that ends this near a site leads to it.
_AT_END_M = 25.0


class RoadIndex:
    """Nearest-road searches among some of the arcs."""

    def __init__(self, roads: Roads, eligible: Mask) -> None:
        self.roads = roads
        self.arcs = np.flatnonzero(eligible & roads.once)

    @cached_property
    def _tree(self) -> shapely.STRtree:
        return shapely.STRtree(self.roads.lines_m(self.arcs))

    def nearest(self, xy_m: Floats) -> tuple[Ints, Ints, Floats]:
        """For each point the nearest arc, its nearer end, and the distance to the arc."""
        if not len(self.arcs) or not len(xy_m):
            nowhere = np.zeros(len(xy_m), dtype=np.int64)
            return nowhere, nowhere, np.full(len(xy_m), np.inf)
        points = shapely.points(xy_m)
        (_, row), distance_m = self._tree.query_nearest(
            points, return_distance=True, all_matches=False
        )
        share = shapely.line_locate_point(self._tree.geometries[row], points, normalized=True)
        arc = self.arcs[row]
        return arc, np.where(share < 0.5, self.roads.tail[arc], self.roads.head[arc]), distance_m


class Snapper:
    """Leads places to ordinary streets: never to a motorway, a ramp, a bridge or a tunnel."""

    def __init__(self, roads: Roads) -> None:
        self.roads = roads
        self.main = main_network(roads.node_count, roads.tail, roads.head)
        streets = roads.residential if roads.residential.any() else np.ones_like(roads.residential)
        connected = self.main[roads.tail] & self.main[roads.head]
        self._connected = RoadIndex(roads, streets & connected)
        self._stray = RoadIndex(roads, streets & ~connected)
        self._named = RoadIndex(roads, streets & (roads.name != ""))

    @cached_property
    def from_main(self) -> Mask:
        """The junctions to which one can drive from the main network."""
        roads = self.roads
        return graphs.reachable(roads.node_count, roads.tail, roads.head, np.flatnonzero(self.main))

    @cached_property
    def lead_m(self) -> Floats:
        """For each arc off the main network, how much nearer than that it must be to a site."""
        roads = self.roads
        stray = ~(self.main[roads.tail] & self.main[roads.head])
        inner = ~self.main[roads.tail] & ~self.main[roads.head]
        group = graphs.components(roads.node_count, roads.tail[inner], roads.head[inner], "weak")
        piece = group[np.where(self.main[roads.tail], roads.head, roads.tail)]
        length_m = sum_by(piece, roads.length_m * (stray & roads.once), roads.node_count)[piece]
        return np.where(length_m > roads.slip_m, _PIECE_LEAD_M, _FRAGMENT_LEAD_M)

    def end_at(self, xy_m: Floats) -> tuple[Ints, Floats]:
        """For each point a dead end right at it that is on no street, and the distance, or inf."""
        roads = self.roads
        ends = roads.head[~roads.residential & (roads.degree[roads.head] == 1)]
        ends = ends[self.from_main[ends]]
        tree = cKDTree(np.column_stack([roads.x_m[ends], roads.y_m[ends]]))
        distance_m, row = tree.query(xy_m, distance_upper_bound=_AT_END_M)
        return np.append(ends, 0)[row], distance_m

    def snap(self, xy_m: Floats) -> tuple[Ints, Ints, Floats]:
        """For each point the nearer and the further end of its street, and the distance to it."""
        arc, node, distance_m = self._connected.nearest(xy_m)
        stray_arc, stray_node, stray_m = self._stray.nearest(xy_m)
        stray = stray_m + self.lead_m[stray_arc] < distance_m
        arc, node = np.where(stray, stray_arc, arc), np.where(stray, stray_node, node)
        further = self.roads.tail[arc] + self.roads.head[arc] - node
        return node, further, np.where(stray, stray_m, distance_m)

    def street_names(self, xy_m: Floats, *, within_m: float = 1000) -> list[str]:
        """The nearest named street to each point, or an empty text."""
        arc, _, distance_m = self._named.nearest(xy_m)
        return list(np.where(distance_m <= within_m, self.roads.name[arc], ""))


def distinct(names: list[str]) -> list[str]:
    """Number the second and later bearers of a name."""
    taken = set(names)
    counts: dict[str, int] = {}
    result = []
    for name in names:
        numbered = name
        if name in counts:
            while numbered in taken:
                counts[name] += 1
                numbered = say("name.numbered", name=name, number=counts[name])
            taken.add(numbered)
        counts.setdefault(name, 1)
        result.append(numbered)
    return result
