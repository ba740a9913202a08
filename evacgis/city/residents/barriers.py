"""Water, railways and motorways, which part a home from the street that is nearest to it."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pyproj
import shapely

from evacgis.arrays import Floats, Ints, Mask, Texts
from evacgis.city.outlines import way_lines
from evacgis.city.residents.access_points import AccessPoints
from evacgis.progress import checkpoint
from evacgis.sources.osm.data import OsmData
from evacgis.sources.osm.tags import Tags

_SHORE, _RIVER, _TRACK = range(3)
# A home this near a street has a bridge or a crossing of its own, whatever lies between.
_OWN_CROSSING_M = 30.0
# Tracks and motorways have crossings that the map omits, so a longer way round is not believed.
_MOST_DETOUR_M = 300.0
# Which of the nearest access points are tried. Skipping some of the far ones costs a few metres.
_RANKS = (range(2, 9), range(9, 65, 4), range(65, 2049, 32))
_BATCH = 2000


@dataclass(frozen=True, eq=False)
class Barriers:
    """Straight pieces, which a tree tells apart far sooner than whole rivers."""

    ends_m: Floats
    kind: Ints

    @cached_property
    def _tree(self) -> shapely.STRtree:
        return shapely.STRtree(shapely.linestrings(self.ends_m))

    def between(self, start_m: Floats, end_m: Floats) -> tuple[Mask, Mask]:
        """Whether each straight line crosses water, and whether a railway or a motorway."""
        lines = shapely.linestrings(np.stack([start_m, end_m], axis=1))
        line, piece = self._tree.query(lines, "intersects")
        counts = np.bincount(3 * line + self.kind[piece], minlength=3 * len(start_m))
        shores, rivers, tracks = counts.reshape(-1, 3).T
        # Over one shore only, the line starts in the water, as part of a grid cell may.
        return (shores > 1) | ((shores == 0) & (rivers > 0)), tracks > 0


def find_barriers(data: OsmData, water_m: Texts, crs: pyproj.CRS) -> Barriers:
    parts = shapely.get_parts(shapely.get_parts(water_m))
    flat = shapely.area(parts) > 0
    ways = data.ways.take([row for row, tags in enumerate(data.ways.tags) if _bars_the_way(tags)])
    lines = (shapely.get_rings(parts[flat]), parts[~flat], way_lines(ways, crs)[0])
    points, line = shapely.get_coordinates(np.concatenate(lines), return_index=True)
    joined = line[1:] == line[:-1]
    kind = np.repeat([_SHORE, _RIVER, _TRACK], [len(group) for group in lines])
    return Barriers(np.stack([points[:-1], points[1:]], axis=1)[joined], kind[line[1:][joined]])


def _bars_the_way(tags: Tags) -> bool:
    through = tags.get("railway") == "rail" and "service" not in tags
    return (through or tags.get("highway") == "motorway") and (
        tags.get("bridge", "no") == tags.get("tunnel", "no") == "no"
    )


def nearest_access(
    access: AccessPoints, barriers: Barriers, xy_m: Floats, limit_m: float
) -> tuple[Floats, Ints, Mask]:
    """Each home's nearest access point on its own side, and its distance, or inf beyond the limit.

    A home with none on its side keeps the nearest. The mask says where that lies across water.
    """
    away_m, point = access.tree.query(xy_m, distance_upper_bound=limit_m)
    across_water = np.zeros(len(xy_m), dtype=bool)
    doubtful = np.flatnonzero(np.isfinite(away_m) & (away_m > _OWN_CROSSING_M))
    for first in range(0, len(doubtful) if len(barriers.kind) else 0, _BATCH):
        homes = doubtful[first : first + _BATCH]
        water, track = barriers.between(xy_m[homes], access.xy_m[point[homes]])
        across_water[homes] = water
        homes = homes[water | track]
        for ranks in _RANKS:
            checkpoint()
            other_m, other = access.tree.query(
                xy_m[homes], list(ranks), distance_upper_bound=limit_m
            )
            most_m = np.where(across_water[homes], limit_m, away_m[homes] + _MOST_DETOUR_M)
            clear = other_m <= most_m[:, None]
            home = np.nonzero(clear)[0]
            water, track = barriers.between(xy_m[homes[home]], access.xy_m[other[clear]])
            clear[clear.copy()] = ~water & ~(track & ~across_water[homes[home]])
            found = np.flatnonzero(clear.any(axis=1))
            best = clear[found].argmax(axis=1)
            away_m[homes[found]], point[homes[found]] = other_m[found, best], other[found, best]
            across_water[homes[found]] = False
            homes = np.delete(homes, found)
    return away_m, point, across_water
