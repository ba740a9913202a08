"""Builds a scenario from a TOML file and from settings given by name."""

from __future__ import annotations

import contextlib
import os
import re
import tomllib
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from evacgis.errors import InputError
from evacgis.scenario import Scenario, Section
from evacgis.sources.scenario_errors import explain, takes_text
from evacgis.sources.tables.text import read_text

FORMAT = 1
_FILE_KEYS = {"osm", "population", "shelters", "exits", "file", "polygon"}
_WINDOWS_PATH = "Write a Windows path with / or in 'single quotes'."
# Giving the first of a pair withdraws what the file says of the second.
_ALTERNATIVES = {
    ("zone", "at"): ("file",),
    ("zone", "file"): ("at",),
    ("city", "osm"): ("place",),
    ("city", "place"): ("osm",),
}


def load_scenario(path: Path | None = None, overrides: Mapping[str, Any] | None = None) -> Scenario:
    """`overrides` win over the file. Their keys are dotted or nested, as in TOML."""
    text = "" if path is None else read_text(path)
    settings = {} if path is None else _parse(text, path)
    changes = _nested(overrides or {})
    _tidy_paths(changes, None)
    for (section, key), withdrawn in _ALTERNATIVES.items():
        given, had = changes.get(section), settings.get(section)
        if isinstance(given, dict) and isinstance(had, dict) and given.get(key) is not None:
            for other in withdrawn:
                had.pop(other, None)
    try:
        scenario = Scenario.model_validate(_merged(settings, changes))
    except ValidationError as error:
        raise explain(error, path, text, changes) from None
    if scenario.zone.file is not None and "radius_m" in changes.get("zone", {}):
        raise InputError(
            "has no effect on a zone that comes from a file",
            place="setting zone.radius_m",
            remedy="Name a centre too, or widen the polygon with zone.buffer_m.",
        )
    return scenario


def parse_assignment(assignment: str) -> tuple[str, Any]:
    """KEY=VALUE, where the value is TOML, or a list without its brackets, or else plain text."""
    key, equals, text = (part.strip() for part in assignment.partition("="))
    if not equals or not all(key.split(".")) or not text:
        raise InputError(
            f"--set {assignment} is not of the form KEY=VALUE",
            remedy="For example: --set people.per_vehicle=2",
        )
    # A name such as 1.10, True or 2024-01-01 stays as it was typed.
    if takes_text(key) and text[0] not in "\"'[{":
        return key, text
    for candidate in (text, text.lower() if text.isalpha() else text, f"[{text}]"):
        with contextlib.suppress(tomllib.TOMLDecodeError, RecursionError):
            parsed = tomllib.loads(f"value = {candidate}")
            if len(parsed) == 1:
                return key, parsed["value"]
    return key, text


def _parse(text: str, path: Path) -> dict[str, Any]:
    try:
        settings = tomllib.loads(text + "\n")
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        raise _not_toml(str(error), text, path) from None
    if type(settings.get("format")) is int and settings["format"] > FORMAT:
        raise InputError(
            f"has format {settings['format']}, but this evacgis reads only format {FORMAT}",
            file=path,
            remedy="Upgrade evacgis.",
        )
    for name, value in settings.items():
        # An override for the same section would hide this mistake.
        if isinstance(getattr(Scenario(), name, None), Section) and not isinstance(value, dict):
            raise InputError(
                "must be a section with its own keys",
                file=path,
                place=name,
                remedy=f"Begin it with a line [{name}].",
            )
    _tidy_paths(settings, path)
    return settings


def _not_toml(complaint: str, text: str, path: Path) -> InputError:
    if text.lstrip().startswith(("<", "{")):
        return InputError(
            "this is not a scenario file",
            file=path,
            remedy="Give map data with --osm FILE, and a zone with --zone FILE.",
        )
    found = re.fullmatch(r"(.*) \(at (?:line (\d+), column \d+|end of document)\)", complaint)
    cause, line = found.groups() if found else (complaint, None)
    shown = (text + "\n").split("\n")[int(line) - 1].strip(" \t")[:80] if line else ""
    remedy = 'Write key = value, with text in "straight quotes" and numbers like 0.25.'
    if "overwrite" in cause or "twice" in cause:
        cause, remedy = "this is given twice", "Keep one of the two."
    elif "\\" in shown:
        remedy = _WINDOWS_PATH
    elif re.search("[\xa0\u200b\u202f]", shown):
        remedy = "Type this line again: it holds an invisible character, as copied text often does."
    elif not line:
        remedy = "Close the last quote or bracket. Is the file cut off?"
    return InputError(
        f"this is not valid TOML ({cause.lower()})" + (f": {shown}" if shown else ""),
        file=path,
        place=f"line {line}" if line else "at its end",
        remedy=remedy,
    )


def _tidy_paths(settings: dict[str, Any], scenario_path: Path | None) -> None:
    """Turns the file names into paths, which in a scenario file start from its folder."""
    roads = settings.get("roads")
    changes = roads.get("changes") if isinstance(roads, dict) else None
    sections = [("city", settings.get("city")), ("zone", settings.get("zone"))]
    if isinstance(changes, list) and scenario_path is not None:
        sections += [("roads.changes", change) for change in changes]
    for name, section in sections:
        if isinstance(section, dict):
            for key in sorted(_FILE_KEYS & section.keys()):
                if isinstance(section[key], str):
                    section[key] = _path(section[key], scenario_path, f"{name}.{key}")


def _path(name: str, scenario_path: Path | None, key: str) -> Path:
    def refusal(cause: str, remedy: str) -> InputError:
        place = key if scenario_path else f"setting {key}"
        return InputError(cause, file=scenario_path, place=place, remedy=remedy)

    if not name.strip():
        raise refusal("names no file", "Name one, or leave the key out.")
    if re.search(r"[\x00-\x1f]", name):
        raise refusal(f"a backslash in {name!r} was read as a control character", _WINDOWS_PATH)
    if re.match(r"https?://", name):
        raise refusal(f"{name} is a URL without a hash", 'Write { url = "...", sha256 = "..." }.')
    if scenario_path is None:
        return Path(os.path.expanduser(name))  # noqa: PTH111
    # A scenario written on Windows should also open elsewhere.
    return scenario_path.parent / os.path.expanduser(name.replace("\\", "/"))  # noqa: PTH111


def _nested(settings: Mapping[str, Any]) -> dict[str, Any]:
    result: dict[str, Any] = {}
    for key, value in settings.items():
        # Column names and filters are the user's own words, and may hold dots.
        own_words = str(key).rsplit(".", 1)[-1] in ("columns", "where")
        branch = (
            (dict(value) if own_words else _nested(value)) if isinstance(value, Mapping) else value
        )
        for part in reversed(str(key).split(".")):
            branch = {part: branch}
        result = _merged(result, branch)
    return result


def _merged(base: Mapping[str, Any], changes: Mapping[str, Any]) -> dict[str, Any]:
    result = dict(base)
    for key, value in changes.items():
        both_tables = isinstance(value, dict) and isinstance(result.get(key), dict)
        result[key] = _merged(result[key], value) if both_tables else value
    return result
