"""The shelters and the exits that serve one zone."""

from __future__ import annotations

from dataclasses import dataclass

from evacgis.arrays import Floats, Ints, Mask, Texts
from evacgis.notes import Note


@dataclass(frozen=True, eq=False)
class Shelters:
    """The candidates for one zone."""

    node: Ints  # position in Roads, always a real junction; several may share one
    name: Texts
    kind: Texts  # "hall", "school" or "listed"
    capacity: Floats  # whole people
    estimated: Mask
    capacity_reason: Texts
    cost: Floats
    # "" where available, else "in_zone", "shut" or "no_road".
    unavailable_reason: Texts
    forced_open: Mask
    lon: Floats
    lat: Floats
    notes: tuple[Note, ...] = ()

    @property
    def available(self) -> Mask:
        mask: Mask = self.unavailable_reason == ""
        return mask


@dataclass(frozen=True, eq=False)
class Exits:
    """The places at which someone has left the area, as far as they serve this zone."""

    node: Ints
    name: Texts
    kind: Texts  # "motorway_entry", "main_road", "far_from_zone" or "listed"
    lon: Floats
    lat: Floats
    notes: tuple[Note, ...] = ()
