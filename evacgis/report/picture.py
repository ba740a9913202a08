"""A plan as a static picture, for reports and figures."""

from __future__ import annotations

import textwrap
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
import shapely

from evacgis.arrays import Floats, offsets_of
from evacgis.errors import ExternalError
from evacgis.messages import minutes_up, say
from evacgis.report import style
from evacgis.report.content.digest import Digest
from evacgis.report.pages.basemap import Grid, thinned
from evacgis.report.pages.spots import closed_roads

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from evacgis.planning.plan import Plan

_BASE_WIDTHS = np.array([1.5, 1.2, 1.0, 0.7, 0.35])
_HOUSE = [(0, 1.1), (1, 0.3), (1, -0.9), (-1, -0.9), (-1, 0.3), (0, 1.1)]


class _Sheet:
    """Draws layers in metres east and north of the zone's centre."""

    def __init__(self, ax: Axes, grid: Grid) -> None:
        self.ax, self.grid = ax, grid
        self.key: list[Any] = []

    def metres(self, lon_lat: Floats) -> Floats:
        return np.asarray(self.grid.project(lon_lat) * (1, -1) * self.grid.metres_per_unit)

    def corners(self, shapes: np.ndarray) -> list[Floats]:
        ends = offsets_of(shapely.get_num_coordinates(shapes))[1:]
        return np.split(self.metres(shapely.get_coordinates(shapes)), ends)[:-1]

    def lines(self, shapes: np.ndarray, **look: Any) -> None:
        from matplotlib.collections import LineCollection

        self.ax.add_collection(LineCollection(self.corners(shapes), capstyle="round", **look))

    def areas(self, shapes: np.ndarray, **look: Any) -> Any:
        from matplotlib.patches import PathPatch
        from matplotlib.path import Path

        rings = shapely.get_rings(shapely.orient_polygons(shapely.get_parts(shapes)))
        outline = Path.make_compound_path(*(Path(xy, closed=True) for xy in self.corners(rings)))
        return self.ax.add_artist(PathPatch(outline, **look))

    def points(self, xy: Floats, label: str, **look: Any) -> None:
        if len(xy):
            look = {"edgecolors": style.PAPER, "linewidths": 0.8, "zorder": 6, **look}
            self.key.append(self.ax.scatter(xy[:, 0], xy[:, 1], label=label, **look))

    @property
    def metres_per_point(self) -> float:
        left, right = self.ax.get_xlim()
        return float((right - left) * self.ax.figure.dpi / (72 * self.ax.bbox.width))


def _spread(xy: Floats, apart: float) -> Floats:
    """Push apart the symbols that would cover each other."""
    turn = np.arange(len(xy))
    xy = xy + np.column_stack([np.cos(turn), np.sin(turn)])
    for _ in range(30):
        away = xy[:, None] - xy[None]
        distance = np.maximum(np.linalg.norm(away, axis=2, keepdims=True), 1e-9)
        xy = xy + (away / distance * np.maximum(apart - distance, 0) / 3).sum(axis=1)
    return np.asarray(xy)


def _name_pins(sheet: _Sheet, xy: Floats, names: list[str], colours: list[str]) -> None:
    """Write each name on a side of its symbol where there is room, or not at all."""
    from matplotlib.patheffects import withStroke

    ax, point = sheet.ax, sheet.metres_per_point
    frame = shapely.box(*np.ravel([ax.get_xlim(), ax.get_ylim()], order="F"))
    taken = list(shapely.buffer(shapely.points(xy), 7 * point))
    halo = [withStroke(linewidth=2, foreground=style.PAPER)]
    for centre, name, colour in zip(xy, names, colours, strict=True):
        lines = textwrap.wrap(name, 22, max_lines=2, placeholder="…") or [""]
        half = np.array([2.0 * max(map(len, lines)), 4.0 * len(lines)]) * point
        for side in ((1, 0), (0, -1), (-1, 0), (0, 1)):
            x, y = middle = centre + side * (half + 9 * point)
            box = shapely.box(*(middle - half), *(middle + half))
            if frame.contains(box) and not shapely.intersects(box, taken).any():
                taken.append(box)
                look = {"color": colour, "size": 6.5, "ha": "center", "va": "center", "zorder": 9}
                ax.text(x, y, "\n".join(lines), look, path_effects=halo, parse_math=False)
                break


