"""Checks the addresses, the sectors and the street list against each other."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator, Mapping
from typing import Any

import numpy as np
import pandas as pd
import shapely

from evacgis.city.addresses.spelling import number_key, number_order, spanned, street_key
from evacgis.messages import ENGLISH, say
from evacgis.planning.canvass.street_list import street_rows
from evacgis.planning.verify.tables import Tables, differs, mismatch, total_by

# About a metre, and ten for the zone, whose long edges bend when they are projected.
_SECTOR_DEGREES, _ZONE_DEGREES = 1e-5, 1e-4


def canvass(plan: Tables) -> Iterator[str]:
    sectors, addresses = plan.all["sectors"], plan.all["addresses"]
    doors = (addresses, plan.all["unaddressed"])
    if not sectors.size + addresses.size:
        return
    numbers = pd.Index(sectors.sector)
    yield from sectors.faults(numbers.duplicated(), "twice")
    twice = pd.MultiIndex.from_arrays([addresses.street, addresses.number]).duplicated()
    yield from addresses.faults(twice, "twice")
    rows = [numbers.get_indexer(table.sector) for table in doors]
    for table, row in zip(doors, rows, strict=True):
        yield from table.faults(row < 0, "no_sector", table.sector)
        if (row < 0).any():
            return
        shapely.prepare(sectors.geometry)
        astray = ~shapely.dwithin(sectors.geometry[row], table.geometry, _SECTOR_DEGREES)
        # A shed between the tracks has no ground of its own.
        astray &= table is addresses or table.kind != "outbuilding"
        yield from table.faults(astray, "off_sector", table.sector)
    row = np.concatenate(rows)
    found = {"addresses": total_by(rows[0], np.ones(addresses.size), sectors.size)}
    for column in ("buildings", "dwellings", "residents", "work_min"):
        values = np.concatenate([getattr(table, column) for table in doors])
        found[column] = total_by(row, values, sectors.size)
    for column, total in found.items():
        stated = getattr(sectors, column)
        yield from sectors.faults(
            differs(stated, total), "door_total", stated, total, column=column
        )
    order = pd.Series(np.concatenate([table.order for table in doors]))
    skips = total_by(row, order != order.groupby(row).rank(method="first"), sectors.size)
    yield from sectors.faults(skips > 0, "walking_order")
    yield from mismatch("people.residents", plan.origins.residents.sum(), found["residents"].sum())
    nearby = plan.all["nearby_addresses"]
    core = shapely.union_all(plan.zone.geometry).buffer(-_ZONE_DEGREES)
    shapely.prepare(core)
    yield from nearby.faults(shapely.intersects(core, nearby.geometry), "in_the_zone")
    lines = street_rows(plan.layers, ENGLISH)
    yield from list_faults(
        ((line.sector, line.street, line.numbers) for line in lines), plan.layers
    )


def list_faults(lines: Iterable[tuple[Any, str, str]], layers: Mapping[str, Any]) -> Iterator[str]:
    """Reads the sector, street and numbers of each line as a team would, in any language."""
    listed = {(str(sector), street_key(street)): text for sector, street, text in lines}
    inside, outside = layers["addresses"], layers["nearby_addresses"]
    known: dict[str, list[tuple[str, str]]] = {}
    for street, *address in (
        *zip(inside["street"], inside["sector"].astype(str), inside["number"], strict=True),
        *zip(outside["street"], [""] * len(outside), outside["number"], strict=True),
    ):
        known.setdefault(street_key(street), []).append((address[0], address[1]))
    missing, wrong = [], []
    for street, addresses in known.items():
        # Addresses on no street stand under a made-up name.
        for sector in {sector for sector, _ in addresses if sector and street}:
            text = listed.get((sector, street), "")
            own = {number for at, number in addresses if at == sector}
            ranges = _ranges(text)
            named = ranges | {
                int(item) for item in re.split("[,;] ", text) if item.isdecimal() and len(item) < 10
            }
            for number in own:
                value, suffix = number_order(number)
                as_text = suffix and number_key(number) in re.sub(
                    r"\s", "", text.casefold().replace("–", "-")
                )
                if not (as_text or set(spanned(number) if suffix else [value]) & named):
                    missing.append((sector, street, number))
            others = {number for at, number in addresses if at != sector} - own
            wrong += [(sector, street, n) for n in others if number_order(n)[0] in ranges]
    names = {street_key(street): street for street in inside["street"].unique()}
    for key, found in (("fault.unlisted", missing), ("fault.range_too_wide", wrong)):
        for sector, street, number in sorted(found)[:1]:
            yield say(key, address=f"{names[street]} {number}", sector=sector)


def _ranges(text: str) -> set[float]:
    """A word after a range says that it is one side of the street."""
    values: set[float] = set()
    for item in text.partition("; ")[0].split(", "):
        if ends := re.fullmatch(r"([0-9]{1,9})–([0-9]{1,9})( \D+)?", item):
            low, high = int(ends[1]), int(ends[2])
            values.update(range(low, min(high, low + 100_000) + 1, 2 if ends[3] else 1))
    return values
