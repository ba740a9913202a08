"""Finds the centre of a zone that is given by an address: in the map if it can, else online."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import dataclass
from typing import TYPE_CHECKING

from evacgis.errors import ExternalError, InputError
from evacgis.messages import say
from evacgis.notes import Level, Note, note
from evacgis.progress import step
from evacgis.scenario import Scenario
from evacgis.sources.files import local_file

if TYPE_CHECKING:
    from evacgis.city.model import City

# A map is read whole to search it. One larger than this covers a region: that would take minutes,
# and hold the same address in many towns.
_SEARCHED_BYTES = {".pbf": 60e6, ".gz": 120e6, ".bz2": 100e6}
_SEARCHED_XML_BYTES = 1e9


@dataclass(frozen=True)
class Centre:
    lat: float
    lon: float
    address: str | None = None
    notes: tuple[Note, ...] = ()


def centre_at(at: tuple[float, float] | str, scenario: Scenario, city: City | None) -> Centre:
    """Given a `city`, an address is sought there alone."""
    if not isinstance(at, str):
        return Centre(*at)
    if city is not None:
        return _in_map(at, city)
    if not _is_searchable(scenario):
        try:
            return _online(at, scenario)
        except ExternalError as offline:
            # The place may have been downloaded in good time.
            with suppress(ExternalError):
                if scenario.city.place is not None:
                    return _in_map(at, _whole_city(scenario))
            raise offline
    city = _whole_city(scenario)
    try:
        return _in_map(at, city)
    except InputError as doubt:
        # A geocoder would only pick one of several, and say nothing of the others.
        if getattr(doubt._parts[2], "key", "") != "error.address_several":
            with suppress(InputError, ExternalError):
                return _online(at, scenario)
        raise


def _is_searchable(scenario: Scenario) -> bool:
    if scenario.city.osm is None:
        return False
    path = local_file(scenario.city.osm)
    limit = _SEARCHED_BYTES.get(path.suffix.lower(), _SEARCHED_XML_BYTES)
    return scenario.city.bounds is not None or path.stat().st_size <= limit


def _whole_city(scenario: Scenario) -> City:
    from evacgis.city.load import build_city

    return build_city(scenario)


def _in_map(address: str, city: City) -> Centre:
    from evacgis.city.addresses.search import find_address

    found = find_address(city.addresses, address)
    return _centre(address, found.name, found.lat, found.lon, "info" if found.exact else "warning")


def _online(address: str, scenario: Scenario) -> Centre:
    from evacgis.sources.downloads.geocoding import geocode

    place = scenario.city.place
    if place and place.split(",")[0].strip().casefold() not in address.casefold():
        address = f"{address}, {place}"
    found = geocode(address, scenario.download)
    return _centre(address, found.name, found.lat, found.lon, "warning")


def _centre(address: str, name: str, lat: float, lon: float, level: Level) -> Centre:
    found = {"address": address, "name": name, "point": f"{lat:.5f}, {lon:.5f}"}
    step(say("step.address_is", **found))
    return Centre(lat, lon, address, (note(level, "address", **found),))
