"""Street names and house numbers in the many ways in which people write them."""

from __future__ import annotations

import re
import unicodedata
from functools import lru_cache

_SPELLED_OUT = str.maketrans({"ä": "ae", "ö": "oe", "ü": "ue", "ħ": "h", "ł": "l", "ø": "o"})
# Each is cut to its usual abbreviation, so that two names differ only where it matters.
_STREET_WORDS = {
    "st": r"\b(?:street|saint|sankt|st)|stra+s+e?|straat|str",
    "pl": r"platz|\bplace",
    "rd": r"\broad",
    "av": r"\bave(?:nue)?",
    "bd": r"\b(?:boulevard|blvd)",
    "ln": r"\blane",
    "dr": r"\b(?:drive|doktor)",
    "sq": r"\bsquare",
    "ct": r"\bcourt",
    "prof": r"\bprofessor",
}
_STREET_WORD = re.compile(
    "|".join(rf"(?P<{short}>(?:{long})\b)" for short, long in _STREET_WORDS.items())
)
NUMBER = r"\d+(?: ?(?:[a-z]|bis|ter)\b)?(?: ?[-–/] ?(?:\d+[a-z]?|[a-z])\b)*"
# One building seldom has more numbers; "104-36" in Queens and "4-17" in Japan are no ranges.
_LONGEST_SPAN = 30


def plain(text: str) -> str:
    """Words in lower case, without accents or punctuation."""
    text = unicodedata.normalize("NFKC", text).casefold().translate(_SPELLED_OUT)
    text = re.sub("[\u0300-\u036f]", "", unicodedata.normalize("NFD", text))
    return " ".join(re.findall(r"[^\W_]+", unicodedata.normalize("NFC", text)))


@lru_cache(maxsize=1 << 16)
def street_key(name: str) -> str:
    """The same for "Paul-Röntgen-Straße" and "paul roentgen str."."""
    return _STREET_WORD.sub(lambda word: word.lastgroup or "", plain(name)).replace(" ", "")


@lru_cache(maxsize=1 << 16)
def number_key(number: str) -> str:
    """The same for "14a", "14 A" and "014a"."""
    return re.sub(r"\s|^0+(?=\d)", "", number.casefold().replace("–", "-"))


@lru_cache(maxsize=1 << 16)
def number_order(number: str) -> tuple[float, str]:
    """Sorts 2, 2a, 10; numbers that begin with a letter come last."""
    digits = re.match(r"[0-9]{1,9}", key := number_key(number))
    return (int(digits[0]), key[digits.end() :]) if digits else (float("inf"), key)


def split_numbers(text: str) -> list[str]:
    """The numbers in "12;14" or "3a, b"."""
    numbers: list[str] = []
    for part in filter(None, map(str.strip, re.split("[;,+&]", text))):
        before = re.match(r"\d+", numbers[-1]) if numbers else None
        numbers.append(before[0] + part if before and len(part) == 1 and part.isalpha() else part)
    return numbers


@lru_cache(maxsize=1 << 16)
def spanned(number: str) -> range:
    """The numbers that "12-16" stands for: one side of the street, if its ends are on one."""
    if ends := re.fullmatch(r"([0-9]{1,6})-([0-9]{1,6})", number_key(number)):
        low, high = int(ends[1]), int(ends[2])
        if 0 < high - low <= _LONGEST_SPAN:
            return range(low, high + 1, 2 - (high - low) % 2)
    return range(0)


def split_address(text: str) -> tuple[str, str]:
    """The street and the number of "Hauptstraße 5, 52062 Aachen" or "5 High Street"."""
    number = f"(?P<number>{NUMBER})"
    last = rf"(?P<street>[^,]*?[^\W\d]\.?(?: \d+(?=[ ,]))??),? ?{number}(?: ?,.*| \d{{4,5}} .*)?"
    first = rf"{number},? (?P<street>[^,]+)(?:,.*)?"
    for pattern in (first, last) if text[:1].isdigit() else (last,):
        if found := re.fullmatch(pattern, text[:200], flags=re.IGNORECASE):
            return found["street"].strip(), found["number"]
    return text.partition(",")[0].strip(), ""
