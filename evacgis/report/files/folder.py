"""Writes a plan's folder, and reads it back."""

from __future__ import annotations

import json
import shutil
import tempfile
import warnings
from pathlib import Path
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
import pyogrio
import shapely
from pydantic import ValidationError
from pyogrio.errors import DataLayerError, DataSourceError

from evacgis.arrays import Rows
from evacgis.errors import InputError
from evacgis.messages import say
from evacgis.planning.plan import Plan
from evacgis.planning.record import Record
from evacgis.planning.results.frames import frame
from evacgis.planning.schema import LAYERS
from evacgis.planning.summary import FORMAT, Summary
from evacgis.planning.verify.check import faults_in, require_sound
from evacgis.progress import step
from evacgis.report.content.digest import Digest
from evacgis.report.files import spreadsheets
from evacgis.report.files.alert import ALERT, write_alert
from evacgis.report.files.replace import recover, replacing
from evacgis.report.files.seal import (
    ASSIGNMENTS,
    GEOPACKAGE,
    PAGE,
    SUMMARY,
    TIMETABLE,
    file_faults,
    seal_of,
)
from evacgis.report.files.streets import STREETS, street_faults, write_streets

# pyogrio takes what comes before this character for the name of an archive.
_MEANS_ARCHIVE = "!"
# An index lets a GIS draw sooner, and makes writing the layer take half as long again.
_MOST_INDEXED_ROADS = 200_000
_PAPERS = (STREETS, "order.html", "notice.html", "alert.xml")
PLAN_FILES = (SUMMARY, GEOPACKAGE, PAGE, ASSIGNMENTS, TIMETABLE, *_PAPERS)


def write_plan(plan: Plan, folder: Path) -> None:
    from evacgis.report.pages.briefing import briefing_html
    from evacgis.report.papers.write import write_papers

    digest = Digest.of(plan)
    require_sound(digest.record)
    names = list(dict.fromkeys([*_files_of(digest.summary), *_earlier_files(folder)]))
    with replacing(folder, names) as scratch:
        step(say("step.drawing"))
        (scratch / PAGE).write_text(briefing_html(plan, digest), encoding="utf-8")
        step(say("step.writing"))
        spreadsheets.write_assignments(digest, scratch / ASSIGNMENTS)
        if digest.summary.buses:
            spreadsheets.write_timetable(digest, scratch / TIMETABLE)
        if digest.summary.operation:
            write_streets(digest, scratch / STREETS)
            write_papers(digest, scratch)
            write_alert(digest.record, scratch / ALERT)
        text = digest.summary.model_dump_json(indent=2, exclude_unset=True)
        (scratch / SUMMARY).write_text(text + "\n", encoding="utf-8")
        seal = seal_of(scratch)
        for name, layer in LAYERS.items():
            table = digest.record.as_written(name)
            if len(table) or not layer.optional or digest.summary.operation:
                # As the metadata of the whole file, GDAL would copy it into a file beside it.
                more = {"layer_metadata": seal} if name == "zone" else {}
                write_layer(table, scratch / GEOPACKAGE, name, layer.geometry, **more)


def write_layer(table: gpd.GeoDataFrame, path: Path, name: str, geometry: str, **more: Any) -> None:
    if _MEANS_ARCHIVE in str(path):
        with tempfile.TemporaryDirectory() as folder:
            plain = Path(folder) / path.name
            if path.exists():
                shutil.copyfile(path, plain)
            _write_layer(table, plain, name, geometry, **more)
            shutil.copyfile(plain, path)
    else:
        _write_layer(table, path, name, geometry, **more)


def _write_layer(
    table: gpd.GeoDataFrame, path: Path, name: str, geometry: str, **more: Any
) -> None:
    indexed = name == "roads" and len(table) <= _MOST_INDEXED_ROADS
    try:
        pyogrio.write_dataframe(
            table,
            path,
            layer=name,
            driver="GPKG",
            geometry_type=geometry,
            # Older GIS programs warn about version 1.4.
            dataset_options={"VERSION": "1.3"},
            layer_options={"SPATIAL_INDEX": "YES" if indexed else "NO"},
            **more,
        )
    except (DataSourceError, DataLayerError) as error:
        raise OSError(str(error)) from error


def _files_of(summary: Summary) -> list[str]:
    timetable = [TIMETABLE] if summary.buses else []
    return [
        SUMMARY,
        GEOPACKAGE,
        PAGE,
        ASSIGNMENTS,
        *timetable,
        *(_PAPERS if summary.operation else ()),
    ]


