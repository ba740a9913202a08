"""The options that several commands share, and the settings that they stand for."""

from __future__ import annotations

import re
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

from evacgis.errors import InputError
from evacgis.positions import point_or_address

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
At = Annotated[str | None, Option(metavar="LAT,LON", help="The zone's centre, or an address.")]
Radius = Annotated[str | None, Option(metavar="METRES", help="The zone's radius. Default: 500.")]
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

_KEYS = {
    "osm": "city.osm",
    "place": "city.place",
    "population": "city.population",
    "shelters": "city.shelters",
    "exits": "city.exits",
    "at": "zone.at",
    "radius": "zone.radius_m",
    "zone": "zone.file",
    "method": "solver.method",
}


def settings_from(assignments: list[str] | None, **flags: Any) -> dict[str, Any]:
    from evacgis.sources.scenario_file import parse_assignment

    given = {flag: value for flag, value in flags.items() if value is not None}
    for first, second in (("osm", "place"), ("at", "zone"), ("radius", "zone")):
        if first in given and second in given:
            hint = (
                " To widen a polygon, use --set zone.buffer_m=METRES." if first == "radius" else ""
            )
            raise InputError(
                f"--{first} and --{second} exclude each other", remedy=f"Give one.{hint}"
            )
    if "at" in given:
        given["at"] = _point_or_address(given["at"])
    if "radius" in given:
        given["radius"] = _metres(given["radius"])
    return {
        **dict(map(parse_assignment, assignments or [])),
        **{_KEYS[f]: v for f, v in given.items()},
    }


def joined_coordinates(arguments: list[str]) -> list[str]:
    """Online maps copy a point as "49.4440, 7.7690", which the shell cuts in two."""
    number = r"[-+]?\d+\.\d+"
    for at in range(len(arguments) - 2):
        flag, north, east = arguments[at : at + 3]
        if flag == "--at" and re.fullmatch(rf"{number}[,;]? {number}", f"{north} {east}"):
            return [*arguments[: at + 1], f"{north} {east}", *arguments[at + 3 :]]
    return arguments


def _metres(text: str) -> float:
    found = re.fullmatch(r"\s*(-?\d*\.?\d+)\s*(k?m)?\s*", text.lower())
    # 1.000 is a thousand to half of the world.
    if not found or (re.fullmatch(r"[1-9]\d?\.\d{3}", found[1]) and found[2] != "km"):
        raise InputError(
            f"--radius {text} is not a plain number of metres",
            remedy="Write it like --radius 1000 or --radius 1.5km.",
        )
    return float(found[1]) * (1000 if found[2] == "km" else 1)


def _point_or_address(text: str) -> tuple[float, float] | str:
    found = point_or_address(text)
    if found is None:
        raise InputError(
            f"--at {text} is not a latitude and a longitude",
            remedy="Write decimal degrees with points, like --at 49.4440,7.7690.",
        )
    return found
