"""Population rasters, read by window and never warped, since warping changes totals."""

from __future__ import annotations

import math
import warnings
from pathlib import Path
from typing import Any

import numpy as np
import pyproj

from evacgis import progress
from evacgis.arrays import Floats, Mask
from evacgis.errors import InputError
from evacgis.messages import say
from evacgis.notes import note
from evacgis.scenario import PopulationSettings
from evacgis.sources.population.census import MAX_RECORDS, Census, populated, unknown_values_note
from evacgis.sources.shapes.crs import Bounds, bounds_in, parse_crs

MAX_WINDOW_CELLS = 1_000_000_000
# More cells are read faster, but take more memory and delay a cancellation.
_CELLS_AT_ONCE = 4_000_000
_CUSTOMARY_MARKS = (9999, 32767, 65535, 99_999, 999_999, 9_999_999, 2**31 - 1, 2**31, 2**32 - 1)
# No count comes closer to a mark than this. Lower asks more often; higher may drop a dense cell.
_APART = 0.8
# Only formats that hold their own data: a VRT, say, could point GDAL at any file or server.
_DRIVERS = {".asc": "AAIGrid", ".img": "HFA"}


def is_raster(path: Path) -> bool:
    with path.open("rb") as stream:
        is_tiff = stream.read(4) in (b"II*\0", b"MM\0*", b"II+\0", b"MM\0+")
    return is_tiff or path.suffix.lower() in (".tif", ".tiff", *_DRIVERS)


def read_raster(path: Path, settings: PopulationSettings, bounds: Bounds) -> Census:
    """The populated cells that touch `bounds`."""
    import rasterio

    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", rasterio.errors.NotGeoreferencedWarning)
            driver = _DRIVERS.get(path.suffix.lower(), "GTiff")
            with rasterio.open(path.absolute(), driver=driver) as raster:
                _check(raster, path, settings)
                return _read_cells(raster, path, settings, bounds)
    except (rasterio.errors.RasterioError, rasterio.errors.CRSError, UnicodeError) as error:
        raise InputError(say("error.raster_unreadable"), file=path) from error


def _check(raster: Any, path: Path, settings: PopulationSettings) -> None:
    if raster.transform.is_identity or raster.transform.is_degenerate:
        raise InputError(say("error.raster_nowhere"), file=path)
    if not raster.crs and settings.crs is None:
        raise InputError(say("error.raster_no_crs"), file=path)
    if settings.band > raster.count:
        raise InputError(
            say("error.raster_band", band=settings.band, count=raster.count), file=path
        )
    if raster.dtypes[settings.band - 1].startswith("complex"):
        raise InputError(say("error.raster_complex"), file=path)
    if raster.colorinterp[settings.band - 1].name == "red" and raster.dtypes[0] == "uint8":
        raise InputError(say("error.raster_picture"), file=path)


def _window(raster: Any, crs: pyproj.CRS, bounds: Bounds, shift: float) -> tuple[range, range]:
    """The rows and columns that touch `bounds`."""
    left, bottom, right, top = bounds_in(bounds, crs)
    if not math.isfinite(left):
        return range(0), range(0)
    corners = [(x + shift, y) for x in (left, right) for y in (bottom, top)]
    columns, rows = zip(*(_apply(~raster.transform, x, y) for x, y in corners), strict=True)
    return (
        range(max(math.floor(min(rows)), 0), min(math.ceil(max(rows)), raster.height)),
        range(max(math.floor(min(columns)), 0), min(math.ceil(max(columns)), raster.width)),
    )


def _apply(affine: Any, x: Any, y: Any) -> tuple[Any, Any]:
    return affine.a * x + affine.b * y + affine.c, affine.d * x + affine.e * y + affine.f


