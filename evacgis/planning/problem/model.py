"""What a city, a zone and the settings come to: the data on which a plan is solved."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import shapely

from evacgis.arrays import Floats, Ints, Mask, Texts
from evacgis.city.roads.model import Roads
from evacgis.notes import Note
from evacgis.planning.groups import split_into_groups
from evacgis.planning.destinations.model import Exits, Shelters
from evacgis.planning.problem.homes import Homes
from evacgis.scenario import Scenario


@dataclass(frozen=True, eq=False)
class Network:
    """The city's roads as they stand for one zone, with the what-ifs applied."""

    roads: Roads
    capacity_vph: Floats  # per arc; a closed arc keeps its usual figure
    closed: Mask  # per arc
    node_in_zone: Mask
    arc_in_zone: Mask  # any part of it lies in the zone
    notes: tuple[Note, ...] = ()

    @property
    def enters_zone(self) -> Mask:
        """Arcs that lead from outside into or through the zone."""
        return self.arc_in_zone & ~self.node_in_zone[self.roads.tail]


@dataclass(frozen=True, eq=False)
class Pickups:
    """Where the people who need a bus board one. Empty when buses are not planned."""

    # Per pick-up point.
    node: Ints  # position in Roads
    name: Texts
    is_bus_stop: Mask
    people: Floats
    lon: Floats
    lat: Floats
    # Per row of Homes: its pick-up point, or -1 if no bus comes within walking distance.
    stop_of_home: Ints
    walk_m: Floats
    notes: tuple[Note, ...] = ()

    @classmethod
    def none(cls, home_count: int) -> Pickups:
        empty, nowhere = np.zeros(0), np.full(home_count, -1)
        return cls(
            node=nowhere[:0],
            name=empty.astype(object),
            is_bus_stop=empty > 0,
            people=empty,
            lon=empty,
            lat=empty,
            stop_of_home=nowhere,
            walk_m=np.zeros(home_count),
        )


@dataclass(frozen=True, eq=False)
class Problem:
    """One evacuation to be solved."""

    scenario: Scenario
    zone_m: shapely.Geometry
    network: Network
    homes: Homes
    shelters: Shelters
    exits: Exits
    pickups: Pickups

    @property
    def people(self) -> dict[str, Floats]:
        """The people of each group at each home."""
        return split_into_groups(self.homes.people, self.scenario.people)

    @property
    def notes(self) -> tuple[Note, ...]:
        parts = (self.homes, self.shelters, self.exits, self.network, self.pickups)
        return tuple(note for part in parts for note in part.notes)
