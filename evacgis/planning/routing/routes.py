"""Routes: paths through the roads, and which home's people take each."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from evacgis.arrays import Floats, Ints, sum_by


@dataclass(frozen=True, eq=False)
class Paths:
    """Path p is roads[start[p]:start[p + 1]]; it is empty where origin and end are one junction."""

    origin: Ints
    end: Ints
    pool: Ints  # a shelter's position, or one of the two pools after them
    people: Floats
    start: Ints
    roads: Ints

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
