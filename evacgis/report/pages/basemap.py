"""The city's own roads, water and place names, packed small for `scripts/common/basemap.js`."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
import shapely

from evacgis.arrays import Floats, Ints, Mask
from evacgis.messages import Wording
from evacgis.report.style import place_ranks, road_ranks

# Positions are whole pixels of the web map at this zoom: about a metre.
GRID_ZOOM = 17
_WORLD = 256 * 2**GRID_ZOOM
# Buildings are drawn so large that whole units would bend their walls.
_FINER = 4
MOST_ROADS = 40_000
_MOST_WATER_CORNERS = 40_000
_MOST_PLACES = 600
# How much farther from the zone than a side street each rank of road is kept.
_REACH = np.array([30.0, 12.0, 6.0, 3.0, 1.0])


@dataclass(frozen=True)
class Grid:
    """Web Mercator, counted from a centre so that the numbers stay short."""

    lon: float
    lat: float

    @classmethod
    def around(cls, shapes: np.ndarray) -> Grid:
        west, south, east, north = shapely.total_bounds(shapes)
        return cls(float(west + east) / 2, float(south + north) / 2)

    @property
    def metres_per_unit(self) -> float:
        return float(40_075_017 * np.cos(np.radians(self.lat)) / _WORLD)

    def project(self, lon_lat: Floats) -> Floats:
        def northing(lat: Floats | float) -> Floats:
            return np.asarray(np.arcsinh(np.tan(np.radians(np.clip(lat, -85, 85)))))

        x = ((lon_lat[:, 0] - self.lon + 180) % 360 - 180) / 360
        y = (northing(self.lat) - northing(lon_lat[:, 1])) / (2 * np.pi)
        return np.column_stack([x * _WORLD, y * _WORLD])

    def lon_lat(self, xy: Floats) -> Floats:
        northing = np.arcsinh(np.tan(np.radians(self.lat))) - 2 * np.pi * xy[:, 1] / _WORLD
        lat = np.degrees(np.arctan(np.sinh(northing)))
        return np.column_stack([self.lon + 360 * xy[:, 0] / _WORLD, lat])

    def shapes(self, shapes: np.ndarray) -> np.ndarray:
        return np.asarray(shapely.transform(shapes, self.project))


def pack_lines(lines: np.ndarray) -> dict[str, list[int]]:
    """Projected lines or rings, as their sizes and the steps from each corner to the next."""
    xy = shapely.get_coordinates(lines).round().astype(np.int64)
    steps = np.diff(xy, axis=0, prepend=np.zeros((1, 2), dtype=np.int64))
    return {"sizes": shapely.get_num_coordinates(lines).tolist(), "steps": steps.ravel().tolist()}


def pack_layer(lines: pd.DataFrame, grid: Grid) -> dict[str, list[int]]:
    projected = grid.shapes(lines.geometry.to_numpy())
    return pack_lines(shapely.simplify(projected, 1, preserve_topology=False))


def pack_areas(areas: np.ndarray) -> dict[str, list[int]]:
    """Holes wind the other way round, so that overlapping areas can be filled in one go."""
    return pack_lines(shapely.get_rings(shapely.orient_polygons(shapely.get_parts(areas))))


def is_twin(roads: pd.DataFrame) -> Mask:
    """True for the second direction of each two-way road."""
    u, v = roads["u"].to_numpy(), roads["v"].to_numpy()
    ends = {"a": np.minimum(u, v), "b": np.maximum(u, v), "m": roads["length_m"].to_numpy().round()}
    return np.asarray(pd.DataFrame(ends).duplicated())


def thinned(roads: pd.DataFrame, grid: Grid, *, most: int = MOST_ROADS) -> Ints:
    """The roads to draw, each once. A large city keeps only its greater roads far from the zone."""
    rows = np.arange(len(roads))
    if len(roads) > most:
        corners = shapely.bounds(roads.geometry.to_numpy())
        away = np.hypot(*grid.project((corners[:, :2] + corners[:, 2:]) / 2).T)
        rows = np.argsort(away / _REACH[road_ranks(roads["highway"])], kind="stable")[: 2 * most]
    return np.asarray(rows[~is_twin(roads[["u", "v", "length_m"]].iloc[rows])][:most])


def pack_streets(roads: pd.DataFrame, grid: Grid, words: Wording) -> dict[str, Any]:
    """Stretches of one name and rank are joined, which shortens the file and carries a label."""
    name, names = pd.factorize(roads["name"].fillna(""))
    kinds, kind = np.unique(name * 8 + road_ranks(roads["highway"]), return_inverse=True)
    order = np.argsort(kind, kind="stable")
    bundles = shapely.multilinestrings(roads.geometry.to_numpy()[order], indices=kind[order])
    lines, bundle = shapely.get_parts(shapely.line_merge(bundles), return_index=True)
    return {
        **pack_lines(shapely.simplify(grid.shapes(lines), 1, preserve_topology=False)),
        "rank": (kinds[bundle] % 8).tolist(),
        "name": (kinds[bundle] // 8).tolist(),
        "names": [words.name(text) for text in names],
    }


def _water(water: pd.DataFrame, grid: Grid) -> dict[str, Any]:
    shapes = shapely.get_parts(grid.shapes(water.geometry.to_numpy()))
    for tolerance in 1.5 * 2.0 ** np.arange(12):
        shapes = shapely.simplify(shapes, tolerance, preserve_topology=False)
        shapes = shapes[shapely.length(shapes) > 8 * tolerance]
        if shapely.get_num_coordinates(shapes).sum() <= _MOST_WATER_CORNERS:
            break
    is_area = shapely.get_dimensions(shapes) == 2
    rivers = shapely.get_parts(shapes[~is_area])
    return {"lakes": pack_areas(shapes[is_area]), "rivers": pack_lines(rivers)}


def _places(places: pd.DataFrame, grid: Grid) -> list[list[Any]]:
    xy = grid.project(shapely.get_coordinates(shapely.centroid(places.geometry.to_numpy())))
    rank = place_ranks(places["kind"])
    kept = np.argsort(np.hypot(*xy.T) * (1 + rank), kind="stable")[:_MOST_PLACES]
    names = places["name"].fillna("").tolist()
    by_rank = kept[np.argsort(rank[kept], kind="stable")]
    return [[names[i], int(rank[i]), *xy[i].round().tolist()] for i in by_rank]


def pack_details(
    grid: Grid, *, buildings: np.ndarray, paths: pd.DataFrame, addresses: pd.DataFrame
) -> dict[str, Any]:
    """What shows when zoomed in. `paths` have `name`, and `addresses` `number`, `lon` and `lat`."""
    outlines = buildings[shapely.get_dimensions(buildings) == 2]
    fine = shapely.transform(outlines, lambda lon_lat: grid.project(lon_lat) * _FINER)
    name, names = pd.factorize(paths["name"].fillna(""))
    xy = grid.project(addresses[["lon", "lat"]].to_numpy(dtype=float)).round(1).tolist()
    return {
        "finer": _FINER,
        "buildings": pack_areas(shapely.simplify(fine, 1)),
        "paths": pack_layer(paths, grid) | {"name": name.tolist(), "names": list(names)},
        "numbers": [[text, *at] for text, at in zip(addresses["number"], xy, strict=True) if text],
    }


def base_map(
    grid: Grid,
    words: Wording,
    *,
    roads: pd.DataFrame,
    water: pd.DataFrame,
    places: pd.DataFrame,
    railways: pd.DataFrame | None = None,
) -> dict[str, Any]:
    """The entry `base` of a page's data, from layers like those of a plan."""
    return {
        "grid": {"lon": grid.lon, "lat": grid.lat, "zoom": GRID_ZOOM, "m": grid.metres_per_unit},
        "streets": pack_streets(roads.iloc[thinned(roads, grid)], grid, words),
        **_water(water, grid),
        "railways": pack_layer(places.iloc[:0] if railways is None else railways, grid),
        "places": _places(places, grid),
    }
