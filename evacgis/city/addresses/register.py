"""Puts a town's own register of addresses on the map."""

from __future__ import annotations

import re
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd
import shapely

from evacgis.city.addresses.from_map import building_at
from evacgis.city.addresses.spelling import (
    number_key,
    number_order,
    spanned,
    split_address,
    street_key,
)
from evacgis.city.mapped import Mapped
from evacgis.city.projection import project, unproject
from evacgis.errors import InputError
from evacgis.messages import list_names, say
from evacgis.notes import Note, note

if TYPE_CHECKING:
    from evacgis.sources.tables.site_lists import SiteList


def place_register(
    register: SiteList,
    mapped: Mapped,
    known: pd.DataFrame,
    named: pd.DataFrame,
    footprints: shapely.STRtree,
) -> tuple[pd.DataFrame, list[Note]]:
    """The register's rows in the columns of the map's `known` addresses, and what was amiss."""
    rows, file = register.table.copy(), register.provenance.name
    for column, values in zip(
        ("street", "number"),
        zip(*map(_parts, rows["street"], rows["number"], rows["address"]), strict=True),
        strict=True,
    ):
        rows[column] = pd.Series(values, dtype=object)
    xy_m = project(mapped.crs, rows[["lon", "lat"]].to_numpy(dtype=float))
    guessed = np.zeros(len(rows), dtype=bool)
    lacking = np.flatnonzero(rows["lon"].isna())
    if len(lacking):
        finder = _Finder(known, named[named["kind"] == "street"])
        asked = zip(rows["street"][lacking], rows["number"][lacking], strict=True)
        for row, (street, number) in zip(lacking, asked, strict=True):
            xy_m[row], guessed[row] = finder.position(street, number)
    placed = ~np.isnan(xy_m[:, 0])
    if not shapely.intersects_xy(mapped.area, unproject(mapped.crs, xy_m[placed])).any():
        raise InputError(say("error.register_elsewhere", first=rows["address"][0]), file=file)
    notes = [
        note(
            "warning",
            f"register_unplaced.{key}",
            file=file,
            rows=which.sum(),
            people=rows["residents"][which].sum(),
            names=list_names(rows[column][which], most=10),
        )
        for key, which, column in (("street", ~placed, "street"), ("number", guessed, "address"))
        if which.any()
    ]
    if rows["residents"].notna().any() and (blank := rows["residents"].isna()).any():
        names = list_names(rows["address"][blank])
        notes.append(note("warning", "register_blank", file=file, rows=blank.sum(), names=names))
    rows = rows.assign(x_m=xy_m[:, 0], y_m=xy_m[:, 1], guessed=guessed, locality="")[placed]
    rows["building"] = np.where(guessed[placed], -1, building_at(footprints, xy_m[placed]))
    return rows[[*known.columns, "residents", "dwellings"]], notes


def _parts(street: str, number: str, address: str) -> tuple[str, str]:
    """A row is one address, even with several numbers or none, since it has one head count."""
    street, number = (street, number) if number else split_address(address)
    return street, re.sub(" ?[;,] ?", "+", number) or "?"


class _Finder:
    """Matches by spelling alone: a near miss would move a whole street's people elsewhere."""

    def __init__(self, known: pd.DataFrame, streets: pd.DataFrame) -> None:
        self._streets = {
            street_key(name): (x, y) for name, x, y in streets[["name", "x_m", "y_m"]].to_numpy()
        }
        self._numbers: dict[str, dict[str, tuple[float, float]]] = {}
        for street, number, x, y in known[["street", "number", "x_m", "y_m"]].to_numpy():
            for key in (number_key(number), *map(str, spanned(number))):
                self._numbers.setdefault(street_key(street), {}).setdefault(key, (x, y))

    def position(self, street: str, number: str) -> tuple[tuple[float, float], bool]:
        """Where an address is, and whether that is only the place of its neighbour."""
        numbers = self._numbers.get(street_key(street), {})
        if number_key(number) in numbers:
            return numbers[number_key(number)], False
        wanted = min(number_order(number)[0], 1e9)
        gaps = {key: abs(min(number_order(key)[0], 1e9) - wanted) for key in numbers}
        # The other side of the street is the second choice.
        if nearest := min(gaps, key=lambda key: gaps[key] + 10 * (gaps[key] % 2), default=None):
            return numbers[nearest], True
        middle = self._streets.get(street_key(street))
        return middle or (np.nan, np.nan), middle is not None
