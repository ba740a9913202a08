"""Turns that no restriction names, but that the lanes' arrows or the shape of the road rule out.

Both are read leniently, since a wrong ban costs a detour on every plan.
"""

from __future__ import annotations

import re
from collections.abc import Iterator

import numpy as np
import shapely

from evacgis.city.roads.bans.turn_graph import Ban, permitted_turns
from evacgis.city.roads.model import TERTIARY, Roads, TurnBan
from evacgis.graphs import components
from evacgis.sources.osm.data import Ways

# The turns that an arrow covers, in degrees to the left. They overlap, so that doubt permits.
_LEFTWARD = {"slight_left": (-15, 110), "left": (20, 240), "sharp_left": (50, 240)}
_COVERS = {
    "through": (-50, 50),
    **_LEFTWARD,
    **{name.replace("left", "right"): (-most, -least) for name, (least, most) in _LEFTWARD.items()},
}
_TURNING_BACK_DEG = 150
# A street that keeps its name through a bend of up to this much goes "through".
_BEND_DEG = 110
# A road's direction is taken over this length. Less would follow the flare of a kerb.
_SIGHT_M = 20.0
# A real crossing has a few dozen ways across. The limit keeps a tangled one from taking long.
_MOST_PATHS = 200
_KEYS = ("turn:lanes", "turn:lanes:forward", "turn:lanes:backward")


def implied_bans(roads: Roads, ways: Ways) -> list[TurnBan]:
    """Only turns that can be got round in spite of every ban, so that none cuts a street off."""
    turns = _Turns(roads)
    found = [*_against_arrows(turns, _arrows(roads, ways)), *_round_the_median(turns)]
    mapped = {ban.arcs for ban in roads.turn_bans}
    found = list({ban.arcs: ban for ban in found if ban.arcs not in mapped}.values())
    if not found:
        return []
    everywhere = np.ones(roads.node_count, dtype=bool)
    bans = [*mapped, *(ban.arcs for ban in found)]
    arc, before, after = permitted_turns(roads.tail, roads.head, roads.reverse, bans, everywhere)
    part = components(len(arc), before, after, "strong")
    return [ban for ban in found if part[ban.arcs[0]] == part[ban.arcs[-1]]]


class _Turns:
    def __init__(self, roads: Roads) -> None:
        self.roads = roads
        lines = roads.lines_m(np.arange(roads.arc_count))
        early, late = (
            shapely.get_coordinates(shapely.line_interpolate_point(lines, metres)) @ [1, 1j]
            for metres in (_SIGHT_M, -_SIGHT_M)
        )
        at_m = roads.x_m + 1j * roads.y_m
        self._leaving, self._arriving = early - at_m[roads.tail], at_m[roads.head] - late

    def after(self, arc: int) -> list[int]:
        return [on for on in self.roads.arcs_after(arc) if on != self.roads.reverse[arc]]

    def across(self, arc: int) -> Iterator[Ban]:
        """Each way from this arc out of the crossing at its head."""
        head, crossing = self.roads.head, self.roads.crossing
        paths: list[Ban] = [(arc,)]
        for path in paths:
            for on in self.after(path[-1]):
                if crossing[head[on]] != crossing[head[arc]]:
                    yield (*path, on)
                elif head[on] not in head[list(path)] and len(paths) < _MOST_PATHS:
                    paths.append((*path, on))

    def left_deg(self, path: Ban) -> float:
        headings = np.append(self._arriving[path[0]], self._leaving[list(path[1:])])
        return float(np.angle(headings[1:] * headings[:-1].conj(), deg=True).sum())


def _arrows(roads: Roads, ways: Ways) -> dict[int, tuple[set[str], bool]]:
    """For the arcs on which every lane has arrows: those, and whether the way ends at its head."""
    marked = ways.with_ids(np.unique(roads.way_id).tolist())
    rows = [row for row, tags in enumerate(marked.tags) if not tags.keys().isdisjoint(_KEYS)]
    marked, found = marked.take(rows), {}
    for arc in np.flatnonzero(np.isin(roads.way_id, marked.id)).tolist():
        row = int(marked.id.searchsorted(roads.way_id[arc]))
        nodes = marked.node_id[marked.start[row] : marked.start[row + 1]].tolist()
        tail, head = roads.node_id[[roads.tail[arc], roads.head[arc]]].tolist()
        if nodes.count(tail) == nodes.count(head) == 1:
            side = "forward" if nodes.index(tail) < nodes.index(head) else "backward"
            tags = marked.tags[row]
            one_way = tags.get("turn:lanes", "") if roads.reverse[arc] < 0 else ""
            text = tags.get(f"turn:lanes:{side}", one_way)
            arrows = {arrow.strip() for arrow in re.split("[|;]", text)}
            if arrows <= {*_COVERS, "reverse"}:
                found[arc] = arrows, head in (nodes[0], nodes[-1])
    return found


def _against_arrows(
    turns: _Turns, arrows_of: dict[int, tuple[set[str], bool]]
) -> Iterator[TurnBan]:
    roads = turns.roads
    for arc, (arrows, way_ends) in arrows_of.items():
        # Arrows that go on beyond a junction are meant for a later one.
        ahead = [on for on in turns.after(arc) if _covers("through", turns.left_deg((arc, on)))]
        if not way_ends or any(on in arrows_of and arrows_of[on][0] == arrows for on in ahead):
            continue
        meant = {path: _meant(turns, path, arrows) for path in turns.across(arc)}
        # So are arrows that point at no road here.
        if set().union(*meant.values()) == arrows:
            for path in (path for path, by in meant.items() if not by):
                yield TurnBan(path, int(roads.way_id[arc]), "only_as_arrows", implied=True)


def _meant(turns: _Turns, path: Ban, arrows: set[str]) -> set[str]:
    """The arrows that may mean this way across a crossing, or a first turn within it."""
    whole_deg, first_deg = turns.left_deg(path), turns.left_deg(path[:2])
    angles = [whole_deg] if _covers("through", first_deg) else [whole_deg, first_deg]
    name, name_after = turns.roads.name[[path[0], path[-1]]]
    if name and name == name_after and abs(whole_deg) <= _BEND_DEG:
        angles.append(0)
    return {arrow for arrow in arrows if any(_covers(arrow, angle) for angle in angles)}


def _covers(arrow: str, left_deg: float) -> bool:
    if arrow == "reverse":
        return abs(left_deg) >= _BEND_DEG
    return _COVERS[arrow][0] <= left_deg <= _COVERS[arrow][1]


def _round_the_median(turns: _Turns) -> Iterator[TurnBan]:
    """U-turns at the point where the two carriageways of a main road become one."""
    roads = turns.roads
    carriageway = (roads.reverse < 0) & (roads.road_class <= TERTIARY) & ~roads.roundabout
    for arc in np.flatnonzero(carriageway & (roads.degree[roads.head] == 3)).tolist():
        for on in turns.after(arc):
            alike = carriageway[on] and roads.highway[on] == roads.highway[arc]
            if alike and abs(turns.left_deg((arc, on))) >= _TURNING_BACK_DEG:
                yield TurnBan((arc, on), int(roads.way_id[arc]), "no_u_turn", implied=True)
