"""Several scenarios side by side."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pandas as pd

from evacgis.errors import InputError
from evacgis.planning.plan import Plan
from evacgis.planning.planner import make_plan
from evacgis.planning.zone import zones_for
from evacgis.progress import step
from evacgis.sources.scenario_file import load_scenario
from evacgis.studies.coverage import Case
from evacgis.studies.outcome import Outcome, outcome_of
from evacgis.studies.portfolio import Portfolio, shelters_and_portfolio
from evacgis.studies.shared_cities import Entry, naming_the_file, with_cities
from evacgis.studies.sites import Sites

if TYPE_CHECKING:
    import folium
    import geopandas as gpd

    from evacgis.notes import Language


@dataclass(frozen=True, eq=False, repr=False)
class Comparison:
    """The result of `evacgis.compare`. `plans` and the rows of `table` are in the same order."""

    table: pd.DataFrame
    plans: tuple[Plan, ...]
    shelters: gpd.GeoDataFrame
    portfolio: Portfolio
    _outcomes: tuple[Outcome, ...] = field(repr=False)

    def map(self, *, language: Language | None = None) -> folium.Map:
        """The page that switches between the scenarios."""
        from evacgis.report.studies.comparison import comparison_map

        return comparison_map(self, language)

    def save(self, folder: str | PathLike[str]) -> Path:
        """Write the table, the page and a folder for each plan."""
        from evacgis.report.studies.files import write_comparison

        write_comparison(self, Path(folder))
        return Path(folder)

    def __str__(self) -> str:
        from evacgis.report.studies.terminal import comparison_text

        return comparison_text(self)

    def __repr__(self) -> str:
        return f"<Comparison of {len(self.plans)} scenarios>"

    def _repr_html_(self) -> str:
        return str(self.map()._repr_html_())


def compare_files(files: Sequence[Path], settings: Mapping[str, Any]) -> Comparison:
    if not files:
        raise InputError("no scenario is given", remedy="Name one or more scenario files.")
    entries = with_cities(_entries(files, settings))
    sites = Sites(dict.fromkeys(city for _, city in entries))
    plans, cases = [], []
    for number, (entry, city) in enumerate(entries, start=1):
        name = entry.scenario.name
        step(f"Planning {name} ({number} of {len(entries)})")
        with naming_the_file(entry.file):
            plans.append(make_plan(city, entry.request, entry.scenario))
        outcome = outcome_of(plans[-1], sites)
        cases.append(Case(name, city, entry.request.zone, entry.scenario, outcome))
    limit_s = max(case.scenario.solver.time_limit_s for case in cases)
    shelters, portfolio = shelters_and_portfolio(cases, sites, time_limit_s=limit_s)
    outcomes = tuple(case.outcome for case in cases)
    return Comparison(_table(cases), tuple(plans), shelters, portfolio, outcomes)


def _entries(files: Sequence[Path], settings: Mapping[str, Any]) -> list[Entry]:
    """One for each zone, each with a name of its own."""
    entries = []
    for file in files:
        scenario = load_scenario(file, settings)
        with naming_the_file(file):
            requests = zones_for(scenario)
        name = scenario.name.strip() or file.stem
        for radius_m, request in zip(scenario.zone.radius_m, requests, strict=False):
            own = {
                "name": f"{name}, {radius_m:g} m" if len(requests) > 1 else name,
                "zone": scenario.zone.model_copy(update={"radius_m": (radius_m,)}),
            }
            entries.append(Entry(file, scenario.model_copy(update=own), request))
    for addition in (lambda _, entry: entry.file.stem, lambda number, _: number):
        uses = Counter(entry.scenario.name for entry in entries)
        entries = [
            _renamed(entry, addition(number, entry)) if uses[entry.scenario.name] > 1 else entry
            for number, entry in enumerate(entries, start=1)
        ]
    return entries


def _renamed(entry: Entry, addition: object) -> Entry:
    name = entry.scenario.name
    if str(addition) == name:
        return entry
    return replace(
        entry, scenario=entry.scenario.model_copy(update={"name": f"{name} ({addition})"})
    )


def _table(cases: Sequence[Case]) -> pd.DataFrame:
    def folder(number: int, name: str) -> str:
        # The number in front also keeps clear of names that Windows reserves.
        words = re.findall(r"[^\W_]+", name.lower()[:40])
        return "-".join([str(number).zfill(len(str(len(cases)))), *words])

    rows = [
        {
            "scenario": case.name,
            "status": case.outcome.status,
            **case.outcome.figures,
            "folder": folder(number, case.name),
        }
        for number, case in enumerate(cases, start=1)
    ]
    return pd.DataFrame(rows).astype({"shelters_open": int})
