"""Several scenarios side by side."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import geopandas as gpd
import pandas as pd

from evacgis.errors import InputError
from evacgis.messages import say
from evacgis.planning.plan import Plan
from evacgis.planning.planner import make_plan
from evacgis.planning.zone import zones_for
from evacgis.progress import step
from evacgis.sources.scenario_file import load_scenario
from evacgis.studies.coverage import Case
from evacgis.studies.outcome import Outcome, figures_of, outcome_of
from evacgis.studies.portfolio import Portfolio, shelters_and_portfolio
from evacgis.studies.shared_cities import Entry, naming_the_file, with_cities
from evacgis.studies.sites import Sites


@dataclass(frozen=True, eq=False, repr=False)
class ComparisonTables:
    table: pd.DataFrame
    plans: tuple[Plan, ...]
    shelters: gpd.GeoDataFrame
    portfolio: Portfolio
    _outcomes: tuple[Outcome, ...]


def compare_files(files: Sequence[Path], settings: Mapping[str, Any]) -> ComparisonTables:
    if not files:
        raise InputError(say("error.no_scenario"))
    entries = with_cities(_entries(files, settings))
    sites = Sites(dict.fromkeys(city for _, city in entries))
    plans, cases = [], []
    for number, (entry, city) in enumerate(entries, start=1):
        name = entry.scenario.name
        step(say("step.scenario", name=name, n=number, of=len(entries)))
        with naming_the_file(entry.file):
            plans.append(make_plan(city, entry.request, entry.scenario))
        own = plans[-1].shelters
        sites.add(own.assign(lon=own.geometry.x, lat=own.geometry.y).to_records())
        outcome = outcome_of(plans[-1], sites)
        cases.append(Case(name, city, entry.request.zone, entry.scenario, outcome))
    limit_s = max(case.scenario.solver.time_limit_s for case in cases)
    shelters, portfolio = shelters_and_portfolio(cases, sites, time_limit_s=limit_s)
    outcomes = tuple(case.outcome for case in cases)
    return ComparisonTables(_table(cases), tuple(plans), shelters, portfolio, outcomes)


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
    columns = ["scenario", "status", *figures_of(case.outcome for case in cases), "folder"]
    return pd.DataFrame(rows, columns=columns).astype({"shelters_open": int})