def _draw_ground(sheet: _Sheet, digest: Digest) -> None:
    plan = digest.record
    water = shapely.get_parts(plan.water.geometry.to_numpy())
    is_area = shapely.get_dimensions(water) == 2
    sheet.areas(water[is_area], facecolor=style.WATER, linewidth=0, zorder=1)
    sheet.lines(water[~is_area], colors=style.WATER, linewidths=0.8, zorder=1)
    roads = plan.roads.iloc[thinned(plan.roads, sheet.grid)]
    widths = _BASE_WIDTHS[style.road_ranks(roads["highway"])]
    sheet.lines(roads.geometry.to_numpy(), colors=style.ROAD, linewidths=widths, zorder=2)
    zone = plan.zone.geometry.to_numpy()
    sheet.areas(zone, facecolor=style.ALARM, alpha=0.06, linewidth=0, zorder=1.5)
    label = digest.words("legend.zone")
    outline = {"fill": False, "edgecolor": style.INK, "linestyle": (0, (4, 2)), "zorder": 5}
    sheet.key.append(sheet.areas(zone, label=label, **outline))


def _draw_traffic(sheet: _Sheet, digest: Digest) -> None:
    from matplotlib.lines import Line2D

    roads, words = digest.record.roads, digest.words
    used = roads[roads["vehicles"] > 0].sort_values("utilisation")
    sheet.lines(
        used.geometry.to_numpy(),
        colors=np.array(style.LOAD_COLOURS)[np.digitize(used["utilisation"], style.LOAD_BREAKS)],
        linewidths=0.4 + 3.4 * np.sqrt(used["vehicles"] / used["vehicles"].max()),
        zorder=3,
    )
    edges = [round(100 * edge) for edge in (0, *style.LOAD_BREAKS, 1)]
    for low, high, colour in zip(edges, edges[1:], style.LOAD_COLOURS, strict=False):
        label = words("legend.load_class", a=low, b=high)
        sheet.key.append(Line2D([], [], color=colour, linewidth=3, label=label))
    closed = closed_roads(digest).geometry.to_numpy()
    if len(closed):
        sheet.lines(closed, colors=style.INK, linewidths=1.6, linestyles=":", zorder=4)
        sheet.key.append(Line2D([], [], color=style.INK, ls=":", label=words("legend.closed")))


def _draw_places(sheet: _Sheet, digest: Digest) -> None:
    def where(table: pd.DataFrame) -> Floats:
        return sheet.metres(table[["lon", "lat"]].to_numpy(dtype=float))

    words, shelters, origins = digest.words, digest.shelters, digest.record.origins
    opened, exits = digest.open_shelters, digest.used_exits
    pins = _spread(np.vstack([where(opened), where(exits)]), 14 * sheet.metres_per_point)
    spare = where(shelters[shelters["available"] & ~shelters["open"]])
    unavailable = where(shelters[~shelters["available"]])
    stranded = shapely.get_coordinates(origins.geometry[origins["stranded"] > 0].to_numpy())
    for key, xy, marker, size, fill, edge in (
        ("shelter_unused", spare, "s", 14, style.PAPER, style.SHELTER),
        ("shelter_unavailable", unavailable, "X", 36, style.MUTED, style.PAPER),
        ("stranded", sheet.metres(stranded), "^", 55, style.ALARM, style.PAPER),
        ("shelter", pins[: len(opened)], _HOUSE, 190, style.SHELTER, style.PAPER),
        ("exit", pins[len(opened) :], "D", 105, style.EXIT, style.PAPER),
    ):
        sheet.points(xy, words(f"legend.{key}"), marker=marker, s=size, c=fill, edgecolors=edge)
    font = {"color": style.PAPER, "size": 7, "weight": "bold", "ha": "center", "zorder": 7}
    for (x, y), badge in zip(pins, [*opened["badge"], *exits["badge"]], strict=True):
        sheet.ax.text(x, y, badge, font, va="center_baseline")
    colours = [style.SHELTER] * len(opened) + [style.EXIT] * len(exits)
    _name_pins(sheet, pins, [*opened["name"], *exits["name"]], colours)


