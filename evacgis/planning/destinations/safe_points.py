"""Safe points: the junctions at which those who drive away on their own are out of danger."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np
import shapely

from evacgis.arrays import Ints, Mask
from evacgis.city.roads.model import Roads
from evacgis.city.roads.snapping import distinct
from evacgis.city.sites.exit_sites import best_arc_to_each_junction
from evacgis.city.sites.names import road_names, with_sides
from evacgis.graphs import components, reachable
from evacgis.messages import list_names, say
from evacgis.notes import Note, note
from evacgis.planning.destinations.model import Exits
from evacgis.planning.problem.changes import arcs_touching
from evacgis.planning.problem.network_model import Network

# Our assumption. Nearer, and the queue at the first junction would stand in the zone unseen.
SAFE_M = 100.0
# Streets with this many junctions, all linked both ways, are a town to drive on in and no dead end.
_TOWN_NODES = 200


def safe_points(
    network: Network,
    zone_m: shapely.Geometry,
    indoors_m: float,
    *,
    starts: Ints,
    ways_out: Ints,
    only_ways_out: bool,
) -> tuple[Exits, Mask]:
    """The safe points for drivers from `starts`, and which of the starts can reach one.

    From each, public roads lead on to `ways_out`, or into the rest of the town, without touching
    the zone or the ring around it.
    """
    roads, size = network.roads, network.roads.node_count
    keep_out = network.arc_in_zone
    if indoors_m:
        ring_m = _grown(zone_m, indoors_m)
        keep_out = arcs_touching(roads, ring_m, shapely.intersects_xy(ring_m, roads.x_m, roads.y_m))
    far = ~shapely.intersects_xy(_grown(zone_m, indoors_m + SAFE_M), roads.x_m, roads.y_m)
    outside = ~network.closed & ~keep_out & ~roads.last_resort
    tail, head = roads.tail[outside], roads.head[outside]
    if not only_ways_out:
        part = components(size, tail, head, "strong")
        in_town = np.bincount(part)[part] >= min(_TOWN_NODES, max(size / 2, 2))
        ways_out = np.concatenate([ways_out, np.flatnonzero(in_town)])
    safe = far & reachable(size, head, tail, ways_out)

    arcs, served = _first_arrivals(network, starts, safe)
    # Behind the zone, or at the end of the map, a dead end is still better than staying.
    dead_ends, _ = _first_arrivals(network, starts[~served], far)
    arcs = best_arc_to_each_junction(roads, np.concatenate([arcs, dead_ends]))
    node = roads.head[arcs]
    served = reachable(size, roads.head[~network.closed], roads.tail[~network.closed], node)[starts]
    centre_m = shapely.get_coordinates(zone_m.centroid)[0]
    names = distinct(with_sides(_corner_names(roads, arcs), roads, node, centre_m))
    name = np.array(names, dtype=object)
    exits = Exits(
        node=node,
        name=name,
        kind=np.full(len(node), "safe_point", dtype=object),
        lon=roads.lon[node],
        lat=roads.lat[node],
        notes=tuple(_notes(list(name[~safe[node]]), indoors_m)) if len(node) else (),
    )
    return exits, served


def _grown(zone_m: shapely.Geometry, by_m: float) -> shapely.Geometry:
    # Buffering an intricate outline is slow, and a few metres do not matter here.
    grown = zone_m.simplify(2).buffer(by_m + 2)
    shapely.prepare(grown)
    return grown


def _first_arrivals(network: Network, starts: Ints, goal: Mask) -> tuple[Ints, Mask]:
    """The arcs by which drivers first come to a goal, and the starts from which they do."""
    roads, size = network.roads, network.roads.node_count
    # A street can cross the zone between two junctions that are both well outside it.
    on_way = ~network.closed & (~goal[roads.tail] | network.arc_in_zone)
    tail, head = roads.tail[on_way], roads.head[on_way]
    before = ~goal[tail]
    reached = reachable(size, tail[before], head[before], starts) & ~goal
    reached[starts] = True
    arcs = np.flatnonzero(on_way & reached[roads.tail] & goal[roads.head])
    return arcs, reachable(size, head, tail, roads.head[arcs])[starts]


def _corner_names(roads: Roads, arcs: Ints) -> list[str]:
    """Such as "High Street at Mill Lane": the road, and the largest other one at its junction."""
    ends = np.concatenate([roads.tail, roads.head])
    meeting = np.flatnonzero(np.isin(ends, roads.head[arcs]))
    meeting = meeting[np.argsort(-roads.road_class[meeting % roads.arc_count], kind="stable")]
    streets: dict[int, list[str]] = {}
    for node, street in zip(ends[meeting], roads.name[meeting % roads.arc_count], strict=True):
        streets.setdefault(node, []).append(street)
    names = []
    for node, road in zip(roads.head[arcs], road_names(roads, arcs), strict=True):
        others = [street for street in streets[node] if street not in ("", road)]
        names.append(say("name.corner", road=road, other=others[-1]) if others else road)
    return names


def _notes(dead_ends: list[str], indoors_m: float) -> Iterator[Note]:
    yield note("info", "safe_points.ring" if indoors_m else "safe_points.zone", m=SAFE_M)
    if dead_ends:
        yield note("warning", "safe_point_dead_end", names=list_names(dead_ends))
