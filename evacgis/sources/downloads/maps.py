"""OpenStreetMap data for a place or a box, as an ordinary OSM file in the cache."""

from __future__ import annotations

import datetime
from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import shapely

from evacgis.errors import ExternalError, InputError
from evacgis.messages import say
from evacgis.notes import Note, note
from evacgis.progress import step
from evacgis.scenario import DownloadSettings
from evacgis.sources.cache import cache_dir, entry_path, load_record, replacing, save_record
from evacgis.sources.downloads import overpass
from evacgis.sources.downloads.geocoding import find_place
from evacgis.sources.downloads.servers import public_url
from evacgis.sources.downloads.tiles import USE_A_FILE, fetch
from evacgis.sources.files import sha256
from evacgis.sources.provenance import Provenance
from evacgis.sources.shapes.crs import WGS84, Bounds, area_km2, local_metres, move

MAX_AREA_KM2 = 5000
# A place up to this size is fetched whole, so that its next incident needs no network. A larger
# limit would keep the first incident waiting for longer.
_WHOLE_PLACE_KM2 = 1600
# Roads just outside a town's boundary are often its quickest ways round and out.
_PLACE_MARGIN_M = 1000
_STALE_DAYS = 180
_FIRST_DATE = datetime.date(2012, 9, 13)
_SUFFIXES = (".pbf", ".osm", ".osm.gz", ".osm.bz2")

Record = dict[str, Any]


@dataclass(frozen=True, eq=False)
class Download:
    path: Path
    provenance: Provenance
    notes: tuple[Note, ...]
    area: Any  # the part of it that was asked for, in degrees


def map_for_zone(
    settings: DownloadSettings, place: str | None, bounds: Bounds | None, zone: Any
) -> Download:
    """As `download_osm`; but with no server to be had, any cached map that holds the zone."""
    try:
        return download_osm(settings, place=place, bounds=bounds)
    except ExternalError:
        if zone is None or bounds is None or settings.refresh:
            raise
        box = shapely.box(*bounds)
        maps = [(*kept, kept[2].intersection(box)) for kept in _cached(zone, settings)]
        if not maps:
            raise
    path, record, _, area = max(maps, key=lambda kept: round(kept[3].area / box.area, 2))
    earlier = _download(path, record, area, place, settings)
    remark = note("warning", "download_earlier", date=record["fetched"])
    return replace(earlier, notes=(remark, *earlier.notes))


def download_osm(
    settings: DownloadSettings, *, place: str | None = None, bounds: Bounds | None = None
) -> Download:
    """The map of a named place, or of a box; given both, of the place's part in the box."""
    today = datetime.datetime.now(datetime.UTC).date()
    if settings.date is not None and not _FIRST_DATE <= settings.date <= today:
        raise InputError(say("error.download_date", first=_FIRST_DATE))
    whole, notes = _around_place(place, settings) if place is not None else (None, ())
    area = whole if bounds is None else shapely.box(*bounds)
    if whole is not None and bounds is not None:
        area = whole.intersection(area).convex_hull
    if area is None or not area.area > 0:
        raise InputError(say("error.download_no_area"))
    if area_km2(area) > MAX_AREA_KM2 or area.bounds[2] - area.bounds[0] > 180:
        cause = say("error.download_large", km2=area_km2(area), limit=MAX_AREA_KM2)
        raise InputError(cause, remedy=USE_A_FILE)
    server = public_url(settings.overpass_url)
    kept = (
        (path, record)
        for path, record, _ in (() if settings.refresh else _cached(area, settings))
        if (record["server"], record["tags"]) == (server, overpass.wanted_tags())
    )
    if (found := next(kept, None)) is None:
        fetched = whole if whole is not None and area_km2(whole) <= _WHOLE_PLACE_KM2 else area
        record = {"server": server, "tags": overpass.wanted_tags(), "area": fetched.wkb_hex}
        record["date"] = str(settings.date)
        path = entry_path("osm", record, ".pbf")
        record |= fetch(fetched, settings, path) | {"fetched": today.isoformat()}
        save_record(path.with_suffix(".json"), record)
        found = path, record
    download = _download(*found, area, place, settings)
    return replace(download, notes=(*notes, *download.notes))


def save_place(
    place: str, settings: DownloadSettings, bounds: Bounds | None, file: Path
) -> Download:
    """Write the place's map to a file, in the format that its name says."""
    import osmium

    if not file.name.endswith(_SUFFIXES) or file.is_dir():
        raise InputError(say("error.download_name"), file=file)
    # Begun first, so that a folder that cannot be written costs no download.
    with replacing(file, "error.download_unwritable") as draft:
        download = download_osm(settings, place=place, bounds=bounds)
        step(say("step.download_save", name=file.name))
        try:
            with (
                osmium.io.Reader(download.path) as reader,
                osmium.SimpleWriter(
                    draft.resolve(), header=reader.header(), overwrite=True
                ) as copy,
            ):
                osmium.apply(reader, copy)
        except RuntimeError as error:
            raise OSError(error) from error
    return download


def _around_place(place: str, settings: DownloadSettings) -> tuple[Any, tuple[Note, ...]]:
    match = find_place(place, settings)
    found = {"place": place, "name": match.name, "km2": area_km2(match.outline)}
    step(say("step.place_is", **found))
    metres = local_metres(match.lon, match.lat)
    hull = move(match.outline.convex_hull, WGS84, metres)
    around = move(hull.buffer(_PLACE_MARGIN_M, quad_segs=2).simplify(200), metres, WGS84)
    return around.convex_hull, (note("info", "place", **found),)


def _cached(area: Any, settings: DownloadSettings) -> Iterator[tuple[Path, Record, Any]]:
    """The sound maps in the cache that cover the area, the newest first, each with its own area."""
    records = {path: load_record(path) for path in (cache_dir() / "osm").glob("*.json")}
    for entry in sorted(filter(records.get, records), key=lambda path: -path.stat().st_mtime_ns):
        record, path = records[entry], entry.with_suffix(".pbf")
        held = shapely.from_wkb(record["area"])
        fits = record["date"] == str(settings.date) and held.buffer(1e-7).covers(area)
        if fits and path.is_file() and sha256(path) == record["sha256"]:
            yield path, record, held


def _download(
    path: Path, record: Record, area: Any, place: str | None, settings: DownloadSettings
) -> Download:
    provenance = Provenance(
        "roads",
        say("name.downloaded", place=place or "OpenStreetMap", server=record["server"]),
        record["sha256"],
        data_date=record["data_date"],
        file_date=record["fetched"],
        credit="© OpenStreetMap contributors (ODbL)",
    )
    notes = []
    age = datetime.date.today() - datetime.date.fromisoformat(record["fetched"])
    if age.days > _STALE_DAYS and settings.date is None:
        notes.append(note("warning", "download_old", date=record["fetched"]))
    if not record["features"]:
        notes.append(note("warning", "download_bare"))
    return Download(path, provenance, tuple(notes), area)
