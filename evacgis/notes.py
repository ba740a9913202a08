"""Things a reader of a plan must be told."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Literal

from evacgis.messages import Message, Wording, from_data, say

# In falling order of urgency. All but "info" are listed in a plan's `warnings`.
Level = Literal["shortfall", "estimate", "warning", "info"]
LEVELS: tuple[Level, ...] = ("shortfall", "estimate", "warning", "info")


@dataclass(frozen=True)
class Note:
    """One or two plain sentences. `topic` is a stable word by which programs can find them."""

    level: Level
    topic: str
    en: str
    # All that the first release kept of a note was its English and German.
    de: str

    @property
    def doubts_the_count(self) -> bool:
        """Such a note comes first, since every shortfall may be its consequence."""
        return self.topic in ("population_implausible", "population_unit")

    @property
    def urgency(self) -> int:
        return -1 if self.doubts_the_count else LEVELS.index(self.level)

    def text(self, words: Wording) -> str:
        if isinstance(self.en, Message):
            return words.text(self.en)
        return self.de if words.language == "de" else self.en

    def as_data(self) -> dict[str, Any]:
        data = {"level": self.level, "topic": self.topic, "en": str(self.en), "de": self.de}
        return data | (self.en.as_data() if isinstance(self.en, Message) else {})

    @classmethod
    def from_data(cls, data: Mapping[str, Any]) -> Note:
        try:
            english = from_data(dict(data))
        except (LookupError, TypeError, ValueError, AttributeError):
            english = None
        # A note keeps the words with which it was issued, even if its phrase has changed since.
        english = english if english == data["en"] else data["en"]
        return cls(data["level"], data["topic"], english, data["de"])


def note(level: Level, key: str, /, **values: object) -> Note:
    """The phrase `note.<key>`, filled in. The key's first word is the topic."""
    message = say(f"note.{key}", **values)
    return Note(level, key.partition(".")[0], message, Wording("de").text(message))
