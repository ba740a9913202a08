"""What a city, a zone and the settings come to: the data on which a plan is solved."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import shapely

from evacgis.arrays import Floats, Ints, Mask, Texts
from evacgis.notes import Note
from evacgis.planning.destinations.model import Exits, Shelters
from evacgis.planning.groups import split_into_groups
from evacgis.planning.problem.homes import Homes
from evacgis.planning.problem.network_model import Network
from evacgis.planning.timing.departures import Departures
from evacgis.scenario import Scenario

__all__ = ["Homes", "Network", "Pickups", "Problem", "Shelters"]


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
    departures: Departures

    @property
    def people(self) -> dict[str, Floats]:
        """The people of each group at each home."""
        return split_into_groups(self.homes.people, self.scenario.people)

    @property
    def notes(self) -> tuple[Note, ...]:
        parts = (self.homes, self.shelters, self.exits, self.network, self.pickups)
        return tuple(note for part in parts for note in part.notes)
