"""Which junctions make up one crossing, and which signal or sign governs each approach."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import replace

import numpy as np
from scipy.spatial import cKDTree

from evacgis.arrays import Floats, Ints, Mask
from evacgis.city.roads.model import (
    FOOT_SIGNAL,
    GIVE_WAY,
    ROUNDABOUT_ENTRY,
    SIGNAL,
    STOP,
    UNCONTROLLED,
    Roads,
)
from evacgis.sources.osm.tags import Tags

# Junctions this close are one crossing. Less would part the carriageways of a wide road, and
# make one signal two; more would swallow the next side street.
_SAME_CROSSING_M = 30.0
# Nor does a row of close junctions grow into a crossing wider than this.
_WIDEST_CROSSING_M = 60.0
# A signal or sign is mapped at its stop line, up to this far before the junction. With more,
# the pedestrian lights of a block would be taken for its junctions' signals.
_STOP_LINE_M = 40.0

_SIGNS = {"stop": STOP, "give_way": GIVE_WAY, "mini_roundabout": ROUNDABOUT_ENTRY}
_SELDOM_RED = ("emergency", "blinker", "ramp_meter", "bridge", "level_crossing", "tram_priority")


def with_controls(roads: Roads, point_id: Ints, backward: Mask, tags: Mapping[int, Tags]) -> Roads:
    """`point_id` has the node of each shape point, and `backward` the arcs against their way."""
    onward, last, beyond_m = _to_next_junction(roads)
    crossing = _crossings(roads, onward, last, beyond_m)
    enters = crossing[roads.tail] != crossing[roads.head]
    control = np.full(roads.arc_count, UNCONTROLLED)
    lights, lone_lights = [], []
    for node, (kind, approaches) in _controlled(roads, point_id, backward, tags).items():
        # Without a stated direction, it belongs to the nearer junction.
        away_m, arc = min((to_head_m + beyond_m[arc], arc) for arc, to_head_m, _ in approaches)
        if kind == FOOT_SIGNAL or (kind == SIGNAL and away_m > _STOP_LINE_M):
            lone_lights += [(arc, point) for arc, _, point in approaches]
        elif kind == SIGNAL:
            lights.append(crossing[roads.head[last[arc]]])
        elif away_m == 0:
            arcs = np.array([arc for arc, _, _ in approaches])
            minor = roads.road_class[arcs] > roads.road_class[arcs].min()
            for_all = kind == ROUNDABOUT_ENTRY or tags[node].get("stop") == "all" or not minor.any()
            control[arcs[minor | for_all]] = kind
        elif away_m <= _STOP_LINE_M and kind != ROUNDABOUT_ENTRY:
            control[last[arc]] = kind

    signalled = np.isin(crossing, lights)
    if lone_lights:
        # The pedestrian lights of a signalled crossing change with it.
        arcs, points = np.array(lone_lights).T
        tree = cKDTree(np.column_stack([roads.x_m, roads.y_m])[signalled])
        arcs = arcs[tree.query(roads.shape_xy_m[points])[0] > _STOP_LINE_M]
        control[arcs[control[arcs] == UNCONTROLLED]] = FOOT_SIGNAL
    control[np.isin(roads.head, roads.head[roads.roundabout]) & ~roads.roundabout] = (
        ROUNDABOUT_ENTRY
    )
    control[signalled[roads.head]] = SIGNAL
    return replace(roads, control=np.where(enters, control, UNCONTROLLED), crossing=crossing)


def _kind(tags: Tags) -> int:
    if tags.get("highway") == "traffic_signals":
        purpose = tags.get("traffic_signals", "")
        if purpose in _SELDOM_RED:
            return UNCONTROLLED
        return FOOT_SIGNAL if purpose.startswith(("pedestrian", "crossing", "cycl")) else SIGNAL
    plain = FOOT_SIGNAL if tags.get("crossing") == "traffic_signals" else UNCONTROLLED
    return _SIGNS.get(tags.get("highway", ""), plain)


def _controlled(
    roads: Roads, point_id: Ints, backward: Mask, tags: Mapping[int, Tags]
) -> dict[int, tuple[int, list[tuple[int, float, int]]]]:
    """For each signal or sign its kind, and the arcs it faces: arc, metres to its head, point."""
    kinds = {node: kind for node, own in tags.items() if (kind := _kind(own))}
    marked = np.isin(point_id, list(kinds))
    marked[roads.shape_start[:-1]] = False
    points = np.flatnonzero(marked)
    arcs = roads.shape_start.searchsorted(points, side="right") - 1
    along_m = np.append(0, np.hypot(*np.diff(roads.shape_xy_m, axis=0).T).cumsum())
    to_head_m = along_m[roads.shape_start[arcs + 1] - 1] - along_m[points]
    found = defaultdict(list)
    for point, arc, metres in zip(points.tolist(), arcs.tolist(), to_head_m.tolist(), strict=True):
        node = int(point_id[point])
        facing = tags[node].get("traffic_signals:direction") or tags[node].get("direction")
        at_junction = metres == 0 and roads.degree[roads.head[arc]] > 2
        if at_junction or facing != ("forward" if backward[arc] else "backward"):
            found[node].append((arc, metres, point))
    return {node: (kinds[node], approaches) for node, approaches in found.items()}


def _to_next_junction(roads: Roads) -> tuple[Ints, Ints, Floats]:
    """Where a road merely goes on: for each arc the next one, or -1; the last one before three or
    more roads meet; and the metres from its own head to there, or inf if that is far."""
    arcs = np.arange(roads.arc_count)
    lowest, highest = np.full((2, roads.node_count), [[roads.arc_count], [-1]])
    np.minimum.at(lowest, roads.tail, arcs)
    np.maximum.at(highest, roads.tail, arcs)
    onward = np.where(highest[roads.head] == roads.reverse, lowest[roads.head], highest[roads.head])
    goes_on = (roads.degree[roads.head] == 2) & (highest[roads.head] >= 0)
    onward = np.where(goes_on & (onward != roads.reverse), onward, -1)
    last, beyond_m = arcs.copy(), np.zeros(roads.arc_count)
    while len(arcs := arcs[(onward[last[arcs]] >= 0) & (beyond_m[arcs] <= _STOP_LINE_M)]):
        last[arcs] = onward[last[arcs]]
        beyond_m[arcs] += roads.length_m[last[arcs]]
    return onward, last, np.where(roads.degree[roads.head[last]] > 2, beyond_m, np.inf)


def _crossings(roads: Roads, onward: Ints, last: Ints, beyond_m: Floats) -> Ints:
    """Merge the closest junctions first. Each entry of a roundabout stays on its own."""
    apart = np.zeros(roads.node_count, dtype=bool)
    apart[roads.head[roads.roundabout | (roads.highway == "motorway")]] = True
    link_m = roads.length_m + beyond_m
    short = (link_m <= _SAME_CROSSING_M) & (roads.degree[roads.tail] > 2)
    links = np.flatnonzero(short & ~apart[roads.tail] & ~apart[roads.head[last]])
    crossing = np.arange(roads.node_count)
    members: dict[int, set[int]] = {}
    at_m = roads.x_m + 1j * roads.y_m
    for arc in links[np.argsort(link_m[links], kind="stable")].tolist():
        chain = [roads.tail[arc], roads.head[arc]]
        while (arc := onward[arc]) >= 0:
            chain.append(roads.head[arc])
        parts = set(crossing[chain].tolist())
        if len(parts) > 1:
            nodes = sorted(set().union(*(members.get(part, {part}) for part in parts)))
            if np.abs(at_m[nodes] - at_m[nodes, None]).max() <= _WIDEST_CROSSING_M:
                crossing[nodes], members[nodes[0]] = nodes[0], set(nodes)
    return crossing
