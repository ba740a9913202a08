"""The pick-up points of a problem."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from evacgis.arrays import Floats, Ints, Mask, Texts
from evacgis.notes import Note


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
    walk_lines: Texts  # in degrees; None where the walk is not traced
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
            walk_lines=np.full(home_count, None),
        )
