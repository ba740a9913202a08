"""notice.html: one page for residents, in every language. Nothing here may count people."""

from __future__ import annotations

import re
from typing import Any

from markupsafe import Markup

from evacgis.messages import Wording, languages
from evacgis.planning.canvass.street_list import street_rows
from evacgis.planning.cordon.wording import cut_lines
from evacgis.report.pages.page import script_json
from evacgis.report.pages.scripts import linked
from evacgis.report.papers.common import Papers, marks_of
from evacgis.report.papers.directions import Direction, way_text

# The answers for an address that need not leave; the others number a `Direction`.
_INDOORS, _OUTSIDE = "indoors", "outside"


def notice_html(papers: Papers) -> str:
    digest, usual = papers.digest, papers.directions.usual
    shelters = digest.open_shelters[digest.open_shelters.index.isin(usual)]
    marks = [*marks_of("stop", papers.stops), *marks_of("shelter", shelters)]
    streets, ways = _streets(papers)
    own = digest.words.language
    versions = [
        _version(papers, digest.summary.words(language), shelters, ways)
        for language in dict.fromkeys([own, *languages()])
    ]
    answers = {version["t"].language: version.pop("answers") for version in versions}
    hotline = papers.settings.hotline
    return papers.render(
        "notice",
        digest.words,
        versions=versions,
        sketch=papers.overview(marks, 100, 92, way=[line for _, line in usual.values()]),
        dial=re.sub(r"\(0\)|[^+\d]", "", hotline) if re.fullmatch(r"[+\d ()/.-]+", hotline) else "",
        script=Markup(f"{linked('papers/notice.js')}.start({script_json([streets, answers])});"),
    )


def _streets(papers: Papers) -> tuple[list[dict[str, Any]], list[Direction]]:
    """Each street with the answer for each number. Those in the zone come first, and so win."""
    streets: dict[str, dict[str, Any]] = {}
    ways: dict[Direction, int] = {}
    doors, nearby = papers.doors, papers.record.nearby_addresses
    for name, number, way in zip(doors["street"], doors["number"], doors["direction"], strict=True):
        answer = ways.setdefault(way, len(ways))
        street = streets.setdefault(name, {"name": name, "way": answer, "houses": []})
        street["houses"] += [[one, answer] for one in _each_number(number)]
    for name, number, indoors in zip(
        *(nearby[c] for c in ("street", "number", "indoors")), strict=True
    ):
        street = streets.setdefault(name, {"name": name, "houses": []})
        street["houses"] += [
            [one, _INDOORS if indoors else _OUTSIDE] for one in _each_number(number)
        ]
    return [street for name, street in streets.items() if name], list(ways)


def _each_number(number: str) -> list[str]:
    """Whoever lives at "14-18" may type 16."""
    if span := re.fullmatch(r"([0-9]{1,5}) ?[-–] ?([0-9]{1,5})", number):
        first, last = map(int, span.groups())
        if 0 < last - first <= 20:
            return [number, *map(str, range(first, last + 1, 2 - (last - first) % 2))]
    return [number] if number else []


def _version(
    papers: Papers, words: Wording, shelters: Any, ways: list[Direction]
) -> dict[str, Any]:
    from babel import Locale

    directions, deadline = papers.directions, papers.settings.deadline
    rows = street_rows(papers.record.layers, words, by_sector=False)
    return {
        "t": words,
        "language_name": str(Locale.parse(words.language, sep="-").language_name).capitalize(),
        "streets": [(row.street, row.numbers) for row in rows],
        "shelters": [
            (badge, directions.shelter_text(row, words), way_text(directions.usual[row][0], words))
            for row, badge in shelters["badge"].items()
        ],
        "stops": [
            (badge, words.name(papers.record.bus_stops["name"].iloc[row]))
            for row, badge in papers.stops["badge"].items()
        ],
        "credits": [
            words.name(i.credit) for i in papers.digest.summary.inputs if i.role == "roads"
        ],
        "lines": [words.text(line) for line in cut_lines(papers.record)],
        "answers": {
            "words": words.section("lookup"),
            "deadline": words("notice.leave_by", time=deadline) if deadline else "",
            "numbers": {row.street: row.numbers for row in rows},
            "ways": [directions.sentences(way, words) for way in ways],
        },
    }
