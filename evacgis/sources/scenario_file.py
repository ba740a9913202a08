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
from evacgis.messages import say
from evacgis.scenario import Scenario, Section
from evacgis.sources.scenario_errors import explain, takes_text
from evacgis.sources.tables.text import line_of, read_text

FORMAT = 1
_FILE_KEYS = {
    "osm",
    "population",
    "shelters",
    "exits",
    "facilities",
    "addresses",
    "previous",
    "file",
    "polygon",
}
# Giving the first of a pair withdraws what the file says of the second.
_ALTERNATIVES = {
    ("zone", "at"): ("file", "circles", "polygons"),
    ("zone", "file"): ("at", "circles", "polygons"),
    ("city", "osm"): ("place",),
    ("city", "place"): ("osm",),
}


def given_settings(path: Path | None, overrides: Mapping[str, Any] | None) -> dict[str, Any]:
    """Only what the user set, nested and unchecked. `overrides` win over the file."""
    settings = {} if path is None else _parse(read_text(path), path)
    changes = _nested(overrides or {})
    _tidy_paths(changes, None)
    for (section, key), withdrawn in _ALTERNATIVES.items():
        given, had = changes.get(section), settings.get(section)
        if isinstance(given, dict) and isinstance(had, dict) and given.get(key) is not None:
            for other in withdrawn:
                had.pop(other, None)
    return _merged(settings, changes)


def load_scenario(path: Path | None = None, overrides: Mapping[str, Any] | None = None) -> Scenario:
    """The keys of `overrides` are dotted or nested, as in TOML."""
    changes = _nested(overrides or {})
    try:
        scenario = Scenario.model_validate(given_settings(path, overrides))
    except ValidationError as error:
        raise explain(error, path, read_text(path) if path else "", changes) from None
    zone = scenario.zone
    uses_radius = zone.at or any(circle.radius_m is None for circle in zone.circles)
    fixed = zone.file or zone.polygons or zone.circles
    if fixed and not uses_radius and "radius_m" in changes.get("zone", {}):
        raise InputError(
            say("error.radius_of_file"), place=say("place.setting", key="zone.radius_m")
        )
    return scenario


def parse_assignment(assignment: str) -> tuple[str, Any]:
    """KEY=VALUE, where the value is TOML, or a list without its brackets, or else plain text."""
    key, equals, text = (part.strip() for part in assignment.partition("="))
    if not equals or not all(key.split(".")) or not text:
        raise InputError(say("error.assignment", text=assignment))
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
            say("error.scenario_format", found=settings["format"], known=FORMAT), file=path
        )
    for name, value in settings.items():
        # An override for the same section would hide this mistake.
        if isinstance(getattr(Scenario(), name, None), Section) and not isinstance(value, dict):
            raise InputError(say("error.not_a_section", name=name), file=path, place=name)
    _tidy_paths(settings, path)
    return settings


def _not_toml(complaint: str, text: str, path: Path) -> InputError:
    if text.lstrip().startswith(("<", "{")):
        return InputError(say("error.not_a_scenario"), file=path)
    found = re.fullmatch(r"(.*) \(at (?:line (\d+), column \d+|end of document)\)", complaint)
    cause, line = found.groups() if found else (complaint, None)
    shown = (text + "\n").split("\n")[int(line) - 1].strip(" \t")[:80] if line else ""
    cause, remedy = cause.lower(), "syntax" if line else "cut_off"
    if "overwrite" in cause or "twice" in cause:
        cause, remedy = say("toml.twice"), "keep_one"
    elif "\\" in shown:
        remedy = "windows_path"
    elif re.search("[\xa0\u200b\u202f]", shown):
        remedy = "invisible"
    return InputError(
        say("toml.invalid_line" if shown else "toml.invalid", cause=cause, text=shown),
        file=path,
        place=line_of(int(line)) if line else say("toml.end"),
        remedy=say(f"toml.{remedy}"),
    )


def _tidy_paths(settings: dict[str, Any], scenario_path: Path | None) -> None:
    """Turns the file names into paths, which in a scenario file start from its folder."""
    roads = settings.get("roads")
    changes = roads.get("changes") if isinstance(roads, dict) else None
    sections = [("", settings), ("city", settings.get("city")), ("zone", settings.get("zone"))]
    if isinstance(changes, list) and scenario_path is not None:
        sections += [("roads.changes", change) for change in changes]
    for name, section in sections:
        if isinstance(section, dict):
            for key in sorted(_FILE_KEYS & section.keys()):
                if isinstance(section[key], str) and (name or key == "previous"):
                    section[key] = _path(section[key], scenario_path, f"{name}.{key}".lstrip("."))


def _path(name: str, scenario_path: Path | None, key: str) -> Path:
    place = key if scenario_path else say("place.setting", key=key)
    for pattern, fault in (
        (r"^\s*$", "blank"),
        (r"[\x00-\x1f]", "backslash"),
        ("^https?://", "url"),
    ):
        if re.search(pattern, name):
            cause = say(f"error.file_name.{fault}", name=name, quoted=repr(name))
            raise InputError(cause, file=scenario_path, place=place)
    if scenario_path is None:
        return Path(os.path.expanduser(name))  # noqa: PTH111
    # A scenario written on Windows should also open elsewhere.
    return scenario_path.parent / os.path.expanduser(name.replace("\\", "/"))  # noqa: PTH111


def _nested(settings: Mapping[str, Any]) -> dict[str, Any]:
    result: dict[str, Any] = {}
    for key, value in settings.items():
        # Names of columns and shelters are the user's own words, and may hold dots.
        own_words = str(key).rsplit(".", 1)[-1] in ("columns", "where", "capacity")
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
