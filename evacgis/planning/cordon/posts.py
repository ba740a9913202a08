"""The layers `cordon`, `entrances` and `cut_lines` of an operation."""

from __future__ import annotations

from typing import Any

import numpy as np
import pandas as pd
import shapely
from scipy.spatial import KDTree

from evacgis.arrays import Floats, Ints, Mask, Texts, sum_by
from evacgis.city.model import City
from evacgis.messages import say
from evacgis.planning.cordon.entrances import path_entrances, road_entrances
from evacgis.planning.cordon.turning import arcs_to_block
from evacgis.planning.problem.network_model import Network
from evacgis.planning.results.frames import Draft, frame

# One post holds what it can see and reach within this. More saves staff, and leaves gaps.
_REACH_M = 30.0
# A crossing on foot this near a road's is that road itself.
_SAME_WAY_M = 0.5
_STREET_NEAR_M = 400.0


def cordon_layers(
    city: City, network: Network, zone_m: shapely.Geometry, drafts: list[Draft]
) -> list[Draft]:
    """`drafts` are the plan's other layers, which say who will pass."""
    layer = {draft.layer: draft for draft in drafts}
    bus_lines = layer["bus_trips"].geometry if "bus_trips" in layer else []
    roads = city.roads
    by_road, on_foot = road_entrances(roads, network, zone_m), path_entrances(city.paths, zone_m)
    blocked = arcs_to_block(roads, network, by_road)
    nearest_road, apart_m = _nearest(by_road.xy_m, on_foot.xy_m)
    walked = np.flatnonzero(apart_m > _SAME_WAY_M)
    # The ways in: the roads first, then the paths.
    road_count = len(by_road.node)
    edge_xy = np.concatenate([by_road.xy_m, on_foot.xy_m[walked]])
    name = np.concatenate([roads.name[by_road.arc], on_foot.name[walked]])
    highway = np.concatenate([roads.highway[by_road.arc], on_foot.highway[walked]])

    # Where each would be blocked, if it had a post to itself; the main roads come first.
    blocks = [
        (row, arc)
        for row in np.argsort(roads.road_class[by_road.arc], kind="stable").tolist()
        for arc in blocked[row] or [-1]
    ]
    beside_road = apart_m[walked] <= _REACH_M
    own_block = ~beside_road & ~on_foot.is_stub[walked]
    own_block |= not (road_count or own_block.any())
    blocks += [(road_count + row, -1) for row in np.flatnonzero(own_block).tolist()]
    if not blocks:
        return [_cut_lines(city, zone_m)]
    way_in, arc = np.array(blocks).T
    node = np.where(arc >= 0, roads.tail[arc], -1)
    node_xy = np.column_stack([roads.x_m[node], roads.y_m[node]])
    block_xy = np.where(node[:, None] >= 0, node_xy, edge_xy[way_in])
    leader = _leaders(block_xy)
    leaders = np.unique(leader)
    leaders = leaders[np.argsort(_along_edge(zone_m, edge_xy[way_in[leaders]]), kind="stable")]
    post_of_block = np.argsort(leaders)[np.searchsorted(np.sort(leaders), leader)]

    post = np.full(len(edge_xy), -1)
    post[way_in[::-1]] = post_of_block[::-1]
    post[road_count:][beside_road] = post[nearest_road[walked][beside_road]]
    taped = post < 0
    post[taped] = _nearest(block_xy[leaders], edge_xy[taped])[0]

    def at_posts(per_road: Any) -> Floats:
        return sum_by(post[:road_count], np.asarray(per_road, dtype=float), len(leaders))

    def over_blocks(per_road: Any) -> Any:
        flags = np.append(per_road, np.zeros(len(walked), dtype=bool))[way_in]
        return np.bincount(post_of_block[flags], minlength=len(leaders)) > 0

    trips = shapely.STRtree(city.to_metres(np.asarray(bus_lines, dtype=object)))
    crossed = trips.query(shapely.points(by_road.xy_m), "dwithin", distance=_SAME_WAY_M)[0]
    cars = np.append(layer["roads"].columns["vehicles"], 0.0)
    main, xy_m = way_in[leaders], block_xy[leaders]
    moved = node[leaders] >= 0
    street = np.where(moved, roads.name[arc[leaders]], name[main])
    kind = np.where(moved, roads.highway[arc[leaders]], highway[main])
    is_road = (main < road_count) | np.isin(kind, ("service", "track"))
    number = np.arange(1, len(leaders) + 1)
    return [
        frame(
            "cordon",
            city.to_degrees(shapely.points(xy_m)),
            name=_post_names(city, xy_m, street, moved, is_road),
            highway=kind,
            post=number,
            road_in=over_blocks(by_road.arc_in >= 0),
            road_out=over_blocks(by_road.arc_out >= 0),
            can_turn=moved,
            edge_m=np.hypot(*(xy_m - edge_xy[main]).T),
            cars_out=at_posts(cars[by_road.arc_out]),
            cars_in=at_posts(cars[by_road.arc_in]),
            buses=over_blocks(np.isin(np.arange(road_count), crossed)),
        ),
        frame(
            "entrances",
            city.to_degrees(shapely.points(edge_xy)),
            post=number[post],
            name=name,
            highway=highway,
            for_cars=np.arange(len(post)) < road_count,
            tape_only=taped,
        ),
        _cut_lines(city, zone_m),
    ]


