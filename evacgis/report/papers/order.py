"""order.html: the operation order, with a first page to brief from and a sheet for each sector."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterator
from itertools import count, groupby
from typing import Any

import numpy as np
import shapely

from evacgis.messages import list_names
from evacgis.planning.canvass.street_list import street_rows
from evacgis.planning.cordon.wording import cut_lines, post_orders
from evacgis.report.content.digest import Digest
from evacgis.report.content.operation import clock_sentences, duration, phase_rows
from evacgis.report.papers.common import Papers, marks_of
from evacgis.report.papers.sketch import Frame, Mark

Block = tuple[str, list[dict[str, Any]]]

_WIDTH_MM = 186
# The height that a sector's map and list share, and the least and most that the map gets.
_SHEET_MM, _LEAST_MAP_MM, _MOST_MAP_MM = 216, 50, 150
# More than this much of the mean work is not for one team alone.
_HEAVY = 1.5
_CHANGE_LETTERS = 900


def order_html(papers: Papers) -> str:
    digest, record, words = papers.digest, papers.record, papers.digest.words
    operation, revision = digest.summary.operation, digest.summary.revision
    assert operation is not None
    reserve, facilities = digest.shelters[digest.shelters["reserve"]], digest.facilities
    facility_marks = [
        mark
        for kind, rows in facilities.groupby("kind")
        for mark in marks_of(str(kind), rows, None)
    ]
    posts = marks_of("post", digest.cordon)
    places = [
        *marks_of("stop", papers.stops),
        *marks_of("shelter_reserve", reserve, None),
        *marks_of("shelter", digest.open_shelters),
    ]
    sectors = record.sectors
    badges = [
        Mark("sector", shapely.point_on_surface(shape), str(number))
        for shape, number in zip(sectors.geometry, sectors["sector"], strict=True)
    ]
    around = Frame.around([papers.zone, *(post.point for post in posts)], _WIDTH_MM, 150)
    tapes = record.entrances.geometry[record.entrances["tape_only"]]
    return papers.render(
        "order",
        words,
        summary=digest.summary,
        operation=operation,
        clock=clock_sentences(operation, words),
        phases=zip(
            phase_rows(operation, words),
            [phase for phase in operation.phases if phase.end_min > phase.start_min],
            strict=True,
        ),
        duration=duration,
        version=revision.version if revision else 1,
        changes=digest.changes,
        first_changes=list(_first_changes(digest)),
        reserve=reserve,
        cut_lines=[words.text(line) for line in cut_lines(record)],
        post_orders=post_orders,
        streets=street_rows(record.layers, words, by_sector=False),
        overview=papers.overview([*facility_marks, *posts, *places], 108, 108),
        post_map=papers.draw(around, [*(Mark("tape", point) for point in tapes), *posts]),
        sector_map=papers.draw(
            Frame.around([papers.zone, *sectors.geometry], _WIDTH_MM, 170),
            badges,
            sectors=sectors.geometry.to_numpy(),
        ),
        sheets=list(_sheets(papers, [*facility_marks, *places])),
    )


def _first_changes(digest: Digest) -> Iterator[tuple[str, list[str]]]:
    """As many whole lines of each kind as the first page has room for."""
    for heading, lines in digest.changes:
        letters = np.cumsum([len(line) for line in lines])
        fit = int(np.count_nonzero(letters <= _CHANGE_LETTERS / len(digest.changes)))
        more = digest.words("study.more", n=len(lines) - fit) if fit else digest.words("order.next")
        yield heading, lines if fit == len(lines) else [*lines[:fit], more]


def _sheets(papers: Papers, marks: list[Mark]) -> Iterator[dict[str, Any]]:
    sectors, facilities = papers.record.sectors.sort_values("sector"), papers.digest.facilities
    doors = papers.doors[papers.doors["kind"] != "outbuilding"]
    doors_in = defaultdict(list)
    for door in doors.itertuples():
        doors_in[door.sector].append(door)
    residents = papers.doors.groupby("sector")["whole"].sum()
    stop_texts = {row.Index: f"{row.badge} {row.name}" for row in papers.digest.stops.itertuples()}
    # A facility beside the zone goes with the nearest sector.
    sites = shapely.points(facilities[["lon", "lat"]].to_numpy(dtype=float))
    rows, nearest = shapely.STRtree(sectors.geometry.to_numpy()).query_nearest(
        sites, all_matches=False
    )
    for position, sector in enumerate(sectors.itertuples()):
        own = doors_in[sector.sector]
        points = [door.geometry for door in own]
        blocks = list(_blocks(own, papers))
        own_facilities = facilities.iloc[np.sort(rows[nearest == position])]
        columns, list_mm = _list_size(blocks)
        room_mm = _SHEET_MM - list_mm - 3 * len(own_facilities) - 7 * papers.settings.exercise
        map_mm = int(np.clip(room_mm, _LEAST_MAP_MM, _MOST_MAP_MM))
        numbers = [
            Mark("number", point, label) for point, label in zip(points, _labels(own), strict=True)
        ]
        frame = Frame.around([sector.geometry, *points], _WIDTH_MM, map_mm)
        stops = dict.fromkeys(door.direction.stop for door in own)
        yield {
            "sector": sector,
            "residents": residents.get(sector.sector, 0),
            "columns": columns,
            "blocks": blocks,
            "sketch": papers.draw(frame, [*numbers, *marks], own=[sector.geometry]),
            "facilities": own_facilities,
            "heavy": sector.work_min > _HEAVY * sectors["work_min"].mean(),
            "has_room": room_mm > _MOST_MAP_MM + 25,
            "shelters": _shelters(own, papers),
            "stops": [stop_texts[stop] for stop in stops if stop >= 0],
        }


def _list_size(blocks: list[Block]) -> tuple[int, float]:
    """The columns, and about how many millimetres high they get with the styles of order.css."""
    doors = [door for _, rows in blocks for door in rows]
    columns = int(np.digitize(len(doors) + len(blocks), [30, 70, 120])) + 2
    row_mm, letters = (5.6 if columns <= 3 else 4.3), _WIDTH_MM / columns / 1.4 - 13
    heights = [max(row_mm, 2.9 * math.ceil(len(door["detail"]) / letters)) for door in doors]
    return columns, (sum(heights) + 6.5 * len(blocks)) / columns + 10


def _labels(doors: list[Any]) -> list[str]:
    """A door with no number gets a mark that links its row to the map."""
    unnumbered = count(1)
    return [door.number or f"({next(unnumbered)})" for door in doors]


def _blocks(doors: list[Any], papers: Papers) -> Iterator[Block]:
    """The doors in walking order, under a heading wherever the street changes."""
    words = papers.digest.words

    def row(door: Any, label: str) -> dict[str, Any]:
        detail = words.name(door.name)
        if door.kind == "stretch":
            ends = {"a": words.name(door.from_street), "b": words.name(door.to_street)}
            detail = words("order.stretch" if all(ends.values()) else "order.any_houses", **ends)
        elif not door.number and not detail:
            detail = (
                words("order.beside", number=door.near) if door.near else words("order.no_number")
            )
        return {"label": label, "detail": detail, "guessed": bool(door.guessed and door.number)}

    labelled = zip(doors, _labels(doors), strict=True)
    for street, run in groupby(labelled, key=lambda pair: pair[0].street):
        yield words.name(street) or words("order.no_street"), [row(*pair) for pair in run]


def _shelters(doors: list[Any], papers: Papers) -> list[str]:
    """Where a sector's streets go to different shelters, each names its streets."""
    words, streets = papers.digest.words, defaultdict(list)
    for door in doors:
        streets[door.direction.shelter].append(words.name(door.street))
    texts = []
    for shelter, names in streets.items():
        text = (
            papers.directions.shelter_text(shelter, words)
            if shelter >= 0
            else words("order.no_shelter")
        )
        texts.append(f"{text} ({words.text(list_names(names))})" if len(streets) > 1 else text)
    return texts
