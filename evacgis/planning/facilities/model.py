"""The facilities in one zone, and just outside it."""

from __future__ import annotations

from dataclasses import dataclass

from evacgis.arrays import Floats, Ints, Mask, Texts
from evacgis.notes import Note
from evacgis.sources.provenance import Provenance


@dataclass(frozen=True, eq=False)
class Facilities:
    """Those inside first, and among them those that take longest to clear."""

    name: Texts  # "" where the map has none
    kind: Texts  # one of `FACILITY_KINDS`
    address: Texts
    lon: Floats
    lat: Floats
    node: Ints  # position in Roads
    inside: Mask
    people: Floats  # NaN where the number is needed; all others are to be moved
    lying: Floats  # of `people`; NaN where not given
    # Of `people`, those who live there and so are among the zone's residents already.
    among_residents: Floats
    # The same people, for each row of Homes.
    from_homes: Floats
    notes: tuple[Note, ...] = ()
    inputs: tuple[Provenance, ...] = ()
