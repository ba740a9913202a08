"""Finds out what an OSM file is from its content, and unpacks it within the stated limits."""

from __future__ import annotations

import bz2
import gzip
import html
import re
import shutil
import zlib
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path

from evacgis.errors import InputError
from evacgis.messages import say
from evacgis.progress import checkpoint
from evacgis.sources.files import check_size

MAX_FILE_BYTES = 2 * 10**9
MAX_UNPACKED_BYTES = 4 * 10**9
# JSON is read whole, and takes about eight times its size in memory.
MAX_JSON_BYTES = 500 * 10**6
# Map data shrinks to about a fifteenth. Small files may do what they like.
MAX_PACKING_RATIO = 200
_ALWAYS_UNPACKED_BYTES = 100 * 10**6
_BLOCK_BYTES = 1 << 22

_KINDS = {"empty": rb"\Z", "zip": rb"PK", "html": rb"(?i)\s*<(!doctype )?html"}
_REMOVED = re.compile(rb"""\s(?:action=["']delete|visible=["']false)["']""")
_OBJECT = re.compile(rb"""<(node|way|relation)\b[^>]*?\sid=["'](-?\d+)""")
_COPYRIGHT = re.compile(rb"""<osm\b[^>]*?\scopyright=(["'])([^<]{1,200}?)\1""")
_OVERPASS_DATE = re.compile(rb"""<meta\s[^>]*osm_base=["'](\d{4}-\d\d-\d\d)""")
_OVERPASS_FAILURE = re.compile(rb"<remark>\s*(runtime error[^<]{0,200})")


@dataclass
class Unpacked:
    """A file that osmium can read, and what osmium would overlook in it."""

    path: Path
    format: str
    # Such as b"w12": objects that an editor has marked as deleted but left in the file.
    deleted: set[bytes] = field(default_factory=set)
    data_date: str | None = None
    credit: str | None = None


def check_osm_size(path: Path) -> None:
    check_size(path, limit_bytes=MAX_FILE_BYTES, kind="an OSM file")


def unpack(path: Path, scratch: Path) -> Unpacked:
    check_osm_size(path)
    head = _head(path)
    plain = path
    if head.startswith((b"\x1f\x8b", b"BZh")):
        plain = scratch / "unpacked"
        with plain.open("wb") as target:
            target.writelines(_inflate(path, gzipped=not head.startswith(b"BZh")))
        head = _head(plain)
    # An absolute path, because osmium hands a name that looks like a URL to curl.
    if b"OSMHeader" in head[:32]:
        return Unpacked(plain.resolve(), "pbf")
    if re.match(rb"(\xef\xbb\xbf|\xff\xfe)?[\s\0]*{", head):
        from evacgis.sources.osm.overpass_json import convert_json

        if plain.stat().st_size > MAX_JSON_BYTES:
            raise InputError(say("error.osm.json_too_large", mb=MAX_JSON_BYTES / 1e6), file=path)
        converted = scratch / "reply.osm.pbf"
        return Unpacked(converted, "pbf", data_date=convert_json(plain, converted, shown_as=path))
    if not re.search(rb"<osm[\s>]", head.replace(b"\0", b"")):
        kind = next((kind for kind, start in _KINDS.items() if re.match(start, head)), "unknown")
        raise InputError(say("error.osm.wrong_kind", what=say(f"error.osm.is_{kind}")), file=path)
    unpacked = Unpacked(_with_strict_start(plain, head, scratch).resolve(), "osm")
    if (stated := _COPYRIGHT.search(head)) and b"openstreetmap" not in stated[2].lower():
        unpacked.credit = html.unescape(stated[2].decode(errors="replace"))
    if dated := _OVERPASS_DATE.search(head):
        unpacked.data_date = dated[1].decode()
    _scan_xml(unpacked, path)
    return unpacked


def _with_strict_start(path: Path, head: bytes, scratch: Path) -> Path:
    """Files written by hand may begin with a blank line, or leave out the format's version."""
    strict = re.sub(rb"\A(\xef\xbb\xbf)?\s+(?=<\?xml)", b"", head)
    strict = re.sub(rb"<osm(?=[\s>])(?![^>]*\sversion\s*=)", b'<osm version="0.6"', strict, count=1)
    if strict == head:
        return path
    with path.open("rb") as source, (mended := scratch / "mended").open("wb") as target:
        source.seek(len(head))
        target.write(strict)
        shutil.copyfileobj(source, target)
    return mended


def _head(path: Path) -> bytes:
    with path.open("rb") as file:
        return file.read(1 << 16)


def _inflate(path: Path, *, gzipped: bool) -> Iterator[bytes]:
    by_ratio = max(_ALWAYS_UNPACKED_BYTES, MAX_PACKING_RATIO * path.stat().st_size)
    limit, size = min(MAX_UNPACKED_BYTES, by_ratio), 0
    try:
        with gzip.open(path) if gzipped else bz2.open(path) as source:
            while size <= limit and (block := source.read(_BLOCK_BYTES)):
                checkpoint()
                size += len(block)
                yield block
    except (OSError, EOFError, zlib.error) as error:
        raise InputError(say("error.osm.damaged", why=error), file=path) from error
    if size > limit:
        raise InputError(say("error.osm.unpacks_too_large", mb=limit / 1e6), file=path)


def _scan_xml(unpacked: Unpacked, shown_as: Path) -> None:
    with unpacked.path.open("rb") as file:
        overlap = b""
        while block := file.read(_BLOCK_BYTES):
            text = overlap + block
            overlap = text[-2000:]
            # Searching for plain bytes first is many times faster than the patterns.
            if b"action=" in text or b'ble="false' in text or b"ble='false" in text:
                for mark in _REMOVED.finditer(text):
                    if found := _OBJECT.match(text, max(0, text.rfind(b"<", 0, mark.start()))):
                        unpacked.deleted.add(found[1][:1] + found[2])
    if failure := _OVERPASS_FAILURE.search(overlap):
        why = failure[1].decode("latin-1")
        raise InputError(say("error.osm.server_stopped", why=why), file=shown_as)
