"""Who may pass: OpenStreetMap's access tags, by mode, direction and value, and its barriers."""

from __future__ import annotations

import math
import re
from enum import IntEnum

from evacgis.sources.osm.tags import HIGHWAYS, PATH_HIGHWAYS, Tags


class Access(IntEnum):
    PUBLIC = 0
    # The next three are used only to lead otherwise cut-off streets to the network.
    PRIVATE = 1
    SERVICE = 2
    ROUGH = 3  # tracks, pedestrian streets, and roads for off-road vehicles
    NONE = 4


# The narrowest mode comes first, and decides.
CAR_MODES = ("motorcar", "motor_vehicle", "vehicle")
_VALUES = {
    Access.PUBLIC: {
        *("yes", "permissive", "designated", "destination", "public", "official", "discouraged"),
    },
    Access.PRIVATE: {
        *("private", "residents", "permit", "license", "restricted", "customers", "customer"),
        *("delivery", "military", "agricultural", "forestry", "employees", "staff", "service"),
    },
    Access.NONE: {
        *("no", "psv", "bus", "taxi", "emergency", "use_sidepath", "bicycle", "foot", "hgv"),
    },
}
# Barriers that a car passes as they stand, or that open. Any other kind stops it.
_PASSABLE = {
    *("no", "entrance", "cattle_grid", "toll_booth", "border_control", "checkpoint", "arch"),
    *("height_restrictor", "sally_port", "chicane", "coupure", "door"),
    *("gate", "lift_gate", "swing_gate", "sliding_gate", "bump_gate", "hampshire_gate"),
    *("sliding_beam", "bar"),
}
_LOW_KERBS = ("lowered", "flush", "rolled", "no")
_WALLS = {"wall", "fence", "hedge", "retaining_wall", "city_wall", "ditch", "debris"}
# An ordinary car. A larger one would shut streets that their residents drive every day.
_CAR = {"maxwidth": 1.8, "maxheight": 1.6, "maxlength": 4.0, "maxweight": 1.5}
_MEASURE = re.compile(r"(\d+(?:[.,]\d+)?)\s*(m|t|cm|kg|lbs|st|ft|'(?:\s*(\d+)\s*\")?)?")
_PER_UNIT = {"cm": 0.01, "kg": 0.001, "lbs": 0.000454, "st": 0.907, "ft": 0.3048}
# Tags that say that an ordinary car cannot get through, or only with luck.
_STATES = {
    **dict.fromkeys(("impassable=yes", "status=impassable", "abandoned=yes"), Access.NONE),
    **dict.fromkeys(("smoothness=impassable", "smoothness=very_horrible"), Access.NONE),
    **dict.fromkeys(("smoothness=horrible", "4wd_only=yes", "disused=yes"), Access.ROUGH),
}
# Conditions that no car meets.
_FOR_LORRIES = re.compile(r"(weight|length|height|width|axleload)\w*\s*>|hazmat|trailer")
# The beginnings of the keys that are read here.
ACCESS_KEYS = (*CAR_MODES, "access", *_CAR, "width", *(tag.split("=")[0] for tag in _STATES))


def access_of(value: str) -> Access | None:
    """Of several values, the most open one. None for those that say nothing, such as "unknown"."""
    words = {word.strip() for word in value.split(";")}
    return next((access for access, known in _VALUES.items() if words & known), None)


def stated_access(tags: Tags, side: str = "", modes: tuple[str, ...] = CAR_MODES) -> Access | None:
    """`side` is "forward" or "backward". Within a mode, the key with the direction decides."""
    for mode in (*modes, "access"):
        for key in (f"{mode}:{side}", mode):
            if key in tags and (access := access_of(tags[key])) is not None:
                return access
    return None


