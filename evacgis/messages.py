"""Every sentence, in the reader's language. The sentences are in `report/words/`.

A phrase has a `{slot}` for each value. Text stands as it is, a `Message` is translated, a list is
joined with commas, and a number is shown whole unless the slot says otherwise: `{km:.1f}` has one
decimal, `{share:g}` as many as it needs, and `{line:d}` no marks between the thousands. A phrase
with the forms `one`, `other` and so on is chosen by the value `n`.
"""

from __future__ import annotations

import datetime
import math
import string
import tomllib
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from decimal import Decimal
from functools import cache, lru_cache
from pathlib import Path
from typing import Any

_FOLDER = Path(__file__).parent / "report" / "words"
_PLURAL_FORMS = {"zero", "one", "two", "few", "many", "other"}
_NOISE_MIN = 1e-6

Phrase = str | dict[str, str]


class Message(str):
    """English text that remembers its key and values, and so can be said in any language.

    Joining it to other text, or any other method of `str`, gives plain English.
    """

    key: str
    values: dict[str, Any]

    def as_data(self) -> dict[str, Any]:
        """For JSON; `from_data` reads it back."""
        return {"key": self.key, "values": {k: _as_data(v) for k, v in self.values.items()}}


def say(key: str, /, **values: object) -> Message:
    """The phrase `key`, such as "error.no_roads", filled in."""
    plain = {name: _plain(value) for name, value in values.items()}
    message = Message(ENGLISH(key, **plain))
    message.key, message.values = key, plain
    return message


def from_data(data: Any) -> Any:
    if isinstance(data, dict):
        return say(data["key"], **{name: from_data(v) for name, v in data["values"].items()})
    return [from_data(item) for item in data] if isinstance(data, list) else data


def list_names(names: Iterable[str], *, most: int = 5) -> Message:
    """Names for a sentence, each once, with a long list cut short."""
    distinct = list(dict.fromkeys(names))
    if len(distinct) > most:
        return say("list.cut", names=distinct[:most], n=len(distinct) - most)
    return say("list.whole", names=distinct)


def _plain(value: object) -> Any:
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    if hasattr(value, "item"):  # a number or a string of numpy's
        value = value.item()
    return value if isinstance(value, str | int | float) else str(value)


def _as_data(value: Any) -> Any:
    if isinstance(value, list):
        return [_as_data(item) for item in value]
    return value.as_data() if isinstance(value, Message) else value


@cache
def languages() -> tuple[str, ...]:
    """The codes of the languages that have a file, English first."""
    found = {path.stem for path in _FOLDER.glob("*.toml")}
    return ("en", *sorted(found - {"en"}))


@cache
def phrases_of(language: str) -> dict[str, Phrase]:
    """The language's own phrases, by their dotted keys."""
    phrases: dict[str, Phrase] = {}

    def gather(prefix: str, table: dict[str, Any]) -> None:
        for name, value in table.items():
            if isinstance(value, dict) and not value.keys() <= _PLURAL_FORMS:
                gather(f"{prefix}{name}.", value)
            else:
                phrases[prefix + name] = value

    gather("", tomllib.loads((_FOLDER / f"{language}.toml").read_text(encoding="utf-8")))
    return phrases


@cache
def _phrases_in_force(language: str, variants: tuple[str, ...]) -> dict[str, Phrase]:
    phrases = phrases_of("en") | phrases_of(language)
    parts = ((*key.partition(".")[::2], phrase) for key, phrase in phrases.items())
    return phrases | {key: phrase for section, key, phrase in parts if section in variants}


@cache
def _locale(language: str) -> Any:
    from babel import Locale

    return Locale.parse(language, sep="-")


@lru_cache(maxsize=4096)
def _in_digits_of(language: str, number: str, decimals: int) -> str:
    from babel.numbers import format_decimal

    pattern = "#,##0" + ("." + "0" * decimals if decimals else "")
    return format_decimal(Decimal(number), pattern, _locale(language))


def minutes_up(minutes: float) -> int:
    """A time is never shown shorter than it is."""
    return math.ceil(minutes - _NOISE_MIN)


def minutes_down(minutes: float) -> int:
    """A lower bound is never shown higher than it was proved."""
    return math.floor(minutes + _NOISE_MIN)


@dataclass(frozen=True)
class Wording:
    """Sentences, numbers and dates in one language."""

    language: str
    # The names that evacgis made up for a plan, by their English text, which its layers hold.
    made_up: Mapping[str, str] = field(default_factory=dict)
    # Sections whose phrases take the place of those with the same keys, such as "if_nearby".
    variants: tuple[str, ...] = ()

    def __call__(self, key: str, /, **values: Any) -> str:
        phrase = _phrases_in_force(self.language, self.variants)[key]
        if isinstance(phrase, dict):
            count = Decimal(f"{values['n']:.0f}" if "{n}" in phrase["other"] else str(values["n"]))
            form = _locale(self.language).plural_form(count.normalize() + 0)
            phrase = phrase.get(form, phrase["other"])
        return "".join(
            text + ("" if slot is None else self._shown(values[slot], spec))
            for text, slot, spec, _ in string.Formatter().parse(phrase)
        )

    def _shown(self, value: Any, spec: str | None = None) -> str:
        if isinstance(value, str):
            return self.text(value)
        if isinstance(value, list | tuple):
            return ", ".join(self._shown(item, spec) for item in value)
        if spec == "d":
            return str(round(value))
        return self.setting(value) if spec == "g" else self.number(value, int((spec or ".0f")[1]))

    def text(self, text: str) -> str:
        """A message in this language. Any other text is somebody's own, and stays as it is."""
        return self(text.key, **text.values) if isinstance(text, Message) else text

    def name(self, name: object) -> str:
        """A name from a layer: translated if evacgis made it up, and otherwise as typed."""
        return self.text(self.made_up.get(name, name)) if isinstance(name, str) else ""

    def section(self, name: str) -> dict[str, Phrase]:
        phrases, start = _phrases_in_force(self.language, self.variants), f"{name}."
        return {key[len(start) :]: phrases[key] for key in phrases if key.startswith(start)}

    def term(self, section: str, value: object) -> str:
        """The word for a value from the data, or the value itself where there is none."""
        text = value if isinstance(value, str) else ""
        known = _phrases_in_force(self.language, self.variants).get(f"{section}.{text}")
        return known if isinstance(known, str) else text.replace("_", " ")

    def number(self, value: float, decimals: int = 0) -> str:
        if not math.isfinite(value):
            return "∞" if value > 0 else "–"
        if abs(value) >= 1e15:
            return f"{value:.3g}"
        return _in_digits_of(self.language, f"{value:.{decimals}f}", decimals)

    def setting(self, value: float) -> str:
        """A number that the user gave, with the decimals that it needs."""
        return self.number(value, next((d for d in range(6) if round(value, d) == value), 3))

    def percent(self, share: float) -> str:
        return self("unit.percent", n=share * 100)

    def minutes(self, minutes: float) -> str:
        return self("unit.min", n=minutes_up(minutes)) if math.isfinite(minutes) else "–"

    def distance(self, metres: float) -> str:
        if metres < 995:
            return self("unit.m", n=round(metres, -1))
        return self("unit.km", n=self.number(metres / 1000, 1))

    def date(self, iso: str) -> str:
        from babel.dates import format_date

        try:
            day = datetime.date.fromisoformat(iso[:10])
        except ValueError:
            return iso
        return format_date(day, self("unit.date"), _locale(self.language))


ENGLISH = Wording("en")
