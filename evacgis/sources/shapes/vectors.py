"""GeoJSON, GeoPackage, Shapefile and the like."""

from __future__ import annotations

import re
import warnings
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pyproj

from evacgis.errors import InputError
from evacgis.messages import say
from evacgis.notes import Note, note
from evacgis.sources.files import gdal_path
from evacgis.sources.shapes.crs import WGS84, Bounds, are_degrees, bounds_in, parse_crs
from evacgis.sources.shapes.geojson import read_geojson
from evacgis.sources.tables.table import Table, cell_text, in_quotes
from evacgis.sources.tables.text import choose_encoding

MAX_FEATURES = 5_000_000
_JSON = (".geojson", ".json", ".geojsonl")
SUFFIXES = (*_JSON, ".gpkg", ".shp", ".fgb", ".kml", ".gml", ".gpx")
# GDAL goes by content, and would follow these to other files or to servers.
_POINTERS = re.compile(rb"<OGRVRTDataSource|<OGRWFSDataSource|WFS_Capabilities|gdal_streamed_alg")
# Exits and shelters that share a file must not be read as one list.
_EXITS = re.compile(r"\b(exits?|ausfahrt(en)?|ausg[aä]nge?|sorties?|salidas?)\b", re.IGNORECASE)


def is_vector(path: Path) -> bool:
    head = _head(path, 64)
    return path.suffix.lower() in SUFFIXES or head.startswith(b"SQLite format 3") or _is_json(head)


def _head(path: Path, size: int) -> bytes:
    with path.open("rb") as stream:
        return stream.read(size)


def _is_json(head: bytes) -> bool:
    return bool(re.match(rb'[\s\0\xef\xbb\xbf\xfe\xff]*\{[\s\0]*"', head))


def read_vector(
    path: Path,
    *,
    layer: str | None = None,
    crs: Any = None,
    encoding: str | None = None,
    prefer: str = "",
    bounds: Bounds | None = None,
) -> Table:
    """One layer, or its part within `bounds`. Among several, `prefer` names a type of geometry.

    The folders of a KML file, and the tracks and points of a GPX file, are read together.
    """
    head = _head(path, 1 << 16)
    if path.suffix.lower() in _JSON or _is_json(head[:64]):
        return read_geojson(path, crs=crs, encoding=encoding)
    import pyogrio

    source, opening = gdal_path(path), _open_options(path, head, encoding)
    options = opening | {"force_2d": True, "on_invalid": "fix"}
    # pyogrio takes seconds to set room aside for the limit, which a small file cannot reach.
    if path.stat().st_size > 10 * MAX_FEATURES:
        options["max_features"] = MAX_FEATURES + 1
    box = extent = None
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            layers = pyogrio.list_layers(source)
            if layer is None and path.suffix.lower() in (".kml", ".gpx") and len(layers) > 1:
                frame, notes = _all_folders(source, layers[:, 0].tolist(), path, prefer, options)
            else:
                name, notes = _choose_layer(layers, path, layer, prefer)
                if bounds:
                    info = pyogrio.read_info(source, layer=name, force_total_bounds=True, **opening)
                    extent = info["total_bounds"]
                    box = _box(bounds, extent, parse_crs(crs or info["crs"] or WGS84, path))
                frame = pyogrio.read_dataframe(source, layer=name, bbox=box, **options)
    except InputError:
        raise
    except (RuntimeError, ValueError, NotImplementedError, IndexError) as error:
        raise InputError(say("error.vector_damaged"), file=path) from error
    if len(frame) > MAX_FEATURES:
        raise InputError(say("error.vector_large", limit=MAX_FEATURES), file=path)
    table = replace(table_of_frame(frame, str(path), crs=crs), extent=extent, notes=notes)
    return replace(table, row_word=say("vector.selected")) if box else table


def table_of_frame(frame: Any, name: str, *, crs: Any = None) -> Table:
    """A table from a DataFrame or a GeoDataFrame."""
    if not hasattr(frame, "columns"):
        raise InputError(say("error.not_frame", kind=type(frame).__name__), file=name)
    geometry_name = getattr(frame, "active_geometry_name", None)
    geometry = None
    if geometry_name in frame.columns:
        geometry = np.asarray(frame.geometry.to_numpy(), dtype=object)
        crs = crs if crs is not None else frame.crs
    kept = [at for at, header in enumerate(frame.columns) if header != geometry_name]
    return Table(
        name,
        tuple(cell_text(frame.columns[at]) for at in kept),
        tuple(np.asarray(frame.iloc[:, at]) for at in kept),
        np.arange(1, len(frame) + 1, dtype=np.int64),
        say("table.feature"),
        geometry=geometry,
        crs=None if crs is None else parse_crs(crs, name),
    )