def _earlier_files(folder: Path) -> list[str]:
    """They go, even if the new plan has none such. A user's own files of those names stay."""
    recover(folder, SUMMARY)
    try:
        return _files_of(_read_summary(folder))
    except InputError:
        return []


def read_plan(folder: Path) -> Record:
    if folder.name in (SUMMARY, GEOPACKAGE, PAGE) and folder.is_file():
        folder = folder.parent
    if not folder.is_dir():
        cause = say("error.not_a_folder" if folder.exists() else "error.no_such_folder")
        raise InputError(cause, file=folder, remedy=say("remedy.name_a_plan"))
    recover(folder, SUMMARY)
    summary, rows = _read_summary(folder), dict.fromkeys(LAYERS, Rows.parse([]))
    layers = {
        name: frame(name).finished()
        if layer.optional and not summary.row_counts.get(name)
        else _read_layer(folder, name, rows)
        for name, layer in LAYERS.items()
    }
    return Record(summary, layers, rows)


def check_folder(folder: Path) -> tuple[Summary, list[str]]:
    """A saved plan's summary, and a sentence for each fault of the plan or of its files."""
    record, folder = read_plan(folder), folder.parent if folder.is_file() else folder
    sealed = pyogrio.read_info(_source(folder / GEOPACKAGE), layer="zone")["layer_metadata"]
    return record.summary, [
        *faults_in(record),
        *file_faults(folder, record.summary, sealed),
        *street_faults(record, folder),
    ]


def _source(path: Path) -> Path | bytes:
    return path.read_bytes() if _MEANS_ARCHIVE in str(path) else path


def _damaged(path: Path, cause: str, place: str | None = None) -> InputError:
    return InputError(cause, file=path, place=place, remedy=say("remedy.write_again"))


def _read_summary(folder: Path) -> Summary:
    path = folder / SUMMARY
    try:
        content = json.loads(path.read_bytes())
    except OSError as error:
        cause = say("error.plan_unreadable", reason=error.strerror)
        raise InputError(cause, file=path, remedy=say("remedy.name_a_plan")) from error
    except (ValueError, RecursionError) as error:
        line = getattr(error, "lineno", None)
        place = say("plan_file.line", line=line) if line else None
        raise _damaged(path, say("plan_file.cut_off"), place) from error
    version = content.get("format") if isinstance(content, dict) else None
    if type(version) is not int or version < 1:
        raise _damaged(path, say("plan_file.no_format"))
    if version > FORMAT:
        raise InputError(say("plan_file.newer", found=str(version), known=FORMAT), file=path)
    try:
        return Summary.model_validate(content)
    except ValidationError as error:
        key = ".".join(map(str, error.errors()[0]["loc"][:2]))
        raise _damaged(path, say("plan_file.key", key=key)) from error


def _read_layer(folder: Path, name: str, rows: dict[str, Rows]) -> gpd.GeoDataFrame:
    path, place = folder / GEOPACKAGE, say("plan_file.layer", name=name)
    if not path.is_file():
        raise _damaged(path, say("plan_file.missing"))
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", RuntimeWarning)
            table = pyogrio.read_dataframe(_source(path), layer=name)
    except (RuntimeError, ValueError, LookupError, shapely.errors.ShapelyError) as error:
        raise _damaged(path, say("plan_file.layer_damaged"), place) from error
    if "geometry" not in table.columns or table.geometry.isna().any():
        raise _damaged(path, say("plan_file.no_geometry"), place)
    for column, kind in LAYERS[name].columns.items():
        try:
            if column not in table:
                table.insert(len(table.columns) - 1, column, LAYERS[name].defaults[column])
            if kind in (str, Rows) or table[column].dtype != np.dtype(kind):
                table[column] = _as_kind(table[column], kind)
            if kind is Rows:
                rows[name] = Rows.parse(table[column].tolist())
        except (KeyError, ValueError, TypeError, OverflowError) as error:
            raise _damaged(path, say("plan_file.column", column=column), place) from error
    return table


def _as_kind(column: pd.Series, kind: type) -> pd.Series:
    if kind in (str, Rows):
        return column.fillna("").astype("str")
    converted = column.astype("int64" if kind is int else kind)
    if kind is not float and (converted != column).any():
        raise ValueError("a blank or a fraction would be read as something else")
    return converted
