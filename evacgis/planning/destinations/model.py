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
    kind: Texts  # as in ShelterSites, or "named"
    address: Texts
    capacity: Floats  # the whole people that may be planned: `full_capacity` times `max_fill`
    full_capacity: Floats
    estimated: Mask
    capacity_reason: Texts
    cost: Floats
    # "" where available, else "in_zone", "indoors", "near_zone", "shut", "no_road" or "duplicate".
    unavailable_reason: Texts
    forced_open: Mask
    distance_m: Floats  # straight from the zone's centre
    edge_m: Floats  # from its outline to the zone's edge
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
    kind: Texts  # "motorway_entry", "main_road", "far_from_zone", "safe_point" or "listed"
    lon: Floats
    lat: Floats
    notes: tuple[Note, ...] = ()
