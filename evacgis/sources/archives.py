"""Tables, rasters and vector files as their publishers pack them: in .zip or .gz."""

from __future__ import annotations

import gzip
import shutil
import tempfile
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path, PurePosixPath
from typing import Any

from evacgis.errors import ExternalError, InputError
from evacgis.messages import list_names, say
from evacgis.progress import checkpoint
from evacgis.sources.files import is_sidecar, local_file, sidecars

MAX_UNPACKED_BYTES = 20_000_000_000
# Real data shrinks by 5 to 50 times; an empty raster by more, but it is small then.
_MAX_RATIO, _ANY_RATIO_BYTES = 200, 200_000_000
# The likeliest data first: a workbook or text beside a raster is only its description.
_DATA_SUFFIXES = (
    (".tif", ".tiff", ".asc", ".img", ".shp", ".gpkg", ".geojson", ".fgb", ".kml", ".gml", ".gpx"),
    (".csv", ".tsv"),
    (".xlsx", ".xls", ".ods", ".json", ".txt"),
)
_DAMAGE = (zipfile.BadZipFile, gzip.BadGzipFile, zlib.error, EOFError, RuntimeError)


@contextmanager
def unpacked(path: Path, layer: str | None) -> Iterator[tuple[Path, str | None]]:
    """The data file inside an archive, or any other file as it is, and the layer to read.

    In a zip of several data files, `layer` chooses among them and is then used up.
    """
    suffix = path.suffix.lower()
    if suffix not in (".zip", ".kmz", ".gz"):
        yield path, layer
        return
    limit = min(max(path.stat().st_size * _MAX_RATIO, _ANY_RATIO_BYTES), MAX_UNPACKED_BYTES)
    with tempfile.TemporaryDirectory(prefix="evacgis-", ignore_cleanup_errors=True) as name:
        folder = Path(name)
        try:
            if suffix == ".gz":
                inner = folder / path.stem
                _copy(gzip.open(path), inner, path, limit)  # noqa: SIM115
                for beside in sidecars(path):
                    shutil.copyfile(beside, folder / beside.name.replace(path.name, inner.name))
            else:
                inner, layer = _unzip(path, folder, layer, limit)
        except _DAMAGE as error:
            raise InputError(say("error.archive_damaged"), file=path) from error
        except OSError as error:
            full = say("error.unpack_disk", cause=error.strerror or error, folder=folder.parent)
            raise ExternalError(full, file=path) from error
        try:
            yield local_file(inner), layer
        except InputError as error:
            file, place, cause, remedy = error._parts
            file = file.replace(name, str(path))
            raise InputError(cause, file=file, place=place, remedy=remedy) from error


def check_zip_size(path: Path, limit_bytes: int) -> None:
    try:
        with zipfile.ZipFile(path) as archive:
            size = sum(member.file_size for member in archive.infolist())
    except _DAMAGE as error:
        raise InputError(say("error.archive_damaged"), file=path) from error
    if size > limit_bytes:
        raise InputError(say("error.archive_large", mb=limit_bytes / 1e6), file=path)


def _unzip(path: Path, folder: Path, layer: str | None, limit: int) -> tuple[Path, str | None]:
    check_zip_size(path, limit)
    with zipfile.ZipFile(path) as archive:
        members = {
            PurePosixPath(member.filename.replace("\\", "/")): member
            for member in archive.infolist()
            if not member.is_dir() and "__MACOSX" not in member.filename
        }
        named = [name for name in members if layer in (name.name, str(name))]
        groups = ([name for name in members if name.suffix.lower() in g] for g in _DATA_SUFFIXES)
        found = named or next((group for group in groups if group), [])
        if len(found) > 1:
            named = found = [name for name in found if name.stem == layer] or found
        if len(found) != 1:
            names = list_names(map(str, found or members), most=10)
            key = "error.archive_several" if found else "error.archive_none"
            raise InputError(say(key, names=names), file=path)
        # Only bare names are written.
        data = found[0]
        for name, member in members.items():
            if name == data or (name.parent == data.parent and is_sidecar(name.name, data.name)):
                _copy(archive.open(member), folder / _bare(name), path, limit)
    return folder / _bare(data), None if named else layer


def _bare(name: PurePosixPath) -> str:
    return name.name.replace(":", "_")


def _copy(stream: Any, target: Path, archive: Path, limit: int) -> None:
    with stream, target.open("wb") as output:
        while block := stream.read(1 << 22):
            checkpoint()
            output.write(block)
            if output.tell() > limit:
                raise InputError(say("error.archive_large", mb=limit / 1e6), file=archive)
