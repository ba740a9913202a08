"""Whether the rows of a population table are the cells of a grid, points, or polygons."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np
import shapely

from evacgis.arrays import Floats
from evacgis.notes import Note, note
from evacgis.sources.population.census import Census, populated
from evacgis.sources.shapes.polygons import repaired


def with_shape(census: Census, shapes: Any, cell_m: float | None, name: str) -> Census:
    """Settle whether the rows are cells, points or polygons, and drop the empty ones."""
    x, y = census.x, census.y
    size = None if cell_m is None else np.array([cell_m, cell_m])
    keep = populated(census.values)
    guessed = False
    if (shapely.get_dimensions(shapes) > 0).any():
        boxes = shapely.bounds(shapes)
        sizes = boxes[:, 2:] - boxes[:, :2]
        are_boxes = np.allclose(shapely.area(shapes), sizes.prod(axis=1), rtol=1e-6, atol=0)
        if not (are_boxes and sizes.all() and np.allclose(sizes, sizes[0], rtol=1e-6, atol=0)):
            polygons = _polygons(shapes[keep], census)
            return replace(
                census,
                values=census.values[keep],
                x=x[keep],
                y=y[keep],
                shapes=polygons,
                notes=census.notes + _overlap_note(polygons, name),
            )
        size, (x, y) = sizes[0], ((boxes[:, :2] + boxes[:, 2:]) / 2).T
        half = np.zeros(2)
    else:
        if size is None:
            size = _lattice(x, y)
            guessed = size is not None
        half = np.zeros(2) if size is None else size / 2
    west, south, east, north = census.extent
    return replace(
        census,
        values=census.values[keep],
        x=x[keep],
        y=y[keep],
        sides=None if size is None else np.diag(size),
        sides_guessed=guessed,
        extent=(west - half[0], south - half[1], east + half[0], north + half[1]),
        notes=census.notes + (() if size is None else _repeats_note(x[keep], y[keep], name)),
    )


def _polygons(shapes: Any, census: Census) -> Any:
    """Valid polygons whose long edges stay in place when they are projected."""
    metre = 1 / 111_000 if census.crs.is_geographic else 1.0
    areas = repaired(shapes)
    # A point, a line or a collapsed ring among polygons keeps its people too.
    flat = shapely.area(areas) <= 0
    areas[flat] = shapely.buffer(shapely.envelope(shapes[flat]), metre, quad_segs=1)
    return shapely.segmentize(areas, np.maximum(2000 * metre, shapely.length(areas) / 1000))


def _lattice(x: Floats, y: Floats) -> Floats | None:
    """The spacing, if the points are the centres of a grid."""
    if len(x) < 9 or len(np.unique(x + 1j * y)) < len(x):
        return None
    steps, places = [], []
    for values in (x, y):
        gaps = np.diff(np.unique(values))
        if len(gaps) < 2:
            return None
        cells = np.rint(gaps / np.median(gaps[gaps < 1.5 * gaps.min()]))
        step = gaps.sum() / cells.sum()
        place = (values - values.min()) / step
        if np.abs(place - np.rint(place)).max() > 0.05:
            return None
        steps.append(step)
        places.append(np.rint(place))
    # Rounded addresses lie on a lattice too, but seldom side by side.
    cell = places[0] + 1j * places[1]
    has_neighbour = np.isin(cell + 1, cell) | np.isin(cell + 1j, cell)
    return np.array(steps) if has_neighbour.mean() > 0.3 else None


def _repeats_note(x: Floats, y: Floats, name: str) -> tuple[Note, ...]:
    repeats = len(x) - len(np.unique(x + 1j * y))
    key = "population_implausible.repeated_cells"
    return (note("warning", key, file=name, count=repeats),) if repeats else ()


def _overlap_note(polygons: Any, name: str) -> tuple[Note, ...]:
    inner = shapely.STRtree(shapely.point_on_surface(polygons))
    outer, point = inner.query(polygons, predicate="contains")
    count = len(np.unique(point[outer != point]))
    key = "population_implausible.overlapping_areas"
    return (note("warning", key, file=name, count=count),) if count else ()
