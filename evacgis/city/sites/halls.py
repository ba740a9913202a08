"""Finds the sports halls and schools that could serve as shelters, and their floor areas."""

from __future__ import annotations

import re
from typing import NamedTuple

import numpy as np
import shapely

from evacgis.city.outlines import Outlines, is_building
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
_UNFIT_BUILDINGS = {
    *("roof", "ruins", "construction", "collapsed", "demolished", "grandstand", "stadium"),
    *("riding_hall", "stable", "shed", "garage", "garages", "carport", "retail"),
}
_OTHER_USES = ("shop", "tourism", "public_transport", "highway", "railway")
_SHARED_AMENITIES = (None, "school", "community_centre", "events_venue", "public_building", "gym")


class Candidate(NamedTuple):
    name: str
    kind: str
    floor_m2: float
    reason: str
    shape_m: shapely.Geometry


def may_be_site(tags: Tags) -> bool:
    """A quick first test, which most buildings fail."""
    if "name" in tags or "leisure" in tags or "amenity" in tags or "sport" in tags:
        return True
    return tags.get("building") in ("sports_hall", "sports_centre", "gymnasium", "school")


def find_candidates(sites: Outlines, buildings: Outlines) -> list[Candidate]:
    """The halls and then the schools, each with the largest first."""
    standing = _Buildings(buildings)
    halls = _halls(sites, standing)
    found = halls + _schools(sites, standing, halls)
    return sorted(found, key=lambda site: (site.kind != "hall", -site.floor_m2, not site.name))


class _Buildings:
    def __init__(self, buildings: Outlines) -> None:
        self.tags = buildings.tags
        self.shape_m = buildings.shape_m
        self.tree = shapely.STRtree(buildings.shape_m)

    def at(self, site_m: shapely.Geometry) -> list[int]:
        """The buildings around a point, or with their middle on a site."""
        rows = np.sort(self.tree.query(site_m, predicate="intersects"))
        if site_m.area:
            rows = rows[shapely.intersects(site_m, shapely.centroid(self.shape_m[rows]))]
        return [row for row in rows.tolist() if _in_use(self.tags[row])]


def _in_use(tags: Tags) -> bool:
    gone = any(tags.get(key, "no") != "no" for key in ("disused", "abandoned", "ruins"))
    return not gone and tags.get("building") not in _UNFIT_BUILDINGS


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
        not _in_use(tags)
        or leisure not in (None, "sports_hall", "sports_centre")
        or tags.get("amenity") not in _SHARED_AMENITIES
        or any(key in tags for key in _OTHER_USES)
        or any(key.startswith(("disused:", "abandoned:")) for key in tags)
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


def _halls(sites: Outlines, buildings: _Buildings) -> list[Candidate]:
    measured, assumed = [], []
    for tags, shape_m in zip(sites.tags, sites.shape_m, strict=True):
        if not (evidence := _hall_evidence(tags)):
            continue
        name = tags.get("name", "").strip()
        footprint = shape_m if is_building(tags) and shape_m.area else None
        if footprint is None and (inside := buildings.at(shape_m)):
            largest = max(buildings.shape_m[inside], key=lambda shape: shape.area)
            # A hall marked in a very large building is one room of it.
            if shape_m.area or largest.area <= 3000:
                footprint = largest
        if footprint is None:
            reason = say("places.one_court", what=evidence, m2=STANDARD_HALL_M2)
            assumed.append(Candidate(name, "hall", STANDARD_HALL_M2, reason, shape_m))
        elif footprint.area >= LEAST_HALL_M2:
            reason = say("places.footprint", what=evidence, m2=footprint.area)
            if footprint.area > MOST_HALL_M2:
                reason = say("places.part", whole=reason, m2=MOST_HALL_M2)
            floor_m2 = min(footprint.area, MOST_HALL_M2)
            measured.append(Candidate(name, "hall", floor_m2, reason, footprint))
    return _without_doubles(sorted(measured, key=lambda hall: -hall.floor_m2) + assumed)


def _schools(sites: Outlines, buildings: _Buildings, halls: list[Candidate]) -> list[Candidate]:
    hall_tree = shapely.STRtree([hall.shape_m for hall in halls])
    schools = sites.where(
        lambda tags: _in_use(tags) and tags.get("amenity", tags.get("building")) == "school"
    )
    found = []
    # Grounds come before the buildings and nodes on them.
    for row in np.argsort(-shapely.area(schools.shape_m), kind="stable").tolist():
        tags, shape_m = schools.tags[row], schools.shape_m[row]
        on_site = [shape_m] if is_building(tags) and shape_m.area else []
        on_site = on_site or list(buildings.shape_m[buildings.at(shape_m)])
        own = [shape for shape in on_site if not len(_sharing(hall_tree, shape))]
        footprint_m2 = sum(shape.area for shape in own)
        if footprint_m2 >= LEAST_HALL_M2:
            floor_m2 = min(footprint_m2 * SCHOOL_SHARE, MOST_SCHOOL_M2)
            whole = say("places.school_footprint", m2=footprint_m2)
            reason = say("places.part", whole=whole, m2=floor_m2)
            shape_m = shape_m if shape_m.area else own[0]
        elif on_site or "amenity" not in tags or len(_sharing(hall_tree, shape_m)):
            continue
        else:
            floor_m2 = STANDARD_HALL_M2
            reason = say("places.school_assumed", m2=STANDARD_HALL_M2)
        found.append(Candidate(tags.get("name", "").strip(), "school", floor_m2, reason, shape_m))
    return _without_doubles(found)


def _sharing(tree: shapely.STRtree, shape_m: shapely.Geometry) -> list[int]:
    """The shapes that are the same place: one holds the other's middle. Neighbours only touch."""
    middle = shape_m.point_on_surface()
    return [
        row
        for row in tree.query(shape_m).tolist()
        if (other := tree.geometries[row]).intersects(middle)
        or shape_m.intersects(other.point_on_surface())
    ]


def _without_doubles(sites: list[Candidate]) -> list[Candidate]:
    """Of a place mapped twice keep the first, which takes the other's name if it has none."""
    tree = shapely.STRtree([site.shape_m for site in sites])
    kept: dict[int, Candidate] = {}
    for row, site in enumerate(sites):
        same = _sharing(tree, site.shape_m)
        if site.name and not site.shape_m.area:
            near = tree.query(site.shape_m, predicate="dwithin", distance=_SAME_SITE_M).tolist()
            same += [other for other in near if sites[other].name == site.name]
        earlier = min((other for other in same if other in kept), default=None)
        if earlier is None:
            kept[row] = site
        elif not kept[earlier].name:
            kept[earlier] = kept[earlier]._replace(name=site.name)
    return list(kept.values())
