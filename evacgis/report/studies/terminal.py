"""The summaries of a comparison and of a sweep for standard output."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
import pandas as pd
from rich.cells import cell_len

from evacgis.messages import Wording
from evacgis.report.studies.common import people_up, portfolio_sentences, shown_figures
from evacgis.report.studies.comparison import comparison_words
from evacgis.report.studies.sweep import (
    street_names,
    sweep_words,
    time_column,
    time_text,
    worst_streets,
)
from evacgis.report.terminal import harmless
from evacgis.studies.citywide import SweepTables
from evacgis.studies.comparison import ComparisonTables
from evacgis.studies.portfolio import Portfolio

_COLUMNS = (
    *("residents", "shelters_open", "cost", "missing_places", "stranded"),
    *("clearance_p90_min", "arrival_p100_min", "max_utilisation"),
)
_TOP, _MOST_UNCOVERED = 5, 10


def _aligned(rows: Sequence[Sequence[str]], *, left: Sequence[int]) -> list[str]:
    cells = [[harmless(cell) for cell in row] for row in rows]
    widths = [max(map(cell_len, column)) for column in zip(*cells, strict=True)]

    def padded(column: int, cell: str) -> str:
        gap = " " * (widths[column] - cell_len(cell))
        return cell + gap if column in left else gap + cell

    return ["  ".join(padded(*cell) for cell in enumerate(row)).rstrip() for row in cells]


def _section(heading: str, rows: Sequence[tuple[str, str]]) -> list[str]:
    return ["", heading, *(f"  {line}" for line in _aligned(rows, left=[1]))] if rows else []


def _portfolio_lines(portfolio: Portfolio, words: Wording, unit: str) -> list[str]:
    def rows(table: pd.DataFrame) -> list[tuple[str, str]]:
        keys = np.where(table["estimated"], "study.places_estimated", "study.places")
        places = zip(keys, table["capacity"], table["name"], strict=True)
        return [(words(key, n=n), words.name(name)) for key, n, name in places]

    said = portfolio_sentences(portfolio, words, unit)
    claim = f"{words('portfolio.heading')}: {said['claim']}"
    lines = _section(f"{claim} {said['proof']}", rows(portfolio.shelters)) or ["", claim]
    missing = [
        (words("study.missing", n=people_up(row.missing_places)), row.scenario)
        for row in portfolio.uncovered.itertuples()
    ]
    if unit == "sweep" and len(missing) > _MOST_UNCOVERED:
        missing[_MOST_UNCOVERED:] = [("", words("study.more", n=len(missing) - _MOST_UNCOVERED))]
    lines += _section(said["gap"], missing)
    return lines + _section(f"{words('portfolio.extra_heading')}:", rows(portfolio.extra))


def comparison_text(comparison: ComparisonTables) -> str:
    words = comparison_words(comparison)
    columns = _COLUMNS + ("operation_min",) * ("operation_min" in comparison.table)
    heads = [words(f"column.{key}").rpartition(" ") for key in ("scenario", "status", *columns)]
    rows = [[head[0] for head in heads], [head[2] for head in heads]]
    for name, outcome in zip(comparison.table["scenario"], comparison._outcomes, strict=True):
        figures = shown_figures(outcome)
        cells = [words.number(figures[key]) if key in figures else "–" for key in columns]
        rows.append([name, words(f"study.{outcome.status}"), *cells])
    shared = comparison.shelters[comparison.shelters["times_open"] > 1]
    uses = [
        (words("study.of", n=row.times_open, of=len(comparison.plans)), words.name(row.name))
        for row in shared.sort_values("times_open", ascending=False, kind="stable").itertuples()
    ]
    return "\n".join(
        [
            *_aligned(rows, left=[0, 1]),
            *_section(f"{words('compare.shared')}:", uses),
            *_portfolio_lines(comparison.portfolio, words, "compare"),
        ]
    )


def sweep_text(sweep: SweepTables) -> str:
    words, table = sweep_words(sweep), sweep.incidents
    counts = table["status"].value_counts()
    tally = ", ".join(f"{words.number(n)} {words(f'study.{key}')}" for key, n in counts.items())
    streets = np.array(street_names(sweep, words), dtype=object)
    time = time_column(sweep)
    slowest = table.assign(street=streets, minutes=table[time]).dropna(subset="minutes")
    slow = [
        (time_text(sweep, row.minutes, words), f"{row.lat:.6f},{row.lon:.6f}  {row.street}")
        for row in slowest.nlargest(_TOP, "minutes").itertuples()
    ]
    roads = [
        (words("study.of", n=row.times_bottleneck, of=len(table)), words.name(row.name))
        for row in worst_streets(sweep).head(_TOP).itertuples()
    ]
    used = [
        (words("study.of", n=row.times_open, of=len(table)), words.name(row.name))
        for row in sweep.shelters.nlargest(_TOP, "times_open").itertuples()
        if row.times_open
    ]
    extent = words("sweep.extent", n=len(table), radius=sweep.radius_m, spacing=sweep.spacing_m)
    return "\n".join(
        [
            f"{extent}: {tally}.",
            *_section(f"{words('sweep.slowest')} ({words(f'sweep.{time}.until')}):", slow),
            *_section(f"{words('sweep.roads')}:", roads),
            *_section(f"{words('sweep.shelters')}:", used),
            *_portfolio_lines(sweep.portfolio, words, "sweep"),
        ]
    )