def _read_cells(raster: Any, path: Path, settings: PopulationSettings, bounds: Bounds) -> Census:
    crs = parse_crs(settings.crs or raster.crs.to_wkt(), path)
    grid = raster.transform
    edge_x, edge_y = _apply(
        grid, np.array([0, 0, 1, 1]) * raster.width, np.array([0, 1, 0, 1]) * raster.height
    )
    # A world grid that counts longitude from 0 to 360 holds a town on the meridian in two parts.
    turns = (0.0, 360.0, -360.0) if crs.is_geographic else (0.0,)
    windows = {shift: _window(raster, crs, bounds, shift) for shift in turns}
    windows = {shift: window for shift, window in windows.items() if all(window)}
    cells = sum(len(rows) * len(columns) for rows, columns in windows.values())
    sizes = {"cells": cells, "limit": MAX_WINDOW_CELLS, "populated": MAX_RECORDS}
    too_large = InputError(say("error.raster_too_large", **sizes), file=path)
    if cells > MAX_WINDOW_CELLS:
        raise too_large
    found, unknown = [np.empty((4, 0))], 0
    band = settings.band
    for shift, (rows, columns) in windows.items():
        strip = max(_CELLS_AT_ONCE // len(columns), 1)
        for top in rows[::strip]:
            progress.checkpoint()
            window = ((top, min(top + strip, rows.stop)), (columns.start, columns.stop))
            stored = raster.read(band, window=window, masked=True).astype(float).filled(np.nan)
            stored[stored == settings.nodata] = np.nan
            values = stored * raster.scales[band - 1] + raster.offsets[band - 1]
            # The largest float is a common mark for "no data", and not always declared.
            values[values > 1e30] = -1
            unknown += int(np.count_nonzero(values < 0))
            row, column = np.nonzero(populated(values))
            x, y = _apply(grid, column + columns.start + 0.5, row + top + 0.5)
            # A grid from 0 to 360 inclusive has its first column twice.
            once = (x < edge_x.min() + 360) | crs.is_projected
            found.append(
                np.stack([stored[row, column], values[row, column], x - shift, y])[:, once]
            )
            if sum(part.shape[1] for part in found) > MAX_RECORDS:
                raise too_large
    table = np.concatenate(found, axis=1)
    notes = unknown_values_note(unknown, path.name)
    if raster.nodatavals[band - 1] is None and settings.nodata is None:
        is_mark = _undeclared_nodata(table[0], raster.dtypes[band - 1], path)
        if is_mark.any():
            marked = {"file": path.name, "value": table[0].max(), "n": is_mark.sum()}
            notes += (note("warning", "population_unknown.mark", **marked),)
        table = table[:, ~is_mark]
    _, values, x, y = table
    sides = np.array([[grid.a, grid.d], [grid.b, grid.e]], dtype=np.float64)
    shifts = list(windows) or [360.0 * (crs.is_geographic and edge_x.min() > 180)]
    name = raster.descriptions[band - 1] or say("table.band", band=band)
    return Census(
        values,
        x,
        y,
        crs,
        extent=(edge_x.min() - max(shifts), edge_y.min(), edge_x.max() - min(shifts), edge_y.max()),
        sides=np.abs(sides) if grid.is_rectilinear else sides,
        notes=notes,
        columns=(("population", str(name)),) if raster.count > 1 else (),
    )


def _undeclared_nodata(stored: Floats, kind: str, path: Path) -> Mask:
    """The cells whose value is a customary mark for "no data", and stands apart from the counts."""
    top = stored.max(initial=0)
    at_top: Mask = stored == top
    is_largest = "int" in kind and top == np.iinfo(kind).max
    if not is_largest and (top not in _CUSTOMARY_MARKS or at_top.sum() < 2):
        return at_top & False
    close = np.count_nonzero((stored >= _APART * top) & ~at_top)
    if 0 < close < at_top.sum():
        # Counts that were cut off at the largest value look the same.
        raise InputError(say("error.raster_mark", value=top, cells=at_top.sum()), file=path)
    return at_top & bool(close == 0)
