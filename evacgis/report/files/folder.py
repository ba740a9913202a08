"""Writes a plan's folder, and reads it back."""

from __future__ import annotations

import json
import shutil
import tempfile
import warnings
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import geopandas as gpd
import pandas as pd
import pyogrio
import shapely
from pyogrio.errors import DataLayerError, DataSourceError

from evacgis.errors import InputError
from evacgis.planning.plan import FORMAT, Plan
from evacgis.planning.schema import LAYERS
from evacgis.planning.verify.check import require_sound
from evacgis.progress import step
from evacgis.report.files.replace import recover, replacing

SUMMARY, GEOPACKAGE, PAGE = "plan.json", "plan.gpkg", "map.html"
ASSIGNMENTS, TIMETABLE = "assignments.csv", "timetable.csv"
_WRITE_AGAIN = "Write the plan again with `evacgis plan`."
# pyogrio takes what comes before this character for the name of an archive.
_MEANS_ARCHIVE = "!"
_NUMBER, _NOTHING = (int, float), type(None)
_KEYS: dict[type | tuple[type, ...], tuple[str, ...]] = {
    str: ("evacgis", "created", "name", "status", "staging", "routing", "method"),
    _NUMBER: (
        *("no_place", "stranded", "cost", "lower_bound", "cheapest_cost"),
        *("window_asked_min", "window_min", "per_vehicle"),
    ),
    bool: ("proved_cheapest", "population_estimated"),
    dict: ("people", "clearance_min", "arrival_min", "curves", "driving", "zone", "settings"),
    list: ("warnings", "notes", "inputs"),
    (dict, _NOTHING): ("shortest_routes", "nearer_choice", "buses"),
    (list, _NOTHING): ("would_help",),
}


def write_plan(plan: Plan, layers: Mapping[str, gpd.GeoDataFrame], folder: Path) -> None:
    from evacgis.report.files.spreadsheets import write_assignments, write_timetable
    from evacgis.report.pages.briefing import briefing_html

    require_sound(plan.summary, layers)
    has_buses = plan.summary["buses"] is not None
    names = [SUMMARY, GEOPACKAGE, PAGE, ASSIGNMENTS]
    if has_buses or _holds_our_timetable(folder):
        names.append(TIMETABLE)
    with replacing(folder, names) as scratch:
        step("Drawing the map")
        (scratch / PAGE).write_text(briefing_html(plan), encoding="utf-8")
        step("Writing the plan")
        write_assignments(plan, scratch / ASSIGNMENTS)
        if has_buses:
            write_timetable(plan, scratch / TIMETABLE)
        for name, layer in LAYERS.items():
            write_layer(layers[name], scratch / GEOPACKAGE, name, layer.geometry)
        text = json.dumps(plan.summary, indent=2, ensure_ascii=False, allow_nan=False)
        (scratch / SUMMARY).write_text(text + "\n", encoding="utf-8")


def write_layer(table: gpd.GeoDataFrame, path: Path, name: str, geometry: str) -> None:
    if _MEANS_ARCHIVE in str(path):
        with tempfile.TemporaryDirectory() as folder:
            plain = Path(folder) / path.name
            if path.exists():
                shutil.copyfile(path, plain)
            _write_layer(table, plain, name, geometry)
            shutil.copyfile(plain, path)
    else:
        _write_layer(table, path, name, geometry)


def _write_layer(table: gpd.GeoDataFrame, path: Path, name: str, geometry: str) -> None:
    try:
        pyogrio.write_dataframe(
            table,
            path,
            layer=name,
            driver="GPKG",
            geometry_type=geometry,
            # Older GIS programs warn about version 1.4.
            dataset_options={"VERSION": "1.3"},
            layer_options={"SPATIAL_INDEX": "YES" if name == "roads" else "NO"},
        )
    except (DataSourceError, DataLayerError) as error:
        raise OSError(str(error)) from error


def _holds_our_timetable(folder: Path) -> bool:
    recover(folder, SUMMARY)
    try:
        return _read_summary(folder).get("buses") is not None
    except InputError:
        return False


def read_plan(folder: Path) -> tuple[dict[str, Any], dict[str, gpd.GeoDataFrame]]:
    if folder.name in (SUMMARY, GEOPACKAGE, PAGE) and folder.is_file():
        folder = folder.parent
    if not folder.is_dir():
        raise InputError(
            "this is a file, not a folder" if folder.exists() else "there is no such folder",
            file=folder,
            remedy="Name a folder written by `evacgis plan`.",
        )
    recover(folder, SUMMARY)
    summary = _read_summary(folder)
    return summary, {name: _read_layer(folder / GEOPACKAGE, name) for name in LAYERS}


def _read_summary(folder: Path) -> dict[str, Any]:
    path = folder / SUMMARY
    try:
        summary = json.loads(path.read_bytes(), parse_constant=_refuse_constant)
    except OSError as error:
        raise InputError(
            f"cannot be read ({error.strerror})",
            file=path,
            remedy="Name a folder written by `evacgis plan`.",
        ) from error
    except (ValueError, RecursionError) as error:
        place = f"line {error.lineno}" if isinstance(error, json.JSONDecodeError) else None
        raise InputError(
            "is cut off or damaged", file=path, place=place, remedy=_WRITE_AGAIN
        ) from error
    if (
        not isinstance(summary, dict)
        or type(summary.get("format")) is not int
        or summary["format"] < 1
    ):
        raise InputError(
            "is not an evacgis plan: it names no format", file=path, remedy=_WRITE_AGAIN
        )
    if summary["format"] > FORMAT:
        raise InputError(
            f"has format {summary['format']}, but this evacgis reads only format {FORMAT}",
            file=path,
            remedy="Upgrade evacgis.",
        )
    for kind, keys in _KEYS.items():
        for key in keys:
            if not isinstance(summary.get(key, ...), kind):
                raise InputError(f"{key!r} is missing or damaged", file=path, remedy=_WRITE_AGAIN)
    return summary


def _refuse_constant(name: str) -> None:
    raise ValueError(f"{name} is no number")


def _read_layer(path: Path, name: str) -> gpd.GeoDataFrame:
    place = f"layer {name}"
    if not path.is_file():
        raise InputError("is missing", file=path, remedy=_WRITE_AGAIN)
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", RuntimeWarning)
            source = path.read_bytes() if _MEANS_ARCHIVE in str(path) else path
            table = pyogrio.read_dataframe(source, layer=name)
    except (RuntimeError, ValueError, LookupError, shapely.errors.ShapelyError) as error:
        raise InputError(
            "is missing, cut off or damaged", file=path, place=place, remedy=_WRITE_AGAIN
        ) from error
    if "geometry" not in table.columns or table.geometry.isna().any():
        raise InputError("a geometry is missing", file=path, place=place, remedy=_WRITE_AGAIN)
    for column, kind in LAYERS[name].columns.items():
        try:
            table[column] = _as_kind(table[column], kind)
        except (KeyError, ValueError, TypeError, OverflowError) as error:
            raise InputError(
                f"the column {column!r} is missing or damaged",
                file=path,
                place=place,
                remedy=_WRITE_AGAIN,
            ) from error
    return table


def _as_kind(column: pd.Series, kind: type) -> pd.Series:
    if kind is str:
        return column.fillna("").astype("str")
    converted = column.astype("int64" if kind is int else kind)
    if kind is not float and (converted != column).any():
        raise ValueError("a blank or a fraction would be read as something else")
    return converted
