"""What a city, a zone and the settings come to: the data on which a plan is solved."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import shapely

from evacgis.arrays import Floats
from evacgis.city.model import City
from evacgis.notes import Note
from evacgis.planning.assisted.fetched import Fetched
from evacgis.planning.buses.stops import Pickups
from evacgis.planning.canvass.doors import Doors
from evacgis.planning.destinations.model import Exits, Shelters
from evacgis.planning.facilities.model import Facilities
from evacgis.planning.operation.clock import Clock
from evacgis.planning.problem.homes import Homes
from evacgis.planning.problem.network_model import Network
from evacgis.planning.timing.departures import Departures
from evacgis.planning.walking.walkers import Walkers
from evacgis.scenario import Scenario


@dataclass(frozen=True, eq=False)
class Problem:
    """One evacuation to be solved."""

    scenario: Scenario
    city: City
    zone_m: shapely.Geometry
    network: Network
    homes: Homes
    # The people of each group at each home.
    people: Mapping[str, Floats]
    shelters: Shelters
    exits: Exits
    pickups: Pickups
    departures: Departures
    facilities: Facilities
    fetched: Fetched
    walkers: tuple[Walkers, ...] = ()
    clock: Clock | None = None
    doors: Doors | None = None

    @property
    def notes(self) -> tuple[Note, ...]:
        parts = (self.homes, self.shelters, self.exits, self.network, self.pickups, self.facilities)
        return tuple(note for part in parts for note in part.notes)

    @property
    def arriving_on_foot(self) -> Floats:
        people = np.zeros(len(self.shelters.node))
        for walkers in self.walkers:
            if walkers.shelter >= 0:
                people[walkers.shelter] += walkers.people.sum()
        return people
