"""What a planner must know about a zone's head count."""

from __future__ import annotations

import datetime
import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from evacgis.arrays import Floats, Ints, Mask
from evacgis.city.residents.build import Residents
from evacgis.city.residents.spread import FINE_AREA_M2
from evacgis.messages import say
from evacgis.notes import Level, Note, note

# The map's own estimate is rough, so only a count this many times off it is doubted.
_TOO_MANY, _TOO_FEW = 10.0, 15.0
_FAR_M = 300.0
# How far the truth may lie below and above the count, for each ratio of a cell's side to the
# zone's. Nine in ten circles in Kaiserslautern kept within these (docs/head-counts.md).
_BY_CELL = (0.15, 0.5)
# The same for each year of the data's age. Our assumption: quarters fill faster than they empty.
_BY_YEAR = (0.01, 0.02)


def about_the_data(
    residents: Residents,
    zone_m: Any,
    zone_access: Ints,
    counted: float,
    head_count: float | None,
    *,
    with_range: bool,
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
        if head_count is None and with_range and counted:
            yield _how_far_to_trust(residents, counted, zone_m.area, file)
        elif head_count is None and residents.cell_m2 > FINE_AREA_M2:
            # In a zone of few cells, most people live in one that its edge cuts.
            level: Level = "estimate" if zone_m.area < 10 * residents.cell_m2 else "info"
            yield note(level, "population_coarse", file=file, km2=residents.cell_m2 / 1e6)


def about_the_count(counted: float, head_count: float | None, *, estimated: bool) -> Iterator[Note]:
    if head_count is None:
        if estimated:
            yield note("estimate", "population_estimated.count")
    elif estimated or not counted:
        yield note("estimate", "population_estimated.homes", given=head_count)
    else:
        level: Level = "info" if 2 / 3 < head_count / counted < 1.5 else "warning"
        yield note(level, "population_rescaled", counted=counted, given=head_count)


def count_range(
    counted: float, cell_m2: float, zone_m2: float, years: float
) -> tuple[float, float]:
    """The least and the most residents that a count from a grid should make one expect."""
    below, above = (
        (1 + by_cell * math.sqrt(cell_m2 / zone_m2)) * (1 + by_year * years)
        for by_cell, by_year in zip(_BY_CELL, _BY_YEAR, strict=True)
    )
    return counted / below, counted * above


def _how_far_to_trust(residents: Residents, counted: float, zone_m2: float, file: str) -> Note:
    years = max(datetime.date.today().year - residents.year, 0) if residents.year else 0
    low, high = count_range(counted, residents.cell_m2, zone_m2, years)
    # Two digits, rounded outward.
    step = 10 ** max(math.floor(math.log10(counted)) - 1, 0)
    side_m = float(f"{math.sqrt(residents.cell_m2):.2g}")
    return note(
        "estimate",
        "population_range." + ("dated" if residents.year else "undated"),
        file=file,
        counted=counted,
        low=step * math.floor(low / step),
        high=step * math.ceil(high / step),
        year=residents.year or 0,
        units=say("note.population_range." + ("cells" if side_m else "points"), m=side_m),
    )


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


def about_distances(
    away_m: Floats, across_water: Mask, people: Floats, limit_m: float
) -> Iterator[Note]:
    """`away_m` is each group's distance from its street, infinite beyond `limit_m`."""
    if unplaced := round(people[np.isinf(away_m)].sum()):
        yield note("warning", "population_unplaced", people=unplaced, m=limit_m)
    if across := round(people[across_water].sum()):
        yield note("warning", "population_across_water", people=across, m=limit_m)
    if far := round(people[np.isfinite(away_m) & (away_m > _FAR_M)].sum()):
        level: Level = "warning" if far > 0.02 * people.sum() else "info"
        yield note(level, "population_far_from_road", people=far, m=_FAR_M)
