"""OpenStreetMap data for a place or a box, fetched into an ordinary OSM file in the cache."""

from __future__ import annotations

import datetime
import functools
import re
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import shapely

from evacgis import progress
from evacgis.errors import ExternalError, InputError
from evacgis.messages import say
from evacgis.notes import Note, note
from evacgis.scenario import DownloadSettings
from evacgis.sources.cache import entry_path, load_record, replacing, save_record
from evacgis.sources.downloads import overpass
from evacgis.sources.downloads.geocoding import find_place
from evacgis.sources.downloads.servers import ask_overpass, public_url
from evacgis.sources.files import sha256
from evacgis.sources.provenance import Provenance
from evacgis.sources.shapes.crs import WGS84, Bounds, area_km2, local_metres, move

MAX_AREA_KM2 = 5000
# Roads just outside a town's boundary are often its quickest ways round and out.
_PLACE_MARGIN_M = 1000
_STALE_DAYS = 180
_FIRST_DATE = datetime.date(2012, 9, 13)
_KINDS = ("node", "way", "relation")
_USE_A_FILE = say("download.without_interpreter")


@dataclass(frozen=True, eq=False)
class Download:
    path: Path
    provenance: Provenance
    notes: tuple[Note, ...]
    area: Any  # the polygon that was fetched, in degrees


def download_osm(
    settings: DownloadSettings, *, place: str | None = None, bounds: Bounds | None = None
) -> Download:
    """The map of a named place, or of a box; given both, of the place's part in the box."""
    today = datetime.datetime.now(datetime.UTC).date()
    if settings.date is not None and not _FIRST_DATE <= settings.date <= today:
        raise InputError(say("error.download_date", first=_FIRST_DATE))
    area, notes = _area(settings, place, bounds)
    server = public_url(settings.overpass_url)
    # The queries stand for the area, the date and the tags; their time limit changes no answer.
    timeless = settings.model_copy(update={"timeout_s": 1})
    key = [server, overpass.roads_query(area, timeless), overpass.features_query(area, timeless)]
    path, record_path = entry_path("osm", key, ".osm.pbf"), entry_path("osm", key, ".json")
    record = None if settings.refresh else load_record(record_path)
    if record is None or not path.is_file() or sha256(path) != record["sha256"]:
        record = {**_fetch(area, settings, path), "fetched": today.isoformat()}
        save_record(record_path, record)
    provenance = Provenance(
        "roads",
        say("name.downloaded", place=place or "OpenStreetMap", server=server),
        record["sha256"],
        data_date=settings.date.isoformat() if settings.date else record["data_date"],
        file_date=record["fetched"],
        credit="© OpenStreetMap contributors (ODbL)",
    )
    return Download(path, provenance, notes + _notes(record, settings, today), area)


def _area(
    settings: DownloadSettings, place: str | None, bounds: Bounds | None
) -> tuple[Any, tuple[Note, ...]]:
    notes: tuple[Note, ...] = ()
    area = None if bounds is None else shapely.box(*bounds)
    if place is not None:
        match = find_place(place, settings)
        found = {"place": place, "name": match.name, "km2": area_km2(match.outline)}
        progress.step(say("step.place_is", **found))
        notes = (note("info", "place", **found),)
        metres = local_metres(match.lon, match.lat)
        hull = move(match.outline.convex_hull, WGS84, metres)
        around = move(hull.buffer(_PLACE_MARGIN_M, quad_segs=2).simplify(200), metres, WGS84)
        area = (around if area is None else around.intersection(area)).convex_hull
    if area is None or not area.area > 0:
        raise InputError(say("error.download_no_area"))
    if area_km2(area) > MAX_AREA_KM2 or area.bounds[2] - area.bounds[0] > 180:
        cause = say("error.download_large", km2=area_km2(area), limit=MAX_AREA_KM2)
        raise InputError(cause, remedy=_USE_A_FILE)
    return area, notes


def _fetch(area: Any, settings: DownloadSettings, path: Path) -> dict[str, Any]:
    """Download the area into `path`, and return what is worth knowing about it."""
    server = public_url(settings.overpass_url)
    tiles = overpass.tiles_of(area)
    elements: dict[str, dict[int, overpass.Element]] = {kind: {} for kind in _KINDS}
    dates = []

    def ask_for(what: str, query_of: Any, *, whole_roads: bool) -> int:
        count = 0
        for number, tile in enumerate(tiles, start=1):
            progress.step(
                say(f"step.download_{what}", server=server, part=number, parts=len(tiles))
            )
            check = functools.partial(overpass.check_reply, whole_roads=whole_roads)
            reply = ask_overpass(query_of(tile, settings), settings, check)
            dates.extend(re.findall(r"osm_base': '(\d{4}-\d\d-\d\d)", str(reply.get("osm3s"))))
            for element in reply["elements"]:
                if element.get("type") in elements:
                    elements[element["type"]].setdefault(element["id"], element)
                    count += 1
        return count

    # The history has gaps where data was removed for its licence.
    ask_for("roads", overpass.roads_query, whole_roads=settings.date is None)
    if not elements["way"]:
        cause = say(
            "error.download_no_roads", point=f"{area.centroid.y:.4f}, {area.centroid.x:.4f}"
        )
        raise InputError(cause, file=server, remedy=_USE_A_FILE)
    feature_count = ask_for("features", overpass.features_query, whole_roads=False)
    with replacing(path) as draft:
        try:
            in_order = (elements[kind][id_] for kind in _KINDS for id_ in sorted(elements[kind]))
            overpass.write_osm(draft, in_order, area.bounds)
        except (RuntimeError, TypeError, ValueError, KeyError) as error:
            cause = say("error.download_unsaved", cause=error)
            raise ExternalError(cause, file=server, remedy=_USE_A_FILE) from error
        digest = sha256(draft)
    return {"sha256": digest, "data_date": min(dates, default=None), "features": feature_count}


def _notes(
    record: dict[str, Any], settings: DownloadSettings, today: datetime.date
) -> tuple[Note, ...]:
    notes = []
    age_days = (today - datetime.date.fromisoformat(record["fetched"])).days
    if age_days > _STALE_DAYS and settings.date is None:
        notes.append(note("warning", "download_old", date=record["fetched"]))
    if not record["features"]:
        notes.append(note("warning", "download_bare"))
    return tuple(notes)
