"""The road network as arrays."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
import shapely

from evacgis import graphs
from evacgis.arrays import Floats, Ints, Mask, Texts, offsets_of, ranges

# In falling order of rank. A link belongs to its class.
ROAD_CLASSES = (
    "motorway",
    "trunk",
    "primary",
    "secondary",
    "tertiary",
    "unclassified",
    "residential",
    "living_street",
)
MOTORWAY, TRUNK, PRIMARY, SECONDARY, TERTIARY, UNCLASSIFIED, RESIDENTIAL, LIVING_STREET = range(8)
# What governs the end of an arc. A foot signal stands away from any junction.
UNCONTROLLED, SIGNAL, FOOT_SIGNAL, STOP, GIVE_WAY, ROUNDABOUT_ENTRY = range(6)
_SLIP_SHARE = 0.005


class TurnBan(NamedTuple):
    """No vehicle may drive these arcs one directly after the other."""

    arcs: tuple[int, ...]
    osm_id: int  # of the restriction, or of the way whose arrows or shape imply the ban
    kind: str  # of the restriction, such as "no_left_turn" or "only_straight_on"
    implied: bool = False

    @property
    def rule(self) -> tuple[int, int]:
        """The same for all bans of one restriction or approach. An id alone may be either's."""
        return self.osm_id, self.arcs[0] if self.implied else -1


