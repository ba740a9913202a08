"""Where the incidents of a sweep are."""

from __future__ import annotations

import math
import numbers

import numpy as np
import shapely

from evacgis.arrays import Floats
from evacgis.city.model import City
from evacgis.city.residents.access_points import point_tree
from evacgis.errors import InputError
from evacgis.messages import say

LEAST_SPACING_M, MOST_SPACING_M = 10, 100_000
MOST_INCIDENTS = 100_000


def check_spacing(spacing_m: object) -> None:
    is_number = isinstance(spacing_m, numbers.Real) and not isinstance(spacing_m, bool)
    if not (is_number and LEAST_SPACING_M <= spacing_m <= MOST_SPACING_M):  # type: ignore[operator]
        raise InputError(
            say("error.spacing", least=LEAST_SPACING_M, most=MOST_SPACING_M, value=repr(spacing_m))
        )


def grid_points(city: City, *, spacing_m: float, radius_m: float) -> Floats:
    """Longitude and latitude of each point with residents both in its square and in its circle.

    The grid runs through the city's most central home, whatever the spacing.
    """
    residents = city.residents
    lived_in = shapely.intersects_xy(city.to_metres(city.area), residents.xy_m)
    lived_in &= residents.people > 0
    homes_m = residents.xy_m[lived_in]
    if not len(homes_m):
        raise InputError(say("error.sweep_nobody"))
    tree = point_tree(homes_m)
    middle_m = np.average(homes_m, axis=0, weights=residents.people[lived_in])
    origin_m = homes_m[tree.query(middle_m)[1]]
    squares = np.unique(np.rint((homes_m - origin_m) / spacing_m) @ [1j, 1])
    # A population cell larger than a square fills the squares around its centre too.
    half_cell_m = residents.reach_m / math.sqrt(2)
    rings = math.ceil(half_cell_m / spacing_m) if half_cell_m > spacing_m / 2 else 0
    for direction in (1, 1j):
        squares = np.unique(squares[:, None] + np.arange(-rings, rings + 1) * direction)
    xy_m = origin_m + np.column_stack([squares.imag, squares.real]) * spacing_m
    in_square = tree.query(xy_m, p=np.inf)[0] <= max(spacing_m / 2, half_cell_m) + 1e-6
    xy_m = xy_m[in_square & (tree.query(xy_m)[0] < 0.999 * radius_m)]
    if len(xy_m) > MOST_INCIDENTS:
        raise InputError(
            say("error.sweep_size", spacing=spacing_m, n=len(xy_m), most=MOST_INCIDENTS)
        )
    # Rounded to what the tables show, so that `evacgis plan --at` repeats an incident exactly.
    return np.asarray(shapely.get_coordinates(city.to_degrees(shapely.multipoints(xy_m))).round(6))
