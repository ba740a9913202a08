"""`evacgis serve`."""

from pathlib import Path
from typing import Annotated, Any

from typer import Option

from evacgis.cli import options
from evacgis.cli.console import showing_progress, tell
from evacgis.messages import say

_NAME_A_PLACE = ("city", "zone.at", "zone.file", "zone.circles", "zone.polygons")


@options.with_settings
def serve(
    settings: dict[str, Any],
    scenario: options.ScenarioFile = None,
    port: Annotated[
        int | None, Option(metavar="N", min=0, max=65535, help="0 takes any free port.")
    ] = None,
    no_browser: Annotated[bool, Option("--no-browser", help="Only print the address.")] = False,
    output: options.Output = Path("out"),
) -> None:
    """Draw the zone on a map in the browser, and get the plan.

    It plans on realistic assumptions unless told otherwise. Alone, it opens a fictional town.
    """
    from evacgis.report.files.replace import check_output_folder
    from evacgis.server import run
    from evacgis.server.desk import Desk

    check_output_folder(output)
    with run.listening(port) as listener:
        with showing_progress():
            if scenario is None and not any(key.startswith(_NAME_A_PLACE) for key in settings):
                settings = _fictional_town(output / "fictional-town") | settings
            desk = Desk(scenario, settings, output)
            desk.warm_up()

        def announce(address: str) -> None:
            print(address, flush=True)
            tell(say("serve.started", file=desk.store.scenario))

        run.serve(desk, listener, browser=not no_browser, announce=announce)


def _fictional_town(folder: Path) -> dict[str, object]:
    from evacgis.demo.town import write_town
    from evacgis.sources.scenario_file import load_scenario

    city = load_scenario(write_town(folder)).city
    return {
        "name": "Avenbrook (fictional town)",
        "city.osm": city.osm,
        "city.population": city.population,
    }
