"""The study's pictures. Each credits the data that it shows."""

from __future__ import annotations

import textwrap
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np
import shapely
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from matplotlib.patheffects import withStroke

from evacgis import Plan
from evacgis.report import style
from reproduction.cases import Cases

if TYPE_CHECKING:
    from evacgis.report.studies.results import Sweep


def _credit(figure: Figure, plan: Plan) -> None:
    credits = " · ".join(filter(None, (source["credit"] for source in plan.summary["inputs"])))
    figure.text(0.99, 0.01, credits, ha="right", size=7, color=style.INK)


def four_panels(plans: Sequence[Plan], file: Path) -> None:
    """Like the paper's Figure 11: a row for each radius, and a column for each place."""
    figure, key = Figure(figsize=(16, 10.4)), {}
    margins = {"left": 0.01, "right": 0.99, "top": 0.945, "bottom": 0.045}
    axes = figure.subplots(2, 2, gridspec_kw={**margins, "wspace": 0.02, "hspace": 0.14})
    for plan, ax in zip(plans, axes.flat, strict=True):
        legend = plan.plot(ax).get_legend()
        labels = [text.get_text() for text in legend.get_texts()]
        key.update(zip(labels, legend.legend_handles, strict=True))
        legend.remove()
    figure.legend(key.values(), key, loc="lower center", ncols=len(key), frameon=False, fontsize=9)
    figure.savefig(file, dpi=120)


def clearance_curves(cases: Cases, file: Path) -> None:
    figure = Figure(figsize=(8, 4.2))
    ax = figure.add_axes((0.09, 0.17, 0.88, 0.74))
    for name, case in cases.items():
        curves = case.plan.summary["curves"]
        cleared = np.array(curves["cleared"])
        ax.plot(
            curves["minute"],
            100 * cleared / cleared[-1],
            label=f"{name}: {cleared[-1]:,.0f} drivers",
            color=style.EXIT if name.startswith("centre") else style.ALARM,
            linestyle="--" if name.endswith(" 500 m") else "-",
        )
    ax.set(xlabel="minutes after everyone sets off", ylabel="% out of the zone")
    ax.set(xlim=(0, None), ylim=(0, 102))
    ax.set_title("Kaiserslautern: how fast the four zones empty", loc="left", weight="bold")
    ax.spines[["top", "right"]].set_visible(False)
    ax.grid(alpha=0.25)
    ax.legend(frameon=False, loc="lower right")
    _credit(figure, case.plan)
    figure.savefig(file, dpi=130)


def sweep_picture(sweep: Sweep, ground: Plan, file: Path) -> None:
    """`ground` is any plan of the same city, and lends its roads."""
    crs = ground.zone.estimate_utm_crs()
    figure = Figure(figsize=(11, 6.4))
    ax = figure.add_axes((0.01, 0.05, 0.98, 0.88))
    roads = [shapely.get_coordinates(line) for line in ground.roads.to_crs(crs).geometry]
    ax.add_collection(LineCollection(roads, colors=style.ROAD, linewidths=0.6, zorder=1))
    incidents = sweep.incidents.to_crs(crs)
    timed = incidents["clearance_p100_min"].notna()
    spots, failed = incidents[timed], incidents[~timed]
    look = {"cmap": "YlOrRd", "vmin": 0, "s": 330, "alpha": 0.85, "edgecolors": style.MUTED}
    dots = ax.scatter(spots.geometry.x, spots.geometry.y, c=spots["clearance_p100_min"], **look)
    figure.colorbar(dots, shrink=0.6, pad=0.01, label="minutes until the last car is out")
    if len(failed):
        ax.scatter(failed.geometry.x, failed.geometry.y, c=style.INK, marker="x", label="no plan")
    kept = sweep.portfolio.shelters.to_crs(crs)
    look = {"c": style.SHELTER, "marker": "s", "s": 110, "edgecolors": style.PAPER}
    ax.scatter(kept.geometry.x, kept.geometry.y, label="shelter to keep ready", **look)
    font = {"ha": "center", "va": "top", "size": 8, "weight": "bold", "color": style.SHELTER}
    font["path_effects"] = [withStroke(linewidth=3, foreground=style.PAPER)]
    for name, at in zip(kept["name"], kept.geometry, strict=True):
        label = textwrap.fill(name, 18)
        ax.annotate(label, (at.x, at.y), (0, -8), textcoords="offset points", **font)
    title = f"Kaiserslautern: clearing {sweep.radius_m:,.0f} m around each dot"
    ax.set_title(title, loc="left", weight="bold")
    ax.set_aspect("equal")
    ax.set_axis_off()
    ax.legend(loc="lower right", frameon=False)
    _credit(figure, ground)
    figure.savefig(file, dpi=120)