def _box(bounds: Bounds, extent: Bounds | None, crs: pyproj.CRS) -> Bounds | None:
    """The filter in the file's own coordinates, if it is clear what they are."""
    if extent is None:
        return None
    if crs.is_geographic and not are_degrees(np.array(extent[::2]), np.array(extent[1::2])):
        return None
    box = bounds_in(bounds, crs)
    return box if np.isfinite(box).all() else None


def _open_options(path: Path, head: bytes, encoding: str | None) -> dict[str, str]:
    if _POINTERS.search(head):
        raise InputError(say("error.vector_pointer"), file=path)
    if path.suffix.lower() != ".shp":
        return {"DOWNLOAD_SCHEMA": "NO"} if b"opengis.net/gml" in head else {}
    # GDAL would give the features past the cut no geometry, and carry on.
    if path.stat().st_size < 2 * int.from_bytes(head[24:28], "big"):
        raise InputError(say("error.vector_cut"), file=path)
    parts = {
        suffix: part
        for suffix in (".shx", ".dbf", ".cpg")
        for part in (path.with_suffix(suffix), path.with_suffix(suffix.upper()))
        if part.is_file()
    }
    if ".shx" not in parts:
        raise InputError(say("error.shapefile_part", stem=path.stem), file=path)
    if encoding is not None:
        return {"encoding": choose_encoding(b"", path, encoding=encoding)[0]}
    if ".cpg" in parts or ".dbf" not in parts:
        return {}
    data = _head(parts[".dbf"], 1 << 20)
    # Byte 29 names a code page; 0 and 87 say only "whatever the computer used".
    if len(data) < 32 or data[29] not in (0, 87):
        return {}
    records = data[int.from_bytes(data[8:10], "little") :].replace(b"\0", b" ")
    return {"encoding": choose_encoding(records, path)[0].replace("mac_roman", "macintosh")}


def _choose_layer(
    layers: Any, path: Path, wanted: str | None, prefer: str
) -> tuple[str, tuple[Note, ...]]:
    kinds = {str(name): kind for name, kind in layers}
    spatial = [name for name, kind in kinds.items() if kind] or list(kinds)
    if wanted is not None:
        found = [name for name in kinds if name.casefold() == wanted.casefold()]
    else:
        found = [name for name in spatial if prefer in str(kinds[name])] or spatial
    if len(found) == 1:
        return found[0], _left_out(path, found, found if wanted else spatial)
    if not kinds:
        raise InputError(say("error.vector_empty"), file=path)
    key = "error.vector_layers" if wanted is None else "error.vector_no_layer"
    raise InputError(say(key, layer=wanted, names=in_quotes(kinds)), file=path)


def _all_folders(
    source: str, names: list[str], path: Path, prefer: str, options: dict[str, Any]
) -> tuple[Any, tuple[Note, ...]]:
    """Every folder that holds the preferred geometry, with its name in a column "folder"."""
    import pandas as pd
    import pyogrio

    if path.suffix.lower() == ".gpx":
        names = ["waypoints", "routes", "tracks"] if prefer == "Polygon" else ["waypoints"]
    read = {name: pyogrio.read_dataframe(source, layer=name, **options) for name in names}
    frames = {name: frame for name, frame in read.items() if len(frame)} or read
    taken = [name for name in frames if frames[name].geom_type.str.contains(prefer).any()]
    # A zone takes points and lines too, if it has a buffer.
    taken = list(frames) if prefer == "Polygon" or not taken else taken
    if len(taken) == 1:
        return frames[taken[0]], _left_out(path, taken, list(frames))
    exits = [name for name in taken if _EXITS.search(name)]
    if prefer != "Polygon" and 0 < len(exits) < len(taken):
        raise InputError(say("error.vector_layers", names=in_quotes(taken)), file=path)
    joined = pd.concat([frames[name].assign(folder=name) for name in taken], ignore_index=True)
    remark = note("warning", "folders_joined", file=path.name, names=in_quotes(taken))
    return joined, (remark, *_left_out(path, taken, list(frames)))


def _left_out(path: Path, taken: list[str], layers: list[str]) -> tuple[Note, ...]:
    others = [name for name in layers if name not in taken]
    found = {"file": path.name, "taken": in_quotes(taken), "others": in_quotes(others)}
    return (note("warning", "layers_left_out", **found),) if others else ()
