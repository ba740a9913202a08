"""Addresses and place names, looked up with Nominatim."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import shapely
from shapely.geometry import shape

from evacgis import progress
from evacgis.errors import ExternalError, InputError
from evacgis.messages import say
from evacgis.scenario import DownloadSettings
from evacgis.sources.cache import entry_path, load_record, save_record
from evacgis.sources.downloads.servers import ask_nominatim, public_url


@dataclass(frozen=True)
class Match:
    name: str  # in full, as the server knows it
    lat: float
    lon: float
    outline: Any = None  # a polygon in degrees, for a place


def geocode(address: str, settings: DownloadSettings) -> Match:
    """The best match for an address."""
    match = _look_up(address, settings, outlines=False)
    if match is None:
        raise InputError(say("error.address_not_found", address=address))
    return match


def find_place(name: str, settings: DownloadSettings) -> Match:
    """The best-known place of this name that has an outline."""
    match = _look_up(name, settings, outlines=True)
    if match is None:
        raise InputError(say("error.place_not_found", name=name))
    return match


def _look_up(query: str, settings: DownloadSettings, *, outlines: bool) -> Match | None:
    if not query.strip():
        return None
    server = public_url(settings.nominatim_url)
    path = entry_path("places", [server, query, outlines], ".json")
    if not settings.refresh and (record := load_record(path)) is not None:
        return _match(record, query, outlines)
    progress.step(say("step.look_up", query=query, server=server))
    matches = ask_nominatim(query, settings, outlines=outlines)
    try:
        chosen = _best_known_areas(matches) if outlines else matches
        if not chosen:
            return None
        match = _match(chosen[0], query, outlines)
    except (KeyError, TypeError, ValueError, AttributeError, shapely.errors.ShapelyError) as error:
        raise ExternalError(say("error.not_nominatim"), file=server) from error
    save_record(path, chosen[0])
    return match


def _best_known_areas(matches: list[Any]) -> list[Any]:
    areas = [m for m in matches if m.get("geojson", {}).get("type", "").endswith("Polygon")]
    # A village that is only a point must not give way to a hotel of the same name.
    areas = [m for m in areas if m.get("class", "place") in ("place", "boundary", "natural")]
    return sorted(areas, key=lambda match: -float(match.get("importance") or 0))


def _match(record: dict[str, Any], query: str, outlines: bool) -> Match:
    outline = shapely.make_valid(shape(record["geojson"])) if outlines else None
    if outline is not None and outline.is_empty:
        raise ValueError("an empty outline")
    point = record if outline is None else {"lat": outline.centroid.y, "lon": outline.centroid.x}
    name = "".join(filter(str.isprintable, str(record.get("display_name") or query)))
    return Match(name, float(point["lat"]), float(point["lon"]), outline)
