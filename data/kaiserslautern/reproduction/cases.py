"""The study's four zones, planned."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import evacgis
from evacgis.city.load import build_city
from evacgis.planning.zone import zones_for
from evacgis.sources.scenario_file import load_scenario
from reproduction.models import Models

FOLDER = Path(__file__).resolve().parents[1]
NAMES = ("centre 500 m", "university 500 m", "centre 1000 m", "university 1000 m")
SMALL, LARGE = NAMES[:2], NAMES[2:]
FILES = [FOLDER / f"{name.replace(' m', 'm').replace(' ', '-')}.toml" for name in NAMES]
REALISTIC = FOLDER / "centre-realistic.toml"


@dataclass(frozen=True, eq=False)
class Case:
    plan: evacgis.Plan
    models: Models


Cases = dict[str, Case]


def whole_city() -> evacgis.City:
    return build_city(load_scenario(FILES[0], {}), around=None)


def cases_of(city: evacgis.City, plans: Sequence[evacgis.Plan]) -> Cases:
    cases = {}
    for name, file, plan in zip(NAMES, FILES, plans, strict=True):
        scenario = load_scenario(file, {})
        cases[name] = Case(plan, Models(city, zones_for(scenario)[0].zone, scenario))
    return cases
