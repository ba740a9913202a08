"""The commands `compare` and `sweep`. They import what they need, so that `--help` is quick."""

from pathlib import Path
from typing import Annotated, Any

import typer

from evacgis.cli import options
from evacgis.cli.console import show_result, showing_progress, tell
from evacgis.messages import say

_FAILED, _SHORTFALL = 1, 3


def compare(
    scenarios: Annotated[
        list[Path],
        typer.Argument(metavar="SCENARIO.toml...", help="Scenario files; each may list radii."),
    ],
    assignments: options.Assignments = None,
    output: options.Output = Path("out/compare"),
) -> None:
    """Plan several scenarios, and find the shelters that cover them all."""
    from evacgis.report.files.replace import check_output_folder

    settings = options.settings_from(assignments)
    check_output_folder(output)
    with showing_progress():
        from evacgis.report.studies.comparison import comparison_alerts, comparison_words
        from evacgis.report.studies.results import Comparison
        from evacgis.studies.comparison import compare_files

        result = Comparison(**vars(compare_files(scenarios, settings)))
        result.save(output)
    warnings = [alert.text for alert in comparison_alerts(result)]
    show_result(str(result), warnings, output, comparison_words(result))
    if (result.table["status"] == "shortfall").any():
        raise typer.Exit(_SHORTFALL)


@options.with_settings
def sweep(
    settings: dict[str, Any],
    spacing: Annotated[float, typer.Option(metavar="METRES", help="From incident to incident.")],
    scenario: options.ScenarioFile = None,
    workers: Annotated[
        int | None, typer.Option(metavar="N", help="Processes to use. Default: one for each core.")
    ] = None,
    scheduler: Annotated[
        str | None, typer.Option(metavar="ADDRESS", help="Run on this dask.distributed cluster.")
    ] = None,
    output: options.Output = Path("out/sweep"),
) -> None:
    """Plan an incident at every point of a grid over the city.

    No --at is needed. After an interruption, the same command goes on where it stopped.
    """
    from evacgis.report.files.replace import check_output_folder

    check_output_folder(output)
    with showing_progress():
        from evacgis.report.pages.page import tile_layer
        from evacgis.report.studies.results import Sweep
        from evacgis.report.studies.sweep import sweep_alerts, sweep_words
        from evacgis.sources.scenario_file import load_scenario
        from evacgis.studies.citywide import sweep_scenario
        from evacgis.studies.incidents import Workforce

        asked = load_scenario(scenario, settings)
        tile_layer(asked.map.tiles, None)  # Refuses a bad address before the long work.
        workforce = Workforce(workers, scheduler)
        try:
            tables = sweep_scenario(asked, spacing_m=spacing, workforce=workforce, resume_in=output)
        except KeyboardInterrupt:
            tell(say("sweep.interrupted"))
            raise
        result = Sweep(**vars(tables))
        result.save(output)
    warnings = [alert.text for alert in sweep_alerts(result)]
    show_result(str(result), warnings, output, sweep_words(result))
    statuses = set(result.incidents["status"])
    if statuses != {"complete"}:
        raise typer.Exit(_FAILED if "failed" in statuses else _SHORTFALL)