def physical_access(tags: Tags) -> Access:
    """What the state and the size of a road or a gap leave to a car, whatever the law allows."""
    limits = [(key + end, size) for key, size in _CAR.items() for end in ("", ":physical")]
    if any(_measure(tags[key]) < size for key, size in limits if key in tags):
        return Access.NONE
    # A street's width is often a guess, so a narrow one may still lead its own residents out.
    narrow = _measure(tags.get("width", "")) < _CAR["maxwidth"]
    states = (_STATES.get(f"{key}={value}", Access.PUBLIC) for key, value in tags.items())
    return max(Access.ROUGH if narrow else Access.PUBLIC, *states)


def conditional_values(text: str) -> list[str]:
    """The values in "no @ (Mo-Fr 7:00-9:00); yes @ Su" that can hold for a car."""
    clauses = re.findall(r"([^;@]+)@\s*(\([^)]*\)|[^;]*)", text)
    return [value.strip() for value, condition in clauses if not _FOR_LORRIES.search(condition)]


def _measure(text: str) -> float:
    """Metres or tonnes; inf for "none", "default", 0 and the like."""
    if not (found := _MEASURE.fullmatch(text.strip())):
        return math.inf
    number, unit = float(found[1].replace(",", ".")), found[2] or ""
    if unit.startswith("'"):
        return (number + int(found[3] or 0) / 12) * _PER_UNIT["ft"]
    return number * _PER_UNIT.get(unit, 1) or math.inf


def barrier_access(tags: Tags) -> Access:
    """A gate is taken to open unless it is marked otherwise; anything else is taken to stay."""
    if physical_access(tags) == Access.NONE:
        return Access.NONE
    stated, locked = stated_access(tags), tags.get("locked") == "yes"
    if stated == Access.PUBLIC and not locked:
        return Access.PUBLIC
    kinds = {kind.strip() for kind in tags["barrier"].split(";")}
    if kinds == {"kerb"}:
        # On a crossing, it is the pavement's kerb, drawn in the middle of the road.
        if tags.get("kerb") in _LOW_KERBS or tags.get("highway") == "crossing":
            return stated or Access.PUBLIC
        return Access.NONE if tags.get("kerb") == "raised" else stated or Access.PRIVATE
    if kinds == {"yes"}:
        return stated or Access.PRIVATE
    if not kinds <= _PASSABLE:
        lowers = stated is not None and stated <= Access.PRIVATE
        return Access.PRIVATE if lowers or tags.get("bollard") == "rising" else Access.NONE
    return stated or (Access.PRIVATE if locked else Access.PUBLIC)


def is_walkable(tags: Tags) -> bool:
    highway = tags["highway"]
    if highway.startswith("motorway") or (highway not in HIGHWAYS and highway not in PATH_HIGHWAYS):
        return False
    # A road with a separate pavement is kept: the pavement is often drawn without its crossings.
    if tags.get("foot") == "use_sidepath" or access_of(tags.get("foot", "")) == Access.PUBLIC:
        return True
    for_motors = highway == "busway" or "yes" in (tags.get("motorroad"), tags.get("expressway"))
    if for_motors and tags.get("sidewalk", "no") in ("no", "none", "separate"):
        return False
    for_climbers = tags.get("sac_scale", "hiking") not in ("strolling", "hiking", "mountain_hiking")
    return not (for_climbers or tags.get("impassable") == "yes" or _shut_to_walkers(tags))


def blocks_walkers(tags: Tags) -> bool:
    """Whether a barrier does."""
    if tags.get("locked") == "yes":
        return True
    if tags["barrier"] in _WALLS:
        return access_of(tags.get("foot", "")) != Access.PUBLIC
    # One walks round a bollard or a boom, whatever is forbidden to vehicles there.
    walked_round = tags["barrier"] in ("bollard", "block", "lift_gate", "chain", "kerb")
    return (not walked_round or "foot" in tags) and _shut_to_walkers(tags)


def _shut_to_walkers(tags: Tags) -> bool:
    # `access=agricultural` and its like are about vehicles.
    if "foot" not in tags and tags.get("access") in (
        "agricultural",
        "forestry",
        "delivery",
        "psv",
        "bus",
        "foot",
    ):
        return False
    return bool(stated_access(tags, modes=("foot",)))
