"""The people who need a place in a shelter, and are fetched from where they are."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from evacgis.arrays import Floats, Ints, Mask, Texts

if TYPE_CHECKING:
    from evacgis.planning.facilities.model import Facilities
    from evacgis.planning.problem.homes import Homes
    from evacgis.scenario import Scenario

_WITH_PATIENTS = ("hospital", "care_home")


@dataclass(frozen=True, eq=False)
class Fetched:
    """A row for each home at which people need help, then for each facility with a head count."""

    node: Ints  # position in Roads, or -1
    home: Ints  # row of Homes, or -1
    facility: Ints  # row of Facilities, or -1
    name: Texts  # the facility's, or the street's
    people: Floats
    lying: Floats  # of them
    by_bus: Mask  # and not by ambulance
    lon: Floats
    lat: Floats

    @property
    def together(self) -> Mask:
        return self.facility >= 0

    @classmethod
    def none(cls) -> Fetched:
        rows, empty = np.zeros(0, dtype=np.int64), np.zeros(0)
        return cls(rows, rows, rows, empty.astype(object), empty, empty, empty > 0, empty, empty)


def fetched_for(
    homes: Homes, assisted: Floats, facilities: Facilities, scenario: Scenario
) -> Fetched:
    """`assisted` people need help at each home. Facilities without patients ride the buses."""
    home, facility = np.flatnonzero(assisted > 0), np.flatnonzero(facilities.people > 0)
    people, lying = facilities.people[facility], facilities.lying[facility]
    patients, share = np.isin(facilities.kind[facility], _WITH_PATIENTS), scenario.assisted.lying
    lying = np.where(np.isnan(lying), np.round(people * share) * patients, lying).clip(max=people)
    by_bus = ~patients & (lying == 0) & (people >= max(scenario.buses.least_people, 2))
    return Fetched(
        node=np.append(homes.node[home], facilities.node[facility]),
        home=np.append(home, np.full(len(facility), -1)),
        facility=np.append(np.full(len(home), -1), facility),
        name=np.concatenate([homes.street[home], facilities.name[facility]]),
        people=np.append(assisted[home], people),
        lying=np.append(assisted[home] * share, lying),
        by_bus=np.append(home < 0, by_bus & scenario.buses.enabled),
        lon=np.append(homes.lon[home], facilities.lon[facility]),
        lat=np.append(homes.lat[home], facilities.lat[facility]),
    )
