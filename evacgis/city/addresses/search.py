"""Finds an address, a street or a named building in the loaded map, however it is spelt."""

from __future__ import annotations

import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

from evacgis import progress
from evacgis.city.addresses.model import Addresses
from evacgis.city.addresses.spelling import (
    NUMBER,
    number_key,
    number_order,
    plain,
    spanned,
    street_key,
)
from evacgis.city.projection import unproject
from evacgis.errors import InputError
from evacgis.messages import list_names, say
from evacgis.notes import note

if TYPE_CHECKING:
    from evacgis.sources.tables.site_lists import SiteList

# Likeness runs from 0 to 100. A name this alike is offered; lower offers more noise.
_OFFERED = 65
# One this alike, and this far ahead of the next, is taken unasked: one slip in about six letters.
_TAKEN, _LEAD = 85, 6
# A name that only begins with the text or holds it is offered early, but is never taken.
_BEGINS, _HOLDS = 84, 82
# What a match loses for passing over words, over a house number, or over another town's name.
_WORDS_IGNORED, _NUMBER_IGNORED, _OTHER_TOWN = 8, 25, 20
_LONGEST_QUERY = 200


@dataclass(frozen=True)
class Match:
    name: str
    kind: str  # "address", "street", "place" or "building"
    lat: float
    lon: float
    building: int  # position in `City.buildings`, or -1
    likeness: float
    locality: str = ""

    @property
    def exact(self) -> bool:
        """Whether it is a house, spelt as asked. Tell the user of any other that is taken."""
        return self.likeness == 100 and self.kind in ("address", "building")


