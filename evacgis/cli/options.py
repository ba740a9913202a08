"""The options that several commands share, and the settings that they stand for."""

from __future__ import annotations

import contextlib
import functools
import inspect
import re
from collections.abc import Callable
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

from evacgis.errors import InputError
from evacgis.messages import languages, say
from evacgis.positions import point_or_address, read_metres, read_point

ScenarioFile = Annotated[
    Path | None, Argument(metavar="[SCENARIO.toml]", help="A scenario file; options override it.")
]
Osm = Annotated[
    Path | None, Option(metavar="FILE", help="Roads: .osm, .osm.gz, .osm.bz2 or .osm.pbf.")
]
Place = Annotated[str | None, Option(metavar="NAME", help="Download this town's roads instead.")]
Population = Annotated[
    Path | None,
    Option(metavar="FILE", help="Residents: GeoTIFF, CSV or polygons. Default: an estimate."),
]
Shelters = Annotated[
    Path | None, Option(metavar="FILE", help="Your list of shelters. Default: found in the map.")
]
Exits = Annotated[
    Path | None, Option(metavar="FILE", help="Your list of exits. Default: found in the map.")
]
Facilities = Annotated[
    Path | None, Option(metavar="FILE", help="Your head counts of hospitals, homes and schools.")
]
AlsoAt = Annotated[
    list[str] | None, Option(metavar="LAT,LON", help="The centre of another circle; repeatable.")
]
Previous = Annotated[
    Path | None, Option(metavar="DIR", help="The last plan of this incident, to build on.")
]
Assumptions = Annotated[
    str | None,
    Option(
        metavar="paper|realistic", help="Which defaults to use. Default: paper, except for serve."
    ),
]
At = Annotated[
    str | None,
    Option(
        metavar="LAT,LON",
        help="The zone's centre: degrees, UTM, MGRS, a map's link, or an address.",
    ),
]
Radius = Annotated[
    str | None,
    Option(metavar="METRES", help="The zone's radius, such as 300 or 1.5km. Default: 500."),
]
ZoneFile = Annotated[
    Path | None, Option("--zone", metavar="FILE", help="The zone as polygons, instead of a circle.")
]
Method = Annotated[
    str | None, Option(metavar="exact|paper", help="How to choose the shelters. Default: exact.")
]
Assignments = Annotated[
    list[str] | None,
    Option("--set", metavar="KEY=VALUE", help="Any key of a scenario file; repeatable."),
]
Output = Annotated[Path, Option("-o", "--output", metavar="DIR", help="The folder to write.")]

# Each flag that stands for a setting, and that setting.
_FLAGS = {
    "osm": (Osm, "city.osm"),
    "place": (Place, "city.place"),
    "population": (Population, "city.population"),
    "shelters": (Shelters, "city.shelters"),
    "exits": (Exits, "city.exits"),
    "facilities": (Facilities, "city.facilities"),
    "at": (At, "zone.at"),
    "also_at": (AlsoAt, "zone.circles"),
    "radius": (Radius, "zone.radius_m"),
    "zone": (ZoneFile, "zone.file"),
    "method": (Method, "solver.method"),
    "assumptions": (Assumptions, "assumptions"),
}


def with_settings(command: Callable[..., None]) -> Callable[..., None]:
    """Gives a command all these flags and --set. It gets them as its first argument, `settings`."""
    kinds = {flag: kind for flag, (kind, _) in _FLAGS.items()} | {"assignments": Assignments}

    @functools.wraps(command, assigned=("__name__", "__doc__"))
    def run(**given: Any) -> None:
        command(settings_from(**{flag: given.pop(flag) for flag in kinds}), **given)

    own = list(inspect.signature(command).parameters.values())[1:]
    flags = [own[0].replace(name=flag, annotation=kinds[flag], default=None) for flag in kinds]
    run.__signature__ = inspect.Signature([*own[:-1], *flags, own[-1]])  # type: ignore[attr-defined]
    return run


def settings_from(assignments: list[str] | None, **flags: Any) -> dict[str, Any]:
    from evacgis.sources.scenario_file import parse_assignment

    given = {flag: value for flag, value in flags.items() if value is not None}
    for first, second in (("osm", "place"), ("at", "zone"), ("radius", "zone")):
        if first in given and second in given:
            hint = say("console.widen") if first == "radius" else None
            raise InputError(say("error.flags_exclude", first=first, second=second), remedy=hint)
    for flag, read in (("at", point_or_address), ("radius", read_metres)):
        if flag in given:
            given[flag] = read(given[flag])
            if given[flag] is None:
                raise InputError(say(f"error.{flag}_flag", text=flags[flag]))
    if "also_at" in given:
        given["also_at"] = [{"at": text} for text in given["also_at"]]
    return {
        **dict(map(parse_assignment, assignments or [])),
        **{_FLAGS[f][1]: v for f, v in given.items()},
    }


def joined_coordinates(arguments: list[str]) -> list[str]:
    """Online maps copy a point as "49.4440, 7.7690", which the shell cuts into several words."""
    joined, rest = [], list(arguments)
    while rest:
        joined.append(rest.pop(0))
        if joined[-1] in ("--at", "--also-at"):
            texts = {" ".join(rest[:count]): count for count in range(len(rest), 1, -1)}
            # A link would swallow whatever follows it.
            if point := next(
                (t for t in texts if not re.search("/|geo:", t) and read_point(t)), None
            ):
                rest[: texts[point]] = [point]
    return joined


def language_in(arguments: list[str]) -> str:
    """The `map.language` that the arguments ask for, found even if the rest of them is faulty."""
    texts = [argument for argument in reversed(arguments) if "map.language" in argument]
    for file in (Path(argument) for argument in arguments if argument.endswith(".toml")):
        with contextlib.suppress(OSError):
            texts += re.findall("(?m)^[^#\n]*", file.read_text("latin-1")) if file.is_file() else []
    named = re.findall(r"""\blanguage\s*=\s*["']?([\w-]+)""", "\n".join(texts))
    return named[0] if named and named[0] in languages() else "en"
