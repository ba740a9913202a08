"""Going: use `evacgis.messages`, and `Summary.words`."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

from evacgis import messages
from evacgis.messages import minutes_down, minutes_up
from evacgis.notes import Note
from evacgis.planning.summary import Summary

__all__ = ["Wording", "minutes_down", "minutes_up", "wording_of"]


@dataclass(frozen=True)
class Wording(messages.Wording):
    given: frozenset[str] = frozenset()

    def name(self, name: object, made_up_as: str | None = None) -> str:
        return super().name(name)

    def note(self, note: Note) -> str:
        return note.text(self)


def wording_of(summary: dict[str, Any], language: str | None = None) -> Wording:
    words = Summary.model_validate(summary).words(language)
    return Wording(words.language, words.made_up)
