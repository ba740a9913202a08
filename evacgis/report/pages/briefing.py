"""The briefing: a plan as one page that needs no network."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from evacgis.messages import minutes_down, minutes_up
from evacgis.planning.groups import DRIVING
from evacgis.report import style
from evacgis.report.content import advice, travellers
from evacgis.report.content.digest import Digest
from evacgis.report.pages.basemap import Grid, base_map, pack_details
from evacgis.report.pages.chart import curve_chart
from evacgis.report.pages.flows import flows
from evacgis.report.pages.overlays import overlays
from evacgis.report.pages.page import OfflineMap, render_template, tile_layer
from evacgis.report.pages.spots import spots

if TYPE_CHECKING:
    import folium

    from evacgis.planning.plan import Plan


def _timeline(digest: Digest) -> dict[str, list[float]]:
    """The curves in whole people, ending on the panel's own total."""
    curves, drivers = digest.summary.curves, digest.heads.of(*DRIVING)
    scale = drivers / max(curves.departed)
    cleared, arrived = np.rint(np.array([curves.cleared, curves.arrived]) * scale).astype(int)
    departs = digest.heads.trips["depart_min"].to_numpy(dtype=float)
    waiting = (departs > np.array(curves.minute)[:, None]) @ digest.heads.boarding
    return {
        "waiting": (waiting + digest.heads.where(mode="bus", destination=None)).tolist(),
        "minute": curves.minute,
        "inZone": (drivers - cleared).tolist(),
        "arrived": arrived.tolist(),
    }


def briefing_parts(digest: Digest, grid: Grid) -> tuple[str, dict[str, Any]]:
    """The page's body, and the data for `Briefing.load` in the scripts."""
    words, chart = digest.words, curve_chart(digest.summary)
    data: dict[str, Any] = {
        "load": {"breaks": style.LOAD_BREAKS, "colours": style.LOAD_COLOURS},
        "spots": spots(digest, grid),
        "timeline": _timeline(digest) if chart else None,
        "hasSafePoints": not digest.summary.scenario.people.leave_town,
        "blocks": [
            [words.name(row.name), words.number(row.start_min, 1), words.minutes(row.clear_min)]
            for row in digest.blocks.itertuples()
        ],
        **flows(digest, grid),
        **overlays(digest, grid),
    }
    body = render_template(
        "briefing.html",
        words,
        digest=digest,
        chart=chart,
        symbols={spot["symbol"] for spot in data["spots"]},
        has_indoors=bool(data["indoors"]["sizes"]),
        has_sectors=bool(data["sectors"]),
        has_closed=bool(data["closed"]["names"]),
        advice=advice,
        travellers=travellers,
        up=minutes_up,
        down=minutes_down,
    )
    return body, data


def _base(digest: Digest, grid: Grid) -> dict[str, Any]:
    layers = digest.record.layers
    wide = {name: layers[name] for name in ("roads", "water", "places", "railways")}
    doors = pd.concat([layers["addresses"], layers["nearby_addresses"]])
    details = pack_details(
        grid,
        buildings=layers["buildings"].geometry.to_numpy(),
        paths=layers["footways"],
        addresses=doors.assign(lon=doors.geometry.x, lat=doors.geometry.y),
    )
    return base_map(grid, digest.words, **wide) | {"details": details}


def briefing_map(
    plan: Plan, *, language: str | None = None, tiles: str | None = None
) -> folium.Map:
    """The briefing as a folium map. Options left out are taken from the plan's settings."""
    return _page(Digest.of(plan, language), tiles)


def _page(digest: Digest, tiles: str | None) -> folium.Map:
    words, settings = digest.words, digest.summary.scenario.map
    grid = Grid.around(digest.record.zone.geometry.to_numpy())
    body, data = briefing_parts(digest, grid)
    data |= {
        "base": _base(digest, grid),
        "tiles": tile_layer(settings.tiles if tiles is None else tiles, settings.tiles_credit),
        "credits": digest.credits,
    }
    return OfflineMap(
        title=digest.title,
        words=words,
        body=body,
        data=data,
        centre=(grid.lat, grid.lon),
        styles=("panel.css", "stage.css", "print.css"),
        script="briefing/main.js",
    )


def briefing_html(plan: Plan, digest: Digest | None = None) -> str:
    return str(_page(digest or Digest.of(plan), None).get_root().render())
