"""The roads of one evacuation, as arrays."""

from __future__ import annotations

from dataclasses import dataclass

from evacgis.arrays import Floats, Mask
from evacgis.city.roads.model import Roads
from evacgis.notes import Note


@dataclass(frozen=True, eq=False)
class Network:
    """The city's roads as they stand for one zone, with the what-ifs applied."""

    roads: Roads
    capacity_vph: Floats  # per arc; a closed arc keeps its usual figure
    closed: Mask  # per arc
    node_in_zone: Mask
    arc_in_zone: Mask  # any part of it lies in the zone
    notes: tuple[Note, ...] = ()

    @property
    def enters_zone(self) -> Mask:
        """Arcs that lead from outside into or through the zone."""
        return self.arc_in_zone & ~self.node_in_zone[self.roads.tail]
