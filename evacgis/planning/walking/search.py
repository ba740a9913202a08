"""Walkers leave the zone by the nearest way, and do not cross it again."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import shapely
from scipy.sparse import csgraph, csr_array

from evacgis.arrays import Floats, Ints, Mask, Texts, sum_by
from evacgis.city.model import City
from evacgis.graphs import Adjacency
from evacgis.planning.walking.graph import CLEAR_M, graph_near, leading_somewhere, nearest_on
from evacgis.progress import checkpoint

# The Washington Geological Survey's speed for its evacuation walk maps.
WALKING_SPEED_MPS = 1.1
# How far around the zone one must look to tell a way out from a stray path.
_LEAST_MARGIN_M = 400.0
_MOST_STREETS = 4


@dataclass(frozen=True, eq=False)
class Walks:
    """A row for each home. The figures are NaN, and the line is None, where no way was found."""

    found: Mask
    length_m: Floats
    edge_m: Floats  # walked until the zone is left; all of a walk that ends inside it
    lines_m: Texts
    streets: list[tuple[str, ...]]  # those walked along furthest, in the order of the walk
    speed_mps: float

    @property
    def clear_min(self) -> Floats:
        return self.edge_m / self.speed_mps / 60

    @property
    def arrive_min(self) -> Floats:
        return self.length_m / self.speed_mps / 60


@dataclass(frozen=True, eq=False)
class _Tree:
    """For each point: the metres to the nearest root, the next point on the way, and that root."""

    away_m: Floats
    onward: Ints
    root: Ints


class Walkways:
    """Walks from `homes_m`, out of the zone or to `goals_m`. All are in the city's metres.

    A goal inside the zone, such as a bus stop, is reached by the shortest way. No walk to a goal
    is longer than `most_m`.
    """

    def __init__(
        self,
        city: City,
        zone_m: shapely.Geometry,
        homes_m: Floats,
        goals_m: Floats | None = None,
        *,
        most_m: float = 3000.0,
        speed_mps: float = WALKING_SPEED_MPS,
    ) -> None:
        self._paths, self._most_m, self._speed_mps = city.paths, most_m, speed_mps
        self._homes_m = homes_m
        self._goals_m = goals_m = np.empty((0, 2)) if goals_m is None else goals_m
        shapely.prepare(zone_m)
        self._goal_inside = shapely.intersects_xy(zone_m, *goals_m.T)
        in_reach = shapely.dwithin(zone_m, shapely.points(goals_m), most_m)
        # No walk strays further than half its length from the box around its two ends.
        places = np.concatenate([np.reshape(zone_m.bounds, (2, 2)), homes_m, goals_m[in_reach]])
        margin_m = max(_LEAST_MARGIN_M, most_m / 2 * in_reach.any())
        graph = graph_near(
            city.paths, zone_m, city.paths.near(shapely.multipoints(places), margin_m)
        )

        fringe_m = zone_m.buffer(CLEAR_M)
        shapely.prepare(fringe_m)
        clear = ~shapely.intersects_xy(fringe_m, *graph.xy_m.T)
        side = graph.parts(~graph.in_zone)
        ground = city.paths.at_ground[graph.way]
        main = leading_somewhere(graph)
        safe = main & ~graph.in_zone & np.isin(side, side[clear])[graph.ends[:, 0]]

        places = np.concatenate([homes_m, goals_m])
        segment, at_m = np.full(len(places), -1), places.copy()
        outside = np.append(np.zeros(len(homes_m), dtype=bool), ~self._goal_inside)
        wanted = np.append(np.ones(len(homes_m), dtype=bool), in_reach)
        for rows, choices in (
            (wanted & ~outside, (ground, ground & main)),
            (wanted & outside, (ground, ground & main & ~graph.in_zone, ground & safe)),
        ):
            segment[rows], at_m[rows] = nearest_on(graph, places[rows], *choices)
        joined = segment >= 0
        safe_side = np.unique(side[graph.ends[safe, 0]])
        self._graph, new = graph.split(segment[joined], at_m[joined])
        # Those who join no path get a point of their own, which leads nowhere.
        point = np.full(len(places), self._graph.size)
        point[joined] = new
        self._home, self._goal = np.split(point, [len(homes_m)])
        self._home_m, self._goal_m = np.split(np.hypot(*(places - at_m).T), [len(homes_m)])

        # Outside the zone, the paths fall apart into sides that only the zone joins.
        on_side = np.where(graph.in_zone[segment[joined]], -1, side[graph.ends[segment[joined], 0]])
        self._side = np.concatenate([side, on_side, [-2]])
        self._safe = np.isin(self._side, safe_side)
        self._clear = np.concatenate(
            [clear, ~shapely.intersects_xy(fringe_m, *at_m[joined].T), [False]]
        )
        ends = self._graph.ends
        self._links = Adjacency(self._graph.size + 1, ends.ravel(), ends[:, ::-1].ravel())
        self._everywhere = self._matrix(np.ones(len(ends), dtype=bool))
        self._outside = self._matrix(~self._graph.in_zone)
        self._leaving = self._matrix(~self._clear[ends].any(axis=1) | self._graph.in_zone)
        self._ways_out: dict[int, _Tree] = {}

    def out(self) -> Walks:
        """The nearest way out of the zone. It ends on the edge."""
        tree = _search(self._leaving, np.flatnonzero(self._safe))
        length_m = self._home_m + tree.away_m[self._home]
        homes = np.flatnonzero(np.isfinite(length_m))
        return self._walks([_follow(tree, homes, self._home[homes])], length_m, length_m, None)

    def lengths_m(self) -> Floats:
        """A row for each home and a column for each goal; inf where there is no way in reach."""
        lengths = np.full((len(self._home), len(self._goal)), np.inf)
        for goal in np.flatnonzero(self._goal < self._graph.size).tolist():
            lengths[:, goal] = self._legs(goal)[2]
        return lengths

    def to(self, goal_of_home: Ints) -> Walks:
        """Each home's walk to its own goal, or none where that is -1."""
        length_m, edge_m = np.full((2, len(self._home)), np.inf)
        steps = []
        for goal in np.unique(goal_of_home[goal_of_home >= 0]).tolist():
            first, second, total_m = self._legs(goal)
            homes = np.flatnonzero((goal_of_home == goal) & np.isfinite(total_m))
            length_m[homes] = edge_m[homes] = total_m[homes]
            start = self._home[homes]
            if first is not None:
                edge_m[homes] = self._home_m[homes] + first.away_m[start]
                steps.append(_follow(first, homes, start))
                start = first.root[start]
            steps.append(_follow(second, homes, start))
        return self._walks(steps, length_m, edge_m, goal_of_home)

    def _matrix(self, among: Mask) -> csr_array:
        return self._links.matrix(np.repeat(np.where(among, self._graph.length_m, np.inf), 2))

    def _legs(self, goal: int) -> tuple[_Tree | None, _Tree, Floats]:
        """The way out of the zone, the way on to the goal, and each home's metres in all."""
        checkpoint()
        inside, point = self._goal_inside[goal], self._goal[goal]
        second = _search(
            self._everywhere if inside else self._outside, np.array([point]), self._most_m
        )
        first, start, total_m = None, self._home, self._home_m + self._goal_m[goal]
        if not inside:
            if (side := int(self._side[point])) not in self._ways_out:
                self._ways_out[side] = _search(self._leaving, np.flatnonzero(self._side == side))
            first = self._ways_out[side]
            start, total_m = first.root[start], total_m + first.away_m[start]
        total_m = total_m + second.away_m[start]
        return (
            first,
            second,
            np.where((total_m <= self._most_m) & (point < self._graph.size), total_m, np.inf),
        )

    def _walks(
        self, steps: list[Ints], length_m: Floats, edge_m: Floats, goal: Ints | None
    ) -> Walks:
        found = np.isfinite(length_m)
        homes = np.flatnonzero(found)
        home, point = np.hstack([np.empty((2, 0), dtype=np.int64), *steps])
        order = np.argsort(home, kind="stable")
        home, point = home[order], point[order]
        owner, corners = [homes, home], [self._homes_m[homes], self._graph.xy_m[point]]
        if goal is not None:
            owner, corners = [*owner, homes], [*corners, self._goals_m[goal[homes]]]
        order = np.argsort(np.concatenate(owner), kind="stable")
        lines = np.full(len(found), None, dtype=object)
        if len(homes):
            shapely.linestrings(
                np.concatenate(corners)[order], indices=np.concatenate(owner)[order], out=lines
            )
        length_m, edge_m = np.where(found, [length_m, edge_m], np.nan)
        return Walks(found, length_m, edge_m, lines, self._streets(home, point), self._speed_mps)

    def _streets(self, home: Ints, point: Ints) -> list[tuple[str, ...]]:
        graph = self._graph
        step = np.flatnonzero((home[1:] == home[:-1]) & (point[1:] != point[:-1]))
        length_m = graph.length_m
        segment = self._links.lightest(np.repeat(length_m, 2)) // 2
        segment = segment[self._links.entries(point[step], point[step + 1])]
        ways, way = np.unique(graph.way[segment], return_inverse=True)
        names, name = np.unique(self._paths.name[ways], return_inverse=True)
        named = names[name[way]] != ""
        key = (home[step] * len(names) + name[way])[named]
        pairs, first, pair = np.unique(key, return_index=True, return_inverse=True)
        walked_m = sum_by(pair, length_m[segment[named]], len(pairs))
        walker, name = np.divmod(pairs, max(len(names), 1))
        order = np.lexsort((-walked_m, walker))
        longest = (np.arange(len(order)) - walker.searchsorted(walker) < _MOST_STREETS) & (
            walked_m[order] >= 1
        )
        streets: list[tuple[str, ...]] = [()] * len(self._home)
        for row in sorted(order[longest].tolist(), key=first.item):
            streets[walker[row]] += (names[name[row]],)
        return streets


def _search(matrix: csr_array, roots: Ints, most_m: float = 1e9) -> _Tree:
    away_m, onward, root = csgraph.dijkstra(
        matrix, indices=roots, min_only=True, return_predecessors=True, limit=most_m
    )
    return _Tree(away_m, onward, np.maximum(root, 0))


def _follow(tree: _Tree, homes: Ints, point: Ints) -> Ints:
    """Two rows, of homes and of points: each walk's points in order, from `point` to its root."""
    steps = [np.empty((2, 0), dtype=np.int64)]
    while len(homes):
        steps.append(np.array([homes, point]))
        point = tree.onward[point]
        homes, point = homes[point >= 0], point[point >= 0]
    return np.hstack(steps)
