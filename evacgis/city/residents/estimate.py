"""Where people probably live, judged from the map alone."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np

from evacgis.arrays import Floats, Ints, sum_by
from evacgis.city.residents.access_points import AccessPoints, point_tree
from evacgis.city.roads.model import ROAD_CLASSES

FLOOR_M2_PER_PERSON = 60.0  # gross: with walls, stairs and hallways
PEOPLE_PER_STREET_M = 0.25

# Kind of building -> floors where the map gives none, and the share of them that are homes.
_HOUSE = (1.5, 1.0)
_BUILDING_KINDS = {
    "apartments": (4.0, 1.0),
    "dormitory": (4.0, 1.5),
    "residential": (2.5, 1.0),
    "terrace": (2.0, 1.0),
    "house": _HOUSE,
    "detached": _HOUSE,
    "semidetached_house": _HOUSE,
    "farm": (1.5, 0.5),
    "bungalow": (1.0, 1.0),
    "static_caravan": (1.0, 1.0),
    "houseboat": (1.0, 1.0),
    "stilt_house": (1.0, 1.0),
    "ger": (1.0, 2.0),
    "hut": (1.0, 0.5),
    "cabin": (1.0, 0.3),
    "yes": (2.5, 0.8),
}
_SMALLEST_HOME_M2 = 30.0
# A building of unknown kind with a larger footprint is more and more likely a works or a store.
_LARGE_FOOTPRINT_M2 = 600.0
# A street with no building this near is empty or unmapped. Wider, it would borrow the next one's.
_FRONTAGE_M = 40.0
# Larger tiles give steadier densities, and blur the old town into its suburbs.
_DENSITY_TILE_M = 150.0
_SUBURB_KM_PER_KM2 = 13.0
_NEIGHBOURHOOD_M = 250.0


@dataclass(frozen=True, eq=False)
class LikelyHomes:
    """Buildings, and access points where the buildings are not mapped."""

    xy_m: Floats
    people: Floats
    access_point: Ints  # the nearest


def likely_homes(access: AccessPoints, buildings: Any) -> LikelyHomes:
    access_xy = access.xy_m
    street_m = access.length_m * _built_up(access)
    by_street = street_m * PEOPLE_PER_STREET_M * _closeness(access_xy, street_m)
    own = np.arange(len(access_xy))
    if not len(buildings) or not len(access_xy):
        return LikelyHomes(access_xy, by_street, own)

    xy_m = buildings[["x_m", "y_m"]].to_numpy(dtype=np.float64)
    away_m, nearest = access.tree.query(xy_m)
    # Far from every street, a building of unknown kind is mostly a barn.
    unknown = (buildings["building"] == "yes").to_numpy(dtype=bool)
    remote = unknown & (away_m > 150)
    in_building = people_in(buildings) * np.where(remote, 0.2, 1.0)
    # A large outline of unknown kind may be a works or a whole block of homes: it tells nothing.
    telling = ~unknown | (buildings["footprint_m2"].to_numpy(dtype=float) <= _LARGE_FOOTPRINT_M2)
    has_building = np.isfinite(
        point_tree(xy_m[telling]).query(access_xy, distance_upper_bound=_FRONTAGE_M)[0]
    )
    # Where most streets have buildings, the rest are really empty; elsewhere they are unmapped.
    tile = np.unique(np.floor(access_xy / _NEIGHBOURHOOD_M) @ [1e6, 1], return_inverse=True)[1]
    mapped = sum_by(tile, by_street * has_building, 0) / np.maximum(
        sum_by(tile, by_street, 0), 1e-9
    )
    by_street = by_street * ~has_building * np.clip((0.8 - mapped[tile]) / 0.3, 0, 1)

    people = np.concatenate([in_building, by_street])
    keep = people > 0
    return LikelyHomes(
        np.concatenate([xy_m, access_xy])[keep], people[keep], np.concatenate([nearest, own])[keep]
    )


def _built_up(access: AccessPoints) -> Floats:
    """How much like a residential street each access point's road is: main roads only in town."""
    is_street = access.road_class >= ROAD_CLASSES.index("residential")
    others = np.flatnonzero(~is_street)
    away_m, _ = point_tree(access.xy_m[is_street]).query(
        access.xy_m[others], distance_upper_bound=80
    )
    is_minor = access.road_class[others] == ROAD_CLASSES.index("unclassified")
    weight = np.ones(len(is_street))
    weight[others] = np.where(np.isfinite(away_m), 0.6, np.where(is_minor, 0.15, 0.02))
    return weight


def _closeness(xy_m: Floats, street_m: Floats) -> Floats:
    """How much denser than a suburb's the streets are. Where they are close, houses are tall."""
    tiles, tile = np.unique(np.floor(xy_m / _DENSITY_TILE_M) @ [1, 1j], return_inverse=True)
    own_m = sum_by(tile, street_m, len(tiles))
    tree = point_tree(np.column_stack([tiles.real, tiles.imag]))
    one, other = tree.query_pairs(1.5, output_type="ndarray").T
    around_m = own_m + sum_by(one, own_m[other], len(tiles)) + sum_by(other, own_m[one], len(tiles))
    km_per_km2 = 1000 * around_m / (3 * _DENSITY_TILE_M) ** 2
    factor: Floats = np.clip(km_per_km2 / _SUBURB_KM_PER_KM2, 1, 2)[tile]
    return factor


def people_in(buildings: Any) -> Floats:
    kind = buildings["building"].astype(object)
    floors, share = (
        kind.map({name: entry[part] for name, entry in _BUILDING_KINDS.items()})
        .fillna(0)
        .to_numpy(dtype=np.float64)
        for part in (0, 1)
    )
    footprint_m2 = np.nan_to_num(buildings["footprint_m2"].to_numpy(dtype=np.float64))
    levels = buildings["levels"].to_numpy(dtype=np.float64)
    floors = np.where((levels >= 1) & (levels <= 170), levels, floors)
    # A shop or a surgery takes the ground floor of a house, and all of a large building.
    other_use = buildings["has_other_use"].to_numpy(dtype=bool)
    floors = np.where(other_use, np.maximum(floors - 1, 0), floors)
    unknown = (kind == "yes").to_numpy(dtype=bool)
    large = np.maximum(footprint_m2 / _LARGE_FOOTPRINT_M2, 1)
    share = share * np.where(unknown, np.where(other_use, 0.5, 1) / large**2, 1)
    share = share * ~(unknown & (footprint_m2 < _SMALLEST_HOME_M2))
    people: Floats = footprint_m2 * floors * share / FLOOR_M2_PER_PERSON
    return people