def _frame(sheet: _Sheet, digest: Digest) -> None:
    """Fit the plan into the axes' own shape, and add a scale bar."""
    from matplotlib.patches import Rectangle

    plan, ax = digest.record, sheet.ax
    shapes = [plan.zone.geometry, plan.roads.geometry[plan.roads["vehicles"] > 0]]
    corners = [shapely.get_coordinates(layer.to_numpy()) for layer in shapes]
    xy = sheet.metres(np.vstack([*corners, digest.open_shelters[["lon", "lat"]].to_numpy(float)]))
    shape = np.array([ax.bbox.width, ax.bbox.height])
    size = shape * ((1.14, 1.26) * np.ptp(xy, axis=0) / shape).max()
    left, bottom = (xy.min(axis=0) + xy.max(axis=0) - size) / 2
    ax.set(xlim=(left, left + size[0]), ylim=(bottom, bottom + size[1]), xticks=[], yticks=[])
    ax.set(aspect="equal", facecolor=style.LAND)
    ax.spines[:].set_color(style.ROAD)
    power = 10 ** np.floor(np.log10(size[0] / 5))
    bar_m = max(step * power for step in (1, 2, 5) if step * power <= size[0] / 5)
    x, y = (left, bottom) + size * (0.025, 0.055)
    ax.add_artist(Rectangle((x, y), bar_m, size[1] / 160, color=style.INK, linewidth=0, zorder=9))
    ax.text(x, y + size[1] / 70, digest.words("unit.m", n=bar_m), size=7, zorder=9)


def _caption(digest: Digest) -> str:
    words, summary = digest.words, digest.summary
    people = "people.estimated" if digest.count_estimated else "people.heading"
    parts = [
        words(people, n=digest.heads.residents),
        words("picture.shelters", n=len(digest.open_shelters)),
    ]
    if digest.clock:
        parts.append(f"{digest.clock['likely']} {words('clock.label')}")
    elif digest.clearance_text:
        parts.append(words("picture.clear", n=minutes_up(summary.clearance_min.p100)))
    if summary.status == "shortfall":
        parts.insert(0, words("level.shortfall").upper())
    return " · ".join(parts)


def plot_plan(plan: Plan, ax: Axes | None = None) -> Axes:
    """Draw the zone, the road load, the shelters and the exits. `ax.get_legend()` is the key."""
    try:
        from matplotlib import pyplot
    except ImportError as error:
        raise ExternalError(say("error.no_matplotlib")) from error
    if ax is None:
        ax = pyplot.figure(figsize=(9, 7)).add_axes((0.02, 0.11, 0.96, 0.81))
    digest = Digest.of(plan)
    sheet = _Sheet(ax, Grid.around(plan.zone.geometry.to_numpy()))
    _draw_traffic(sheet, digest)
    _draw_ground(sheet, digest)
    _frame(sheet, digest)
    _draw_places(sheet, digest)
    # Dollar signs in a name must not start a formula.
    plain: dict[str, Any] = {"parse_math": False, "color": style.INK}
    ax.set_title(digest.title, loc="left", size=11, weight="bold", pad=18, **plain)
    ax.annotate(
        _caption(digest), (0, 1), (0, 5), "axes fraction", "offset points", size=8.5, **plain
    )
    corner: dict[str, Any] = {"transform": ax.transAxes, "ha": "right", "va": "bottom"}
    ax.text(0.992, 0.01, " · ".join(digest.credits), size=5.5, zorder=9, **corner, **plain)
    ax.legend(
        handles=sheet.key,
        loc="upper center",
        bbox_to_anchor=(0.5, 0),
        ncols=max(2, min(5, int(ax.bbox.width / ax.figure.dpi / 1.3))),
        fontsize=7,
        frameon=False,
        columnspacing=1.2,
        markerscale=0.8,
    )
    return ax