def _nearest(targets: Floats, points: Floats) -> tuple[Ints, Floats]:
    distance_m, row = KDTree(targets).query(points)
    return row, distance_m


def _leaders(xy_m: Floats) -> Ints:
    """For each block the first one within reach that has a post; no chain of blocks shares one."""
    leader = np.full(len(xy_m), -1)
    for row, within in enumerate(KDTree(xy_m).query_ball_point(xy_m, _REACH_M)):
        if leader[row] < 0:
            leader[[other for other in within if leader[other] < 0]] = row
    return leader


def _along_edge(zone_m: shapely.Geometry, xy_m: Floats) -> Floats:
    """Clockwise from the north, one part of the zone after the other."""
    rings = []
    for ring in shapely.get_rings(
        shapely.get_parts(shapely.orient_polygons(zone_m, exterior_cw=True))
    ):
        corners = shapely.get_coordinates(ring)[:-1]
        corners = np.roll(corners, -np.argmax(corners[:, 1]), axis=0)
        rings.append(np.vstack([corners, corners[:1]]))
    return np.asarray(
        shapely.line_locate_point(shapely.MultiLineString(rings), shapely.points(xy_m))
    )


def _post_names(city: City, xy_m: Floats, street: Texts, at_junction: Mask, is_road: Mask) -> Texts:
    """Its street, and the nearest other one."""
    roads, points = city.roads, shapely.points(xy_m)
    arcs = roads.arcs_near(shapely.multipoints(points).envelope.buffer(_STREET_NEAR_M))
    arcs = arcs[(roads.name[arcs] != "") & roads.once[arcs]]
    lines = roads.lines_m(arcs)
    post, line = shapely.STRtree(lines).query(points, "dwithin", distance=_STREET_NEAR_M)
    other = roads.name[arcs[line]] != street[post]
    post, line = post[other], line[other]
    distance_m = shapely.distance(points[post], lines[line])
    nearest = {post[row]: row for row in np.argsort(-distance_m, kind="stable").tolist()}
    names = np.empty(len(points), dtype=object)
    for row, spot in enumerate(city.to_degrees(points)):
        own = street[row] or say("post.road" if is_road[row] else "post.path")
        if row not in nearest:
            names[row] = say("post.near", street=own, other=f"{spot.y:.5f}, {spot.x:.5f}")
            continue
        key = "post.at" if at_junction[row] and distance_m[nearest[row]] < 1 else "post.near"
        names[row] = say(key, street=own, other=roads.name[arcs[line[nearest[row]]]])
    return names


def _cut_lines(city: City, zone_m: shapely.Geometry) -> Draft:
    """The bus and rail lines through the zone, and tracks on which the map has no line."""
    zone = shapely.make_valid(city.to_degrees(zone_m))
    lines, tracks = (
        table[shapely.intersects(zone, table.geometry.to_numpy())]
        for table in (city.transit_lines, city.railways)
    )
    if lines["kind"].isin(("bus", "trolleybus")).all() and len(tracks):
        whole = shapely.union_all(tracks.geometry.to_numpy())
        lines = pd.concat(
            [
                lines,
                type(lines)({"name": [""], "kind": ["railway"]}, geometry=[whole], crs=lines.crs),
            ]
        )
    inside = shapely.intersection(lines.geometry.to_numpy(), zone)
    return frame("cut_lines", inside, name=lines["name"].to_numpy(), kind=lines["kind"].to_numpy())
