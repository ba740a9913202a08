"""The walks, the sectors and the indoors ring, packed small for the briefing's scripts."""

from __future__ import annotations

from typing import Any

import numpy as np
import pandas as pd
import shapely

from evacgis.arrays import offsets_of, ranges
from evacgis.report.content.digest import Digest
from evacgis.report.pages.basemap import Grid, pack_areas, pack_lines
from evacgis.report.style import CATCHMENT_COLOURS


def pack_merging(lines: np.ndarray) -> dict[str, list[int]]:
    """Projected lines, each only up to where it goes on exactly as an earlier one does.

    There it `joins` that line, `at` one of its corners; -1 if it joins none.
    """
    xy, line = shapely.get_coordinates(lines, return_index=True)
    if not len(xy):
        return pack_lines(lines) | {"joins": [], "at": []}
    start = offsets_of(shapely.get_num_coordinates(lines))
    # The sum of the corners' hashes from a corner to its line's end stands for that remainder.
    hashes = pd.util.hash_array(xy @ [1, np.pi]) | np.uint64(1)
    to_the_end = np.append(np.cumsum(hashes[::-1])[::-1], np.uint64(0))
    remainder = to_the_end[:-1] - to_the_end[start[1:]][line]
    _, first, alike = np.unique(remainder, return_index=True, return_inverse=True)
    earliest, corner = first[alike], np.arange(len(xy))
    cut = np.minimum.reduceat(np.where(earliest < corner, corner, start[1:][line] - 1), start[:-1])
    sizes, met = cut - start[:-1] + 1, earliest[cut]
    kept = xy[ranges(start[:-1], sizes)].round().astype(np.int64)
    return {
        "sizes": sizes.tolist(),
        "steps": np.diff(kept, axis=0, prepend=[[0, 0]]).ravel().tolist(),
        "joins": np.where(met < cut, line[met], -1).tolist(),
        "at": (met - start[line[met]]).tolist(),
    }


def _walks(digest: Digest, grid: Grid) -> dict[str, list[int]]:
    """The routes on foot, then the walks to the buses; `ofShare` gives each share's, or -1."""
    routes, to_buses, shares = digest.record.routes, digest.record.bus_walks, digest.heads.shares
    on_foot = np.flatnonzero(routes["mode"] == "foot")
    lines = np.r_[routes.geometry.to_numpy()[on_foot], to_buses.geometry.to_numpy()]
    walked = pd.Index(on_foot).get_indexer(shares["route"])
    numbered = to_buses[["home", "stop"]].assign(walk=len(on_foot) + np.arange(len(to_buses)))
    to_bus = shares[["home", "stop"]].merge(numbered.drop_duplicates(["home", "stop"]), how="left")
    walk = np.where(walked >= 0, walked, to_bus["walk"].fillna(-1)).astype(np.int64)
    return pack_merging(grid.shapes(lines)) | {"ofShare": walk.tolist()}


def _areas(shapes: Any, grid: Grid) -> dict[str, list[int]]:
    return pack_areas(shapely.simplify(grid.shapes(np.asarray(shapes)), 0.7))


def _sectors(digest: Digest, grid: Grid) -> list[dict[str, Any]]:
    sectors, words = digest.record.sectors, digest.words
    shapes = sectors.geometry.to_numpy()
    # The number stands where the sector is widest.
    middles = shapely.get_point(shapely.maximum_inscribed_circle(grid.shapes(shapes), 5), 0)
    return [
        {
            "id": f"sector-{row.Index}",
            "name": words("card.sector", n=row.sector),
            "badge": str(row.sector),
            "colour": CATCHMENT_COLOURS[row.Index % len(CATCHMENT_COLOURS)],
            "facts": [
                words("card.sector_size", n=row.buildings, residents=row.residents),
                words("card.sector_work", team=row.team, time=words.minutes(row.work_min)),
            ],
            "rings": _areas([shape], grid),
            "x": round(middle.x),
            "y": round(middle.y),
        }
        for row, shape, middle in zip(sectors.itertuples(), shapes, middles, strict=True)
        if not shape.is_empty
    ]


def overlays(digest: Digest, grid: Grid) -> dict[str, Any]:
    return {
        "walks": _walks(digest, grid),
        "indoors": _areas(digest.record.indoors.geometry, grid),
        "sectors": _sectors(digest, grid),
    }
