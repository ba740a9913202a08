"""Routes: paths through the roads, and which home's people take each."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from evacgis.arrays import Floats, Ints, offsets_of, sum_by
from evacgis.planning.flows.graph import Graph


@dataclass(frozen=True, eq=False)
class Paths:
    """Path p is roads[start[p]:start[p + 1]]; it is empty where origin and end are one junction."""

    origin: Ints
    end: Ints
    pool: Ints  # a shelter's position, or one of the two pools after them
    people: Floats
    start: Ints
    roads: Ints
    # The same in the graph, whose arcs are roads and turns: the first node, and the arcs.
    source: Ints
    arc_start: Ints
    arcs: Ints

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
            source=source,
            arc_start=offsets_of(np.bincount(owner, minlength=len(source))),
            arcs=arcs,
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
