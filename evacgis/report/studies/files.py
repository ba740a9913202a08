"""Writes the folder of a comparison, and the folder of a sweep."""

from __future__ import annotations

import datetime
import json
from dataclasses import asdict
from pathlib import Path
from typing import Any

from evacgis._version import __version__
from evacgis.messages import say
from evacgis.planning.results.summary import settings_of
from evacgis.progress import step
from evacgis.report.files.folder import PLAN_FILES, write_layer
from evacgis.report.files.replace import check_output_folder, replacing
from evacgis.report.files.seal import PAGE, SUMMARY
from evacgis.report.files.spreadsheets import write_table
from evacgis.report.studies.common import shown_figures
from evacgis.report.studies.comparison import (
    comparison_alerts,
    comparison_map,
    comparison_words,
)
from evacgis.report.studies.sweep import sweep_alerts, sweep_map
from evacgis.studies.citywide import SweepTables
from evacgis.studies.comparison import ComparisonTables
from evacgis.studies.outcome import figures_of
from evacgis.studies.portfolio import as_json

FORMAT = 1


def write_comparison(comparison: ComparisonTables, folder: Path) -> None:
    """Everything is written aside first, so that a failure leaves the earlier results whole."""
    table = comparison.table
    for name in table["folder"]:
        check_output_folder(folder / name)
    with replacing(folder, ["compare.json", "compare.csv", PAGE]) as scratch:
        for name, plan in zip(table["folder"], comparison.plans, strict=True):
            plan.save(scratch / name)
        step(say("step.comparison_page"))
        comparison_map(comparison).save(scratch / PAGE)
        _write_rows(scratch / "compare.csv", comparison)
        records = table.astype(object).where(table.notna(), None).to_dict("records")
        scenarios = [
            {**row, "shelters": plan.shelters["name"][plan.shelters["open"]].tolist()}
            for row, plan in zip(records, comparison.plans, strict=True)
        ]
        _write_summary(
            scratch / "compare.json",
            status="shortfall" if (table["status"] == "shortfall").any() else "complete",
            warnings=[alert.text for alert in comparison_alerts(comparison, "en")],
            scenarios=scenarios,
            portfolio=as_json(comparison.portfolio),
        )
        for name in table["folder"]:
            _move_plan(scratch / name, folder / name)


def _move_plan(written: Path, folder: Path) -> None:
    names = sorted((path.name for path in written.iterdir()), key=lambda name: name != SUMMARY)
    with replacing(folder, list(dict.fromkeys([*names, *PLAN_FILES]))) as scratch:
        for name in names:
            (written / name).replace(scratch / name)


def _write_rows(path: Path, comparison: ComparisonTables) -> None:
    words = comparison_words(comparison)
    keys = figures_of(comparison._outcomes)
    header = [words(f"column.{key}") for key in ("scenario", "status", *keys, "folder")]
    rows = []
    for row, outcome in zip(comparison.table.itertuples(), comparison._outcomes, strict=True):
        shown = shown_figures(outcome)
        cells = [shown.get(key, "") for key in keys]
        rows.append([row.scenario, words(f"study.{row.status}"), *cells, row.folder])
    write_table(path, header, rows, words)


def write_sweep(sweep: SweepTables, folder: Path) -> None:
    with replacing(folder, ["sweep.json", "sweep.gpkg", PAGE]) as scratch:
        step(say("step.sweep_page"))
        sweep_map(sweep).save(scratch / PAGE)
        write_layer(sweep.incidents, scratch / "sweep.gpkg", "incidents", "Point")
        write_layer(sweep.roads, scratch / "sweep.gpkg", "roads", "LineString")
        write_layer(
            sweep.shelters.reset_index(drop=True), scratch / "sweep.gpkg", "shelters", "Point"
        )
        statuses = sweep.incidents["status"].tolist()
        settings = settings_of(sweep._scenario)
        del settings["zone"]
        _write_summary(
            scratch / "sweep.json",
            incidents={key: statuses.count(key) for key in ("complete", "shortfall", "failed")},
            warnings=[alert.text for alert in sweep_alerts(sweep, "en")],
            spacing_m=sweep.spacing_m,
            radius_m=sweep.radius_m,
            portfolio=as_json(sweep.portfolio),
            inputs=[asdict(source) for source in sweep._city.inputs],
            settings=settings,
        )


def _write_summary(path: Path, **content: Any) -> None:
    created = datetime.datetime.now(datetime.UTC).isoformat(timespec="seconds")
    summary = {"format": FORMAT, "evacgis": __version__, "created": created, **content}
    text = json.dumps(summary, indent=2, ensure_ascii=False, allow_nan=False)
    path.write_text(text + "\n", encoding="utf-8")
