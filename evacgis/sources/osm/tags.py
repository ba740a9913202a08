"""Which OpenStreetMap objects a city is built from, for files and downloads alike."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

Tags = Mapping[str, str]
# An object is wanted if it has one of these keys with one of its values; True means any value.
Wanted = dict[str, tuple[str, ...] | bool]

_LINKED = ("motorway", "trunk", "primary", "secondary", "tertiary")
_MINOR = ("unclassified", "residential", "living_street", "road")
# Taken only where a street has no other way out.
LAST_RESORT_HIGHWAYS = ("service", "track", "pedestrian")
HIGHWAYS = (*_LINKED, *(f"{name}_link" for name in _LINKED), *_MINOR, *LAST_RESORT_HIGHWAYS)
# Not for cars, but walkers or bus lines may use them.
PATH_HIGHWAYS = ("footway", "path", "steps", "cycleway", "bridleway", "busway")
RAILWAYS = ("rail", "light_rail", "narrow_gauge", "subway", "tram")
TRANSIT_ROUTES = ("bus", "trolleybus", "tram", "train", "light_rail", "subway")
PLACES = ("city", "town", "village", "borough", "suburb", "quarter", "neighbourhood", "hamlet")

# Places that may shelter people, or that hold people who must be moved together.
SITES: dict[str, Any] = {
    "amenity": (
        *("school", "college", "university", "kindergarten", "childcare", "prison"),
        *("hospital", "clinic", "nursing_home", "retirement_home", "social_facility"),
        *("community_centre", "social_centre", "townhall", "bus_station"),
        *("events_venue", "conference_centre", "exhibition_centre"),
        *("canteen", "restaurant", "fast_food", "food_court", "cafe"),
    ),
    "leisure": ("sports_hall", "sports_centre"),
    "healthcare": ("hospital", "hospice", "rehabilitation", "nursing_home"),
    "tourism": ("hotel", "hostel", "motel", "guest_house"),
    "railway": ("station", "halt"),
    "emergency": ("shelter", "evacuation_centre"),
    **{f"{past}:amenity": ("school",) for past in ("disused", "abandoned", "was")},
    "emergency:social_facility": True,
    "emergency:shelter": True,
    "emergency:amenity": True,
    "evacuation_center": True,
}
_AREAS: Wanted = {
    **SITES,
    "building": True,
    "addr:housenumber": True,
    "natural": ("water",),
    "waterway": ("riverbank",),
    "landuse": ("reservoir",),
}

NODE_TAGS: Wanted = {
    **SITES,
    "amenity": (*SITES["amenity"], "ferry_terminal"),
    "addr:housenumber": True,
    "barrier": True,
    "ford": True,
    "highway": (
        *("bus_stop", "turning_circle", "turning_loop", "ford"),
        *("traffic_signals", "stop", "give_way", "mini_roundabout"),
    ),
    "crossing": ("traffic_signals",),
    "noexit": ("yes",),
    "place": PLACES,
    "public_transport": ("platform",),
}
WAY_TAGS: Wanted = {
    **_AREAS,
    "addr:interpolation": True,
    "highway": (*HIGHWAYS, *PATH_HIGHWAYS, "construction"),
    "railway": (*SITES["railway"], *RAILWAYS),
    "natural": ("water", "coastline"),
    "waterway": ("riverbank", "river", "canal"),
    "route": ("ferry",),
}
# Multipolygons only. Their member ways are needed too, whatever those are tagged.
RELATION_TAGS: Wanted = _AREAS
# Relations that only link objects which are wanted anyway.
LINK_RELATIONS: dict[str, Any] = {
    "type": ("restriction", "restriction:motorcar", "associatedStreet"),
    "route": TRANSIT_ROUTES,
}


def is_wanted(tags: Tags, wanted: Wanted) -> bool:
    for key in tags.keys() & wanted.keys():
        values = wanted[key]
        if values is True or (values and tags[key] in values):
            return True
    return False
