"""What the page of a comparison and the page of a sweep share."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple

import folium
import pandas as pd
import shapely

from evacgis.messages import Wording, minutes_up
from evacgis.notes import LEVELS
from evacgis.report.pages.basemap import Grid, pack_lines
from evacgis.report.pages.page import OfflineMap, render_template, tile_layer
from evacgis.studies.citywide import SweepTables
from evacgis.studies.comparison import ComparisonTables
from evacgis.studies.outcome import Outcome
from evacgis.studies.portfolio import Portfolio

# The shell looks for files in the briefing's folder.
_ASSETS = "../studies/assets/"
# The figure that says how bad a note of each topic is; for the others, the residents.
_MEASURES = {"no_place": "missing_places", "stranded": "stranded", "window": "window_min"}


class Alert(NamedTuple):
    level: str  # a note's level, or "failed"
    text: str
    topic: str = ""


def people_up(people: float) -> int:
    """As in a plan, even a part of a person counts as one in a shortfall."""
    return max(round(people), 1) if people > 0 else 0


def shown_figures(outcome: Outcome) -> dict[str, int]:
    """In whole people and minutes, so that differences are those of the figures shown."""
    figures = outcome.figures
    shown = {key: minutes_up(v) if key.endswith("_min") else round(v) for key, v in figures.items()}
    return shown | {
        "missing_places": people_up(figures["missing_places"]),
        "stranded": people_up(figures["stranded"]),
        "max_utilisation": round(100 * figures["max_utilisation"]),
    }


def portfolio_sentences(portfolio: Portfolio, words: Wording, unit: str) -> dict[str, str]:
    """`unit` is "compare" or "sweep", whose scenarios are called incidents."""
    claim = words("portfolio.none_needed" if portfolio.covered else "portfolio.nothing")
    if kept := len(portfolio.shelters):
        claim = f"{words('portfolio.ready', n=kept)} {words(f'{unit}.covers', n=portfolio.covered)}"
    proof = "portfolio.proved" if portfolio.proved_cheapest else "portfolio.unproved"
    extra = "portfolio.extra" if len(portfolio.extra) else "portfolio.no_extra"
    uncovered = words(f"{unit}.uncovered", n=len(portfolio.uncovered))
    return {
        "claim": claim,
        "proof": words(proof, cost=portfolio.cost, bound=math.floor(portfolio.lower_bound)),
        "gap": f"{uncovered} {words(extra, n=len(portfolio.extra))}",
    }


def shared_notes(outcomes: Mapping[str, Outcome], words: Wording, unit: str) -> list[Alert]:
    """One alert for each topic. Where the wording varies, the worst case is the example."""
    topics: dict[tuple[int, str], dict[str, list[str]]] = {}
    for name, outcome in outcomes.items():
        for note in outcome.notes:
            texts = topics.setdefault((LEVELS.index(note.level), note.topic), {})
            texts.setdefault(name, []).append(note.text(words))
    alerts = []
    for (level, topic), texts in sorted(topics.items(), key=lambda item: item[0][0]):
        name = max(
            texts, key=lambda name: outcomes[name].figures[_MEASURES.get(topic, "residents")]
        )
        own = texts[name]
        text = " ".join(own)
        if len(texts) < len(outcomes) or any(other != own for other in texts.values()):
            text = words(f"{unit}.example", n=len(texts), of=len(outcomes), name=name, text=text)
        alerts.append(Alert(LEVELS[level], text, topic))
    return alerts


def _shelter_marks(shelters: pd.DataFrame, grid: Grid, words: Wording) -> list[dict[str, Any]]:
    xy = grid.project(shapely.get_coordinates(shelters.geometry.to_numpy())).round().tolist()
    return [
        {
            "site": int(row.Index),
            "name": words.name(row.name),
            "x": x,
            "y": y,
            "capacity": round(row.capacity),
            "estimated": bool(row.estimated),
            "times": int(row.times_open),
            "kept": bool(row.in_portfolio),
            "extra": bool(row.extra),
        }
        for row, (x, y) in zip(shelters.itertuples(), xy, strict=True)
    ]


def study_page(
    study: ComparisonTables | SweepTables,
    *,
    roads: pd.DataFrame,
    title: str,
    words: Wording,
    grid: Grid,
    data: dict[str, Any],
    map_settings: Mapping[str, Any],
    inputs: Iterable[Mapping[str, Any]],
    **values: object,
) -> folium.Map:
    kind, unit = ("sweep", "sweep") if isinstance(study, SweepTables) else ("comparison", "compare")
    shelters = _shelter_marks(study.shelters, grid, words)
    sources = list({(item["role"], item["name"]): item for item in inputs}.values())
    shell = {
        "shelters": shelters,
        "lines": pack_lines(shapely.simplify(grid.shapes(roads["geometry"].to_numpy()), 1)),
        "lineNames": [words.name(name) for name in roads["name"]],
        "columns": words.section("column"),
        "tiles": tile_layer(map_settings["tiles"], map_settings["tiles_credit"]),
        "credits": list(dict.fromkeys(item["credit"] for item in sources if item["credit"])),
    }
    body = render_template(
        f"{_ASSETS}{kind}.html",
        words,
        title=title,
        sources=sources,
        with_operation="operation_min"
        in (study.incidents if isinstance(study, SweepTables) else study.table),
        portfolio=study.portfolio,
        sentences=portfolio_sentences(study.portfolio, words, unit),
        used=sorted((s for s in shelters if s["times"]), key=lambda shelter: -shelter["times"]),
        parts_file=f"{_ASSETS}parts.html",
        **values,
    )
    return OfflineMap(
        title=title,
        words=words,
        body=body,
        data={**shell, **data},
        centre=(grid.lat, grid.lon),
        styles=("panel.css", "stage.css", f"{_ASSETS}study.css"),
        script=f"studies/{kind}.js",
    )
