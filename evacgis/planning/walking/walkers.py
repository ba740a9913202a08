"""Who walks: out of the zone, or to a shelter that is near."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import shapely

from evacgis.arrays import Floats, Ints
from evacgis.city.model import City
from evacgis.city.projection import project
from evacgis.planning.destinations.model import Shelters
from evacgis.planning.flows.model import TOLERANCE_PEOPLE
from evacgis.planning.flows.transport import transport
from evacgis.planning.problem.homes import Homes
from evacgis.planning.walking.search import Walks, Walkways

# Ours: half an hour on foot. Whoever would walk further to leave the zone gets into a car.
LONGEST_WALK_OUT_M = 2000.0


@dataclass(frozen=True, eq=False)
class Walkers:
    """Those who walk to one goal. `people` and `walks` have a row for each home."""

    group: str
    shelter: int  # or -1 for the way out of the zone
    people: Floats
    walks: Walks

    @property
    def homes(self) -> Ints:
        return np.flatnonzero(self.people > 0)


def walkers_out(city: City, zone_m: shapely.Geometry, homes: Homes, wanting: Floats) -> Walkers:
    """Those of `wanting` who have a way out on foot."""
    walks = Walkways(city, zone_m, _in_metres(city, homes)).out()
    return Walkers("on_foot", -1, wanting * (walks.length_m <= LONGEST_WALK_OUT_M), walks)


def walkers_to_shelters(
    city: City,
    zone_m: shapely.Geometry,
    homes: Homes,
    shelters: Shelters,
    *,
    wanting: Floats,
    room: Floats,
    most_m: float,
) -> list[Walkers]:
    """As many of `wanting` as find `room` within `most_m`, with the least walking."""
    goals = np.flatnonzero(room > 0)
    goals_m = _in_metres(city, shelters)[goals]
    if not wanting.any() or not shapely.dwithin(zone_m, shapely.points(goals_m), most_m).any():
        return []
    ways = Walkways(city, zone_m, _in_metres(city, homes), goals_m, most_m=most_m)
    moved = transport(wanting, room[goals], ways.lengths_m())
    moved *= moved > TOLERANCE_PEOPLE * wanting[:, None]
    return [
        Walkers("shelter_on_foot", int(shelter), people, ways.to(np.where(people > 0, goal, -1)))
        for goal, (shelter, people) in enumerate(zip(goals, moved.T, strict=True))
        if people.any()
    ]


def _in_metres(city: City, places: Homes | Shelters) -> Floats:
    return project(city.crs, np.column_stack([places.lon, places.lat]))
