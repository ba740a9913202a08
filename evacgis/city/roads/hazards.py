"""Roads that are open only in the right weather or at some hours. Plans use them, and say so."""

from __future__ import annotations

import re

import numpy as np

from evacgis.arrays import Mask
from evacgis.city.roads.access import CAR_MODES, access_of, conditional_values
from evacgis.city.roads.model import Roads
from evacgis.messages import list_names
from evacgis.notes import Level, Note, note
from evacgis.sources.osm.tags import Tags

_LEVELS: dict[str, Level] = {"ford": "warning", "ice_road": "warning", "part_time": "info"}
_TIMED_KEY = re.compile(rf"({'|'.join(CAR_MODES)}|access|oneway)(:forward|:backward)?:conditional")


def hazard_of(tags: Tags) -> str:
    """For a way or a node: one of the keys of `_LEVELS`, or an empty text."""
    if (
        tags.get("ford", "no") != "no"
        or tags.get("highway") == "ford"
        or tags.get("tidal") == "yes"
    ):
        return "ford"
    if "yes" in (tags.get("ice_road"), tags.get("winter_road")) or tags.get("surface") == "ice":
        return "ice_road"
    timed = any(
        access_of(value) or (key.startswith("oneway") and value in ("yes", "-1"))
        for key in tags
        if key.endswith(":conditional") and _TIMED_KEY.fullmatch(key)
        for value in conditional_values(tags[key])
    )
    return "part_time" if timed or tags.get("seasonal", "no") != "no" else ""


def hazard_notes(roads: Roads, used: Mask) -> tuple[Note, ...]:
    """`used` marks the arcs on which a plan has cars or buses."""
    arcs = np.flatnonzero(used)
    notes = []
    for hazard, level in _LEVELS.items():
        if len(found := arcs[roads.hazard[arcs] == hazard]):
            names = [roads.name[arc] or f"OSM {roads.way_id[arc]}" for arc in found]
            notes.append(note(level, f"road_hazard.{hazard}", names=list_names(names)))
    return tuple(notes)
