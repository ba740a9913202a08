"""Builds a scenario from a TOML file and from settings given by name."""

from __future__ import annotations

import os
import re
import tomllib
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from evacgis.errors import InputError
from evacgis.scenario import Scenario
from evacgis.sources.scenario_errors import explain
from evacgis.sources.text import read_text

FORMAT = 1
_FILE_KEYS = {"osm", "population", "shelters", "exits", "file", "polygon"}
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
    for (section, key), withdrawn in _ALTERNATIVES.items():
        given, had = changes.get(section), settings.get(section)
        if isinstance(given, dict) and isinstance(had, dict) and key in given:
            for other in withdrawn:
                had.pop(other, None)
    try:
        return Scenario.model_validate(_merged(settings, changes))
    except ValidationError as error:
        raise explain(error, path, text, changes) from None


def parse_assignment(assignment: str) -> tuple[str, Any]:
    """KEY=VALUE, where the value is TOML, or a list without its brackets, or else plain text."""
    key, equals, text = assignment.partition("=")
    if not equals or not key.strip():
        raise InputError(
            f"--set {assignment} is not of the form KEY=VALUE",
            remedy="For example: --set people.per_vehicle=2",
        )
    for candidate in (
        text,
        text.lower() if text.isalpha() else text,
        f"[{text}]" if "," in text else text,
    ):
        try:
            return key.strip(), tomllib.loads(f"value = {candidate}")["value"]
        except tomllib.TOMLDecodeError:
            continue
    return key.strip(), text.strip()


def _parse(text: str, path: Path) -> dict[str, Any]:
    try:
        settings = tomllib.loads(text)
    except tomllib.TOMLDecodeError as error:
        found = re.fullmatch(r"(.*) \(at (?:line (\d+), column \d+|end of document)\)", str(error))
        cause, line = found.groups() if found else (str(error), None)
        shown = text.split("\n")[int(line) - 1].strip()[:80] if line else ""
        remedy = 'Write key = value, with text in "straight quotes" and numbers like 0.25.'
        if "\\" in shown:
            remedy = "Write a Windows path with / or in 'single quotes'."
        raise InputError(
            f"this is not valid TOML ({cause.lower()})" + (f": {shown}" if shown else ""),
            file=path,
            place=f"line {line}" if line else "at its end",
            remedy=remedy,
        ) from None
    if type(settings.get("format")) is int and settings["format"] > FORMAT:
        raise InputError(
            f"has format {settings['format']}, which is newer than this evacgis reads (format {FORMAT})",
            file=path,
            remedy="Upgrade evacgis.",
        )
    roads = settings.get("roads")
    changes = roads.get("changes") if isinstance(roads, dict) else None
    for section in [
        settings.get("city"),
        settings.get("zone"),
        *(changes if isinstance(changes, list) else []),
    ]:
        if isinstance(section, dict):
            for key in _FILE_KEYS & section.keys():
                if isinstance(section[key], str):
                    section[key] = _beside(path, section[key])
    return settings


def _beside(scenario_path: Path, name: str) -> Path:
    if re.match(r"https?://", name):
        raise InputError(
            f"{name} is a URL without a hash",
            file=scenario_path,
            remedy='Write { url = "...", sha256 = "..." }.',
        )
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
