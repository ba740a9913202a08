"""GeoJSON. It is not left to GDAL, which passes over a faulty feature in silence."""

from __future__ import annotations

import json
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np
import shapely
from shapely.geometry import shape

from evacgis.errors import InputError
from evacgis.messages import say
from evacgis.progress import checkpoint
from evacgis.sources.files import check_size
from evacgis.sources.shapes.crs import parse_crs
from evacgis.sources.tables.table import Table, cell_text
from evacgis.sources.tables.text import decode

MAX_GEOJSON_BYTES = 250_000_000


def read_geojson(path: Path, *, crs: Any = None, encoding: str | None = None) -> Table:
    """A collection, a feature or a geometry; or a list of them, or of plain records."""
    check_size(path, limit_bytes=MAX_GEOJSON_BYTES, kind=say("vector.geojson_limit"))
    document = _parse(decode(path.read_bytes(), path, encoding=encoding)[0], path)
    features = document
    if isinstance(document, dict):
        is_single = "geometry" in document or _is_geometry(document)
        features = document.get("features", [document] if is_single else None)
        crs = _stated_crs(document) if crs is None else crs
    if not isinstance(features, list) or not all(isinstance(item, dict) for item in features):
        raise InputError(say("error.not_geojson"), file=path)
    records = [_properties(feature) for feature in features]
    keys = list(dict.fromkeys(key for record in records for key in record))
    shapes = [_geometry(feature, path, number) for number, feature in enumerate(features, start=1)]
    return Table(
        str(path),
        tuple(cell_text(key) for key in keys),
        tuple(np.fromiter((record.get(key) for record in records), dtype=object) for key in keys),
        np.arange(1, len(features) + 1, dtype=np.int64),
        say("table.feature"),
        geometry=shapely.force_2d(np.fromiter(shapes, dtype=object)),
        crs=None if crs is None else parse_crs(crs, path),
    )


def _parse(text: str, path: Path) -> Any:
    try:
        if path.suffix.lower() == ".geojsonl":
            lines = (line.strip("\x1e \t") for line in text.split("\n"))
            text = "[" + ",\n".join(line for line in lines if line) + "]"
        return json.loads(text, strict=False, parse_int=float)
    except json.JSONDecodeError as error:
        place = say("place.line_column", line=error.lineno, column=error.colno)
        cause = say("error.json_damaged", cause=error.msg.lower())
        raise InputError(cause, file=path, place=place) from error
    except RecursionError:
        return None


def _stated_crs(document: dict[str, Any]) -> str | None:
    """The CRS that files from before RFC 7946, and many GIS exports, name."""
    stated = document.get("crs")
    if not isinstance(stated, dict):
        return None if stated is None else str(stated)
    details = stated.get("properties")
    if not isinstance(details, dict):
        return str(stated)
    return cell_text(details.get("name") or details.get("code") or str(stated))


def _is_geometry(item: dict[str, Any]) -> bool:
    return "type" in item and ("coordinates" in item or "geometries" in item)


def _properties(feature: dict[str, Any]) -> dict[str, Any]:
    if "properties" in feature or "geometry" in feature or _is_geometry(feature):
        given = feature.get("properties")
        return given if isinstance(given, dict) else {}
    return feature


def _geometry(feature: dict[str, Any], path: Path, number: int) -> Any:
    checkpoint()
    given = feature if _is_geometry(feature) else feature.get("geometry")
    if given is None:
        return None
    faults = (shapely.errors.ShapelyError, AttributeError, LookupError, TypeError, ValueError)
    with suppress(*faults), np.errstate(invalid="ignore"):
        geometry = shape(given)
        if np.isfinite(shapely.get_coordinates(geometry)).all():
            return geometry
    place = say("vector.feature", n=number)
    raise InputError(say("error.geojson_geometry"), file=path, place=place)
