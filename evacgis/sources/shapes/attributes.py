"""Which features of a zone file are meant: the user's filter, and doubts where there is none."""

from __future__ import annotations

import json
import re
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from evacgis.errors import InputError
from evacgis.messages import say
from evacgis.notes import Note, note
from evacgis.sources.tables.table import Table, cell_text, in_quotes, matching_headers, words_of

# All are matched against words as `words_of` gives them.
_HAZARD = (
    r"flood|inund|inond|flut|schwemm|hochwasser|wet\b|nass|affect|betroff|touch|evac|evak|raeum"
    r"|hazard|danger|gefa[eh]|risk|risiko|risque|sfha|depth|tiefe|profond"
)
_SAFE = (
    r"dry|trocken|sec|seche|sec[ao]|asciutt[ao]|droog|safe|sicher|outside|ausserhalb|hors d eau"
    r"|(?:hoch)?wasserfrei|flood free"
)
_SPARED = re.compile(
    rf"(?:{_SAFE})(?: (?:area|zone|land|ground|island|bereich|gebiet|flaeche)s?)?"
    r"|(?:.* )?(?:no|not|non|nicht|kein\w*|pas|hors|minimal)(?: (?:to|be|at|in|zu|de|d|a|zone))*"
    rf" \w*(?:{_HAZARD}).*"
    rf"|un(?:{_HAZARD})\w*"
)
_NO = re.compile(r"no|n|nein|non|false|f|falsch|faux|0|none|keine?|aucune?")
_YES = re.compile(r"yes|y|ja|j|oui|true|t|wahr|vrai|1")
# A zero under such a header is a number in a series, or the lower end of a class.
_SERIAL = re.compile(r"\b(?:\w{0,6}id|nr|no|code|index|class|klasse|min|from|von)\b")
_ID = re.compile(r"id\b|\bnr\b")
_CLASS = re.compile(rf"stat|zustand|etat|typ|class|klass|categ|kateg|\bart\b|kind|{_HAZARD}")
# With more values than this a column names its features, and no longer sorts them into classes.
_MOST_CLASSES = 8


def filtered(table: Table, where: Mapping[str, Any]) -> Table:
    """`where` maps a column to the value or values to keep."""
    for name, wanted in where.items():
        columns = matching_headers(table, name)
        if not columns:
            cause = say("error.where_column", name=name, known=table.shown_headers() or "–")
            raise InputError(cause, file=table.file)
        listed = wanted if isinstance(wanted, list | tuple | set | frozenset) else [wanted]
        keep = {cell_text(value).casefold(): cell_text(value) for value in listed}
        texts = table.texts(columns[0])
        folded = [text.casefold() for text in texts]
        # One mistyped value among several would silently shrink the zone.
        if absent := sorted(keep.keys() - folded):
            known = in_quotes(sorted(set(texts)))
            cause = say("error.where_value", name=name, value=keep[absent[0]], known=known)
            raise InputError(cause, file=table.file)
        table = table.take(np.array([text in keep for text in folded], dtype=bool))
    return table


def doubts(table: Table, where: Mapping[str, Any]) -> Iterator[Note]:
    """Asks about features that call themselves safe, and remarks on other differences."""
    settled = {column for name in where for column in matching_headers(table, name)}
    for column, header in enumerate(table.headers):
        if column in settled:
            continue
        texts, title = table.texts(column), " ".join(words_of(header))
        values = sorted(set(texts))
        spared = [value for value in values if _says_spared(title, value, varies=len(values) > 1)]
        if spared == values and spared:
            yield note(
                "warning",
                "zone_all_spared",
                file=table.name,
                column=header,
                values=in_quotes(spared),
            )
        elif spared:
            others = [value for value in values if value not in spared][:_MOST_CLASSES]
            key, kept = (json.dumps(part, ensure_ascii=False) for part in (header, others))
            found = {"column": header, "values": in_quotes(spared), "total": len(texts)}
            cause = say("error.zone_spared", n=sum(map(texts.count, spared)), **found)
            remedy = say("zone_file.keep", key=key, kept=kept)
            raise InputError(cause, file=table.file, remedy=remedy)
        classes = [value for value in values if value]
        in_words = all(re.search(r"[^\W\d]", value) for value in classes)
        sorts = _CLASS.search(title) or (in_words and 2 * len(classes) <= len(texts))
        if not where and sorts and not _ID.search(title) and 1 < len(classes) <= _MOST_CLASSES:
            listed = in_quotes(classes)
            yield note("warning", "zone_classes", file=table.name, column=header, values=listed)


def _says_spared(title: str, value: str, *, varies: bool) -> bool:
    words = " ".join(words_of(value))
    if _SPARED.fullmatch(title):
        return varies and bool(_YES.fullmatch(words))
    if varies and re.search(_HAZARD, title) and _NO.fullmatch(words):
        return words != "0" or not _SERIAL.search(title)
    return bool(_SPARED.fullmatch(words))
