"""Fetches an area tile by tile, and keeps the tiles so that a second try goes on from there."""

from __future__ import annotations

import functools
import re
import time
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

from evacgis.errors import ExternalError, InputError
from evacgis.messages import say
from evacgis.progress import step
from evacgis.scenario import DownloadSettings
from evacgis.sources.cache import cache_dir, entry_path, load_record, replacing, save_record
from evacgis.sources.downloads import overpass
from evacgis.sources.downloads.servers import ask_overpass, public_url
from evacgis.sources.files import sha256

USE_A_FILE = say("download.without_interpreter")
# Older tiles would save time, but disagree with newer ones about more of the map.
_KEPT_S = 2 * 86_400
_KINDS = ("node", "way", "relation")


def fetch(area: Any, settings: DownloadSettings, path: Path) -> dict[str, Any]:
    """Download the area into `path`, and return what is worth knowing about it."""
    server, tiles = public_url(settings.overpass_url), overpass.tiles_of(area)
    elements: dict[str, dict[int, overpass.Element]] = {kind: {} for kind in _KINDS}
    dates: list[str] = []
    kept: list[Path] = []
    for old in (cache_dir() / "tiles").glob("*"):
        with suppress(OSError):
            if time.time() - old.stat().st_mtime > _KEPT_S:
                old.unlink()

    def ask_for(what: str, query_of: Callable[..., str], *, whole_roads: bool) -> int:
        count, check = 0, functools.partial(overpass.check_reply, whole_roads=whole_roads)
        for number, tile in enumerate(tiles, start=1):
            key = [server, what, tile.wkb_hex, str(settings.date), overpass.wanted_tags()]
            entry = entry_path("tiles", key, ".json")
            if (reply := load_record(entry)) is None:
                step(say(f"step.download_{what}", server=server, part=number, parts=len(tiles)))
                done = (len(kept), 2 * len(tiles))
                reply = ask_overpass(query_of(tile, settings), settings, check, done)
                save_record(entry, reply)
            kept.append(entry)
            dates.extend(re.findall(r"osm_base': '(\d{4}-\d\d-\d\d)", str(reply.get("osm3s"))))
            for element in reply["elements"]:
                if element.get("type") in elements:
                    elements[element["type"]].setdefault(element["id"], element)
                    count += 1
        return count

    def forget() -> None:
        for entry in kept:
            entry.unlink(missing_ok=True)

    # The history has gaps where data was removed for its licence.
    ask_for("roads", overpass.roads_query, whole_roads=settings.date is None)
    if not elements["way"]:
        forget()
        point = f"{area.centroid.y:.4f}, {area.centroid.x:.4f}"
        cause = say("error.download_no_roads", point=point)
        raise InputError(cause, file=server, remedy=USE_A_FILE)
    count = ask_for("features", overpass.features_query, whole_roads=False)
    data_date = settings.date.isoformat() if settings.date else min(dates, default=None)
    with replacing(path) as draft:
        try:
            in_order = (elements[kind][id_] for kind in _KINDS for id_ in sorted(elements[kind]))
            overpass.write_osm(draft, in_order, area.bounds, data_date)
        except (RuntimeError, TypeError, ValueError, KeyError) as error:
            forget()
            cause = say("error.download_unsaved", cause=error)
            raise ExternalError(cause, file=server, remedy=USE_A_FILE) from error
        digest = sha256(draft)
    forget()
    return {"sha256": digest, "data_date": data_date, "features": count}