class Index:
    """The names of a city by their keys, built on the first search."""

    def __init__(self, addresses: Addresses) -> None:
        table, named = addresses.table.drop_duplicates("address"), addresses.named
        lon, lat = unproject(addresses.crs, named[["x_m", "y_m"]].to_numpy()).T
        self.places: dict[str, list[Match]] = {}
        for name, kind, north, east, building in zip(
            named["name"], named["kind"], lat.tolist(), lon.tolist(), named["building"], strict=True
        ):
            self.places.setdefault(street_key(name), []).append(
                Match(name, kind, north, east, building, 0)
            )
        self.houses = dict(iter(table.groupby(table["street"].map(street_key))))
        # Footways and hamlets are known only from their addresses.
        for key in self.houses.keys() - {""}:
            if all(match.kind == "building" for match in self.places.get(key, ())):
                row = self.houses[key].iloc[len(self.houses[key]) // 2]
                middle = Match(row["street"], "street", float(row["lat"]), float(row["lon"]), -1, 0)
                self.places.setdefault(key, []).append(middle)
        self.keys = sorted(self.places.keys() - {""})
        self.spelt = [plain(self.places[key][0].name).replace(" ", "") for key in self.keys]
        towns = [*table["locality"].unique(), *named["name"][named["kind"] == "place"]]
        self.localities = set(plain(" ".join(towns)).split())

    def alike(self, words: str) -> dict[str, float]:
        from rapidfuzz import fuzz, process

        typed = plain(words).replace(" ", "")
        found: dict[str, float] = {
            key: (_BEGINS if spelt.startswith(typed) else _HOLDS) - len(spelt) / 100
            for key, spelt in zip(self.keys, self.spelt, strict=True)
            if len(typed) > 1 and typed in spelt
        }
        for query, names in ((street_key(words), self.keys), (typed, self.spelt)):
            hits = process.extract(query, names, scorer=fuzz.ratio, score_cutoff=_OFFERED, limit=10)
            for _, likeness, at in hits:
                # Spelt out, "straße" makes all streets alike: that only serves for a slip in it.
                if names is self.keys or (likeness > 90 and self.keys[at] not in found):
                    found[self.keys[at]] = max(likeness, found.get(self.keys[at], 0))
        return dict(sorted(found.items(), key=lambda item: -item[1])[:12])


def search(addresses: Addresses, text: str, most: int = 8) -> list[Match]:
    """The best matches first. The text may be half typed."""
    index, text = addresses.index, text[:_LONGEST_QUERY]
    best: dict[tuple[str, float, float], Match] = {}
    for words, number, before, after in _readings(text, index):
        for key, likeness in index.alike(words).items():
            for match in _matches(index, key, number, likeness):
                loss = _loss_for_rest(index, match.locality, before, after)
                match = replace(match, likeness=match.likeness - loss)
                same = best.setdefault((match.name, match.lat, match.lon), match)
                best[match.name, match.lat, match.lon] = max(same, match, key=lambda m: m.likeness)
    order = ("address", "street", "place", "building")
    return sorted(best.values(), key=lambda m: (-m.likeness, order.index(m.kind)))[:most]


def _loss_for_rest(index: Index, locality: str, before: str, after: str) -> float:
    """Words before an address mostly name the building, and those after it the town."""
    rest, own = set(plain(f"{before} {after}").split()), set(plain(locality).split())
    unknown = {word for word in rest - index.localities if not word.isdigit()}
    if own and not rest & index.localities and plain(after):
        return _OTHER_TOWN
    loss = _WORDS_IGNORED * bool(unknown)
    for is_code in (True, False):
        said, known = (
            {w for w in words if w.isdigit() == is_code} for words in (rest & index.localities, own)
        )
        loss += _LEAD * bool(known and said - known)
    return loss


def _readings(text: str, index: Index) -> Iterator[tuple[str, str, str, str]]:
    """Ways to split a text into a name, a house number, and the words before and after them."""
    parts = [part.strip() for part in re.split(r"[,;]|\s(?=\d{5}\s+\D)", text) if part.strip()][:5]
    # "12, rue Haute" and "Via Roma, 12"
    for at in range(len(parts) - 1, -1, -1):
        if len(parts) > 1 and re.fullmatch(NUMBER, parts[at], re.I) and len(parts[at]) != 5:
            pair = slice(max(at - 1, 0), max(at, 1) + 1)
            parts[pair] = [" ".join(parts[pair])]
    for at, part in enumerate(parts):
        head, tail = " ".join(parts[:at]), " ".join(parts[at + 1 :])
        words = plain(part).split()
        if len(parts) > 1 and all(w in index.localities or w.isdigit() for w in words):
            continue
        numbers = list(re.finditer(rf"(?<![\d/-]){NUMBER}", part, re.IGNORECASE))[:3]
        if not numbers or street_key(part) in index.places:
            yield part, "", head, tail
        if not numbers and len(words) > 1 and words[-1] in index.localities:
            yield " ".join(words[:-1]), "", head, f"{words[-1]} {tail}"
        for number in numbers:
            before, after = part[: number.start()], part[number.end() :]
            if plain(before):
                yield before, number[0], head, f"{after} {tail}"
            if plain(after):
                yield after, number[0], f"{head} {before}", tail


def _matches(index: Index, key: str, number: str, likeness: float) -> Iterator[Match]:
    for place in index.places[key]:
        yield replace(place, likeness=likeness - _NUMBER_IGNORED * bool(number))
    if not number or key not in index.houses:
        return
    houses, wanted = index.houses[key], number_key(number)
    rows = zip(
        *(houses[c] for c in ("street", "number", "lat", "lon", "building", "locality")),
        strict=True,
    )
    for street, own, lat, lon, building, locality in rows:
        gap = abs(number_order(own)[0] - number_order(number)[0])
        if number_key(own) == wanted:
            loss = 0.0
        elif wanted in map(str, spanned(own)) or own in map(str, spanned(number)[:1]):
            loss = _LEAD
        elif gap <= 4 or number_key(own).startswith(wanted):
            loss = _NUMBER_IGNORED - 1 + min(gap, 5)
        else:
            continue
        yield Match(f"{street} {own}", "address", lat, lon, building, likeness - loss, locality)


def find_address(addresses: Addresses, text: str, *, file: str | None = None) -> Match:
    """The one place that is meant. If that is in doubt, the error offers the likeliest."""
    matches = search(addresses, text)
    if not matches:
        raise InputError(say("error.address_unknown", text=text[:80]), file=file)
    # "Town hall, Market 1" is found twice, and its address is the surer.
    close = [match for match in matches if match.likeness > matches[0].likeness - _LEAD]
    close = [match for match in close if match.kind == "address"] or close
    if matches[0].likeness == 100:
        close = [match for match in close if match.likeness == 100] or close
    if len(close) == 1 and close[0].likeness >= _TAKEN:
        return close[0]
    offers = [f"{m.name} ({m.lat:.5f}, {m.lon:.5f})" for m in matches[:4]]
    key = "error.address_several" if close[0].likeness >= _TAKEN else "error.address_near"
    raise InputError(say(key, text=text[:80], offers=offers), file=file)


def located(listed: SiteList, addresses: Addresses) -> SiteList:
    """The list with a position for each row that gave only an address.

    A shelter that is not found is left out with a warning, since a town's list may reach beyond the
    map. For any other place, and if no shelter is left, that is an error.
    """
    if not listed.table["lat"].isna().any():
        return listed
    table, file, notes = listed.table.copy(), listed.provenance.name, listed.notes
    inexact, errors = [], []
    for row, text in table["address"][table["lat"].isna()].items():
        progress.checkpoint()
        try:
            match = find_address(addresses, text, file=file)
        except InputError as error:
            errors.append(error)
            continue
        table.loc[row, ["lat", "lon"]] = match.lat, match.lon
        if not match.exact:
            inexact.append(f"“{text}” → {match.name}")
    if errors and (listed.provenance.role != "shelters" or len(errors) == len(table)):
        raise errors[0]
    lost = table[table["lat"].isna()]
    unfound = [f"{name} ({text})" for name, text in zip(lost["name"], lost["address"], strict=True)]
    for key, names in (("address_inexact", inexact), ("address_unfound", unfound)):
        if names:
            notes += (note("warning", key, file=file, names=list_names(names, most=20)),)
    return replace(listed, table=table.dropna(subset="lat").reset_index(drop=True), notes=notes)
