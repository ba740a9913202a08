"""Population data as read from any kind of file, before it meets the streets."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import pyproj

from evacgis.arrays import Floats, Mask, Texts
from evacgis.notes import Note, note
from evacgis.sources.shapes.crs import Bounds

# Populated cells, points or polygons in the study area.
MAX_RECORDS = 20_000_000


@dataclass(frozen=True, eq=False)
class Census:
    """Cells of one grid, points, or polygons, each with a value above zero."""

    values: Floats  # people, or a density if the settings say so
    x: Floats  # of the centre
    y: Floats
    crs: pyproj.CRS
    extent: Bounds  # of the whole file, in its CRS
    sides: Floats | None = None  # for a grid: the two sides of a cell, as the rows of a matrix
    sides_guessed: bool = False  # from points that are evenly spaced
    shapes: Texts | None = None  # for polygons
    notes: tuple[Note, ...] = ()
    year: int | None = None  # of the count, where it is known
    columns: tuple[tuple[str, str], ...] = ()  # what was read, and from which header or band


def populated(values: Floats) -> Mask:
    # Resampled grids leave rounding dust where nobody lives.
    return np.isfinite(values) & (values > 1e-12)


def unknown_values_note(count: int, file: str) -> tuple[Note, ...]:
    """Say how many records were empty or negative without being declared as "no data"."""
    return (note("warning", "population_unknown.blank", file=file, count=count),) if count else ()
