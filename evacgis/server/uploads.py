"""A zone from a file that was dropped on the page.

GDAL tells formats by their content, and several of them can name other files and servers. So it
never sees the upload, only a copy that holds nothing but shapes and their attributes.
"""

from __future__ import annotations

import io
import json
import re
import tempfile
import zipfile
import zlib
from pathlib import Path, PurePosixPath
from typing import Any
from xml.etree import ElementTree

import shapely

from evacgis.errors import InputError
from evacgis.messages import Wording, say
from evacgis.planning.zone import Zone, ZoneRequest
from evacgis.server.edits import check_size

MOST_BYTES = 10_000_000
_SHAPEFILE = (".shp", ".shx", ".dbf", ".prj", ".cpg")
_SHAPEFILE_START = b"\0\0\x27\x0a"
_KML_TAGS = {
    *("Document", "Folder", "Placemark", "name", "MultiGeometry", "Point", "LineString"),
    *("Polygon", "outerBoundaryIs", "innerBoundaryIs", "LinearRing", "coordinates"),
    *("description", "Schema", "SimpleField", "ExtendedData", "SchemaData", "SimpleData"),
    *("Data", "value"),
}
_CRS_CODE = re.compile(r"(urn:ogc:def:crs:)?(EPSG|OGC):[\d.]*:?(\d+|CRS84)", re.IGNORECASE)
_DAMAGED = (
    *(ValueError, LookupError, TypeError, AttributeError, RuntimeError, EOFError, OSError),
    *(ElementTree.ParseError, zipfile.BadZipFile, zlib.error),
)


def too_large() -> InputError:
    return InputError(say("error.serve.too_large", mb=MOST_BYTES / 1e6))


def _geojson(content: bytes) -> dict[str, bytes]:
    given = json.loads(content)

    def feature(item: dict[str, Any]) -> dict[str, Any]:
        shape = item["geometry"] if item["type"] == "Feature" else item
        shape = shape and shapely.geometry.mapping(shapely.geometry.shape(shape))
        return {"type": "Feature", "geometry": shape, "properties": item.get("properties")}

    features = list(map(feature, given.get("features", [given])))
    clean: dict[str, Any] = {"type": "FeatureCollection"}
    if given.get("crs"):
        code = _CRS_CODE.findall(given["crs"]["properties"]["name"])[0]
        clean["crs"] = {"type": "name", "properties": {"name": f"{code[1]}:{code[2]}"}}
    text = json.dumps(clean | {"features": features})
    return {"zone.geojson": text.replace("<", "\\u003c").encode()}


def _kml(content: bytes) -> dict[str, bytes]:
    def copy(source: ElementTree.Element, target: ElementTree.Element) -> None:
        for child in source:
            if (tag := child.tag.rpartition("}")[2]) == "NetworkLink":
                raise InputError(say("error.serve.linked"))
            if tag in _KML_TAGS:
                kept = {key: text for key, text in child.items() if key in ("id", "name", "type")}
                if child.get("schemaUrl", "").startswith("#"):
                    kept["schemaUrl"] = child.attrib["schemaUrl"]
                twin = ElementTree.SubElement(target, tag, kept)
                twin.text = child.text
                copy(child, twin)

    root = ElementTree.Element("kml", xmlns="http://www.opengis.net/kml/2.2")
    copy(ElementTree.fromstring(content), root)
    return {"zone.kml": ElementTree.tostring(root, encoding="utf-8", xml_declaration=True)}


def _zipped(content: bytes) -> dict[str, bytes]:
    archive = zipfile.ZipFile(io.BytesIO(content))
    members = {
        PurePosixPath(member.filename.lower()): member
        for member in archive.infolist()
        if not member.filename.startswith("__MACOSX")
    }
    mains = [path for path in members if path.suffix in (".shp", ".kml", ".geojson")]
    if len(mains) > 1:
        raise InputError(say("error.serve.several_layers"))

    def read(path: PurePosixPath) -> bytes:
        with archive.open(members[path]) as file:
            if len(unpacked := file.read(MOST_BYTES + 1)) > MOST_BYTES:
                raise too_large()
        return unpacked

    if mains[0].suffix != ".shp":
        return (_kml if mains[0].suffix == ".kml" else _geojson)(read(mains[0]))
    parts = [path for end in _SHAPEFILE if (path := mains[0].with_suffix(end)) in members]
    files = {f"zone{path.suffix}": read(path) for path in parts}
    if not files["zone.shp"].startswith(_SHAPEFILE_START):
        raise ValueError("no shapefile")
    return files


def read_zone(content: bytes, scratch_in: Path, words: Wording) -> dict[str, Any]:
    """The file's area as entries of `zone.polygons`, and what must be said about it."""
    start = content.lstrip(b"\xef\xbb\xbf \t\r\n")[:2]
    reader = _zipped if start == b"PK" else _kml if start.startswith(b"<") else _geojson
    try:
        files = reader(content)
    except InputError:
        raise
    except (*_DAMAGED, shapely.errors.ShapelyError):
        raise InputError(say("error.serve.upload")) from None
    with tempfile.TemporaryDirectory(dir=scratch_in) as scratch:
        for name, text in files.items():
            Path(scratch, name).write_bytes(text)
        zone = Zone.from_file(Path(scratch, next(iter(files))))
    parts = shapely.get_parts(zone.geometry)
    check_size(len(parts), shapely.get_num_coordinates(zone.geometry))

    def corners(ring: Any) -> Any:
        return shapely.get_coordinates(ring)[:-1, ::-1].round(7).tolist()

    polygons = [
        {"corners": corners(part.exterior), "holes": list(map(corners, part.interiors))}
        for part in parts
    ]
    return {"polygons": polygons, "notes": [note.text(words) for note in ZoneRequest(zone).notes]}
