"""Where a table's rows are: from its geometry, or from columns of coordinates."""

from __future__ import annotations

import re
from dataclasses import dataclass, replace

import numpy as np
import pyproj
import shapely

from evacgis.arrays import Floats, Mask, Texts
from evacgis.errors import InputError
from evacgis.messages import say
from evacgis.scenario import TableSettings
from evacgis.sources.shapes.crs import WGS84, parse_crs
from evacgis.sources.tables.numbers import Marks, Quantity, decimal_marks, read_numbers
from evacgis.sources.tables.table import Meaning, Table, Vocabulary, words_of

_LAT = "lat|latitude|breitengrad|緯度"
_LON = "lon|lng|longitude|laengengrad|langengrad|経度"
PLACE_MEANINGS = {
    "lat": Meaning(
        "lat latitude breitengrad geobreite geogrbreite geographischebreite geografischebreite "
        "breite latitud latitudine 緯度",
        _LAT,
        never=f"{_LON}|long|m",
    ),
    "lon": Meaning(
        "lon longitude lng long laengengrad langengrad geolaenge geogrlaenge geographischelaenge "
        "geografischelaenge laenge lange longitud longitudine 経度",
        f"{_LON}|long",
        never=f"{_LAT}|m|term|name|stay",
    ),
    "x": Meaning(
        "x easting rechtswert ostwert east ost rw e",
        r"x|xcoord\w*|xkoord\w*|easting|rechtswert|ostwert|utmx",
        never="y",
    ),
    "y": Meaning(
        "y northing hochwert nordwert north nord hw n",
        r"y|ycoord\w*|ykoord\w*|northing|hochwert|nordwert|utmy",
        never="x",
    ),
    "point": Meaning(
        "coordinates koordinaten latlon latlng latlong latitudelongitude geopoint geopoint2d gps"
    ),
    "wkt": Meaning("wkt geometry geom thegeom geometrie shape", "wkt"),
}
_METRES = Quantity("412345", usual=(1000, 1e8), units={"m": 1.0})
_EAST = Quantity("7.7690", usual=(0, 180), compass="ewo")
_NORTH = Quantity("49.4440", usual=(0, 90), compass="ns")


@dataclass(frozen=True, eq=False)
class Located:
    """A point for each row, NaN where it has none, and its shape if the table has shapes."""

    x: Floats
    y: Floats
    crs: pyproj.CRS
    shapes: Texts | None = None
    columns: tuple[int, ...] = ()  # those that were read

    @property
    def missing(self) -> Mask:
        """The rows with no position. Geocoders write 0, 0 for an address that they did not find."""
        size = np.abs(self.x) + np.abs(self.y)
        really_there = self.crs.is_geographic and not (size > 1).any()
        missing: Mask = ~np.isfinite(size) | ((size == 0) & (not really_there))
        return missing


def locate(table: Table, vocabulary: Vocabulary, settings: TableSettings) -> Located:
    crs = table.crs if settings.crs is None else parse_crs(settings.crs, table.file)
    chosen = PLACE_MEANINGS.keys() & vocabulary.chosen.keys()
    has_shapes = table.geometry is not None and not shapely.is_missing(table.geometry).all()
    if table.geometry is not None and not chosen and (has_shapes or not len(table)):
        located = _of_shapes(table.geometry, crs)
    else:
        located = _of_columns(table, vocabulary, settings, crs)
    _check_range(table, located, vocabulary.section)
    return located


def _of_shapes(shapes: Texts, crs: pyproj.CRS | None, columns: tuple[int, ...] = ()) -> Located:
    x, y = np.full((2, len(shapes)), np.nan)
    real = np.flatnonzero(np.isfinite(shapely.bounds(shapes)).all(axis=1))
    x[real], y[real] = shapely.get_coordinates(shapely.point_on_surface(shapes[real])).T
    return Located(x, y, crs or WGS84, shapes, columns)


