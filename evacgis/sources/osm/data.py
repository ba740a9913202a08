"""OpenStreetMap objects as arrays, whatever they were read from."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from evacgis.arrays import Floats, Ints, Mask, offsets_of, ranges
from evacgis.sources.osm.tags import Tags

# West, south, east and north, in degrees.
Bounds = tuple[float, float, float, float]


@dataclass(frozen=True, eq=False)
class Ways:
    id: Ints
    tags: list[Tags]
    # Way w runs through the points start[w] to start[w + 1] - 1; it has at least one.
    start: Ints
    node_id: Ints
    lonlat: Floats  # NaN where the file lacks the node

    def __len__(self) -> int:
        return len(self.id)

    @cached_property
    def way_of_point(self) -> Ints:
        return np.repeat(np.arange(len(self)), np.diff(self.start))

    def take(self, rows: Ints | Sequence[int]) -> Ways:
        rows = np.asarray(rows, dtype=np.int64)
        lengths = self.start[rows + 1] - self.start[rows]
        points = ranges(self.start[rows], lengths)
        return Ways(
            self.id[rows],
            [self.tags[row] for row in rows.tolist()],
            offsets_of(lengths),
            self.node_id[points],
            self.lonlat[points],
        )

    def with_ids(self, ids: Sequence[int]) -> Ways:
        """Those of these ways that are here."""
        rows = np.searchsorted(self.id, ids)
        known = rows < len(self)
        return self.take(rows[known][self.id[rows[known]] == np.asarray(ids)[known]])

    def having(self, key: str, *values: str) -> Ways:
        """The ways with this key, and with one of the values if any are given."""
        if values:
            return self.take([row for row, tags in enumerate(self.tags) if tags.get(key) in values])
        return self.take([row for row, tags in enumerate(self.tags) if key in tags])

    def any_point(self, mask: Mask) -> Mask:
        found: Mask = np.bincount(self.way_of_point[mask], minlength=len(self)) > 0
        return found

    def overlap(self, bounds: Bounds) -> Mask:
        """Whether the box around each way meets `bounds`."""
        west, south, east, north = bounds
        lon, lat = self.lonlat.T
        sides = (lon >= west, lat >= south, lon <= east, lat <= north)
        overlaps: Mask = np.logical_and.reduce([self.any_point(side) for side in sides])
        return overlaps

    @staticmethod
    def join(parts: Sequence[Ways]) -> Ways:
        none = np.empty(0, dtype=np.int64)
        return Ways(
            np.concatenate([none, *(part.id for part in parts)]),
            [tags for part in parts for tags in part.tags],
            offsets_of(np.concatenate([none, *(np.diff(part.start) for part in parts)])),
            np.concatenate([none, *(part.node_id for part in parts)]),
            np.concatenate([np.empty((0, 2)), *(part.lonlat for part in parts)]),
        )


@dataclass(frozen=True, slots=True)
class Node:
    id: int
    tags: Tags
    lon: float
    lat: float


@dataclass(frozen=True)
class Relation:
    id: int
    tags: Tags
    # The kind ("n", "w" or "r"), the id and the role of each.
    members: tuple[tuple[str, int, str], ...]

    def ids(self, kind: str, *roles: str) -> list[int]:
        """The members of one kind, each once, and with one of the roles if any are given."""
        found = (id for of, id, role in self.members if of == kind and (not roles or role in roles))
        return list(dict.fromkeys(found))

    @property
    def way_ids(self) -> list[int]:
        """The ways that draw an outline or a route."""
        return self.ids("w", "outer", "inner", "", "forward", "backward")


@dataclass(frozen=True, eq=False)
class OsmData:
    """The wanted objects in and around a study area, each kind in the order of its ids."""

    ways: Ways  # with the members of the multipolygons, and every coastline of the file
    nodes: tuple[Node, ...] = ()
    multipolygons: tuple[Relation, ...] = ()
    # Turn restrictions, bus and rail routes, and streets with their houses.
    relations: tuple[Relation, ...] = ()
    # Where the roads of the whole source lie, without outliers; None if it has no roads.
    road_bounds: Bounds | None = None
    # The box around all that a file holds, inside the study area or not.
    extent: Bounds | None = None
    data_date: str | None = None
    # Whose data it is, where the file says that it is not OpenStreetMap's.
    credit: str | None = None


def usual_bounds(lonlat: Floats) -> Bounds | None:
    """The box around all but the outermost points, which stray long routes cannot stretch."""
    known = lonlat[~np.isnan(lonlat[:, 0])]
    if not len(known):
        return None
    west, south = np.quantile(known, 0.005, axis=0, method="lower")
    east, north = np.quantile(known, 0.995, axis=0, method="higher")
    return float(west), float(south), float(east), float(north)
