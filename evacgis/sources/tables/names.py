"""Which column names the places of a list, judged by its values as well as by its header."""

from __future__ import annotations

import re
from collections.abc import Collection

from evacgis.sources.tables.meanings import PLACE_WORDS
from evacgis.sources.tables.table import Table, Vocabulary, words_of

_BUILDING = re.compile(
    r"\w*(?:halle|schule|zentrum|haus|heim|saal|kirche|klinik|klinikum|school|hal)|halls?|gym\w*"
    r"|cent(?:er|re|ro)|church|arena|stadi(?:um|on)|librar\w+|college|academy|campus|hospital|home"
    r"|hotel|aula|mensa|kita|kindergarten|salle|ecole|lycee|scuola|palestra|escuela|\w*(?:学校|館)\w*"
)


def name_column(table: Table, vocabulary: Vocabulary, taken: Collection[int]) -> int | None:
    """`taken` has the columns that were read as something else."""
    if "name" in vocabulary.chosen:
        return vocabulary.find(table, "name")
    ranks = vocabulary.ranks(table, "name")
    headed = [at for at in sorted(ranks, key=ranks.__getitem__) if at not in taken]
    meaning = vocabulary.meanings["name"]
    texts = {at: table.sample(at) for at in range(len(table.headers)) if at not in taken}
    plain = [at for at in headed if not meaning.is_vague(ranks[at]) and _are_names(texts[at])]
    if plain:
        first = plain[0]
        rivals = [at for at in plain[1:] if _says_place(table.headers[at])]
        if not rivals or _says_place(table.headers[first]) or _are_buildings(texts[first]):
            return first
        if texts[rivals[0]] == texts[first] or _are_buildings(texts[rivals[0]]):
            return rivals[0]
        raise vocabulary.either(table, "name", first, rivals[0])
    outright = [at for at in headed if not meaning.is_vague(ranks[at]) and any(texts[at])]
    unknown = [
        at
        for at in texts
        if not vocabulary.key_of(table.headers[at])
        and not meaning.rules_out(table.headers[at])
        and _are_names(texts[at])
    ]
    buildings = [at for at in headed + unknown if _are_buildings(texts[at])]
    worded = [at for at in headed if _are_names(texts[at])]
    only_one = unknown if headed and len(unknown) == 1 else []
    return next(iter(buildings + outright + worded + only_one + headed), None)


def _says_place(header: str) -> bool:
    return not set(words_of(header)).isdisjoint(PLACE_WORDS.split())


def _are_names(texts: list[str]) -> bool:
    """Words that mostly differ from row to row, unlike serial numbers, kinds, or yes and no."""
    names = {
        text
        for text in texts
        if re.search(r"[^\W\d_]{3}", text)
        and not re.fullmatch(r"(?i)yes|nein|true|false|oui|non|\W*[\da-f-]{30,}\W*|http.*", text)
        and not (text.isascii() and _BUILDING.fullmatch(text.lower()))
    }
    return len(names) > len(texts) / 2


def _are_buildings(texts: list[str]) -> bool:
    hits = sum(any(map(_BUILDING.fullmatch, words_of(text))) for text in texts)
    return _are_names(texts) and hits >= len(texts) / 3
