"""What the tags of a way mean for a car."""

from __future__ import annotations

import re
from functools import lru_cache
from typing import NamedTuple

from evacgis.city.roads.access import ACCESS_KEYS, CAR_MODES, Access, physical_access, stated_access
from evacgis.city.roads.lanes import LANE_KEYS, car_lanes
from evacgis.city.roads.model import ROAD_CLASSES
from evacgis.sources.osm.tags import HIGHWAYS, LAST_RESORT_HIGHWAYS, Tags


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

# The beginnings of all keys that bear on a rule. Without the others, most ways are alike.
_RULE_KEYS = (
    *("highway", "area", "oneway", "junction", "maxspeed"),
    *("bridge", "tunnel", "motorroad", "expressway", *ACCESS_KEYS, *LANE_KEYS),
)
_SIDES = ("forward", "backward")


def road_rule(tags: Tags) -> RoadRule | None:
    """None for a way on which no car can drive."""
    if tags.get("highway") not in HIGHWAYS:
        return None
    return _rule_for(tuple([item for item in tags.items() if item[0].startswith(_RULE_KEYS)]))


@lru_cache(maxsize=4096)
def _rule_for(items: tuple[tuple[str, str], ...]) -> RoadRule | None:
    tags = dict(items)
    highway = tags["highway"]
    if tags.get("area") == "yes":
        return None
    legal = _directions(highway, tags)
    lanes = [car_lanes(tags, side, two_way=all(legal)) for side in _SIDES]
    by_side = [
        _way_access(highway, tags, side) if allowed and count else Access.NONE
        for side, allowed, count in zip(_SIDES, legal, lanes, strict=True)
    ]
    if (access := min(by_side)) == Access.NONE:
        return None
    # Where one direction is for residents or buses only, the road is one-way for the plan.
    forward, backward = (own == access for own in by_side)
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
        lanes[0],
        lanes[1],
        forward_kph,
        backward_kph,
        _has_homes(highway, tags, two_way=forward and backward),
    )


def is_roundabout(tags: Tags) -> bool:
    return tags.get("junction") in ("roundabout", "circular")


def parse_speed_kph(text: str) -> float | None:
    """The lowest limit in a `maxspeed` value such as "30 mph", "DE:zone30" or "30;50"."""
    if not text:
        return None
    speeds = [float(number) * _KPH_PER_UNIT.get(unit, 1) for number, unit in _SPEED.findall(text)]
    speeds += [kph for word, kph in _NAMED_SPEEDS_KPH.items() if text.endswith(word)]
    return min((kph for kph in speeds if kph >= 3), default=None)


def _way_access(highway: str, tags: Tags, side: str) -> Access:
    access = max(stated_access(tags, side) or Access.PUBLIC, physical_access(tags))
    if highway in LAST_RESORT_HIGHWAYS:
        return max(access, Access.SERVICE if highway == "service" else Access.ROUGH)
    # A tidal-flow road may be running the other way when it is needed.
    return Access.NONE if tags.get("oneway") == "reversible" else access


def _directions(highway: str, tags: Tags) -> tuple[bool, bool]:
    keys = (*(f"oneway:{mode}" for mode in CAR_MODES), "oneway")
    oneway = next((tags[key] for key in keys if key in tags), None)
    if oneway in ("-1", "reverse"):
        return False, True
    implied = (highway == "motorway" or is_roundabout(tags)) and oneway not in ("no", "false", "0")
    return True, not (implied or oneway in ("yes", "true", "1"))


def _has_homes(highway: str, tags: Tags, *, two_way: bool) -> bool:
    if highway.endswith("_link") or highway == "motorway" or highway in LAST_RESORT_HIGHWAYS:
        return False
    if any(tags.get(key, "no") != "no" for key in ("bridge", "motorroad", "expressway")):
        return False
    if tags.get("tunnel", "no") not in ("no", "building_passage"):
        return False
    return highway != "trunk" or two_way
