"""Overpass queries for the objects that a city is built from, and their replies as an OSM file."""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import numpy as np
import shapely

from evacgis.messages import say
from evacgis.progress import checkpoint
from evacgis.scenario import DownloadSettings
from evacgis.sources.downloads.servers import TryAgainError
from evacgis.sources.osm.tags import LINK_RELATIONS, NODE_TAGS, RELATION_TAGS, WAY_TAGS, Wanted
from evacgis.sources.shapes.crs import Bounds, area_km2

# One query's area. Larger tiles need fewer turns at a public server, but more often time out.
TILE_KM2 = 400
_FIELDS = {"node": {"id", "lat", "lon"}, "way": {"id", "nodes"}, "relation": {"id", "members"}}

Element = dict[str, Any]


def tiles_of(area: Any) -> list[Any]:
    """A convex area in convex parts."""
    west, south, east, north = area.bounds
    across = math.ceil(math.sqrt(area_km2(area.envelope) / TILE_KM2))
    if across <= 1:
        return [area]
    lons, lats = np.linspace(west, east, across + 1), np.linspace(south, north, across + 1)
    parts = [
        area.intersection(shapely.box(left, bottom, right, top))
        for left, right in itertools.pairwise(lons)
        for bottom, top in itertools.pairwise(lats)
    ]
    return [part for part in parts if part.area > 0]


def roads_query(tile: Any, settings: DownloadSettings) -> str:
    (highways,) = _filters({"highway": WAY_TAGS["highway"]})
    return f"{_preamble(settings)};(way{highways}{_within(tile)};>;);out;"


def features_query(tile: Any, settings: DownloadSettings) -> str:
    """Everything but the roads: buildings, halls, addresses, water, turn bans, bus lines."""
    other_ways = {key: values for key, values in WAY_TAGS.items() if key != "highway"}
    statements = [
        *(f"node{tags}" for tags in _filters(NODE_TAGS)),
        *(f"way{tags}" for tags in _filters(other_ways)),
        *(f'relation{tags}["type"="multipolygon"]' for tags in _filters(RELATION_TAGS)),
    ]
    union = "".join(f"{statement}{_within(tile)};" for statement in statements)
    # Without their members: a route may cross the country, and its part here has come already.
    links = "".join(f"relation{tags}{_within(tile)};" for tags in _filters(LINK_RELATIONS))
    return f"{_preamble(settings)};({union});(._;>;);out;({links});out;"


def wanted_tags() -> str:
    """Changes whenever a release asks for other objects, so that its maps are fetched afresh."""
    anywhere = shapely.box(0, 0, 1, 1), DownloadSettings()
    return roads_query(*anywhere) + features_query(*anywhere)


def _preamble(settings: DownloadSettings) -> str:
    date = f'[date:"{settings.date.isoformat()}T00:00:00Z"]' if settings.date else ""
    return f"[out:json][timeout:{settings.timeout_s}]{date}"


def _filters(wanted: Wanted) -> list[str]:
    return [
        f'["{key}"]' if values is True else f'["{key}"~"^({"|".join(values)})$"]'
        for key, values in wanted.items()
        if values
    ]


def _within(tile: Any) -> str:
    corners = " ".join(f"{lat:.6f} {lon:.6f}" for lon, lat in tile.exterior.coords)
    return f"(poly:'{corners}')"


def check_reply(reply: Any, *, whole_roads: bool) -> None:
    """Reject a reply that is malformed, or whose roads lack nodes."""
    reply = reply if isinstance(reply, dict) else {}
    if "remark" in reply:
        raise TryAgainError(say("download.gave_up", remark=str(reply["remark"])[:200]))
    elements = reply.get("elements")
    if not isinstance(elements, list) or not all(
        isinstance(element, dict) and _FIELDS.get(element.get("type", ""), set()) <= element.keys()
        for element in elements
    ):
        raise TryAgainError(say("download.unreadable"))
    if whole_roads:
        present = {element["id"] for element in elements if element.get("type") == "node"}
        roads = (element for element in elements if element.get("type") == "way")
        if not all(present.issuperset(road["nodes"]) for road in roads):
            raise TryAgainError(say("download.incomplete"))


def write_osm(
    path: Path, elements: Iterable[Element], bounds: Bounds, date: str | None = None
) -> None:
    """Write elements, sorted as nodes, ways and relations, in the format of the path's suffix."""
    import osmium
    from osmium.osm import mutable

    header = osmium.io.Header()
    header.add_box(osmium.osm.Box(*bounds))
    if date:
        header.set("osmosis_replication_timestamp", f"{date}T00:00:00Z")
    with osmium.SimpleWriter(path, header=header, overwrite=True) as writer:
        for element in elements:
            checkpoint()
            common = {"id": element["id"], "tags": element.get("tags", {})}
            if element["type"] == "node":
                writer.add_node(mutable.Node(location=(element["lon"], element["lat"]), **common))
            elif element["type"] == "way":
                writer.add_way(mutable.Way(nodes=element["nodes"], **common))
            else:
                members = [(m["type"][0], m["ref"], m.get("role", "")) for m in element["members"]]
                writer.add_relation(mutable.Relation(members=members, **common))
