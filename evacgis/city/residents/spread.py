"""Spreading the people of coarse cells and districts over the places where homes are."""

from __future__ import annotations

from typing import Any

import numpy as np
import shapely

from evacgis.arrays import Floats, Ints, Texts, ranges, sum_by
from evacgis.city.residents.access_points import point_tree
from evacgis.city.residents.estimate import LikelyHomes

# Up to this size a cell or polygon says more about where people live than the map does.
FINE_AREA_M2 = 260.0**2
# Streets at the edge of the map take at most this many times the people that streets nearby have.
_EDGE_ALLOWANCE = 1.25
# The same, in multiples of the map's estimate, where no whole district is there to compare with.
_BLIND_ALLOWANCE = 3.0
# Anywhere, streets take at most this many times the city's average, or a hamlet's people.
_MOST_CROWDING = 8.0
_SCRAP_PEOPLE = 200.0
# With more of the people than this off the map, the map is a piece cut out of a larger town.
_UNSEEN_SHARE = 0.1
_VAST_M2 = 9e6


def spread(
    shapes: Texts, people: Floats, homes: LikelyHomes, mapped: Any, window: Any
) -> tuple[Floats, Floats]:
    """Points, and the people at each, for polygons in metres. All the people are kept.

    `mapped` is the area that has road data, and `window` the area in which zones are counted.
    """
    count = len(shapes)
    area_m2 = shapely.area(shapes)
    coarse = np.flatnonzero(area_m2 > FINE_AREA_M2)
    shape, home = _homes_within(shapes[coarse], homes.xy_m)
    shape = coarse[shape]
    likely = sum_by(shape, homes.people[home], count)

    shapely.prepare(mapped)
    at_edge = np.flatnonzero((likely > 0) & ~shapely.contains_properly(mapped, shapes))
    if len(at_edge) == np.count_nonzero(likely) and _ends_with_the_map(people, likely, area_m2):
        at_edge = at_edge[:0]
    beyond = shapes.copy()
    beyond[at_edge] = shapely.difference(shapes[at_edge], mapped)
    seen_share = 1 - shapely.area(beyond[at_edge]) / area_m2[at_edge]
    # Beyond the edge may lie more streets, or the sea. So the streets that we see get their
    # share by area, or as many as streets like them hold, whichever is more.
    plausible = likely[at_edge] * _allowance(shapes, people, likely, at_edge)
    at_homes = np.where(likely > 0, people, 0.0)
    at_homes[at_edge] = np.clip(plausible, seen_share * people[at_edge], people[at_edge])
    at_homes = np.where(shapely.is_empty(beyond) & (likely > 0), people, at_homes)
    # A town's worth of people on a scrap of road means that the map lacks their streets.
    usual = max(at_homes.sum() / max(likely.sum(), 1e-9), 1.0)
    scrap = (at_homes > _MOST_CROWDING * usual * likely) & (at_homes > _SCRAP_PEOPLE)
    at_homes[scrap] = np.maximum(_MOST_CROWDING * usual * likely[scrap], _SCRAP_PEOPLE)
    beyond[scrap] = shapes[scrap]

    rest = np.flatnonzero(at_homes < people)
    even_xy, even_people = _evenly(beyond[rest], (people - at_homes)[rest], window)
    return (
        np.concatenate([homes.xy_m[home], even_xy]),
        np.concatenate([homes.people[home] * at_homes[shape] / likely[shape], even_people]),
    )


def _ends_with_the_map(people: Floats, likely: Floats, area_m2: Floats) -> bool:
    """Whether the data shows a village that the map holds whole, and no town cut out of it."""
    unseen = (likely == 0) | (area_m2 > _VAST_M2)
    return bool(people[unseen].sum() < _UNSEEN_SHARE * people.sum())


def _homes_within(shapes: Texts, xy_m: Floats) -> tuple[Ints, Ints]:
    """Pairs of a polygon and a point in it."""
    order = np.argsort(xy_m[:, 0])
    shape, point = shapely.STRtree(shapely.points(xy_m[order])).query(shapes, "intersects")
    pairs = np.lexsort((point, shape))
    return shape[pairs], order[point[pairs]]


def _allowance(shapes: Texts, people: Floats, likely: Floats, at_edge: Ints) -> Floats:
    """For each polygon at the edge, the real people for each one that the map suggests."""
    whole = np.setdiff1d(np.flatnonzero(likely > 0), at_edge)
    if not len(whole) or not len(at_edge):
        return np.full(len(at_edge), _BLIND_ALLOWANCE)
    centres = shapely.get_coordinates(shapely.centroid(shapes))
    ranks = list(range(1, min(len(whole), 4) + 1))
    near = whole[point_tree(centres[whole]).query(centres[at_edge], k=ranks)[1]]
    ratio: Floats = people[near].sum(axis=1) / likely[near].sum(axis=1)
    return _EDGE_ALLOWANCE * np.maximum(ratio, 1.0)


def _evenly(shapes: Texts, people: Floats, window: Any) -> tuple[Floats, Floats]:
    """Put each polygon's people on a lattice of points inside it."""
    if not len(shapes):
        return np.empty((0, 2)), np.empty(0)
    # A province gets a fine lattice where it matters, and one point for all the rest.
    vast = np.flatnonzero((shapely.area(shapes) > _VAST_M2) & ~shapely.contains(window, shapes))
    outside = shapely.difference(shapes[vast], window)
    outside_people = people[vast] * shapely.area(outside) / shapely.area(shapes[vast])
    shapes, people = shapes.copy(), people.copy()
    shapes[vast] = shapely.intersection(shapes[vast], window)
    people[vast] -= outside_people
    shapes, people = np.concatenate([shapes, outside]), np.concatenate([people, outside_people])
    real = ~shapely.is_empty(shapes)
    shapes, people = shapes[real], people[real]

    boxes = shapely.bounds(shapes)
    corner, size_m = boxes[:, :2], boxes[:, 2:] - boxes[:, :2]
    step_m = np.clip(np.sqrt(shapely.area(shapes)) / 10, 25, 100)
    across = np.clip(np.ceil(size_m / step_m[:, None]), 1, 100).astype(np.int64)
    counts = across.prod(axis=1)
    shape = np.repeat(np.arange(len(shapes)), counts)
    row, column = np.divmod(ranges(np.zeros_like(counts), counts), across[shape, 0])
    xy_m = corner[shape] + (np.column_stack([column, row]) + 0.5) * (size_m / across)[shape]
    shapely.prepare(shapes)
    inside = shapely.contains_xy(shapes[shape], xy_m)
    missed = np.setdiff1d(np.arange(len(shapes)), shape[inside])
    shape = np.concatenate([shape[inside], missed])
    lone_xy = shapely.get_coordinates(shapely.point_on_surface(shapes[missed]))
    return np.concatenate([xy_m[inside], lone_xy]), people[shape] / np.bincount(shape)[shape]
