"""Tells shelters apart by their site, since each zone has its own list of candidates."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable
from typing import Any

import numpy as np

from evacgis.arrays import Floats, Ints, Texts
from evacgis.city.model import City

SiteKey = tuple[float, float, str, int]


def site_keys(lon: Floats, lat: Floats, name: Texts, kind: Texts) -> list[SiteKey]:
    """A site is its position. A list may put several at one address, so there the name counts."""
    seen: Counter[tuple[float, float, str]] = Counter()
    keys = []
    for x, y, text, sort in zip(lon.tolist(), lat.tolist(), name, kind, strict=True):
        place = (round(x, 6), round(y, 6), text if sort == "listed" else "")
        keys.append((*place, seen[place]))
        seen[place] += 1
    return keys


class Sites:
    """Numbers the shelter sites of one or more cities. A site in several has one number."""

    def __init__(self, cities: Iterable[City]) -> None:
        self._number: dict[SiteKey, int] = {}
        self.name: list[str] = []
        for city in cities:
            self.add(city.shelter_sites)

    def add(self, sites: Any) -> None:
        """A scenario can name buildings that are none of its city's sites, and rename others."""
        keys = site_keys(sites.lon, sites.lat, sites.name, sites.kind)
        for key, name in zip(keys, sites.name, strict=True):
            number = self._number.setdefault(key, len(self.name))
            self.name[number : number + 1] = [name]

    @property
    def lon_lat(self) -> Floats:
        return np.array([key[:2] for key in self._number], dtype=float).reshape(-1, 2)

    def numbers(self, lon: Floats, lat: Floats, name: Texts, kind: Texts) -> Ints:
        keys = site_keys(lon, lat, name, kind)
        return np.array([self._number[key] for key in keys], dtype=np.int64)
