"""Maps for paper: a plan's layers cut to a frame, in tenths of a millimetre, for `sketch.html`."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import shapely

from evacgis.arrays import Floats
from evacgis.messages import Wording
from evacgis.report.style import MINOR_RANK, road_ranks

_M_PER_DEGREE = 111_320
# A frame shows at least this much ground, so that a single building has streets around it.
_LEAST_M = 110
# Beyond these metres to a unit, buildings and then side streets would be a grey smear.
_BUILDINGS_UP_TO_M, _SIDE_STREETS_UP_TO_M = 2.5, 10
# The height of a street's name, and the mean width of its letters.
_LETTER_HEIGHT, _LETTER_WIDTH = 24, 13
_MOST_NAMES_TRIED = 120
_GROUND = ("roads", "water", "buildings", "footways", "railways")


class Mark(NamedTuple):
    """A symbol of `style.SYMBOLS`, a "sector" or "post" badge, or a house "number"."""

    kind: str
    point: Any
    text: str = ""


@dataclass(frozen=True)
class Frame:
    width: int
    height: int
    centre: Floats
    units_per_degree: Floats

    @classmethod
    def around(cls, shapes: Iterable[Any], width_mm: int, height_mm: int) -> Frame:
        corners = shapely.total_bounds(list(shapes)).reshape(2, 2)
        centre = corners.mean(axis=0)
        metres = _M_PER_DEGREE * np.array([math.cos(math.radians(centre[1])), 1])
        ground_m = np.maximum((corners[1] - corners[0]) * metres * 1.12, _LEAST_M)
        scale = (10 * np.array([width_mm, height_mm]) / ground_m).min()
        return cls(10 * width_mm, 10 * height_mm, centre, scale * metres * [1, -1])

    @property
    def m_per_unit(self) -> float:
        return float(-_M_PER_DEGREE / self.units_per_degree[1])

    @property
    def half(self) -> Floats:
        return np.array([self.width / 2, self.height / 2])

    @cached_property
    def in_degrees(self) -> Any:
        reach = self.half / np.abs(self.units_per_degree)
        return shapely.box(*(self.centre - reach), *(self.centre + reach))

    def place(self, shapes: Any) -> Any:
        return shapely.transform(
            shapes, lambda xy: (xy - self.centre) * self.units_per_degree + self.half
        )

    def cut(self, shapes: Any) -> Any:
        """A little beyond the frame, so that no outline shows where a shape was cut."""
        placed = shapely.simplify(self.place(np.asarray(shapes, dtype=object)), 1)
        # GEOS may refuse to cut a broken outline; the frame hides what is too much of it.
        sound = shapely.is_valid(placed)
        placed[sound] = shapely.clip_by_rect(placed[sound], -30, -30, *(2 * self.half + 30))
        return placed

    def path(self, shapes: Any) -> str:
        parts = shapely.get_parts(self.cut(shapes))
        lines = np.append(shapely.get_rings(parts), parts[shapely.get_dimensions(parts) == 1])
        xy, line = shapely.get_coordinates(lines, return_index=True)
        starts = np.where(np.diff(line, prepend=-1), "M", " ").tolist()
        return "".join(map("{}{} {}".format, starts, *xy.round().astype(int).T.tolist()))


class Sketcher:
    """Draws any number of frames from one plan's ground."""

    def __init__(self, layers: Mapping[str, Any], words: Wording) -> None:
        self._words = words
        self._trees = {name: shapely.STRtree(layers[name].geometry.to_numpy()) for name in _GROUND}
        self._rank = road_ranks(layers["roads"]["highway"])
        self._names = layers["roads"]["name"].to_numpy()

    def _within(self, layer: str, frame: Frame) -> Any:
        tree = self._trees[layer]
        return tree.geometries[np.sort(tree.query(frame.in_degrees))]

    def draw(self, frame: Frame, marks: Iterable[Mark], **overlays: Any) -> dict[str, Any]:
        """Each overlay is a list of shapes, drawn in the style of its name."""
        roads = np.sort(self._trees["roads"].query(frame.in_degrees))
        if frame.m_per_unit > _SIDE_STREETS_UP_TO_M:
            roads = roads[self._rank[roads] < MINOR_RANK]
        lines = shapely.normalize(self._trees["roads"].geometries[roads])
        once = np.unique(shapely.to_wkb(lines), return_index=True)[1]
        lines, rank, names = lines[once], self._rank[roads[once]], self._names[roads[once]]
        water = self._within("water", frame)
        is_area = shapely.get_dimensions(water) == 2
        ground = {"water": water[is_area], "stream": water[~is_area]}
        if frame.m_per_unit <= _BUILDINGS_UP_TO_M:
            ground["building"] = self._within("buildings", frame)
            ground["footway"] = self._within("footways", frame)
        ground["railway"] = self._within("railways", frame)
        ground |= {"street": lines[rank == MINOR_RANK], "main": lines[rank < MINOR_RANK]}
        placed = list(_placed(frame, marks))
        x, y, size = (np.array([mark[key] for mark in placed]) for key in ("x", "y", "size"))
        taken = list(shapely.box(x - size, y - size, x + size, y + size))
        bar_m = _round_length(frame.width / 5 * frame.m_per_unit)
        return {
            "frame": frame,
            "paths": {name: frame.path(shapes) for name, shapes in (ground | overlays).items()},
            "street_width": round(float(np.clip(7 / frame.m_per_unit, 2, 34)), 1),
            "names": list(self._street_names(frame, frame.cut(lines), names, taken)),
            "marks": placed,
            "bar": (round(bar_m / frame.m_per_unit), bar_m),
        }

    def _street_names(
        self, frame: Frame, lines: Any, names: Any, taken: list[Any]
    ) -> Iterator[dict[str, Any]]:
        """Along a straight stretch where it covers nothing; the longest streets choose first."""
        inside = shapely.box(0, 0, frame.width, frame.height)
        lengths: Counter[str] = Counter()
        for name, length in zip(names, shapely.length(lines), strict=True):
            lengths[name] += length * bool(name)
        for name, _ in (+lengths).most_common(_MOST_NAMES_TRIED):
            text = self._words.name(name)
            merged = shapely.line_merge(
                shapely.multilinestrings(shapely.get_parts(lines[names == name]))
            )
            line = max(shapely.get_parts(merged), key=shapely.length, default=None)
            half = len(text) * _LETTER_WIDTH / 2
            if line is None or line.length < half:
                continue
            middles = line.length * np.array([0.5, 0.35, 0.65, 0.2, 0.8])
            along = (middles[:, None] + [-half, half]).clip(0, line.length)
            ends = shapely.get_coordinates(shapely.line_interpolate_point(line, along.ravel()))
            for start, end in ends.reshape(-1, 2, 2):
                centre, chord = (start + end) / 2, math.dist(start, end)
                step = (end - start) * half / max(chord, 1e-9)
                label = shapely.LineString([centre - step, centre + step])
                label = label.buffer(_LETTER_HEIGHT / 2, cap_style="flat")
                fits = chord > 0.7 * half and inside.contains(label)
                if fits and not shapely.intersects(label, taken).any():
                    taken.append(label)
                    angle = (math.degrees(math.atan2(step[1], step[0])) + 90) % 180 - 90
                    x, y = centre.round().astype(int).tolist()
                    yield {"text": text, "x": x, "y": y, "angle": round(angle)}
                    break


def _placed(frame: Frame, marks: Iterable[Mark]) -> Iterator[dict[str, Any]]:
    """Those in the frame. A house number that would cover another is left out."""
    marks, numbers = list(marks), np.empty((0, 3))
    points = np.array([mark.point for mark in marks], dtype=object)
    xy = shapely.get_coordinates(frame.place(points))
    for row in np.flatnonzero((np.abs(xy - frame.half) <= frame.half).all(axis=1)):
        (kind, _, text), (x, y) = marks[row], xy[row].round().astype(int).tolist()
        if kind == "number":
            half = len(text) * _LETTER_WIDTH / 2 + 2
            across = np.abs(numbers[:, 0] - x) < numbers[:, 2] + half
            if (across & (np.abs(numbers[:, 1] - y) < _LETTER_HEIGHT - 4)).any():
                continue
            numbers = np.vstack([numbers, (x, y, half)])
        yield {"kind": kind, "text": text, "x": x, "y": y, "size": 10 if kind == "number" else 22}


def _round_length(most_m: float) -> float:
    power = 10.0 ** math.floor(math.log10(most_m))
    return max(step * power for step in (1, 2, 5) if step * power <= most_m)
