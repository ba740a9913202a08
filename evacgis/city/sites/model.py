"""The possible shelters and the exits of a city, whatever the zone."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

import numpy as np

from evacgis.arrays import Floats, Ints, Mask, Texts

if TYPE_CHECKING:
    from evacgis.city.sites.premises import Premises


@dataclass(frozen=True, eq=False)
class ShelterSites:
    """A user's list in its own order, or the sites on the map by kind, the largest first."""

    name: Texts
    kind: Texts  # "designated", "hall", "school", "canteen", "community", "event" or "listed"
    address: Texts
    capacity: Floats  # NaN where it follows from `floor_m2`
    floor_m2: Floats
    size_reason: Texts  # where the capacity or the floor comes from, for the reader
    size_source: Texts  # "given", "floor" (a given one), "map", "default" or "none"
    cost: Floats  # NaN where it follows from the capacity
    lon: Floats
    lat: Floats
    xy_m: Floats
    outline_m: Texts  # of the building or the grounds, or else a point
    premises_row: Ints  # equal for sites in one building; -1 where none is mapped
    node: Ints  # position in Roads
    further_node: Ints  # at the other end of the same piece of street
    road_distance_m: Floats
    listed: bool
    premises: Premises  # for the buildings that a plan names

    def _columns(self) -> dict[str, Any]:
        return {key: value for key, value in vars(self).items() if isinstance(value, np.ndarray)}

    def take(self, rows: Ints) -> ShelterSites:
        return replace(self, **{key: column[rows] for key, column in self._columns().items()})

    def joined(self, other: ShelterSites) -> ShelterSites:
        more = other._columns()
        both: dict[str, Any] = {k: np.concatenate([c, more[k]]) for k, c in self._columns().items()}
        return replace(self, **both)


@dataclass(frozen=True, eq=False)
class ExitSites:
    """Every way out of the area. Which of them serve a zone is decided for each plan."""

    name: Texts
    kind: Texts  # "motorway_entry", "main_road" or "listed"
    lon: Floats
    lat: Floats
    node: Ints  # position in Roads
    # Where the road ends with the data: the direction, of length 1, in which it goes on. Else 0.
    heading: Floats
    # A ramp joins a motorway here, which is a way out only while that motorway leads away.
    joins_motorway: Mask
    listed: bool
    # On a lesser road or a stray fragment: used only by those who can reach no other exit.
    spare: Mask
    # Per junction: it is on an island that no road of the study area leaves.
    island_node: Mask
