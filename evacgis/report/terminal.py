"""The short summary for standard output."""

from __future__ import annotations

import unicodedata
from collections.abc import Sequence
from typing import TYPE_CHECKING

from evacgis.report.content.advice import help_rows, nearer_choice_text
from evacgis.report.content.digest import Digest
from evacgis.report.content.travellers import (
    ambulance_texts,
    bus_texts,
    facility_facts,
    officer_text,
    walking_text,
)

if TYPE_CHECKING:
    from evacgis.planning.plan import Plan

_MOST_ROWS = 12
_REORDERING = frozenset("\u202a\u202b\u202c\u202d\u202e\u2066\u2067\u2068\u2069")


def harmless(text: str) -> str:
    """Spell out the characters that would move a terminal's cursor or reorder its text."""
    return "".join(
        ascii(char)[1:-1]
        if char in _REORDERING or unicodedata.category(char) in ("Cc", "Cs", "Zl", "Zp")
        else char
        for char in text
    )


def _columns(rows: list[tuple[str, str]]) -> list[str]:
    width = max((len(figure) for figure, _ in rows), default=0)
    return [f"  {figure:>{width}}  {text}" for figure, text in rows]


def _shelter_lines(digest: Digest) -> list[str]:
    words, shelters = digest.words, digest.open_shelters
    if shelters.empty:
        return [words("shelters.none")]
    rows = [
        (
            words("shelters.of", n=row.whole, places=row.capacity),
            row.name + (f" ({words('shelters.estimated')})" if row.estimated else ""),
        )
        for row in shelters.head(_MOST_ROWS).itertuples()
    ]
    if len(shelters) > _MOST_ROWS:
        rows.append(("", words("page.more", n=len(shelters) - _MOST_ROWS)))
    if len(digest.reserve):
        rows.append(("", f"{words('shelters.reserve')}: {', '.join(digest.reserve['name'])}"))
    return [f"{words('shelters.heading', n=len(shelters))}. {digest.cost_text}", *_columns(rows)]


def _facility_lines(digest: Digest) -> list[str]:
    """Only an operation plans for them."""
    words, facilities = digest.words, digest.facilities
    if facilities.empty or not digest.summary.scenario.operation.enabled:
        return []
    lines = [
        " · ".join(
            [f"  {words.term('facility', row.kind)}", row.name, *facility_facts(digest, row)]
        )
        for row in facilities.head(_MOST_ROWS).itertuples()
    ]
    more = [f"  {words('page.more', n=len(facilities) - _MOST_ROWS)}"] * (
        len(facilities) > _MOST_ROWS
    )
    return [words("facilities.heading"), *lines, *more]


def _change_lines(digest: Digest) -> list[str]:
    if (revision := digest.summary.revision) is None:
        return []
    lines = [digest.words("revision.heading", version=revision.version)]
    for heading, texts in digest.changes:
        more = len(texts) - _MOST_ROWS
        shown = [*texts[:_MOST_ROWS], *[digest.words("page.more", n=more)] * (more > 0)]
        lines += [f"  {heading}", *(f"    {text}" for text in shown)]
    return lines


def summary_text(plan: Plan) -> str:
    """Shortfalls first, then people, times, shelters, roads and buses, in the plan's language."""
    digest = Digest.of(plan)
    words, heads, summary = digest.words, digest.heads, digest.summary
    fates = [(words.number(heads.of(f.key)), words(f"fate.{f.key}")) for f in digest.fates]
    people = "people.estimated" if digest.count_estimated else "people.heading"
    roads = [(words.percent(r.utilisation), r.name) for r in digest.busiest_roads.itertuples()]
    window = words.setting(summary.window_min)
    helps = [f"  {row['title']}: {'; '.join(row['effects'])}" for row in help_rows(digest)]
    officers = [
        f"  {post.name}. {officer_text(digest, post)}" for post in digest.police_posts.itertuples()
    ]
    paragraphs: list[Sequence[str | None]] = [
        [words("page.exercise")] * summary.scenario.operation.exercise,
        [f"{words(f'level.{level}').upper()}: {text}" for level, text in digest.notes("shortfall")],
        _change_lines(digest),
        [
            digest.title,
            digest.zone_text,
            words("page.paper") if summary.assumptions == "paper" else None,
        ],
        [digest.clock.get(key) for key in ("headline", "set_by", "teams", "target")],
        [words(people, n=heads.residents), *_columns(fates), digest.indoors_text],
        [digest.clearance_text, digest.arrival_text, digest.saving_text, *digest.time_caveats],
        [*_shelter_lines(digest), nearer_choice_text(digest)],
        [f"{words('roads.heading')} ({words('roads.share', n=window)})", *_columns(roads[:3])]
        if roads
        else [],
        [walking_text(digest), *bus_texts(digest), *ambulance_texts(digest)],
        _facility_lines(digest),
        [words("police.heading"), *officers] if officers else [],
        [words("help.heading"), *(helps or [f"  {words('help.nothing')}"])]
        if summary.would_help is not None
        else [],
    ]
    texts = ("\n".join(harmless(line) for line in lines if line) for lines in paragraphs)
    return "\n\n".join(text for text in texts if text).replace("\u00a0", " ")
