"""The roads of one evacuation, as arrays."""

from __future__ import annotations

from dataclasses import dataclass
from enum import IntEnum
from functools import cached_property

import numpy as np

from evacgis.arrays import Floats, Ints, Mask
from evacgis.city.roads.model import Roads
from evacgis.notes import Note

_USUAL_LANE_VPH = 1650


def lanes_of(link_vph: Floats) -> Floats:
    """The whole lanes that a capacity stands for, also one that a what-if has set."""
    return np.maximum(np.rint(link_vph / _USUAL_LANE_VPH), 1)


class Rule(IntEnum):
    """How cars pass the end of a road."""

    PRIORITY = 0
    GIVE_WAY = 1
    ROUNDABOUT = 2
    SIGNAL = 3
    PROTECTED = 4  # inside a crossing with signals
    OFFICER = 5


@dataclass(frozen=True, eq=False)
class Junctions:
    """The stop line at the end of each arc."""

    rule: Ints
    share: Floats  # of the road's capacity that passes it while nobody is in the way
    delay_s: Floats


@dataclass(frozen=True, eq=False)
class Network:
    """The city's roads as they stand for one zone, with the what-ifs applied."""

    roads: Roads
    capacity_vph: Floats  # per arc, its junction included; a closed arc keeps its usual figure
    closed: Mask  # per arc
    node_in_zone: Mask
    arc_in_zone: Mask  # any part of it lies in the zone
    notes: tuple[Note, ...] = ()
    junctions: Junctions | None = None  # None where they are ignored

    @cached_property
    def link_vph(self) -> Floats:
        """The capacity of each arc between its junctions."""
        return self.capacity_vph / (self.junctions.share if self.junctions else 1)

    @cached_property
    def time_s(self) -> Floats:
        """The drive along each arc, and the mean wait at a red light."""
        return self.roads.time_s + (self.junctions.delay_s if self.junctions else 0)

    @property
    def enters_zone(self) -> Mask:
        """Arcs that lead from outside into or through the zone."""
        return self.arc_in_zone & ~self.node_in_zone[self.roads.tail]
