"""Finds the sports halls and schools that could serve as shelters, and their floor areas."""

from __future__ import annotations

import math
import re
from typing import NamedTuple

import numpy as np
import shapely

from evacgis.city.outlines import Outlines, is_building
from evacgis.city.sites.buildings import could_shelter, fit_at, in_use
from evacgis.messages import say
from evacgis.sources.osm.tags import Tags

# The floor of a one-court hall, 15 m by 27 m (DIN 18032).
STANDARD_HALL_M2 = 405.0
# Smaller buildings are changing rooms or clubhouses; larger ones are seldom all hall.
LEAST_HALL_M2 = 200.0
MOST_HALL_M2 = 10_000.0
# The part of a school's footprint that is taken to be halls and large rooms, and its limit.
SCHOOL_SHARE = 0.25
MOST_SCHOOL_M2 = 1215.0
# A node this near a site of its name is that site; any further, and two branches would be merged.
_SAME_SITE_M = 150.0

_HALL_WORDS = re.compile(
    r"(?<!eis)(?<!reit)(?<!schieß)(sports?|turn|mehrzweck|ballspiel|feld|fach)[ -]?hal(l|le|len)?\b"
    r"|gymnase\b"
    r"|salle (de sports?|des sports|omnisports?|polyvalente)|hala sportowa|sportovní hala"
    r"|palazzetto|palasport|pabell[oó]n (de deportes|deportivo|municipal)|polideportivo|gymzaal"
    r"|gin[aá]sio (de esportes|poliesportivo)|pavilh[aã]o (gimno)?desportivo|idrottshall"
    r"|idrettshall|idrætshal|liikuntahalli|sportcsarnok|spor salonu|спортзал|体育館|体育馆|체육관",
    re.IGNORECASE,
)
_OTHER_WORDS = re.compile(
    r"fitness|\bgym\b|crossfit|yoga|schwimm|hallenbad|\bpool\b|piscin|swim|aqua|\breit|riding"
    r"|\beis(sport|halle|stadion)|\bice\b|schützen|schieß|shooting|kletter|boulder|climb|bowling"
    r"|kegel|squash|\bkart|\bbar\b|restaurant|gaststätte|ehemalig|\bformer\b",
    re.IGNORECASE,
)
_HALL_SPORTS = {
    *("multi", "basketball", "volleyball", "handball", "team_handball", "badminton", "futsal"),
    *("gymnastics", "table_tennis", "netball", "floorball"),
}
_UNFIT_SPORTS = re.compile(r"fitness|swim|ice_|equestr|horse|shoot|climb|pin\b|bowl|boules|kart")
_FORMER_WORDS = re.compile(
    r"ehemalig|\behem\.|\bformer\b|\bancienne?\b|voormalig|\b(alte|old) (schule|school)",
    re.IGNORECASE,
)
# They are mapped as schools, but have no large room.
_LESSON_WORDS = re.compile(
    r"(fahr|tanz|ballett|musik|sprach|koch|hunde|reit)schule|nachhilfe|schülerhilfe|auto-?école"
    r"|(driving|dance|music|language|diving|riding) school|school (of )?(english|languages)",
    re.IGNORECASE,
)
_OTHER_USES = ("shop", "tourism", "public_transport", "highway", "railway")
_SHARED_AMENITIES = (None, "school", "community_centre", "events_venue", "public_building", "gym")


class Candidate(NamedTuple):
    name: str
    kind: str
    floor_m2: float
    reason: str
    shape_m: shapely.Geometry
    tags: Tags
    capacity: float = math.nan  # where the map gives it


def halls_and_schools(sites: Outlines, buildings: Outlines) -> list[Candidate]:
    """The halls and then the schools, each with the largest first."""
    halls = _halls(sites, buildings)
    found = halls + _schools(sites, buildings, halls)
    dead = sites.where(lambda tags: not in_use(tags) and "school" in tags.values())
    grounds = shapely.STRtree(dead.where(lambda tags: not is_building(tags)).shape_m)
    # What has no use of its own on the grounds of a closed school was closed with it.
    found = [
        site
        for site in found
        if site.tags.keys() & {"amenity", "leisure"} or not sharing(grounds, site.shape_m)
    ]
    return sorted(found, key=lambda site: (site.kind != "hall", -site.floor_m2, not site.name))


def _hall_evidence(tags: Tags) -> str | None:
    """Why this is taken for a hall, if it is."""
    name, sport = tags.get("name", ""), tags.get("sport", "")
    leisure, building = tags.get("leisure"), tags.get("building")
    for_hall_sports = not _HALL_SPORTS.isdisjoint(part.strip() for part in sport.split(";"))
    centre = "sports_centre" in (leisure, building)
    named_hall = bool(_HALL_WORDS.search(name))
    tagged_hall = leisure == "sports_hall" or building in ("sports_hall", "gymnasium")
    if not (tagged_hall or centre or for_hall_sports or named_hall):
        return None
    if (
        not could_shelter(tags)
        or building == "retail"
        or leisure not in (None, "sports_hall", "sports_centre")
        or tags.get("amenity") not in _SHARED_AMENITIES
        or any(key in tags for key in _OTHER_USES)
        or (_UNFIT_SPORTS.search(sport) and not for_hall_sports)
        or (_OTHER_WORDS.search(name) and not named_hall)
    ):
        return None
    if tagged_hall:
        return say("places.tagged_hall")
    if named_hall and (centre or is_building(tags)):
        return say("places.named_hall")
    if is_building(tags) and (for_hall_sports or (centre and not sport)):
        return say("places.sports_building")
    if centre and for_hall_sports and _is_called_hall(tags):
        return say("places.called_hall")
    return None


