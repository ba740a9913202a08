"""Things a reader of a plan must be told, in both languages of the briefing."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Literal

Language = Literal["en", "de"]
# In falling order of urgency. All but "info" are listed in a plan's `warnings`.
Level = Literal["shortfall", "estimate", "warning", "info"]
LEVELS: tuple[Level, ...] = ("shortfall", "estimate", "warning", "info")

_GERMAN_MARKS = str.maketrans(",.", ".,")


def format_number(value: float, language: Language = "en", *, decimals: int = 0) -> str:
    """Write 1,234.5 in English and 1.234,5 in German."""
    text = f"{value:,.{decimals}f}"
    return text.translate(_GERMAN_MARKS) if language == "de" else text


@dataclass(frozen=True)
class Note:
    """One or two plain sentences. `topic` is a stable word by which programs can find them."""

    level: Level
    topic: str
    en: str
    de: str

    def text(self, language: Language) -> str:
        return self.de if language == "de" else self.en


class _Number(str):
    def __format__(self, forms: str) -> str:
        return forms.split("|")[self != "1"] if forms else str(self)


def note(level: Level, topic: str, en: str, de: str, **values: str | float) -> Note:
    """Fill both templates: an int is shown whole, a float with one decimal, text as it is.

    `{count:is|are}` gives the first form for one, and the second for any other number.
    """

    def fill(template: str, language: Language) -> str:
        shown = {
            key: value
            if isinstance(value, str)
            else _Number(format_number(value, language, decimals=int(isinstance(value, float))))
            for key, value in values.items()
        }
        return template.format(**shown)

    return Note(level, topic, fill(en, "en"), fill(de, "de"))


def list_names(names: list[str], *, most: int = 5) -> str:
    """Join names for a sentence in either language, cutting a long list short."""
    distinct = list(dict.fromkeys(names))
    rest = f" (+{len(distinct) - most})" if len(distinct) > most else ""
    return ", ".join(distinct[:most]) + rest
