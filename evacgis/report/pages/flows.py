"""The plan's traffic, routes and catchments, packed small for the briefing's scripts."""

from __future__ import annotations

from typing import Any

import numpy as np
import pandas as pd
import shapely

from evacgis.arrays import Floats, Ints, Rows
from evacgis.planning.groups import DESTINATIONS, FATES
from evacgis.report.content.digest import Digest
from evacgis.report.content.paths import as_tree, ways_taken
from evacgis.report.pages.basemap import Grid, pack_areas, pack_layer, pack_lines
from evacgis.report.pages.spots import closed_roads

# An origin's emptying is kept as the steps at which these shares of its drivers are left.
_SHARES_LEFT = (0.9, 0.7, 0.5, 0.3, 0.1, 1e-4)


def _whole(values: object, scale: float = 1) -> list[int]:
    """Rounded, with -1 for what is missing."""
    scaled = np.asarray(values, dtype=float) * scale
    return list(np.where(np.isfinite(scaled), scaled, -1).round().astype(np.int64).tolist())


def _traffic(digest: Digest, grid: Grid, used: Ints) -> dict[str, Any]:
    roads = digest.record.roads.iloc[used]
    kinds = pd.MultiIndex.from_arrays([roads["name"].fillna(""), roads["highway"].fillna("")])
    name, names = kinds.factorize() if len(kinds) else (used, [])
    return {
        **pack_layer(roads, grid),
        "road": np.diff(used, prepend=0).tolist(),
        "name": name.tolist(),
        "names": [digest.road_name(*kind) for kind in names],
        "vehicles": _whole(roads["vehicles"]),
        "permille": _whole(roads["utilisation"], 1000),
        "capacity": _whole(roads["capacity_vph"]),
        "jammedFrom": _whole(roads["queue_from_min"], 10),
        "jammedUntil": _whole(roads["queue_until_min"], 10),
        "binding": np.flatnonzero(roads["binding"].to_numpy(dtype=bool)).tolist(),
        "left": digest.summary.drives_on_left,
    }


def _emptying(remaining: Rows, steps: int) -> Ints:
    left = remaining.values.reshape(-1, steps)
    return np.column_stack([(left > share * left[:, :1]).sum(axis=1) for share in _SHARES_LEFT])


def _cells(xy: Floats) -> np.ndarray:
    """The ground nearest to each origin."""
    # Two junctions can lie on one spot, which a Voronoi diagram does not allow.
    apart = xy + np.random.default_rng(0).uniform(-0.2, 0.2, xy.shape)
    frame = shapely.box(*(apart.min(axis=0) - 500), *(apart.max(axis=0) + 500))
    cells = shapely.voronoi_polygons(shapely.multipoints(apart), extend_to=frame, ordered=True)
    return np.asarray(shapely.get_exterior_ring(shapely.get_parts(cells)))


def _origins(digest: Digest, grid: Grid) -> dict[str, Any]:
    origins = digest.record.origins
    xy = grid.project(shapely.get_coordinates(origins.geometry.to_numpy()))
    steps = len(digest.summary.curves.minute)
    return {
        "x": _whole(xy[:, 0]),
        "y": _whole(xy[:, 1]),
        "cells": pack_lines(_cells(xy) if len(xy) else np.array([], dtype=object)),
        "drivers": _whole(np.ceil(origins["to_shelter"] + origins["to_exit"])),
        "emptying": _emptying(digest.record.rows["origins"], steps).tolist(),
        "sharesLeft": _SHARES_LEFT,
        "block": digest.blocks.index.get_indexer(origins["block"]).tolist(),
    }


def _rows(digest: Digest) -> dict[str, Any]:
    """The rows of `assignments.csv`."""
    rows, words = digest.heads.by_street, digest.words
    street, streets = pd.factorize(rows["street"])
    names: dict[str, int] = {}
    via = [
        [names.setdefault(name, len(names)) for name in way]
        for way in ways_taken(rows, digest.record)
    ]
    fates = [
        {
            "key": key,
            "label": words(f"fate.{key}"),
            "short": fate.shortfall,
            "to": fate.destination.kind if fate.destination in DESTINATIONS else None,
            "mode": fate.mode,
        }
        for key, fate in FATES.items()
    ]
    return {
        "street": street.tolist(),
        "streets": [words.name(name) for name in streets],
        "fate": pd.Index(FATES).get_indexer(rows["fate"]).tolist(),
        "fates": fates,
        "destination": rows["destination"].tolist(),
        "stop": rows["stop"].tolist(),
        "people": rows["whole"].tolist(),
        "hectometres": _whole(rows["length_m"], 0.01),
        "minutes": _whole(np.ceil(rows["arrive_min"].to_numpy(dtype=float) - 1e-6)),
        "via": via,
        "viaNames": [words.name(name) for name in names],
    }


def flows(digest: Digest, grid: Grid) -> dict[str, Any]:
    plan, shares = digest.record, digest.heads.shares
    paths = plan.rows["routes"]
    is_used = plan.roads["vehicles"].to_numpy() > 0
    is_used[paths.values] = True
    first, road, following = as_tree(paths)
    origin_of_home = pd.Index(plan.origins["node"]).get_indexer(plan.homes["node"])
    lines = plan.bus_trips.drop_duplicates(["stop", "shelter", "length_m"])
    closed = closed_roads(digest)
    return {
        "zone": pack_areas(shapely.simplify(grid.shapes(plan.zone.geometry.to_numpy()), 0.7)),
        "traffic": _traffic(digest, grid, np.flatnonzero(is_used)),
        "closed": {
            **pack_layer(closed, grid),
            "names": list(map(digest.road_name, closed["name"], closed["highway"])),
        },
        "origins": _origins(digest, grid),
        "rows": _rows(digest),
        "shares": {
            "row": digest.heads.row_of_share.tolist(),
            "origin": origin_of_home[shares["home"]].tolist(),
            "tenths": _whole(shares["people"], 10),
            "step": np.append(first, -1)[shares["route"]].tolist(),
        },
        "steps": {
            "road": (np.cumsum(is_used) - 1)[road].tolist(),
            "back": (np.arange(len(road)) - following).tolist(),
        },
        "busLines": {
            **pack_layer(lines, grid),
            "stop": lines["stop"].tolist(),
            "shelter": lines["shelter"].tolist(),
        },
    }
