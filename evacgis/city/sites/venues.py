"""Finds canteens, community and event halls, and the sites mapped as emergency shelters."""

from __future__ import annotations

import re

import shapely

from evacgis.city.outlines import Outlines, is_building
from evacgis.city.sites.buildings import could_shelter, fit_at
from evacgis.city.sites.halls import LEAST_HALL_M2, Candidate, sharing, without_doubles
from evacgis.messages import say
from evacgis.sources.osm.tags import Tags

# Our assumption: kitchens, stage and corridors take the other half of the ground floor.
_USABLE_SHARE = 0.5
_MOST_USABLE_M2 = 5000.0
# A node says nothing of how much of its building it takes, so it counts as one large room.
_ROOM_M2 = 200.0

_EATERIES = ("restaurant", "fast_food", "food_court", "cafe")
_KIND_OF_TAG = {
    **dict.fromkeys(("canteen", "refectory"), "canteen"),
    **dict.fromkeys(("community_centre", "church_hall", "village_hall"), "community"),
    **dict.fromkeys(("events_venue", "conference_centre", "exhibition_centre"), "event"),
}
_WORDS = {
    "canteen": r"mensa\b|menza\b|refectory|dining hall|restaurant universitaire|resto u\b",
    "community": r"(bürger|gemeinde|dorfgemeinschafts|pfarr)(haus|heim|saal|zentrum|halle)"
    r"|(village|parish|church|community|memorial) (hall|cent(re|er))|salle (des fêtes|communale)"
    r"|dorpshuis|wijkcentrum|centro (cívico|civico|sociale|cultural)|dom kultury|公民館",
    "event": r"(stadt|fest|kongress|veranstaltungs|messe)(halle|saal|zentrum)"
    r"|(congress|convention|conference) cent(re|er)|palais des congrès|centro congressi",
}
_KIND_WORDS = {kind: re.compile(words, re.IGNORECASE) for kind, words in _WORDS.items()}
# Small restaurants also go by these, so they only count for a whole building.
_CANTEEN_WORDS = re.compile(r"kantine|canteen|cantine|cafeteria|stołówka", re.IGNORECASE)
_SHELTER_KEYS = (
    *("emergency:social_facility", "emergency:amenity", "emergency:shelter"),
    *("evacuation_center", "emergency"),
)


def is_designated(tags: Tags) -> bool:
    """Marked to take people in an emergency. An assembly point is in the open, and is not."""
    return (
        any(tags.get(key) in ("shelter", "evacuation_centre") for key in _SHELTER_KEYS)
        or any(tags.get(key, "no") != "no" for key in ("emergency:shelter", "evacuation_center"))
        or (tags.get("social_facility"), tags.get("social_facility:for"))
        == ("shelter", "displaced")
    )


def _venue_kind(tags: Tags, *, whole: bool) -> str | None:
    name, amenity = tags.get("name", ""), tags.get("amenity")
    named = next((kind for kind, words in _KIND_WORDS.items() if words.search(name)), None)
    if amenity in _EATERIES:
        canteen = tags.get("fast_food") == "cafeteria" or _CANTEEN_WORDS.search(name)
        return "canteen" if named == "canteen" or (whole and canteen) else None
    if amenity in _KIND_OF_TAG:
        # A bare node is as often a club's office as a hall.
        return _KIND_OF_TAG[amenity] if whole or named or amenity != "community_centre" else None
    has_other_use = not tags.keys().isdisjoint(("amenity", "shop", "office", "tourism", "leisure"))
    return None if has_other_use or not whole else _KIND_OF_TAG.get(tags.get("building", ""), named)


def by_footprint(
    name: str, kind: str, shape_m: shapely.Geometry, m2: float, tags: Tags
) -> Candidate:
    """A building that is no sports hall and no school, with a footprint of `m2`."""
    floor_m2 = min(m2 * _USABLE_SHARE, _MOST_USABLE_M2)
    whole = say("places.footprint", what=say(f"places.{kind}"), m2=m2)
    reason = say("places.part", whole=whole, m2=floor_m2)
    return Candidate(name, kind, floor_m2, reason, shape_m, tags)


def _sized(
    tags: Tags, kind: str, shape_m: shapely.Geometry, buildings: Outlines
) -> Candidate | None:
    name = tags.get("name", "").strip()
    footprints = [shape_m] if is_building(tags) and shape_m.area else fit_at(buildings, shape_m)
    if footprints is not None:
        largest = max(footprints, key=shapely.area, default=shapely.Polygon())
        if largest.area < LEAST_HALL_M2 and (kind != "designated" or not footprints):
            return None
        site = by_footprint(name, kind, largest, largest.area, tags)
        if shape_m.area or kind == "designated" or site.floor_m2 <= _ROOM_M2:
            return site
        shape_m = largest
    elif tags.get("leisure") in ("park", "pitch", "playground", "garden"):
        return None
    reason = say("places.one_room", what=say(f"places.{kind}"), m2=_ROOM_M2)
    return Candidate(name, kind, _ROOM_M2, reason, shape_m, tags)


def find_venues(sites: Outlines, buildings: Outlines, known: list[Candidate]) -> list[Candidate]:
    """The largest first, and none that is one of the `known` halls or part of a school."""
    tree = shapely.STRtree([site.shape_m for site in known])
    found = []
    for tags, shape_m in zip(sites.tags, sites.shape_m, strict=True):
        kind = _venue_kind(tags, whole=shape_m.area > 0)
        site = _sized(tags, kind, shape_m, buildings) if kind and could_shelter(tags) else None
        if site and not sharing(tree, site.shape_m):
            found.append(site)
    return without_doubles(sorted(found, key=lambda site: -site.floor_m2))


def with_designated(
    sites: Outlines, buildings: Outlines, known: list[Candidate]
) -> list[Candidate]:
    """`known`, led by the emergency shelters. One that is a known site keeps that site's size."""
    tree = shapely.STRtree([site.shape_m for site in known])
    marked = sites.where(lambda tags: is_designated(tags) and could_shelter(tags))
    found, replaced = [], set()
    for tags, shape_m in zip(marked.tags, marked.shape_m, strict=True):
        same = sharing(tree, shape_m)
        if same:
            row = max(same, key=lambda row: known[row].floor_m2)
            replaced.add(row)
            reason = say("places.designated_as", reason=known[row].reason)
            name = known[row].name or tags.get("name", "").strip()
            site: Candidate | None = known[row]._replace(
                name=name, kind="designated", reason=reason
            )
        else:
            site = _sized(tags, "designated", shape_m, buildings)
        if site and (places := _mapped_places(tags)):
            site = site._replace(capacity=places, reason=say("places.mapped"))
        found += [site] if site else []
    found = without_doubles(sorted(found, key=lambda site: -site.floor_m2))
    return found + [site for row, site in enumerate(known) if row not in replaced]


def _mapped_places(tags: Tags) -> float | None:
    keys = [f"{key}:capacity" for key in _SHELTER_KEYS]
    # On a school, a plain `capacity` counts its pupils.
    if tags.get("amenity", "social_facility") == "social_facility" and "leisure" not in tags:
        keys += ["capacity:persons", "capacity"]
    return next((float(tags[k]) for k in keys if re.fullmatch("[0-9]{1,5}", tags.get(k, ""))), None)
