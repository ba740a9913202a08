"""The order in which a team walks its doors: one side of a street after another."""

from __future__ import annotations

import numpy as np
import pandas as pd

from evacgis import progress
from evacgis.arrays import Floats, Ints
from evacgis.city.addresses.spelling import number_order

# A list in the order of the numbers is easier to tick off, and is worth a walk this much longer.
_DETOUR_FOR_NUMBERS = 1.25


def walking_order(doors: pd.DataFrame) -> Ints:
    """Each door's place in its `sector`, from 1. Each `side` begins at the end nearest the last."""
    xy_m = doors[["x_m", "y_m"]].to_numpy()
    numbers = [
        number_order(own or near) for own, near in zip(doors["number"], doors["near"], strict=True)
    ]
    along_m = doors["along_m"].to_numpy()
    sides_of: dict[int, list[Ints]] = {}
    for (sector, _), rows in doors.groupby(["sector", "side"]).indices.items():
        sides_of.setdefault(sector, []).append(_along_side(rows, numbers, along_m, xy_m))
    order = np.zeros(len(doors), dtype=np.int64)
    for sides in sides_of.values():
        progress.checkpoint()
        ways = [way for side in sides for way in (side, side[::-1])]
        starts_m = xy_m[[way[0] for way in ways]]
        # From the outermost end, so that the walk does not have to come back for it.
        away_m = -np.hypot(*(starts_m - starts_m.mean(axis=0)).T)
        done, walked = np.zeros(len(ways), dtype=bool), 0
        for _ in sides:
            at = int(np.argmin(np.where(done, np.inf, away_m)))
            done[[at, at ^ 1]] = True
            order[ways[at]] = walked + 1 + np.arange(len(ways[at]))
            walked += len(ways[at])
            away_m = np.hypot(*(starts_m - xy_m[ways[at][-1]]).T)
    return order


def _along_side(
    rows: Ints, numbers: list[tuple[float, str]], along_m: Floats, xy_m: Floats
) -> Ints:
    """By house number, which follows a bend, unless the order of the positions is much shorter."""
    if len(rows) < 3:
        return rows
    by_position = rows[np.argsort(along_m[rows], kind="stable")]
    by_number = np.array(sorted(by_position, key=numbers.__getitem__))
    # A dead end has both its sides in one block: up the odd numbers, and back along the even.
    odd = np.array([numbers[row][0] % 2 == 1 for row in by_number])
    ways = (by_number, np.r_[by_number[odd], by_number[~odd][::-1]], by_position)
    lengths_m = np.array([np.hypot(*np.diff(xy_m[way], axis=0).T).sum() for way in ways])
    return ways[int(np.argmin(lengths_m * [1, 1, _DETOUR_FOR_NUMBERS]))]