@dataclass(frozen=True, eq=False)
class Roads:
    """Junctions, and one arc for each permitted direction of each piece of road between them.

    An arc never spans two OSM ways, so it has one class, one lane count and one name, and no
    bottleneck can hide inside it. There are no loops; there may be parallel arcs.
    """

    # Per junction.
    node_id: Ints
    x_m: Floats
    y_m: Floats
    lon: Floats
    lat: Floats
    # Per arc. `tail` and `head` are positions in the arrays above.
    tail: Ints
    head: Ints
    reverse: Ints  # the opposite direction of the same piece, or -1
    way_id: Ints
    name: Texts  # the name, else the road number, else ""
    highway: Texts
    road_class: Ints  # position in ROAD_CLASSES
    lanes: Floats  # in this direction; NaN where the map does not say
    length_m: Floats
    time_s: Floats
    residential: Mask  # people may live along it: never a motorway, ramp, tunnel or bridge
    # Arc a runs through the points shape_start[a] to shape_start[a + 1] - 1, from tail to head.
    shape_start: Ints
    shape_lonlat: Floats
    shape_xy_m: Floats
    ref: Texts  # per arc, road numbers such as "B 37;B 270"
    last_resort: Mask  # per arc: not public, but some street's only way out
    hazard: Texts  # per arc: "ford", "ice_road" or ""
    roundabout: Mask  # per arc: it is part of the ring
    control: Ints  # per arc; UNCONTROLLED inside a crossing
    crossing: Ints  # per junction: the first junction of the crossing to which it belongs
    turn_bans: tuple[TurnBan, ...] = ()
    skipped_bans: int = 0  # restrictions of the map that are broken

    @property
    def node_count(self) -> int:
        return len(self.node_id)

    @property
    def arc_count(self) -> int:
        return len(self.tail)

    @property
    def once(self) -> Mask:
        """One arc of each road, so that a two-way road does not count twice."""
        return self.reverse < np.arange(self.arc_count)

    @cached_property
    def degree(self) -> Ints:
        """How many roads meet at each junction."""
        ends = np.concatenate([self.tail[self.once], self.head[self.once]])
        return np.bincount(ends, minlength=self.node_count)

    @cached_property
    def headings(self) -> tuple[Floats, Floats]:
        """Unit vectors of the direction in which each arc sets out, and in which it arrives."""
        first, last = self.shape_start[:-1], self.shape_start[1:] - 1
        steps = self.shape_xy_m[[first + 1, last]] - self.shape_xy_m[[first, last - 1]]
        leaving, arriving = steps / np.maximum(np.linalg.norm(steps, axis=2, keepdims=True), 1e-9)
        return leaving, arriving

    @cached_property
    def drives_on_left(self) -> bool:
        """Whether the roundabouts run clockwise. Without any, traffic keeps to the right."""
        if not self.roundabout.any():
            return False
        leaving, arriving = (heading[self.roundabout] for heading in self.headings)
        onward = np.zeros((self.node_count, 2))
        onward[self.tail[self.roundabout]] = leaving
        before = np.concatenate([leaving, arriving])
        after = np.concatenate([arriving, onward[self.head[self.roundabout]]])
        return bool((before[:, 0] * after[:, 1] - before[:, 1] * after[:, 0]).sum() < 0)

    @cached_property
    def slip_m(self) -> float:
        """Up to this length, a cut-off piece may be a slip in the map, not part of the town."""
        return float(_SLIP_SHARE * self.length_m[self.once].sum())

    @cached_property
    def lines(self) -> Texts:
        """A LineString for each arc, in longitude and latitude."""
        kind = shapely.GeometryType.LINESTRING
        return np.asarray(shapely.from_ragged_array(kind, self.shape_lonlat, (self.shape_start,)))

    @cached_property
    def boxes_m(self) -> Floats:
        """Rows of the least x, least y, greatest x and greatest y, with a column for each arc."""
        starts = self.shape_start[:-1]
        low = np.minimum.reduceat(self.shape_xy_m, starts)
        high = np.maximum.reduceat(self.shape_xy_m, starts)
        return np.ascontiguousarray(np.hstack([low, high]).T)

    @cached_property
    def part(self) -> Ints:
        """For each junction, the number of the set of roads that hang together with it."""
        return graphs.components(self.node_count, self.tail, self.head, "weak")

    @cached_property
    def behind_link(self) -> Mask:
        """The junctions that only a road of last resort joins to the rest of their part."""
        public = ~self.last_resort
        quarter = graphs.components(self.node_count, self.tail[public], self.head[public], "weak")
        # Ties are broken, so that of two equal quarters one is behind the link.
        rank = np.bincount(quarter)[quarter] * self.node_count + quarter
        top = np.zeros(self.node_count, dtype=np.int64)
        np.maximum.at(top, self.part, rank)
        behind: Mask = rank < top[self.part]
        return behind

    @cached_property
    def arcs_by_name(self) -> dict[str, Ints]:
        """The arcs that bear each name and each road number."""
        found: dict[str, list[int]] = {}
        for arc, (name, ref) in enumerate(zip(self.name, self.ref, strict=True)):
            for known in {name, *(number.strip() for number in ref.split(";"))} - {""}:
                found.setdefault(known, []).append(arc)
        return {name: np.array(arcs, dtype=np.int64) for name, arcs in found.items()}

    @cached_property
    def _arcs_by_tail(self) -> tuple[Ints, Ints]:
        counts = np.bincount(self.tail, minlength=self.node_count)
        return np.argsort(self.tail, kind="stable"), offsets_of(counts)

    def arcs_after(self, arc: int) -> list[int]:
        """Those that set out from its head, the way back included."""
        (arcs, first), head = self._arcs_by_tail, self.head[arc]
        return list(arcs[first[head] : first[head + 1]].tolist())

    def arcs_near(self, geometry_m: shapely.Geometry) -> Ints:
        """The arcs whose box meets the box around a geometry."""
        west, south, east, north = geometry_m.bounds
        low_x, low_y, high_x, high_y = self.boxes_m
        near = (high_x >= west) & (low_x <= east) & (high_y >= south) & (low_y <= north)
        return np.flatnonzero(near)

    def lines_m(self, arcs: Ints) -> Texts:
        """A LineString in metres for each of these arcs."""
        counts = self.shape_start[arcs + 1] - self.shape_start[arcs]
        points = self.shape_xy_m[ranges(self.shape_start[arcs], counts)]
        kind = shapely.GeometryType.LINESTRING
        return np.asarray(shapely.from_ragged_array(kind, points, (offsets_of(counts),)))
