"""Sentences, numbers and dates in the reader's language. The sentences are in `words/`."""

from __future__ import annotations

import datetime
import math
import re
import tomllib
from dataclasses import dataclass
from functools import cache
from importlib.resources import files
from typing import Any, get_args

from evacgis.errors import InputError
from evacgis.notes import Language, Note, format_number

_NOISE = 1e-6
# Where a name can begin or end in a note.
_AROUND_NAMES = re.compile(r"(: |, |\. |\.$| \(\+\d+\))")
_LIST_OF: dict[str | None, str] = {"shelter": "shelters", "exit": "exits"}
# What the notes of a topic quote, if not streets.
_QUOTED = {
    **dict.fromkeys(("exit_in_zone", "exit_unused", "lesser_exit"), "exit"),
    **dict.fromkeys(
        ("shelter_no_road", "shelter_far_from_road", "forced_shelter_unavailable", "what_if"),
        "shelter",
    ),
}


@cache
def _phrases(language: Language) -> dict[str, Any]:
    path = files("evacgis.report") / "words" / f"{language}.toml"
    return tomllib.loads(path.read_text(encoding="utf-8"))


def minutes_up(minutes: float) -> int:
    """A time is never shown shorter than it is."""
    return math.ceil(minutes - _NOISE)


def minutes_down(minutes: float) -> int:
    """A lower bound is never shown higher than it was proved."""
    return math.floor(minutes + _NOISE)


@dataclass(frozen=True)
class Wording:
    language: Language
    # The roles of the inputs. Names from a user's own list of "shelters" or "exits" stay as typed.
    given: frozenset[str] = frozenset()

    def __post_init__(self) -> None:
        if self.language not in get_args(Language):
            raise InputError(
                f"there is no language {self.language!r}", remedy='Choose "en" or "de".'
            )

    def __call__(self, key: str, /, **values: str | float) -> str:
        """The phrase `section.name`, filled in. A pair of phrases is singular and plural of `n`."""
        section, name = key.split(".")
        phrase = self.section(section)[name]
        if isinstance(phrase, list):
            phrase = phrase[int(values["n"] != 1)]
        shown = {k: v if isinstance(v, str) else self.number(v) for k, v in values.items()}
        return str(phrase).format(**shown)

    def section(self, name: str) -> dict[str, Any]:
        return dict(_phrases(self.language)[name])

    def term(self, section: str, value: object) -> str:
        """The word for a value from the data, or the value itself where there is none."""
        text = value if isinstance(value, str) else ""
        return str(self.section(section).get(text, text.replace("_", " ")))

    def number(self, value: float, decimals: int = 0) -> str:
        if not math.isfinite(value):
            return "∞" if value > 0 else "–"
        return format_number(value, self.language, decimals=decimals)

    def setting(self, value: float) -> str:
        """A number that the user gave, with the decimals that it needs."""
        return self.number(value, next((d for d in range(3) if round(value, d) == value), 3))

    def percent(self, share: float) -> str:
        return self("unit.percent", n=share * 100)

    def minutes(self, minutes: float) -> str:
        return self("unit.min", n=minutes_up(minutes)) if math.isfinite(minutes) else "–"

    def distance(self, metres: float) -> str:
        if metres < 995:
            return self("unit.m", n=round(metres, -1))
        return self("unit.km", n=self.number(metres / 1000, 1))

    def date(self, iso: str) -> str:
        try:
            day = datetime.date.fromisoformat(iso[:10])
        except ValueError:
            return iso
        month = self.section("unit")["months"].split()[day.month - 1]
        return self("unit.date", day=str(day.day), month=month, year=str(day.year))

    def name(self, text: object, made_up_as: str | None = "street") -> str:
        """A name as typed, with the English that evacgis itself put into it translated."""
        if not isinstance(text, str):
            return ""
        if _LIST_OF.get(made_up_as) in self.given:
            return text
        for pattern, replacement in _made_up(self.language, made_up_as):
            text = pattern.sub(replacement, text)
        return text

    def note(self, note: Note) -> str:
        """The note in this language, with its names as the tables and the map show them."""
        parts = _AROUND_NAMES.split(note.text(self.language))
        return "".join(self.name(part, _QUOTED.get(note.topic, "street")) for part in parts)


@cache
def _made_up(language: Language, kind: str | None) -> list[tuple[re.Pattern[str], str]]:
    patterns = _phrases(language)["made_up"].get(kind, {})
    return [(re.compile(pattern), text) for pattern, text in patterns.items()]


def wording_of(summary: dict[str, Any], language: Language | None = None) -> Wording:
    roles = frozenset(item["role"] for item in summary["inputs"])
    return Wording(language or summary["settings"]["map"]["language"], roles)
