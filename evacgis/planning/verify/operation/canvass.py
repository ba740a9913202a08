"""Checks the addresses, the sectors and the street list against each other."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator, Mapping
from typing import Any

import numpy as np
import pandas as pd
import shapely

from evacgis.messages import say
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


def list_faults(lines: Iterable[tuple[Any, str, str]], layers: Mapping[str, Any]) -> Iterator[str]:
    """Reads the sector, street and numbers of each line as a team would, in any language."""
    listed = {(str(sector), _as_typed(street)): text for sector, street, text in lines}
    known: dict[str, dict[str, set[str]]] = {}
    for layer in (layers["addresses"], layers["nearby_addresses"].assign(sector="")):
        for street, sector, number in layer[["street", "sector", "number"]].to_numpy():
            known.setdefault(street, {}).setdefault(str(sector), set()).add(number)
    found: dict[str, str] = {}
    for street, numbers_in in known.items():
        # Addresses on no street stand under a made-up name.
        for sector in sorted(numbers_in.keys() - {""}) if re.search(r"[^\W_]", street) else ():
            items = listed.get((sector, _as_typed(street)), "").partition("; ")[0].split(", ")
            ranges, own = _ranges(items), numbers_in[sector]
            named = {*map(_bare, items), *map(str, ranges)}
            # A number such as 12-16 may stand in a range of its side of the street.
            unlisted = [
                number
                for number in own
                if _bare(number) not in named
                and not set(map(_bare, re.split("[-–]", number))) <= named
            ]
            others = set().union(*numbers_in.values()) - own
            taken_in = [number for number in others if _leading(number) in ranges]
            for key, numbers in (("fault.unlisted", unlisted), ("fault.range_too_wide", taken_in)):
                if numbers and key not in found:
                    found[key] = say(key, address=f"{street} {min(numbers)}", sector=sector)
    yield from found.values()


def _as_typed(text: str) -> str:
    """Without a spreadsheet's guard against formulas, and with plain spaces."""
    return " ".join(re.sub(r"[\x00-\x1f\x7f]", " ", text.replace("'", "")).split())


def _bare(number: str) -> str:
    return re.sub("^0+(?=.)| ", "", _as_typed(number).casefold().replace("–", "-"))


def _leading(number: str) -> int | None:
    digits = re.match("[0-9]{1,9}", _bare(number))
    return int(digits[0]) if digits else None


def _ranges(items: list[str]) -> set[int]:
    """A word after a range says that it is one side of the street."""
    values: set[int] = set()
    for item in items:
        if ends := re.fullmatch(r"([0-9]{1,9})–([0-9]{1,9})( \D+)?", item):
            low, high = int(ends[1]), int(ends[2])
            values.update(range(low, min(high, low + 100_000) + 1, 2 if ends[3] else 1))
    return values
