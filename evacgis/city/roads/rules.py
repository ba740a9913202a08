"""What the tags of a way, or of a barrier on it, mean for a car."""

from __future__ import annotations

import math
import re
from enum import IntEnum
from functools import lru_cache
from typing import NamedTuple

from evacgis.city.roads.model import ROAD_CLASSES
from evacgis.sources.osm.tags import HIGHWAYS, LAST_RESORT_HIGHWAYS, Tags


class Access(IntEnum):
    PUBLIC = 0
    # The next three are used only to lead otherwise cut-off streets to the network.
    PRIVATE = 1
    SERVICE = 2
    ROUGH = 3  # tracks and pedestrian streets
    NONE = 4


class RoadRule(NamedTuple):
    access: Access
    road_class: int
    forward: bool
    backward: bool
    forward_lanes: float
    backward_lanes: float
    forward_kph: float
    backward_kph: float
    residential: bool


# The speed without a signed limit, and the most that any limit counts for.
SPEEDS_KPH = {
    "motorway": (100, 120),
    "trunk": (70, 100),
    "primary": (50, 90),
    "secondary": (50, 80),
    "tertiary": (45, 70),
    "unclassified": (35, 50),
    "residential": (30, 35),
    "living_street": (10, 20),
}
_LINK_KPH = 50
_CLASS_OF = {"road": "unclassified", **dict.fromkeys(LAST_RESORT_HIGHWAYS, "living_street")}
_NAMED_SPEEDS_KPH = {"walk": 7, "living_street": 7, "urban": 50, "rural": 90, "none": 130}
_KPH_PER_UNIT = {"mph": 1.609344, "knots": 1.852}
_SPEED = re.compile(r"(\d+(?:\.\d+)?)\s*(mph|knots)?")

# The most specific key comes first, and decides.
_ACCESS_KEYS = ("motorcar", "motor_vehicle", "vehicle", "access")
_OPEN = {"yes", "permissive", "designated", "destination", "public", "official", "discouraged"}
_BARRED = {"no", "psv", "bus", "emergency", "use_sidepath"}
_LIMITED = {
    *("private", "residents", "permit", "customers", "delivery", "military"),
    *("agricultural", "forestry"),
}
_SOLID_BARRIERS = {
    *("bollard", "block", "jersey_barrier", "cycle_barrier", "motorcycle_barrier", "planter"),
    *("stile", "turnstile", "full-height_turnstile", "kissing_gate", "wicket_gate", "bus_trap"),
    *("fence", "wall", "guard_rail", "debris", "log", "ditch", "sump_buster", "chain"),
}
# The beginnings of all keys that bear on a rule. Without the others, most ways are alike.
_RULE_KEYS = (
    *("highway", "area", "impassable", "oneway", "junction", "lanes", "maxspeed"),
    *("bridge", "tunnel", "motorroad", "expressway", *_ACCESS_KEYS),
)
_YES = ("yes", "true", "1")


def road_rule(tags: Tags) -> RoadRule | None:
    """None for a way on which no car can drive."""
    return _rule_for(tuple([item for item in tags.items() if item[0].startswith(_RULE_KEYS)]))


@lru_cache(maxsize=4096)
def _rule_for(items: tuple[tuple[str, str], ...]) -> RoadRule | None:
    tags = dict(items)
    highway = tags.get("highway", "")
    if highway not in HIGHWAYS or tags.get("area") == "yes" or tags.get("impassable") == "yes":
        return None
    access = _way_access(highway, tags)
    forward, backward = _directions(highway, tags)
    if access == Access.NONE or not (forward or backward):
        return None
    name = _CLASS_OF.get(highway, highway.removesuffix("_link"))
    usual_kph, top_kph = SPEEDS_KPH[name]
    if highway.endswith("_link"):
        usual_kph = min(usual_kph, _LINK_KPH)
    signed = tags.get("maxspeed", "")
    forward_kph, backward_kph = (
        min(parse_speed_kph(tags.get(key, signed)) or usual_kph, top_kph)
        for key in ("maxspeed:forward", "maxspeed:backward")
    )
    return RoadRule(
        access,
        ROAD_CLASSES.index(name),
        forward,
        backward,
        *_lanes(tags, two_way=forward and backward),
        forward_kph,
        backward_kph,
        _has_homes(highway, tags, two_way=forward and backward),
    )


