"""The street list, from a plan's layers alone, so that a saved plan gives it in any language."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
import pandas as pd

from evacgis.city.addresses.spelling import plain, street_key
from evacgis.messages import Wording
from evacgis.planning.canvass.house_numbers import write_numbers
from evacgis.planning.results.rounding import round_table

if TYPE_CHECKING:
    import geopandas as gpd


class StreetRow(NamedTuple):
    sector: int | None
    street: str
    numbers: str  # and the stretch, where the numbers do not say enough
    buildings: int
    residents: int
    unaddressed: int  # the buildings among them that have no address, sheds aside


def doors_of(layers: Mapping[str, gpd.GeoDataFrame]) -> gpd.GeoDataFrame:
    """Addresses and all other doors in walking order, with `whole` residents that add up."""
    addresses = layers["addresses"].assign(kind="address", near="")
    doors = pd.concat([addresses, layers["unaddressed"].assign(number="")], ignore_index=True)
    doors = doors.sort_values(["sector", "order"], ignore_index=True)
    group = doors.groupby(["sector", "street"]).ngroup().to_numpy()
    lines = doors.groupby(["sector", "street"], as_index=False)["residents"].sum()
    sector, street = (pd.factorize(lines[column])[0] for column in ("sector", "street"))
    whole = (
        round_table(lines["residents"].to_numpy(), sector, street) if len(lines) else np.zeros(0)
    )
    # Within a line of the list, the running total is rounded.
    running = doors["residents"].groupby(group).cumsum()
    share = running / running.groupby(group).transform("last").clip(lower=1e-12)
    running = np.rint(share * whole[group])
    return doors.assign(whole=(running - running.groupby(group).shift(fill_value=0)).astype(int))


def street_rows(
    layers: Mapping[str, gpd.GeoDataFrame], words: Wording, *, by_sector: bool = True
) -> list[StreetRow]:
    """A row for each street in each sector, or for each street of the whole zone."""
    doors = doors_of(layers)
    known: dict[str, set[str]] = {}
    for layer in (layers["addresses"], layers["nearby_addresses"]):
        for street, number in zip(layer["street"], layer["number"], strict=True):
            known.setdefault(street_key(street), set()).add(number)
    column = {name: doors[name].to_numpy() for name in doors.columns}
    rows = []
    groups = doors.groupby([doors["sector"] * by_sector, doors["street"].map(street_key)]).indices
    for (sector, key), at in groups.items():
        kinds = column["kind"][at]
        numbers = set(column["number"][at]) - {""}
        texts = [write_numbers(numbers, known.get(key, set()) - numbers, words)]
        unaddressed = int((kinds == "building").sum())
        if "stretch" in kinds or unaddressed > len(numbers):
            ends = at[np.isin(kinds, ("building", "stretch"))]
            first, last = ends[np.argsort(column["along_m"][ends])[[0, -1]]]
            where = _stretch(column["from_street"][first], column["to_street"][last], words)
            texts.append(where if "stretch" in kinds else words("canvass.unnumbered", where=where))
        elif not numbers:
            texts.append(words("canvass.as_mapped"))
        name = column["street"][at[np.argmax(kinds == "address")]] or words("canvass.unnamed")
        buildings, people = (int(column[counted][at].sum()) for counted in ("buildings", "whole"))
        rows.append(
            StreetRow(
                int(sector) or None,
                name,
                "; ".join(filter(None, texts)),
                buildings,
                people,
                unaddressed,
            )
        )
    return sorted(rows, key=lambda row: (row.sector or 0, plain(row.street)))


def _stretch(start: str, end: str, words: Wording) -> str:
    if not start or not end or start == end:
        return words("canvass.as_mapped")
    return words("canvass.stretch", start=words.name(start), end=words.name(end))
