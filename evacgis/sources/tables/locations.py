"""Where a table's rows are: from its geometry, or from columns of coordinates."""

from __future__ import annotations

import re
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pyproj
import shapely

from evacgis import progress
from evacgis.arrays import Floats, Mask, Texts
from evacgis.errors import InputError
from evacgis.messages import say
from evacgis.positions import read_point
from evacgis.scenario import TableSettings
from evacgis.sources.shapes.crs import WGS84, parse_crs
from evacgis.sources.tables.numbers import (
    Marks,
    Quantity,
    decimal_marks,
    is_not_given,
    read_numbers,
)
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
        "coordinates koordinaten latlon latlng latlong latitudelongitude geopoint geopoint2d gps "
        "utm mgrs utmref coordonnees position"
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

    def headers(self, table: Table) -> Iterator[tuple[str, str]]:
        """For a `Provenance`."""
        if self.columns:
            yield "position", ", ".join(table.headers[at] for at in sorted(self.columns))

    @property
    def missing(self) -> Mask:
        """The rows with no position. Geocoders write 0, 0 for an address that they did not find."""
        size = np.abs(self.x) + np.abs(self.y)
        really_there = self.crs.is_geographic and not (size > 1).any()
        missing: Mask = ~np.isfinite(size) | ((size == 0) & (not really_there))
        return missing


def locate(
    table: Table, vocabulary: Vocabulary, settings: TableSettings, *, optional: bool = False
) -> Located:
    """If positions are `optional`, a table may have no columns for them."""
    crs = table.crs if settings.crs is None else parse_crs(settings.crs, table.file)
    chosen = PLACE_MEANINGS.keys() & vocabulary.chosen.keys()
    has_shapes = table.geometry is not None and not shapely.is_missing(table.geometry).all()
    if table.geometry is not None and not chosen and (has_shapes or not len(table)):
        located = _of_shapes(table.geometry, crs)
    elif found := _of_columns(table, vocabulary, settings, crs):
        located = found
    elif optional:
        located = _of_shapes(np.full(len(table), None), crs)
    else:
        hints = {"headers": table.shown_headers(), "setting": vocabulary.setting("lat", "lon")}
        raise InputError(say("error.table_no_positions", **hints), file=table.file)
    _check_range(table, located, vocabulary.section)
    return located


def _of_shapes(shapes: Texts, crs: pyproj.CRS | None, columns: tuple[int, ...] = ()) -> Located:
    x, y = np.full((2, len(shapes)), np.nan)
    real = np.flatnonzero(np.isfinite(shapely.bounds(shapes)).all(axis=1))
    x[real], y[real] = shapely.get_coordinates(shapely.point_on_surface(shapes[real])).T
    return Located(x, y, crs or WGS84, shapes, columns)


def _of_columns(
    table: Table, vocabulary: Vocabulary, settings: TableSettings, crs: pyproj.CRS | None
) -> Located | None:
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
        if keys == ("wkt",) or "".join(table.sample(columns[0])).upper().startswith("POINT"):
            return _of_shapes(_parse_wkt(table, columns[0]), crs, columns)
        if "point" in vocabulary.chosen or _holds_positions(table, columns[0], crs):
            return _of_cells(table, columns[0], crs)
    # "Location" or "Standort" may hold a name, an address or a position: only the values tell.
    found = [at for at in range(len(table.headers)) if _holds_positions(table, at, crs)]
    if len(found) > 1:
        raise vocabulary.either(table, "point", *found[:2])
    column = found[0] if found else vocabulary.find(table, "point")
    if column is None or not re.search(r"\d[.,°]\d|\d{5}", "".join(table.sample(column))):
        return None
    return _of_cells(table, column, crs)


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


def _parse_wkt(table: Table, column: int) -> Texts:
    texts = table.texts(column)
    bare = np.array([text.rpartition(";")[2] or None for text in texts], dtype=object)
    shapes: Texts = shapely.from_wkt(bare, on_invalid="ignore")
    for row in np.flatnonzero(shapely.is_missing(shapes) & bare.astype(bool)):
        raise table.error(row, column, say("error.cell_geometry", text=texts[row][:40]))
    return shapes


def _position(text: str, crs: pyproj.CRS | None) -> tuple[float, float] | None:
    """North and east. In a projected CRS, a cell gives the easting first."""
    if crs is None or crs.is_geographic:
        # Whole numbers are likelier house numbers or opening hours.
        return read_point(text) if re.search(r"\d[.,]\d|\d ?°|\d{3}", text) else None
    number = r"(-?\d{4,}(?:[.,]\d+)?)"
    pair = re.fullmatch(f"{number} ?[,;/ ] ?{number}", text.strip("()[]"))
    return pair and (float(pair[2].replace(",", ".")), float(pair[1].replace(",", ".")))


def _holds_positions(table: Table, column: int, crs: pyproj.CRS | None) -> bool:
    """A lone number such as "12,5" is no position, whatever could be made of it."""
    texts = table.sample(column)[:20]
    cells = [text for text in texts if not re.fullmatch(r"[-+]?\d+[.,]?\d*", text)]
    return sum(_position(text, crs) is not None for text in cells) > len(texts) / 2


def _of_cells(table: Table, column: int, crs: pyproj.CRS | None) -> Located:
    """From cells such as "49.444, 7.769", "32U 410762 5477547" or "32U MV 1076 7754"."""
    north, east = np.full((2, len(table)), np.nan)
    for row, text in enumerate(table.texts(column)):
        progress.checkpoint()
        if not is_not_given(text):
            if (position := _position(text, crs)) is None:
                raise table.error(row, column, say("error.cell_position", text=text[:40]))
            north[row], east[row] = position
    return Located(east, north, crs or WGS84, columns=(column,))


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
