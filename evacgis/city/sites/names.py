"""Names and addresses for sites, in the words that a planner would use."""

from __future__ import annotations

import numpy as np
import shapely

from evacgis.arrays import Floats, Ints, Texts
from evacgis.city.outlines import Outlines
from evacgis.city.roads.model import ROAD_CLASSES, Roads
from evacgis.city.sites.buildings import buildings_at
from evacgis.messages import say
from evacgis.sources.osm.tags import Tags

_COMPASS = ("n", "ne", "e", "se", "s", "sw", "w", "nw")


def near(name: str, street: str) -> str:
    return say("name.site_near", name=name, street=street) if street else name


def road_names(roads: Roads, arcs: Ints) -> list[str]:
    return [
        name or say(f"unnamed_road.{ROAD_CLASSES[road_class]}")
        for name, road_class in zip(roads.name[arcs], roads.road_class[arcs], strict=True)
    ]


def with_sides(names: list[str], roads: Roads, node: Ints, centre_m: Floats) -> list[str]:
    """Such as "Pariser Straße (west)", by the side of the centre on which each junction lies."""
    east_m, north_m = roads.x_m[node] - centre_m[0], roads.y_m[node] - centre_m[1]
    eighths = np.rint(np.arctan2(east_m, north_m) / (np.pi / 4)).astype(int) % 8
    return [
        say("name.on_side", name=name, side=say(f"compass.{_COMPASS[eighth]}"))
        for name, eighth in zip(names, eighths, strict=True)
    ]


def address_of(tags: Tags, shape_m: shapely.Geometry, buildings: Outlines) -> str:
    """A site's own address, or that of its largest building that has one, or an empty text."""
    for own in (tags, *buildings_at(buildings, shape_m).tags):
        if street := own.get("addr:street") or own.get("addr:place"):
            number = own.get("addr:housenumber")
            return say("name.address", street=street, number=number) if number else street
    return ""


def or_near(addresses: list[str], streets: list[str]) -> Texts:
    """The nearest street stands in for an address that is not known."""
    filled = [
        address or (say("name.near_street", street=street) if street else "")
        for address, street in zip(addresses, streets, strict=True)
    ]
    return np.array(filled, dtype=object)
