"""The residents of a zone by the town's register, which is better than any grid."""

from __future__ import annotations

from typing import Any

import numpy as np

from evacgis.arrays import Floats, Ints
from evacgis.city.model import City
from evacgis.city.residents.access_points import point_tree
from evacgis.notes import Note, note

# A street this far from every address of the register is not covered by it.
_COVERED_M = 100.0
# With more of the zone's likely homes uncovered than the first share, the plan warns. With more
# than the second, the register is about another part of town, and is not used.
_GAP_SHARE, _MOST_GAP_SHARE = 0.05, 0.5


def by_register(
    city: City, zone_m: Any, zone_access: Ints
) -> tuple[tuple[Floats, Floats] | None, tuple[Note, ...]]:
    """Points and the people at each, or None if there is no register that covers the zone."""
    addresses, residents = city.addresses, city.residents
    if addresses.provenance is None or not addresses.has_residents:
        return None, ()
    file, table = addresses.provenance.name, addresses.table
    known_m = table.loc[table["residents"].notna(), ["x_m", "y_m"]].to_numpy(dtype=float)
    away_m, _ = point_tree(known_m).query(
        residents.access.xy_m[zone_access], distance_upper_bound=_COVERED_M
    )
    likely = residents.likely_people[zone_access]
    gap = likely[np.isinf(away_m)].sum() / likely.sum() if likely.any() else 1.0
    if gap > _MOST_GAP_SHARE:
        return None, (note("warning", "population_register.unused", file=file, percent=100 * gap),)
    rows = addresses.residents_in(zone_m)
    notes = [note("info", "population_register.used", file=file)]
    if gap > _GAP_SHARE:
        notes.append(note("warning", "population_partial.gaps", file=file, percent=100 * gap))
    return (
        rows[["x_m", "y_m"]].to_numpy(dtype=float),
        rows["residents"].to_numpy(dtype=float),
    ), tuple(notes)