def barrier_access(tags: Tags) -> Access:
    """A gate is taken to open unless it is marked otherwise; a bollard is taken to stay."""
    stated = _stated_access(tags)
    if stated == Access.PUBLIC and tags.get("locked") != "yes":
        return Access.PUBLIC
    if tags.get("barrier") in _SOLID_BARRIERS:
        lowers = stated == Access.PRIVATE or tags.get("bollard") == "rising"
        return Access.PRIVATE if lowers else Access.NONE
    if stated is not None:
        return max(stated, Access.PRIVATE)
    return Access.PRIVATE if tags.get("locked") == "yes" else Access.PUBLIC


def is_roundabout(tags: Tags) -> bool:
    return tags.get("junction") in ("roundabout", "circular")


def hazard_of(tags: Tags) -> str:
    """What makes a way or a node passable only in the right weather."""
    if tags.get("ford", "no") != "no" or tags.get("highway") == "ford":
        return "ford"
    seasonal = "yes" in (tags.get("ice_road"), tags.get("winter_road"))
    return "ice_road" if seasonal or tags.get("surface") == "ice" else ""


def parse_speed_kph(text: str) -> float | None:
    """The lowest limit in a `maxspeed` value such as "30 mph", "DE:zone30" or "30;50"."""
    if not text:
        return None
    speeds = [float(number) * _KPH_PER_UNIT.get(unit, 1) for number, unit in _SPEED.findall(text)]
    speeds += [kph for word, kph in _NAMED_SPEEDS_KPH.items() if text.endswith(word)]
    return min((kph for kph in speeds if kph >= 3), default=None)


def _stated_access(tags: Tags) -> Access | None:
    for key in _ACCESS_KEYS:
        if key in tags:
            values = {value.strip() for value in tags[key].split(";")}
            if values & _OPEN:
                return Access.PUBLIC
            if values & _LIMITED:
                return Access.PRIVATE
            if values & _BARRED:
                return Access.NONE
    return None


def _way_access(highway: str, tags: Tags) -> Access:
    stated = _stated_access(tags) or Access.PUBLIC
    if highway in LAST_RESORT_HIGHWAYS:
        return max(stated, Access.SERVICE if highway == "service" else Access.ROUGH)
    # A tidal-flow road may be running the other way when it is needed.
    return Access.NONE if tags.get("oneway") == "reversible" else stated


def _directions(highway: str, tags: Tags) -> tuple[bool, bool]:
    oneway = next(
        (tags[key] for key in ("oneway:motorcar", "oneway:motor_vehicle", "oneway") if key in tags),
        None,
    )
    implied = highway == "motorway" or is_roundabout(tags)
    if oneway in ("-1", "reverse"):
        return False, True
    if oneway in _YES or (implied and oneway not in ("no", "false", "0")):
        return True, False
    forward, backward = (
        all(tags.get(f"{key}:{side}") != "no" for key in _ACCESS_KEYS[:3])
        for side in ("forward", "backward")
    )
    return forward, backward


def _lane_count(text: str | None) -> float:
    counts = [float(number) for number, _ in _SPEED.findall(text)] if text else []
    return min((count for count in counts if 1 <= count <= 20), default=math.nan)


def _lanes(tags: Tags, *, two_way: bool) -> tuple[float, float]:
    total = _lane_count(tags.get("lanes"))
    forward = _lane_count(tags.get("lanes:forward"))
    backward = _lane_count(tags.get("lanes:backward"))

    def side(own: float, other: float) -> float:
        if not math.isnan(own) or math.isnan(total):
            return own
        if total > other:
            return total - other
        if not two_way:
            return total
        # Nobody says whose an odd lane is, so it counts for neither; a single one is shared.
        return max(total // 2, 0.5)

    return side(forward, backward), side(backward, forward)


def _has_homes(highway: str, tags: Tags, *, two_way: bool) -> bool:
    if highway.endswith("_link") or highway == "motorway" or highway in LAST_RESORT_HIGHWAYS:
        return False
    if any(tags.get(key, "no") != "no" for key in ("bridge", "motorroad", "expressway")):
        return False
    if tags.get("tunnel", "no") not in ("no", "building_passage"):
        return False
    return highway != "trunk" or two_way
