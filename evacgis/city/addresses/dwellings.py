"""Which buildings have a doorbell, and how many households live behind it."""

from __future__ import annotations

import re

import numpy as np
import shapely

from evacgis.arrays import Floats, Ints, Mask
from evacgis.city.outlines import Outlines, building_table
from evacgis.city.residents.estimate import people_in

# Our assumption. Only the buildings' shares matter, since a plan has its own head count.
HOUSEHOLD = 2.0
# A building of unknown kind with no address and no name is a shed below this. More would spare the
# teams some double garages, and pass over the smallest houses.
_LARGEST_SHED_M2 = 35.0
_OUTBUILDINGS = {
    *("garage", "garages", "carport", "shed", "roof", "outbuilding", "container", "greenhouse"),
    *("glasshouse", "barn", "stable", "cowshed", "sty", "farm_auxiliary", "silo", "storage_tank"),
    *("service", "transformer_tower", "ruins", "bunker", "bridge"),
}
_ONE_FAMILY = frozenset(("house", "detached", "semidetached_house", "bungalow", "farm"))


def judge_buildings(buildings: Outlines, address_count: Ints) -> tuple[Mask, Floats]:
    """Whether each is an outbuilding, and its dwellings."""
    kinds = [tags["building"] for tags in buildings.tags]
    named = np.array(["name" in tags for tags in buildings.tags], dtype=bool)
    small = np.array([kind == "yes" for kind in kinds], dtype=bool) & ~named
    small &= shapely.area(buildings.shape_m) < _LARGEST_SHED_M2
    outbuilding = np.array([kind in _OUTBUILDINGS for kind in kinds], dtype=bool)
    outbuilding |= small & (address_count == 0)
    by_floor = people_in(building_table(buildings)) / HOUSEHOLD
    dwellings = np.where(by_floor > 0.25, np.maximum(by_floor, 1), by_floor)
    one_family = np.array([kind in _ONE_FAMILY for kind in kinds], dtype=bool)
    dwellings = np.where(one_family, np.maximum(address_count, 1), dwellings)
    stated = np.array([_count(tags.get("building:flats", "")) for tags in buildings.tags])
    return outbuilding, np.where(np.isnan(stated), dwellings * ~outbuilding, stated)


def _count(text: str) -> float:
    return float(text) if re.fullmatch("[0-9]{1,4}", text) else np.nan
