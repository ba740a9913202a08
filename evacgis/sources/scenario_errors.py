"""Turns pydantic's list of errors into one message about one setting."""

from __future__ import annotations

import difflib
import functools
import re
from collections import Counter
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any, get_args

from pydantic import BaseModel, ValidationError

from evacgis.errors import InputError
from evacgis.messages import phrases_of, say
from evacgis.scenario import Scenario

_ABSENT = object()
# Settings whose form has a phrase of its own.
_SHAPES = {
    "zone.at": "point",
    "zone.circles": "circles",
    "zone.circles.at": "point",
    "zone.polygons": "polygons",
    "zone.polygons.corners": "corners",
    "zone.polygons.holes": "holes",
    "city.area": "box",
    "roads.changes": "changes",
    "roads.changes.polygon": "polygon",
}


def explain(
    error: ValidationError, path: Path | None, text: str, overrides: Mapping[str, Any]
) -> InputError:
    known = dict(_keys(Scenario, ""))
    # A mistyped key often causes the other errors, so it goes first.
    first = min(error.errors(), key=lambda item: item["type"] != "extra_forbidden")
    words = [part for part in first["loc"] if isinstance(part, str)]
    entries = [part for part in first["loc"][:-1] if isinstance(part, int)]
    key = ""
    for word in words:
        if (longer := f"{key}.{word}".lstrip(".")) not in known:
            break
        key = longer
    cause: str
    remedy = None
    if first["type"] == "extra_forbidden":
        section, key = key, f"{key}.{words[-1]}".lstrip(".")
        cause, remedy = (
            say("setting.unknown"),
            _suggestion(section, words[-1], list(known), in_list=bool(entries)),
        )
    elif first["type"] == "value_error":
        cause = first["ctx"]["error"].args[0]
    elif first["type"] == "missing" and isinstance(first["loc"][-1], str) and not known.get(key):
        cause = say("setting.missing")
    elif key in _SHAPES or known.get(key):
        cause = say("setting.must_be", wanted=say(f"wanted.{_SHAPES.get(key, 'file')}"))
    else:
        cause = _wrong_value(first)
    remedy = remedy or _hint(key, first["input"])
    given = functools.reduce(_inside, key.split("."), overrides)
    if path is None or given is not _ABSENT:
        return InputError(cause, place=say("place.setting", key=key), remedy=remedy)
    entry = next((part for part in first["loc"] if isinstance(part, int)), 0)
    line = _line_of(key, text, entry)
    place = say("place.setting_line", line=line, key=key) if line else key
    return InputError(cause, file=path, place=place, remedy=remedy)


def _inside(settings: Any, key: str) -> Any:
    return settings.get(key, _ABSENT) if isinstance(settings, Mapping) else settings


def _wrong_value(error: Mapping[str, Any]) -> str:
    limits = {name: _shown(limit) for name, limit in error.get("ctx", {}).items()}
    # The phrases are named after pydantic's kinds of error, such as "int_parsing".
    keys = (f"wanted.{name}" for name in (*limits, error["type"].split("_")[0]))
    key = next((key for key in keys if key in phrases_of("en")), None)
    if " or " in limits.get("expected", ""):
        key = "wanted.either"
        limits["first"], _, limits["last"] = error["ctx"]["expected"].rpartition(" or ")
    wanted = say(key, **limits) if key else error["msg"].removeprefix("Input should be ")
    return say("setting.must_be_not", wanted=wanted, given=_shown(error["input"]))


def _shown(value: Any) -> str:
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, float):
        return f"{value:.12g}"
    return (repr(value) if isinstance(value, str) else str(value))[:80]


def _hint(key: str, value: Any) -> str | None:
    if key == "people":
        return say("setting.all_shares")
    if key in ("people.bus", "people.shelter", "people.leaving"):
        return say("setting.share")
    two_numbers = isinstance(value, list) and [type(item) for item in value] == [int, int]
    if two_numbers or (isinstance(value, str) and re.fullmatch(r"\d+,\d+", value)):
        return say("setting.decimal_point")
    return None


def takes_text(key: str) -> bool:
    """Whether this dotted key holds a name or a file."""
    kinds: tuple[Any, ...] = (Scenario,)
    for part in key.split("."):
        fields = getattr(kinds[0], "model_fields", {})
        if part not in fields:
            return kinds[1:] == (str, str)
        kinds = (fields[part].annotation, *get_args(fields[part].annotation))
    return key not in _SHAPES and (str in kinds or Path in kinds)


def _kinds(annotation: Any) -> list[Any]:
    """The type and all those inside it."""
    return [annotation, *(kind for part in get_args(annotation) for kind in _kinds(part))]


def _keys(model: type[BaseModel], prefix: str) -> Iterator[tuple[str, bool]]:
    """Every dotted key, and whether it names a file."""
    for name, field in model.model_fields.items():
        kinds = _kinds(field.annotation)
        yield prefix + name, Path in kinds
        for kind in kinds:
            if isinstance(kind, type) and issubclass(kind, BaseModel):
                yield from (
                    (key, is_file or Path in kinds)
                    for key, is_file in _keys(kind, f"{prefix}{name}.")
                )


def _suggestion(section: str, word: str, known: list[str], *, in_list: bool) -> str:
    parts = [key.rpartition(".") for key in known]
    siblings = [name for parent, _, name in parts if parent == section]
    elsewhere = [key for key, (_, _, name) in zip(known, parts, strict=True) if name == word]
    close = difflib.get_close_matches(word.lower(), siblings, n=1, cutoff=0.6)
    close = close or [name for name in siblings if name.startswith(word.lower())]
    if close and not (
        elsewhere and not in_list and difflib.SequenceMatcher(None, word, close[0]).ratio() < 0.8
    ):
        return say("setting.meant", key=f"{section}.{close[0]}".lstrip("."))
    others = [key for key in known if not f"{key}.".startswith(f"{section}.") and key != section]
    similar = difflib.get_close_matches(word, [key.rpartition(".")[2] for key in others], 1, 0.8)
    anywhere = elsewhere or [key for key in others if key.rpartition(".")[2] in similar]
    # A key in an entry of a [[list]] was not meant for another section.
    if anywhere and not in_list:
        return say("setting.meant", key=anywhere[0])
    return say("setting.known", keys=siblings)


def _line_of(key: str, text: str, entry: int) -> int | None:
    """The line that sets the key, or else the nearest table above it.

    `entry` says which of the tables in a [[list]] is meant.
    """
    section, best, best_length = "", None, 0
    passed: Counter[str] = Counter()
    for number, line in enumerate(text.split("\n"), start=1):
        if header := re.match(r"\s*(\[+)\s*([\w.-]+)\s*\]", line):
            name = section = header[2]
            passed[section] += header[1] == "[["
        elif assignment := re.match(r"\s*([\w.-]+)\s*=", line):
            name = f"{section}.{assignment[1]}".lstrip(".")
        else:
            continue
        other_entry = passed[section] not in (0, entry + 1)
        if f"{key}.".startswith(f"{name}.") and len(name) > best_length and not other_entry:
            best, best_length = number, len(name)
    return best
