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
# A column with an unknown header is taken for the names at this share of words for buildings.
# Lower would take a column of remarks.
_SOME_BUILDINGS = 1 / 3
_KIND = re.compile(
    r"(?i)(?:turn|sport|mehrzweck|grund|real|haupt|gesamt|primary |high |sports |community )?"
    r"(?:halle?|schule|school|gym(?:nasium)?|kirche|church|cent(?:er|re)|hotel|kita)"
)
_NO_NAME = re.compile(
    r"(?i)yes|nein|true|false|oui|non|\W*[\da-f-]{30,}\W*|http.*"
    r"|(?:herr|frau|[hf]r|mrs?|ms|mme)\b\.? .*"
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
        rivals = [
            at
            for at in plain[1:]
            if _says_place(table.headers[at]) and not all(map(_KIND.fullmatch, texts[at]))
        ]
        if not rivals or _says_place(table.headers[first]) or texts[rivals[0]] == texts[first]:
            return first
        shares = {at: _building_share(texts[at]) for at in (first, rivals[0])}
        if any(shares.values()):
            return max(shares, key=shares.__getitem__)
        raise vocabulary.either(table, "name", first, rivals[0])
    outright = [at for at in headed if not meaning.is_vague(ranks[at]) and any(texts[at])]
    unknown = [
        at
        for at in texts
        if not vocabulary.key_of(table.headers[at])
        and not meaning.rules_out(table.headers[at])
        and _are_names(texts[at])
        and not all(map(_KIND.fullmatch, texts[at]))
    ]
    buildings = [at for at in headed + unknown if _building_share(texts[at]) >= _SOME_BUILDINGS]
    worded = [at for at in headed if _are_names(texts[at])]
    only_one = unknown if headed and len(unknown) == 1 else []
    return next(iter(buildings + outright + worded + only_one + headed), None)


def _says_place(header: str) -> bool:
    return not set(words_of(header)).isdisjoint(PLACE_WORDS.split())


def _are_names(texts: list[str]) -> bool:
    """Words that mostly differ from row to row, unlike serial numbers, people, or yes and no."""
    names = {
        text for text in texts if re.search(r"[^\W\d_]{3}", text) and not _NO_NAME.fullmatch(text)
    }
    return len(names) > len(texts) / 2


def _building_share(texts: list[str]) -> float:
    hits = sum(any(map(_BUILDING.fullmatch, words_of(text))) for text in texts)
    return hits / len(texts) if _are_names(texts) else 0
