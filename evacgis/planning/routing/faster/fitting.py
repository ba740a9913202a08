"""Fits routes that were found for slightly different people, or without regard to the window."""

from __future__ import annotations

import numpy as np
from scipy.sparse import csr_array, vstack

from evacgis.arrays import Floats, sum_by
from evacgis.planning.flows.model import TOLERANCE_PEOPLE
from evacgis.planning.routing.routes import Paths, Routes

_DUST_SHARE = 1e-9


def fitted(wanted: Routes, known: Routes, at_most: Floats, leaving_pool: int) -> Routes:
    """The people of `known` on the `wanted` routes, but for as few as must keep their own.

    `at_most` has the people that each road may carry, and `known` fits it. No shelter gets more
    people than `known` sends there. A party is the people of one home who leave, or the others.
    """
    is_known = np.repeat([False, True], [len(wanted.path), len(known.path)])
    home, pool = np.append(wanted.home, known.home), np.append(wanted.pool, known.pool)
    path = np.append(wanted.path, known.path + len(wanted.paths))
    people = np.append(wanted.people, known.people)
    party = np.unique(2 * home + (pool == leaving_pool), return_inverse=True)[1]
    count = int(party.max()) + 1
    routed, size = (sum_by(party, people * side, count) for side in (~is_known, is_known))
    people[~is_known] *= np.divide(size, routed, out=0 * size, where=routed > 0)[party[~is_known]]

    paths = Paths.joined(wanted.paths, known.paths)
    new, old = (
        np.append(
            paths.load(len(at_most), sum_by(path, people * side, len(paths))),
            sum_by(pool, people * side, leaving_pool + 1),
        )
        for side in (~is_known, is_known)
    )
    spare = np.maximum(np.append(at_most, np.zeros(leaving_pool + 1)), old) - new
    back = (routed == 0).astype(np.float64)
    if back.any() or spare.min() < -TOLERANCE_PEOPLE / 10:
        moved = np.where(is_known, people, -people)
        on_roads = csr_array(
            (np.ones(len(paths.roads)), (paths.roads, paths.owner)), (len(at_most), len(paths))
        )
        tight = (old > spare)[: len(at_most)]
        added = vstack(
            [
                on_roads[np.flatnonzero(tight)]
                @ csr_array((moved, (path, party)), (len(paths), count)),
                csr_array((moved, (pool, party)), (leaving_pool + 1, count)),
            ],
            format="csr",
        )
        room = np.append(spare[: len(at_most)][tight], spare[len(at_most) :])
        back = _fewest_back(size, added, room + TOLERANCE_PEOPLE / 10, back)
    share = np.where(is_known, back[party], 1 - back[party])
    rows = np.flatnonzero((share > _DUST_SHARE) & (people > 0))
    return Routes.merged(paths, home[rows], path[rows], pool[rows], (people * share)[rows])


def _fewest_back(people: Floats, added: csr_array, room: Floats, at_least: Floats) -> Floats:
    from scipy.optimize import linprog

    bounds = np.column_stack([at_least, np.ones(len(people))])
    solved = linprog(people, A_ub=added, b_ub=room, bounds=bounds)
    return np.asarray(np.clip(solved.x, 0, 1)) if solved.success else np.ones(len(people))