def _of_columns(
    table: Table, vocabulary: Vocabulary, settings: TableSettings, crs: pyproj.CRS | None
) -> Located:
    forms = [("lon", "lat"), ("x", "y"), ("point",), ("wkt",)]
    if (crs is not None and crs.is_projected) or _are_dimensions(table, vocabulary):
        forms[:2] = forms[1::-1]
    forms.sort(key=lambda keys: not any(key in vocabulary.chosen for key in keys))
    for keys in forms:
        columns = tuple(at for key in keys if (at := vocabulary.find(table, key)) is not None)
        if len(set(columns)) < len(keys):
            continue
        if len(columns) == 2:
            crs = crs or _crs_in_table(table, columns, keys)
            return _of_pair(table, columns, crs, vocabulary.section, settings)
        texts = table.texts(columns[0])
        if keys == ("wkt",) or any(text.upper().startswith("POINT") for text in texts):
            return _of_shapes(_parse_wkt(table, columns[0], texts), crs, columns)
        both = _split_pairs(table, columns[0], texts)
        return replace(_of_pair(both, (0, 1), None, vocabulary.section, settings), columns=columns)
    hints = {"headers": table.shown_headers(), "setting": vocabulary.setting("lat", "lon")}
    raise InputError(say("error.table_no_positions", **hints), file=table.file)


def _are_dimensions(table: Table, vocabulary: Vocabulary) -> bool:
    """Whether "Breite" is a hall's width, as it is a latitude only if it has decimals to match."""
    column = vocabulary.find(table, "lat", any_will_do=True)
    if column is None or words_of(table.headers[column]) != ["breite"]:
        return False
    return not any(re.search(r"[.,]\d{3}|°", text) for text in table.texts(column))


def _of_pair(
    table: Table,
    columns: tuple[int, ...],
    crs: pyproj.CRS | None,
    section: str,
    settings: TableSettings,
) -> Located:
    marks = Marks(section, settings.decimal, decimal_marks(table, columns))
    quantities = (_METRES, _METRES) if crs is not None and crs.is_projected else (_EAST, _NORTH)
    x, y = (read_numbers(table, *pair, marks) for pair in zip(columns, quantities, strict=True))
    return Located(x, y, crs or WGS84, columns=columns)


def _crs_in_table(
    table: Table, columns: tuple[int, ...], keys: tuple[str, ...]
) -> pyproj.CRS | None:
    """A CRS that the headers of the coordinates, or a column of its own, state."""
    if code := re.search(r"epsg\W?_?(\d{4,5})", table.headers[columns[0]], flags=re.IGNORECASE):
        return parse_crs(f"EPSG:{code[1]}", table.file)
    for at, header in enumerate(table.headers if keys == ("x", "y") else ()):
        if header.lower() in ("crs", "epsg", "srid", "srs"):
            stated = sorted(set(table.texts(at)) - {""})
            if len(stated) > 1:
                raise InputError(say("error.table_mixed_crs", systems=stated[:2]), file=table.file)
            return parse_crs(stated[0], table.file) if stated else None
    return None


def _parse_wkt(table: Table, column: int, texts: list[str]) -> Texts:
    bare = np.array([text.rpartition(";")[2] or None for text in texts], dtype=object)
    shapes: Texts = shapely.from_wkt(bare, on_invalid="ignore")
    for row in np.flatnonzero(shapely.is_missing(shapes) & bare.astype(bool)):
        raise table.error(row, column, say("error.cell_geometry", text=texts[row][:40]))
    return shapes


def _split_pairs(table: Table, column: int, texts: list[str]) -> Table:
    """Two columns, longitude and latitude, from one that says "49.444, 7.769"."""
    pairs = np.full((2, len(texts)), "", dtype=object)
    for row, text in enumerate(texts):
        splits = (re.split(mark, text.strip("()[]")) for mark in ("[;/]", ", ", ",", " "))
        parts = next((parts for parts in splits if len(parts) == 2), None)
        if text and (parts is None or not any(re.search(r"\d[.,°]", part) for part in parts)):
            raise table.error(row, column, say("error.cell_position", text=text[:40]))
        pairs[::-1, row] = parts or ""
    return replace(table, headers=(table.headers[column],) * 2, columns=tuple(pairs))


def _check_range(table: Table, located: Located, section: str) -> None:
    x, y = located.x, located.y
    beyond = (np.abs(x) > 180) | (np.abs(y) > 90)
    if located.crs.is_geographic and beyond.any():
        row = int(np.argmax(beyond))
        column = located.columns[-1 if abs(y[row]) > 90 else 0] if located.columns else None
        likely = "projected" if beyond[np.isfinite(x + y)].all() else "decimal"
        if abs(x[row]) <= 90 and abs(y[row]) <= 180:
            likely = "swapped"
        values = {"x": f"{x[row]:.10g}", "y": f"{y[row]:.10g}", "section": section}
        raise table.error(row, column, say(f"error.row_not_degrees.{likely}", **values))
