"""Which OpenStreetMap objects a city is built from, for files and downloads alike."""

from __future__ import annotations

from collections.abc import Mapping

Tags = Mapping[str, str]
# An object is wanted if it has one of these keys with one of its values; True means any value.
Wanted = dict[str, tuple[str, ...] | bool]

_LINKED = ("motorway", "trunk", "primary", "secondary", "tertiary")
_MINOR = ("unclassified", "residential", "living_street", "road")
# Taken only where a street has no other way out.
LAST_RESORT_HIGHWAYS = ("service", "track", "pedestrian")
HIGHWAYS = (*_LINKED, *(f"{name}_link" for name in _LINKED), *_MINOR, *LAST_RESORT_HIGHWAYS)
PLACES = ("city", "town", "village", "borough", "suburb", "quarter", "neighbourhood", "hamlet")

_SITES: Wanted = {
    "leisure": ("sports_hall", "sports_centre"),
    "amenity": (
        "school",
        "kindergarten",
        "childcare",
        "hospital",
        "nursing_home",
        "retirement_home",
        "social_facility",
    ),
    "healthcare": ("hospital",),
}
_AREAS: Wanted = {
    **_SITES,
    "building": True,
    "natural": ("water",),
    "waterway": ("riverbank",),
    "landuse": ("reservoir",),
}

NODE_TAGS: Wanted = {
    **_SITES,
    "amenity": (*_SITES["amenity"], "ferry_terminal"),  # type: ignore[misc]
    "barrier": True,
    "highway": ("bus_stop", "turning_circle", "turning_loop"),
    "noexit": ("yes",),
    "place": PLACES,
    "public_transport": ("platform",),
}
WAY_TAGS: Wanted = {
    **_AREAS,
    "highway": HIGHWAYS,
    "natural": ("water", "coastline"),
    "waterway": ("riverbank", "river", "canal"),
    "route": ("ferry",),
}
# Multipolygons only. Their member ways are needed too, whatever those are tagged.
RELATION_TAGS: Wanted = _AREAS


def is_wanted(tags: Tags, wanted: Wanted) -> bool:
    for key in tags.keys() & wanted.keys():
        values = wanted[key]
        if values is True or (values and tags[key] in values):
            return True
    return False
