"""The roads of the routes: as a tree of shared endings, and in words."""

from __future__ import annotations

import numpy as np
import pandas as pd

from evacgis.arrays import Ints, Rows, offsets_of
from evacgis.planning.record import Record
from evacgis.report.style import road_ranks

_MOST_NAMES = 4
# How much a metre counts when naming the way, by rank of road: motorways first.
_PROMINENCE = np.array([4.0, 3.0, 2.5, 2.0, 1.0])


def as_tree(paths: Rows) -> tuple[Ints, Ints, Ints]:
    """Store once what routes share on their way to one destination.

    Gives each route's first step, and each step's road and next step; -1 is the end.
    """
    ends = offsets_of(paths.lengths)[1:]
    first = np.full(len(paths.lengths), -1, dtype=np.int64)
    width = int(paths.values.max(initial=0)) + 1
    keys = [np.zeros(0, dtype=np.int64)]
    steps = 0
    for depth in range(1, int(paths.lengths.max(initial=0)) + 1):
        going = np.flatnonzero(paths.lengths >= depth)
        pairs = (first[going] + 1) * width + paths.values[ends[going] - depth]
        distinct, which = np.unique(pairs, return_inverse=True)
        first[going] = steps + which
        steps += len(distinct)
        keys.append(distinct)
    following, road = np.divmod(np.concatenate(keys), width)
    return first, road, following - 1


def ways_taken(rows: pd.DataFrame, plan: Record) -> list[list[str]]:
    """The main roads of the drivers, and the streets of the walkers."""
    walked = np.append(plan.routes["via"].to_numpy(dtype=object), "")[
        rows["route"].to_numpy(dtype=np.int64)
    ]
    driven = main_roads(rows, plan.rows["routes"], plan.roads)
    return [[via] if via else names for via, names in zip(walked, driven, strict=True)]


def main_roads(rows: pd.DataFrame, paths: Rows, roads: pd.DataFrame) -> list[list[str]]:
    """For each row of a headcount, the few names that describe its route, in driving order."""
    driving = np.flatnonzero(rows["route"].to_numpy() >= 0)
    taken = paths.take(rows["route"].to_numpy()[driving])
    used, step = np.unique(taken.values, return_inverse=True)
    used_roads = roads[["name", "highway", "length_m"]].iloc[used]
    code, names = pd.factorize(used_roads["name"].fillna(""))
    weight = used_roads["length_m"].to_numpy() * _PROMINENCE[road_ranks(used_roads["highway"])]
    row, name = np.repeat(driving, taken.lengths), code[step]
    told = (name != names.get_indexer(rows["street"])[row]) & np.asarray(names != "")[name]
    keys, order, which = np.unique(
        (row * len(names) + name)[told], return_index=True, return_inverse=True
    )
    legs = pd.DataFrame({"order": order, "weight": np.bincount(which, weight[step][told])})
    legs["row"], legs["name"] = np.divmod(keys, max(len(names), 1))
    legs = legs.sort_values("weight", ascending=False, kind="stable")
    legs = legs.groupby("row").head(_MOST_NAMES).sort_values("order")
    result: list[list[str]] = [[] for _ in range(len(rows))]
    for index, text in zip(legs["row"].tolist(), names[legs["name"]].tolist(), strict=True):
        result[index].append(text)
    return result
