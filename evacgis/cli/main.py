"""The `evacgis` command. Each command imports what it needs, so that `--help` is quick."""

import atexit
import gc
import io
import os
import re
import sys
from pathlib import Path
from typing import Annotated, Any

import typer

from evacgis._version import __version__
from evacgis.cli import options, serve, studies
from evacgis.cli.console import printable, reader, show_result, showing_progress, tell
from evacgis.errors import EvacgisError, InputError, text_of
from evacgis.messages import Wording, say

FAILED, BAD_INPUT, SHORTFALL, INTERRUPTED = 1, 2, 3, 130

app = typer.Typer(
    add_completion=False,
    no_args_is_help=True,
    rich_markup_mode=None,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
)


def _show_version(wanted: bool) -> None:
    if wanted:
        print(f"evacgis {__version__}")
        raise typer.Exit


@app.callback()
def _evacgis(
    version: Annotated[
        bool,
        typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version."),
    ] = False,
) -> None:
    """Plan an evacuation: which shelters to open, who goes where, and how long it takes.

    Exit status: 0 done, 1 something outside failed or a check found a fault, 2 bad input,
    3 a plan was written but has a shortfall.
    """


@app.command()
def demo(output: options.Output = Path("out")) -> None:
    """Plan for a fictional town, with no network."""
    from evacgis.demo.town import write_town
    from evacgis.report.files.replace import check_output_folder

    check_output_folder(output)
    scenario = write_town(output / "demo-town")
    tell(say("console.demo", folder=scenario.parent, name=scenario.name))
    _plan_and_save(scenario, {}, output)


@app.command()
@options.with_settings
def plan(
    settings: dict[str, Any],
    scenario: options.ScenarioFile = None,
    previous: options.Previous = None,
    output: options.Output = Path("out"),
) -> None:
    """Choose shelters and routes for a zone, and draw the map."""
    _plan_and_save(scenario, settings | ({"previous": previous} if previous else {}), output)


def _plan_and_save(scenario: Path | None, settings: dict[str, Any], output: Path) -> None:
    from evacgis.report.files.replace import check_output_folder

    check_output_folder(output)
    # Imports make many objects and little garbage; looking for it less often saves half a second.
    gc.set_threshold(30_000)
    with showing_progress():
        from evacgis.api import plan_scenario
        from evacgis.planning.plan import record_of

        result = plan_scenario(scenario, settings)
        result.save(output)
    summary = record_of(result).summary
    words, notes = summary.words(), summary.notes_of("shortfall", "estimate", "warning")
    for source in summary.inputs:
        columns = [
            say("table.column_as", header=header, role=words.term("column_role", role))
            for role, header in source.columns.items()
        ]
        if columns:
            tell(words("table.columns_used", file=source.name, columns=columns))
    show_result(str(result), (note.text(words) for note in notes), output, words)
    if result.status == "shortfall":
        raise typer.Exit(SHORTFALL)


@app.command()
def download(
    place: Annotated[str, typer.Argument(metavar="PLACE", help="A town or district.")],
    output: Annotated[
        Path, typer.Option("-o", "--output", metavar="FILE", help="Such as town.osm.pbf.")
    ],
    assignments: options.Assignments = None,
) -> None:
    """Save a place's map to one file, which --osm reads with no network."""
    from evacgis.sources.downloads.maps import save_place
    from evacgis.sources.scenario_file import load_scenario

    asked = load_scenario(None, options.settings_from(assignments))
    with showing_progress():
        saved = save_place(place, asked.download, asked.city.bounds, output)
    words = reader.get()
    for remark in saved.notes:
        tell(remark.text(words))
    print(printable(words("console.downloaded", file=str(output), mb=output.stat().st_size / 1e6)))


@app.command()
def verify(folder: Annotated[Path, typer.Argument(metavar="DIR", help="A plan's folder.")]) -> None:
    """Check a saved plan from its files alone."""
    from evacgis.report.files.folder import check_folder

    summary, faults = check_folder(folder)
    if faults:
        print(printable("\n- ".join([say("console.faulty", folder=folder), *faults])))
        raise typer.Exit(FAILED)
    sound = say("console.sound", folder=folder, n=summary.people["residents"])
    print(say("console.sound_shortfall", sound=sound) if summary.status == "shortfall" else sound)


@app.command()
def solve(
    files: Annotated[list[Path], typer.Argument(metavar="INSTANCE.json...", help="Instances.")],
    problem: Annotated[
        str,
        typer.Option(
            metavar="NAME",
            help="single-independent, single-additive, plural-independent, plural-additive or "
            "simultaneous.",
        ),
    ],
    method: Annotated[
        str, typer.Option(metavar="exact|paper|doubling|mip", help="The algorithm.")
    ] = "exact",
    time_limit: Annotated[
        float | None, typer.Option(metavar="S", help="Seconds for each file.")
    ] = None,
    evidence: Annotated[
        bool, typer.Option("--evidence", help="Add the flows, assignment or obstacle.")
    ] = False,
) -> None:
    """Solve sink-location instances, with no geography."""
    from evacgis.cli.solve import run

    run(files, problem=problem, method=method, time_limit_s=time_limit, evidence=evidence)


app.command()(serve.serve)
app.command()(studies.compare)
app.command()(studies.sweep)


def main() -> None:
    # Nothing here multiplies large matrices, and starting a thread for each core takes time.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # Spares a last search for garbage, which would take half a second.
    atexit.register(gc.freeze)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="replace")
    arguments = options.joined_coordinates(sys.argv[1:])
    words = Wording(options.language_in(arguments))
    reader.set(words)
    if sum(argument.partition("=")[0] == "--at" for argument in arguments) > 1:
        tell(f"{words('page.warning')}: {words('console.last_at')}")
    try:
        app(arguments, prog_name="evacgis")
    except KeyboardInterrupt:
        sys.exit(INTERRUPTED)
    except (EvacgisError, MemoryError, OSError, ImportError) as error:
        tell(words("console.error", text=_explained(error, words)))
        sys.exit(BAD_INPUT if isinstance(error, InputError) else FAILED)


def _explained(error: Exception, words: Wording) -> str:
    if isinstance(error, EvacgisError):
        return text_of(error, words)
    if isinstance(error, MemoryError):
        return words("console.memory")
    # The solvers' wheels for Windows rely on a runtime that Python does not bring along.
    if re.search(r"DLL load failed|WinError (126|1114)|\.dll\b", str(error)):
        return words("console.no_runtime", cause=str(error).partition("\n")[0])
    return (
        words("console.broken", cause=str(error)) if isinstance(error, ImportError) else str(error)
    )
