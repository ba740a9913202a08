"""Sentences, numbers and dates in the reader's language. The sentences are in `words/`."""

from __future__ import annotations

import re
from dataclasses import dataclass
from functools import cache
from typing import Any

from evacgis import messages
from evacgis.errors import InputError
from evacgis.messages import minutes_down, minutes_up
from evacgis.notes import Language, Note

__all__ = ["Wording", "minutes_down", "minutes_up", "wording_of"]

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


@dataclass(frozen=True)
class Wording(messages.Wording):
    given: frozenset[str] = frozenset()

    def __post_init__(self) -> None:
        if self.language not in messages.languages():
            raise InputError(
                f"there is no language {self.language!r}", remedy='Choose "en" or "de".'
            )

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
        parts = _AROUND_NAMES.split(note.text(self))
        return "".join(self.name(part, _QUOTED.get(note.topic, "street")) for part in parts)


@cache
def _made_up(language: Language, kind: str | None) -> list[tuple[re.Pattern[str], str]]:
    patterns = messages.Wording(language).section(f"made_up.{kind}")
    return [(re.compile(pattern), str(text)) for pattern, text in patterns.items()]


def wording_of(summary: dict[str, Any], language: Language | None = None) -> Wording:
    roles = frozenset(item["role"] for item in summary["inputs"])
    return Wording(language or summary["settings"]["map"]["language"], given=roles)
