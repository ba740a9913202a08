"""The page that switches between the scenarios of a comparison."""

from __future__ import annotations

from typing import Any

import folium
import numpy as np
import pandas as pd
import shapely

from evacgis.messages import Wording
from evacgis.planning.plan import Plan, record_of
from evacgis.report import style
from evacgis.report.pages.basemap import Grid, base_map, pack_areas
from evacgis.report.studies.common import (
    Alert,
    shared_notes,
    shown_figures,
    study_page,
)
from evacgis.studies.comparison import ComparisonTables
from evacgis.studies.outcome import Outcome

_LEAST_VEHICLES = 0.5


def comparison_words(comparison: ComparisonTables, language: str | None = None) -> Wording:
    each = [record_of(plan).summary.words(language) for plan in comparison.plans]
    return Wording(each[0].language, dict(item for w in each for item in w.made_up.items()))


def comparison_alerts(comparison: ComparisonTables, language: str | None = None) -> list[Alert]:
    """Every shortfall, then the other warnings of all the plans."""
    words = comparison_words(comparison, language)
    outcomes = dict(zip(comparison.table["scenario"], comparison._outcomes, strict=True))
    shortfalls = [
        Alert(note.level, f"{name}: {note.text(words)}")
        for name, outcome in outcomes.items()
        for note in outcome.notes
        if note.level == "shortfall"
    ]
    shared = shared_notes(outcomes, words, "compare")
    return shortfalls + [alert for alert in shared if alert.level != "shortfall"]


def comparison_map(comparison: ComparisonTables, language: str | None = None) -> folium.Map:
    words, plans = comparison_words(comparison, language), comparison.plans
    grid = Grid.around(np.concatenate([plan.zone.geometry.to_numpy() for plan in plans]))
    driven = _driven_roads(plans)
    scenarios = [
        {
            "name": row.scenario,
            "folder": row.folder,
            "short": row.status == "shortfall",
            **_scenario(plan, outcome, driven[driven["plan"] == row.Index], grid, words),
        }
        for row, plan, outcome in zip(
            comparison.table.itertuples(), plans, comparison._outcomes, strict=True
        )
    ]
    # Plans on one city share the very same lines.
    cities = {id(plan.roads.geometry.iloc[0]): plan for plan in plans}.values()
    ground = {
        name: pd.concat([getattr(plan, name) for plan in cities], ignore_index=True)
        for name in ("roads", "water", "places")
    }
    data = {
        "base": base_map(grid, words, **ground),
        "load": {"breaks": style.LOAD_BREAKS, "colours": style.LOAD_COLOURS},
        "scenarios": scenarios,
    }
    return study_page(
        comparison,
        roads=driven.drop_duplicates("line"),
        title=words("compare.title", n=len(plans)),
        words=words,
        grid=grid,
        data=data,
        map_settings=plans[0].summary["settings"]["map"],
        inputs=[item for plan in plans for item in plan.summary["inputs"]],
        alerts=comparison_alerts(comparison, words.language),
        scenarios=scenarios,
        load_breaks=[100 * edge for edge in style.LOAD_BREAKS],
    )


def _driven_roads(plans: tuple[Plan, ...]) -> pd.DataFrame:
    """A row for each plan and road that it uses. `line` numbers a road alike in every plan."""
    parts = []
    for number, plan in enumerate(plans):
        roads = plan.roads[(plan.roads["vehicles"] >= _LEAST_VEHICLES) | plan.roads["closed"]]
        columns = ["name", "vehicles", "utilisation", "closed", "geometry"]
        parts.append(pd.DataFrame(roads[columns]).assign(plan=number))
    driven = pd.concat(parts, ignore_index=True)
    return driven.assign(line=pd.factorize(shapely.to_wkb(driven["geometry"].to_numpy()))[0])


def _scenario(
    plan: Plan, outcome: Outcome, roads: pd.DataFrame, grid: Grid, words: Wording
) -> dict[str, Any]:
    exits = plan.exits[plan.exits["people"] > 0]
    exits_xy = grid.project(shapely.get_coordinates(exits.geometry.to_numpy())).round().tolist()
    driven = roads[~roads["closed"]]
    return {
        "figures": shown_figures(outcome),
        "zone": pack_areas(shapely.simplify(grid.shapes(plan.zone.geometry.to_numpy()), 1)),
        "line": driven["line"].tolist(),
        "vehicles": np.ceil(driven["vehicles"] - 0.5).clip(1).astype(int).tolist(),
        "load": driven["utilisation"].round(3).tolist(),
        "closed": roads["line"][roads["closed"]].tolist(),
        "open": outcome.site[outcome.opened].tolist(),
        "people": outcome.people[outcome.opened].round().tolist(),
        "unavailable": outcome.site[~outcome.available].tolist(),
        "exits": [
            {"name": words.name(name), "x": x, "y": y, "people": round(people)}
            for name, people, (x, y) in zip(exits["name"], exits["people"], exits_xy, strict=True)
        ],
    }
