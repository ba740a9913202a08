"""Divides the doors into sectors of about equal work, made of whole sides of streets if it can."""

from __future__ import annotations

import heapq
from dataclasses import replace

import numpy as np
import pandas as pd
from scipy.optimize import linear_sum_assignment

from evacgis.arrays import Floats, Ints
from evacgis.planning.canvass.partition import Graph, divide, even_out

# The heaviest sector has at most this many times the mean work, unless one building has more.
MOST_UNEVEN = 1.3
# Sectors are evened out above this, and more are cut if railways and rivers alone would cause it.
# Lower is fairer to the teams, but breaks up more sides of streets.
_AIM = 1.2
# A side of a street with more than such a share of a sector's work is split. Tried in turn.
_SIDE_SHARES = (0.7, 0.35, 0.15, 0.0)
# A sliver beyond the tracks is a sector however small, and may add this many to even out the mean.
_EXTRA_FOR_A_PIECE = 8
# When the zone grows, new ground with less than this share of a sector's work joins an old one.
_LEAST_NEW = 0.5


def cut_sectors(doors: Graph, sides: pd.DataFrame, teams: int, earlier: Ints) -> Ints:
    """Each door's sector: its earlier number, or -1, -2 and so on for new sectors.

    `sides` has each door's `side` of a street, its `house`, and how far `along_m` that lies.
    `earlier` has its sector in the previous plan, or 0.
    """
    ground = doors.pieces(np.zeros(len(earlier), dtype=np.int64))
    house = sides["house"].to_numpy()
    heaviest_house = np.bincount(house, doors.weight).max()
    counts = _counts(doors, ground, doors.pieces(house), teams)
    tries = []
    for keep in (True, False) if earlier.any() else (False,):
        for share in _SIDE_SHARES:
            run = _runs(sides, doors.weight, share * doors.weight.sum() / counts.sum())
            unit = doors.pieces(run * (earlier.max() + 1) + earlier * keep)
            first = np.unique(unit, return_index=True)[1]
            units = doors.merged(unit)
            part = (
                _kept(units, earlier[first], teams)
                if keep
                else _fresh(units, ground[first], counts)
            )
            limit = max(_AIM * doors.weight.sum() / (part.max() + 1), heaviest_house)
            part = even_out(units, part, limit)[unit]
            load = np.bincount(part, doors.weight)
            excess = load.max() / max(MOST_UNEVEN * load.mean(), heaviest_house * 1.0001)
            # Too few sectors would leave teams idle.
            excess += max(min(teams, counts.sum()) - len(load), 0) / teams * 10
            if excess <= 1:
                return _numbered(doors, part, earlier)
            tries.append((excess, part))
    return _numbered(doors, min(tries, key=lambda tried: tried[0])[1], earlier)


def _counts(doors: Graph, ground: Ints, house: Ints, teams: int) -> Ints:
    """The sectors for each piece of ground: each further one goes where they are heaviest."""
    houses = doors.merged(house)
    piece = ground[np.unique(house, return_index=True)[1]]
    work, most = np.bincount(piece, houses.weight), np.bincount(piece)
    counts = np.ones(len(work), dtype=np.int64)
    while (counts < most).any():
        load = work / counts
        mean = work.sum() / counts.sum()
        even = load.max() <= max(_AIM * mean, houses.weight.max())
        if counts.sum() >= teams and (
            even or counts.sum() >= teams + _EXTRA_FOR_A_PIECE * len(work)
        ):
            break
        counts[np.argmax(load * (counts < most))] += 1
    return counts


def _runs(sides: pd.DataFrame, work: Floats, most: float) -> Ints:
    """Each side in equal runs of neighbouring houses, with no more than about `most` work."""
    if most == 0:
        return np.asarray(sides["house"], dtype=np.int64)
    houses = (
        sides.assign(work=work)
        .groupby("house")
        .agg(side=("side", "first"), along_m=("along_m", "first"), work=("work", "sum"))
    )
    houses = houses.sort_values(["side", "along_m"])
    total = houses.groupby("side")["work"].transform("sum")
    middle = houses.groupby("side")["work"].cumsum() - houses["work"] / 2
    run = np.floor(middle / total * np.ceil(total / most))
    number = houses.groupby([houses["side"], run]).ngroup()
    return np.asarray(number[sides["house"]], dtype=np.int64)


def _fresh(units: Graph, ground: Ints, counts: Ints) -> Ints:
    part, parts = np.zeros(len(ground), dtype=np.int64), []
    weight = units.weight.copy()
    for piece, count in enumerate(counts.tolist()):
        nodes = np.flatnonzero(ground == piece)
        # A tower block fills one sector, and no more, however much work it has.
        for _ in range(5 * (count > 1)):
            weight[nodes] = np.minimum(weight[nodes], weight[nodes].sum() / count)
        parts += divide(replace(units, weight=weight), nodes, count)
    for number, nodes in enumerate(parts):
        part[nodes] = number
    return part


def _kept(units: Graph, earlier: Ints, teams: int) -> Ints:
    """The earlier sectors as they were, and new ones of their size on new ground."""
    part = units.pieces(earlier)
    first = np.unique(part, return_index=True)[1]
    parts, is_old = units.merged(part), earlier[first] > 0
    usual = min(
        np.bincount(earlier, units.weight)[np.unique(earlier[earlier > 0])].mean(),
        units.weight.sum() / teams,
    )
    load, target = parts.weight.copy(), np.arange(len(first))
    for piece in np.argsort(load):
        neighbours = np.setdiff1d(target[parts.border_m[[piece]].indices], piece)
        if load[piece] < _LEAST_NEW * usual and len(neighbours):
            lightest = neighbours[np.argmin(load[neighbours])]
            load[lightest] += load[piece]
            target[target == piece] = lightest
    merged = target[part]
    groups = [
        nodes
        for piece in np.unique(target)
        for count in [int(load[piece] / usual + (0.5 if is_old[piece] else 0.85))]
        for nodes in divide(units, np.flatnonzero(merged == piece), count)
    ]
    for number, nodes in enumerate(groups):
        part[nodes] = number
    return part


def _numbered(doors: Graph, part: Ints, earlier: Ints) -> Ints:
    """A number goes with most of its old ground; new ones run as a page is read."""
    x_m, y_m = doors.merged(part).xy_m.T
    rows = max(round(np.sqrt(len(x_m))), 1)
    order = np.lexsort((x_m, np.argsort(np.argsort(-y_m)) * rows // len(x_m)))
    overlap = np.zeros((len(x_m), earlier.max() + 1))
    np.add.at(overlap, (part, earlier), doors.weight * (earlier > 0))
    number = np.zeros(len(x_m), dtype=np.int64)
    sector, old = linear_sum_assignment(overlap, maximize=True)
    number[sector] = old * (overlap[sector, old] > 0)
    new = order[number[order] == 0]
    number[new] = -np.arange(1, len(new) + 1)
    numbers: Ints = number[part]
    return numbers


def share_among_teams(work: Floats, teams: int) -> Ints:
    """Each sector's team, from 1: the heaviest first, each to the team with the least so far."""
    loads, team = (
        [(0.0, number) for number in range(min(teams, len(work)))],
        np.zeros(len(work), int),
    )
    for sector in np.argsort(-work, kind="stable"):
        load, team[sector] = heapq.heappop(loads)
        heapq.heappush(loads, (load + work[sector], int(team[sector])))
    in_order: Ints = pd.factorize(team)[0] + 1
    return in_order
