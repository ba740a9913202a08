"""Routes: paths through the roads, and which home's people take each."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from evacgis.arrays import Floats, Ints, Rows, offsets_of, sum_by
from evacgis.planning.flows.graph import Graph

_COLUMNS = ("origin", "end", "pool", "people", "roads")


@dataclass(frozen=True, eq=False)
class Paths:
    """Path p is roads[start[p]:start[p + 1]]; it is empty where origin and end are one junction."""

    origin: Ints
    end: Ints
    pool: Ints  # a shelter's position, or one of the two pools after them
    people: Floats
    start: Ints
    roads: Ints
    # The same in the graph in which they were found, whose arcs are roads and turns.
    arcs: Rows | None = None

    @classmethod
    def through(
        cls, graph: Graph, source: Ints, arcs: Ints, owner: Ints, pool: Ints, people: Floats
    ) -> Paths:
        """`owner` has the path of each of `arcs`, in rising order."""
        last, is_road = source.copy(), graph.road[arcs] >= 0
        last[owner] = graph.head[arcs]
        return cls(
            origin=graph.junction[source],
            end=graph.junction[last],
            pool=pool,
            people=people,
            start=offsets_of(np.bincount(owner[is_road], minlength=len(source))),
            roads=graph.road[arcs[is_road]],
            arcs=Rows(arcs, np.bincount(owner, minlength=len(source))),
        )

    @classmethod
    def joined(cls, one: Paths, other: Paths) -> Paths:
        both = {name: np.append(getattr(one, name), getattr(other, name)) for name in _COLUMNS}
        start = np.append(one.start[:-1], one.start[-1] + other.start)
        return cls(**both, start=start, arcs=None)

    def take(self, rows: Ints, people: Floats) -> Paths:
        roads = Rows(self.roads, np.diff(self.start)).take(rows)
        start = offsets_of(roads.lengths)
        return Paths(
            self.origin[rows], self.end[rows], self.pool[rows], people, start, roads.values
        )

    def __len__(self) -> int:
        return len(self.origin)

    @cached_property
    def owner(self) -> Ints:
        """The path that each entry of `roads` belongs to."""
        return np.repeat(np.arange(len(self)), np.diff(self.start))

    def total_along(self, road_values: Floats) -> Floats:
        return sum_by(self.owner, road_values[self.roads], len(self))

    def load(self, road_count: int, people: Floats | None = None) -> Floats:
        """People on each road, counting `people` for each path if given."""
        return sum_by(
            self.roads, (self.people if people is None else people)[self.owner], road_count
        )


@dataclass(frozen=True, eq=False)
class Routes:
    """A row for each home and path. `pool` tells people with no place from those who leave."""

    paths: Paths
    home: Ints
    path: Ints
    pool: Ints
    people: Floats

    @classmethod
    def merged(cls, paths: Paths, home: Ints, path: Ints, pool: Ints, people: Floats) -> Routes:
        """Without the paths that no row takes, and with like paths and like rows as one."""
        sums = Rows(paths.roads, np.diff(paths.start)).fingerprints()
        pools = int(pool.max(initial=0)) + 2
        alike = (paths.origin * pools + paths.pool + 1j * sums)[path]
        _, first, new_path = np.unique(alike, return_index=True, return_inverse=True)
        key = (new_path * (home.max(initial=0) + 1) + home) * pools + pool
        _, rows, row = np.unique(key, return_index=True, return_inverse=True)
        kept = paths.take(path[first], sum_by(new_path, people, len(first)))
        return cls(kept, home[rows], new_path[rows], pool[rows], sum_by(row, people, len(rows)))
