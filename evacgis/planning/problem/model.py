"""What a city, a zone and the settings come to: the data on which a plan is solved."""

from __future__ import annotations

from dataclasses import dataclass

import shapely

from evacgis.arrays import Floats
from evacgis.notes import Note
from evacgis.planning.buses.stops import Pickups
from evacgis.planning.destinations.model import Exits, Shelters
from evacgis.planning.groups import split_into_groups
from evacgis.planning.problem.homes import Homes
from evacgis.planning.problem.network_model import Network
from evacgis.planning.timing.departures import Departures
from evacgis.scenario import Scenario

__all__ = ["Homes", "Network", "Pickups", "Problem", "Shelters"]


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