def _is_called_hall(tags: Tags) -> bool:
    descriptions = " ".join(text for key, text in tags.items() if key.startswith("description"))
    return bool(
        re.search(r"halle?\b", tags.get("name", ""), re.IGNORECASE)
        or _HALL_WORDS.search(descriptions)
    )


def _halls(sites: Outlines, buildings: Outlines) -> list[Candidate]:
    measured, assumed = [], []
    for tags, shape_m in zip(sites.tags, sites.shape_m, strict=True):
        if not (evidence := _hall_evidence(tags)):
            continue
        name = tags.get("name", "").strip()
        footprint = shape_m if is_building(tags) and shape_m.area else None
        if footprint is None and (inside := fit_at(buildings, shape_m)) is not None:
            if not inside:
                continue
            largest = inside[0]
            # A hall marked in a very large building is one room of it.
            if shape_m.area or largest.area <= 3000:
                footprint = largest
        if footprint is None:
            reason = say("places.one_court", what=evidence, m2=STANDARD_HALL_M2)
            assumed.append(Candidate(name, "hall", STANDARD_HALL_M2, reason, shape_m, tags))
        elif footprint.area >= LEAST_HALL_M2:
            reason = say("places.footprint", what=evidence, m2=footprint.area)
            if footprint.area > MOST_HALL_M2:
                reason = say("places.part", whole=reason, m2=MOST_HALL_M2)
            floor_m2 = min(footprint.area, MOST_HALL_M2)
            measured.append(Candidate(name, "hall", floor_m2, reason, footprint, tags))
    return without_doubles(sorted(measured, key=lambda hall: -hall.floor_m2) + assumed)


def _is_school(tags: Tags) -> bool:
    """`building=school` only says what it was built as, so any sign of another use outweighs it."""
    name = tags.get("name", "")
    if "amenity" in tags:
        teaches = tags["amenity"] == "school" and tags.get("building") != "retail"
    else:
        teaches = (
            tags.get("building") == tags.get("building:use", "school") == "school"
            and tags.keys().isdisjoint((*_OTHER_USES, "office", "craft", "healthcare"))
            and not _FORMER_WORDS.search(name)
        )
    return teaches and could_shelter(tags) and not _LESSON_WORDS.search(name)


def _schools(sites: Outlines, buildings: Outlines, halls: list[Candidate]) -> list[Candidate]:
    hall_tree = shapely.STRtree([hall.shape_m for hall in halls])
    schools = sites.where(_is_school)
    found = []
    # Grounds come before the buildings and nodes on them.
    for row in np.argsort(-shapely.area(schools.shape_m), kind="stable").tolist():
        tags, shape_m = schools.tags[row], schools.shape_m[row]
        on_site = [shape_m] if is_building(tags) and shape_m.area else fit_at(buildings, shape_m)
        own = [shape for shape in on_site or () if not sharing(hall_tree, shape)]
        footprint_m2 = sum(shape.area for shape in own)
        if footprint_m2 >= LEAST_HALL_M2:
            floor_m2 = min(footprint_m2 * SCHOOL_SHARE, MOST_SCHOOL_M2)
            whole = say("places.school_footprint", m2=footprint_m2)
            reason = say("places.part", whole=whole, m2=floor_m2)
            shape_m = shape_m if shape_m.area else own[0]
        elif on_site is not None or "amenity" not in tags or sharing(hall_tree, shape_m):
            continue
        else:
            floor_m2 = STANDARD_HALL_M2
            reason = say("places.school_assumed", m2=STANDARD_HALL_M2)
        found.append(
            Candidate(tags.get("name", "").strip(), "school", floor_m2, reason, shape_m, tags)
        )
    return without_doubles(found)


def sharing(tree: shapely.STRtree, shape_m: shapely.Geometry) -> list[int]:
    """The shapes that are the same place: one holds the other's middle. Neighbours only touch."""
    middle = shape_m.point_on_surface()
    return [
        row
        for row in tree.query(shape_m).tolist()
        if (other := tree.geometries[row]).intersects(middle)
        or shape_m.intersects(other.point_on_surface())
    ]


def without_doubles(sites: list[Candidate]) -> list[Candidate]:
    """Of a place mapped twice keep the first, which takes the other's name if it has none."""
    tree = shapely.STRtree([site.shape_m for site in sites])
    kept: dict[int, Candidate] = {}
    for row, site in enumerate(sites):
        same = sharing(tree, site.shape_m)
        if site.name and not site.shape_m.area:
            near = tree.query(site.shape_m, predicate="dwithin", distance=_SAME_SITE_M).tolist()
            same += [other for other in near if sites[other].name == site.name]
        earlier = min((other for other in same if other in kept), default=None)
        if earlier is None:
            kept[row] = site
        elif not kept[earlier].name:
            kept[earlier] = kept[earlier]._replace(name=site.name)
    return list(kept.values())
