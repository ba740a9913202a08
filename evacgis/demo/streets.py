"""Fill the quarters between the main roads with streets, by cutting blocks in two."""

from __future__ import annotations

import itertools
import math
import random
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import shapely
from shapely import LineString, Polygon
from shapely.ops import substring

from evacgis.demo import layout
from evacgis.demo.layout import Way
from evacgis.graphs import components

_STEMS = """Alder Amber Anvil Aspen Badger Barley Bell Birch Bramble Brewer Candle Cedar Chapel
Cherry Clover Cooper Copper Cowslip Curlew Dove Drover Dyer Elm Falcon Fennel Fern Finch Flax
Fletcher Forge Foxglove Fuller Garnet Glover Granary Hazel Heather Heron Holly Hop Ivy Juniper
Kestrel Kiln Lantern Lark Laurel Lilac Linden Linnet Mallow Maple Mason Meadow Mulberry Myrtle
Nettle Oak Osier Otter Pear Plover Poppy Potter Primrose Quarry Quince Raven Reed Robin Rowan
Saddler Saffron Sorrel Sparrow Spindle Swan Tanner Teasel Thistle Thyme Vine Walnut Weaver Willow
Wren Yarrow Yew"""
_TOUCHING_M = 0.01


@dataclass(frozen=True)
class _Pattern:
    """The way that one quarter's streets run and bend."""

    angle: float
    spacing_m: float
    sway_m: float
    wave_m: float

    def axes(self, axis: int) -> tuple[np.ndarray, np.ndarray]:
        turn = self.angle + axis * math.pi / 2
        across = np.array([math.cos(turn), math.sin(turn)])
        return across, np.array([-across[1], across[0]])

    def cut(self, corners: np.ndarray, axis: int, step: int) -> LineString:
        across, along = self.axes(axis)
        reach = corners @ along
        at = np.arange(reach.min() // 35 - 1, reach.max() // 35 + 3) * 35
        offset = step * self.spacing_m + self.sway_m * np.sin(at / self.wave_m + step / 9)
        return LineString(np.outer(offset, across) + np.outer(at, along))


class _Namer:
    """Gives pieces of one line the same name, and no name twice."""

    def __init__(self, chance: random.Random) -> None:
        def supply(*endings: str) -> Iterator[str]:
            names = [f"{stem} {ending}" for ending in endings for stem in _STEMS.split()]
            names.sort(key=lambda _: chance.random())
            return itertools.cycle(names)

        self._supplies = {
            "old": supply("Lane", "Row"),
            "through": supply("Street", "Avenue", "Drive", "Crescent"),
            "close": supply("Close", "Court", "Gardens"),
        }
        self._given: dict[object, str] = {}

    def name(self, kind: str, line: object) -> str:
        if (kind, line) not in self._given:
            self._given[kind, line] = next(self._supplies[kind])
        return self._given[kind, line]


def _quarters(roads: list[Way]) -> list[Polygon]:
    land = layout.BUILT_UP.difference(layout.RIVER.buffer(70))
    edges = shapely.union_all([land.boundary, *(road.line for road in roads)])
    faces = shapely.get_parts(shapely.polygonize(shapely.get_parts(edges)))
    inside = [
        face for face in faces if face.area > 20_000 and land.contains(face.point_on_surface())
    ]
    return sorted(inside, key=lambda face: (round(face.centroid.x), round(face.centroid.y)))


def _pattern_of(quarter: Polygon, chance: random.Random, *, old: bool) -> _Pattern:
    if old:
        return _Pattern(0.35, 42, 24, 115)
    first, second = shapely.get_coordinates(quarter.oriented_envelope)[:2]
    angle = math.atan2(*(second - first)[::-1]) % (math.pi / 2)
    return _Pattern(angle, 46, 15 + 25 * chance.random(), 120 + 90 * chance.random())


def _fill(quarter: Polygon, chance: random.Random, namer: _Namer) -> Iterator[Way]:
    old = quarter.contains(shapely.Point(0, 0))
    pattern = _pattern_of(quarter, chance, old=old)
    blocks = [quarter]
    while blocks:
        block = blocks.pop()
        corners = shapely.get_coordinates(block)
        smallest_m2 = 17_000 if old else 17_000 + 13 * float(np.hypot(*corners.mean(axis=0)))
        if block.area < smallest_m2:
            continue
        spans = [corners @ pattern.axes(axis)[0] for axis in (0, 1)]
        axis = int(np.ptp(spans[1]) * 1.3 > np.ptp(spans[0]))
        middle = spans[axis].min() + np.ptp(spans[axis]) * (0.4 + 0.2 * chance.random())
        step = round(middle / pattern.spacing_m)
        cut = pattern.cut(corners, axis, step)
        street = max(
            shapely.get_parts(shapely.line_merge(cut & block)), key=shapely.length, default=None
        )
        if street is None or street.length < 50:
            continue
        if not old and block.area < 1.7 * smallest_m2 and chance.random() < 0.6:
            street = street.reverse() if chance.random() < 0.5 else street
            close = substring(street, 0, 0.65, normalized=True)
            yield Way(close, {"highway": "residential", "name": namer.name("close", close)})
            continue
        tags = {
            "highway": "living_street" if old and block.area < 60_000 else "residential",
            "name": namer.name("old" if old else "through", (pattern, axis, step)),
        }
        # Both ends join roads that reach everywhere, so a one-way lane traps nobody.
        if old and block.area < 150_000:
            tags["oneway"] = "yes"
            street = street.reverse() if step % 2 else street
        yield Way(street, tags)
        halves = shapely.get_parts(shapely.polygonize(shapely.get_parts(block.boundary | cut)))
        halves = [half for half in halves if block.contains(half.point_on_surface())]
        if len(halves) == 2:
            blocks.extend(sorted(halves, key=lambda half: half.area))


def _joined(ways: list[Way], crossings: np.ndarray) -> list[Way]:
    """Put a shared vertex into every way that a crossing or another way's end lies on."""
    lines = np.array([way.line for way in ways])
    joints = np.concatenate([shapely.get_point(lines, 0), shapely.get_point(lines, -1), crossings])
    joint, host = shapely.STRtree(lines).query(joints, "dwithin", distance=_TOUCHING_M)
    along_m = shapely.line_locate_point(lines[host], joints[joint])
    added = defaultdict(list)
    for way, at_m, xy in zip(host, along_m, shapely.get_coordinates(joints[joint]), strict=True):
        added[way].append((at_m, *xy))
    result = []
    for index, way in enumerate(ways):
        xy = shapely.get_coordinates(way.line)
        at_m = np.concatenate([[0], np.cumsum(np.hypot(*np.diff(xy, axis=0).T))])
        stops = np.vstack([np.column_stack([at_m, xy]), *added[index]])
        ordered = stops[np.argsort(stops[:, 0], kind="stable"), 1:].round(1)
        result.append(Way(shapely.remove_repeated_points(LineString(ordered)), way.tags))
    return result


def _connected(ways: list[Way]) -> list[Way]:
    """Drop the streets at the edge of town that lead nowhere."""
    xy, way = shapely.get_coordinates([way.line for way in ways], return_index=True)
    vertex = np.unique(xy, axis=0, return_inverse=True)[1] + len(ways)
    part = components(int(vertex.max()) + 1, way, vertex, "weak")
    return [way for index, way in enumerate(ways) if part[index] == part[0]]


def road_network() -> list[Way]:
    """Every road of the town; ways that meet have a vertex in common."""
    chance = random.Random(7)
    namer = _Namer(chance)
    mains = layout.main_roads()
    streets = [street for quarter in _quarters(mains) for street in _fill(quarter, chance, namer)]
    at_grade = np.array([way.line for way in (*mains, *streets)])
    first, second = shapely.STRtree(at_grade).query(at_grade, "crosses")
    crossings = shapely.intersection(at_grade[first], at_grade[second])[first < second]
    points = shapely.points(shapely.get_coordinates(crossings))
    return _connected(_joined([*mains, *layout.motorway(), *streets], points))
