"""How many lanes a way has for cars in each direction."""

from __future__ import annotations

import math
import re

from evacgis.city.roads.access import CAR_MODES, Access, access_of
from evacgis.sources.osm.tags import Tags

# The beginnings of the keys that are read here, beside those of the access tags.
LANE_KEYS = ("lanes", "bus", "psv", "bicycle:lanes")
_SIDES = {"forward": ("backward", "right"), "backward": ("forward", "left")}


def car_lanes(tags: Tags, side: str, *, two_way: bool) -> float:
    """NaN where the map does not say, and 0 where every lane is closed to cars."""
    other, kerb = _SIDES[side]
    ends = (f":{side}",) if two_way else (f":{side}", "")
    lanes = _count(tags, f"lanes:{side}")
    if math.isnan(lanes):
        lanes = _count(tags, "lanes") - (_count(tags, "lanes:both_ways", 0) if two_way else 0)
        if lanes > _count(tags, f"lanes:{other}"):
            lanes -= _count(tags, f"lanes:{other}")
        elif two_way:
            lanes -= max(_count(tags, f"lanes:{mode}", 0) for mode in ("psv", "bus"))
            # Nobody says whose an odd lane is, so it counts for neither; a single one is shared.
            lanes = max(lanes // 2, 0.5)
    for end in ends:
        if listed := _listed(tags, end):
            # The lists have cycle lanes too, which `lanes` leaves out.
            left = max(listed.count(True), None in listed)
            return min(left, lanes)
    kerbs = (kerb,) if two_way else ("left", "right")
    bus_lanes = max(
        *(_count(tags, f"lanes:{mode}{end}", 0) for mode in ("psv", "bus") for end in ends),
        sum(tags.get(f"busway:{at}", tags.get("busway:both", "")).endswith("lane") for at in kerbs),
        tags.get("busway", "").endswith("lane"),
    )
    return max(lanes - bus_lanes, min(lanes, 1))


def _count(tags: Tags, key: str, default: float = math.nan) -> float:
    counts = map(float, re.findall(r"\d+(?:\.\d+)?", tags.get(key, "")))
    return min((count for count in counts if 1 <= count <= 20), default=default)


def _listed(tags: Tags, end: str) -> list[bool | None]:
    """From lists such as "yes|yes|no": whether each lane is open to cars. None if only meant for
    others, which closes no road."""
    lists = {
        mode: tags[f"{mode}:lanes{end}"].split("|")
        for mode in (*CAR_MODES, "access", "psv", "bus", "bicycle")
        if f"{mode}:lanes{end}" in tags
    }
    lanes: list[bool | None] = []
    for lane in range(max(map(len, lists.values()), default=0)):
        values = {mode: row[lane] for mode, row in lists.items() if lane < len(row)}
        stated = [values.pop(mode, "") for mode in (*CAR_MODES, "access")]
        value = next((value for value in stated if access_of(value) is not None), None)
        if value == "discouraged" or (value is None and "designated" in values.values()):
            lanes.append(None)
        else:
            lanes.append(value is None or access_of(value) == Access.PUBLIC)
    return lanes
