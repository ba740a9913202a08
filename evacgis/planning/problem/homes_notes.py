"""What a planner must know about a zone's head count."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

import numpy as np

from evacgis.arrays import Floats, Ints
from evacgis.city.residents.build import Residents
from evacgis.notes import Level, Note, note

# The map's own estimate is rough, so only a count this many times off it is doubted.
_TOO_MANY, _TOO_FEW = 10.0, 15.0
_FAR_M = 300.0


def about_the_count(
    residents: Residents, zone_m: Any, zone_access: Ints, counted: float, head_count: float | None
) -> Iterator[Note]:
    """`zone_access` are the zone's access points, and `counted` its people before rescaling."""
    if residents.provenance is not None:
        file = residents.provenance.name
        likely = float(residents.likely_people[zone_access].sum())
        if gap := _gap(residents, zone_m, zone_access, file):
            yield gap
        elif head_count is None and not (
            likely / _TOO_FEW - 20 <= counted <= _TOO_MANY * (likely + 200)
        ):
            key = "population_implausible.count"
            yield note("warning", key, file=file, counted=counted, likely=float(f"{likely:.2g}"))
        if head_count is None and residents.coarse_m2:
            # In a zone of few cells, most people live in one that its edge cuts.
            level: Level = "estimate" if zone_m.area < 10 * residents.coarse_m2 else "info"
            yield note(level, "population_coarse", file=file, km2=residents.coarse_m2 / 1e6)
    if head_count is None:
        if residents.estimated:
            yield note("estimate", "population_estimated.count")
    elif residents.estimated or not counted:
        yield note("estimate", "population_estimated.homes", given=head_count)
    else:
        level = "info" if 2 / 3 < head_count / counted < 1.5 else "warning"
        yield note(level, "population_rescaled", counted=counted, given=head_count)


def _gap(residents: Residents, zone_m: Any, zone_access: Ints, file: str) -> Note | None:
    if not residents.window.contains(zone_m):
        return note("warning", "population_partial.beyond_roads")
    likely = residents.likely_people[zone_access]
    beyond = residents.beyond_data[zone_access]
    missed = beyond | residents.in_gap[zone_access]
    if likely[beyond].sum() <= 0.02 * likely.sum() and likely[missed].sum() <= 0.2 * likely.sum():
        return None
    percent = 100 * likely[missed].sum() / likely.sum()
    return note("warning", "population_partial.gaps", file=file, percent=percent)


def about_distances(away_m: Floats, people: Floats, limit_m: float) -> Iterator[Note]:
    """`away_m` is each group's distance from its street, infinite beyond `limit_m`."""
    if unplaced := round(people[np.isinf(away_m)].sum()):
        yield note("warning", "population_unplaced", people=unplaced, m=limit_m)
    if far := round(people[np.isfinite(away_m) & (away_m > _FAR_M)].sum()):
        level: Level = "warning" if far > 0.02 * people.sum() else "info"
        yield note(level, "population_far_from_road", people=far, m=_FAR_M)
