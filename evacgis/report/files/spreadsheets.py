"""The CSV files, written so that Excel opens them properly in the plan's language."""

from __future__ import annotations

import csv
import math
import re
from collections.abc import Iterable, Sequence
from pathlib import Path

from evacgis.messages import Wording, minutes_up
from evacgis.planning.groups import DESTINATIONS, FATES
from evacgis.report.content.digest import Digest
from evacgis.report.content.paths import ways_taken

Cell = str | int | float | None

_CONTROLS = re.compile(r"[\x00-\x1f\x7f\x85\u2028\u2029]")
# An Excel that expects the other separator starts a cell in the middle of a name.
_FORMULA = re.compile(r'^(?=[\s"]*[-=+@＝＋－＠])|(?<=[,;])(?="*[-=+@]|\s+=)')


def _cell(value: Cell, decimal_mark: str) -> str | int:
    if isinstance(value, str):
        return _FORMULA.sub("'", _CONTROLS.sub(" ", value))
    if value is None or math.isnan(value):
        return ""
    return f"{value:.1f}".replace(".", decimal_mark) if isinstance(value, float) else value


def write_table(
    path: str | Path, header: Sequence[str], rows: Iterable[Sequence[Cell]], words: Wording
) -> None:
    """Text never becomes a formula, and a float has one decimal."""
    decimal_mark = words("csv.decimal_mark")
    with Path(path).open("w", encoding="utf-8-sig", newline="") as file:
        writer = csv.writer(file, delimiter=words("csv.separator"))
        writer.writerow(header)
        writer.writerows([_cell(value, decimal_mark) for value in row] for row in rows)


def write_assignments(digest: Digest, path: str | Path) -> None:
    """Who goes where, street by street. The people add up to the zone's residents."""
    plan, words = digest.record, digest.words
    rows = digest.heads.by_street
    rows = rows.assign(
        via=ways_taken(rows, plan),
        order=list(map(list(FATES).index, rows["fate"])),
        name=[words.name(street) for street in rows["street"]],
    )
    rows = rows.assign(key=rows["name"].astype(str).str.normalize("NFKD").str.casefold())
    rows = rows[rows["whole"] > 0].sort_values(
        ["key", "name", "order", "whole"], ascending=[True, True, True, False]
    )
    places = {place: getattr(digest, place.layer).to_dict("index") for place in DESTINATIONS}
    stops = [words.name(name) for name in plan.bus_stops["name"]]

    staging = _staging_by_row(digest) if len(digest.blocks) else None

    def destination(fate: str, index: int) -> dict[str, str]:
        if (kind := FATES[fate].destination) in DESTINATIONS:
            return dict(places[kind][index])
        return {"name": words(f"no_destination.{fate}"), "badge": ""}

    def cells() -> Iterable[list[Cell]]:
        for row in rows.itertuples():
            place = destination(row.fate, row.destination)
            yield [
                row.name,
                words(f"group.{row.fate}"),
                place["name"],
                row.whole,
                row.length_m / 1000,
                " > ".join(map(words.name, row.via)),
                place["badge"],
                stops[row.stop] if row.stop >= 0 else None,
                None if math.isnan(row.arrive_min) else minutes_up(row.arrive_min),
                *(staging.get(row.Index, [None] * 3) if staging else []),
            ]

    header = words("csv.assignments").split("|")
    write_table(path, header + (words("csv.staging").split("|") if staging else []), cells(), words)


def _staging_by_row(digest: Digest) -> dict[int, list[Cell]]:
    """The blocks of each row's drivers, numbered as on the map, and their first and last start."""
    plan, heads = digest.record, digest.heads
    shares = heads.shares.assign(row=heads.row_of_share)
    shares = shares[shares["route"] >= 0]
    shares = shares.assign(node=plan.routes["node"].to_numpy()[shares["route"]])
    blocks = shares.merge(plan.origins[["node", "block"]]).join(digest.blocks, "block", "inner")
    return {
        row: [
            # Excel would take numbers between slashes, dashes or points for a date.
            " + ".join(own["badge"].unique()),
            float(own["start_min"].min()),
            float(own["start_min"].max()),
        ]
        for row, own in blocks.sort_values("block").groupby("row")
    }


def write_timetable(digest: Digest, path: str | Path) -> None:
    """Each bus's calls in order. The people add up to those that each shelter gets by bus."""
    plan, words = digest.record, digest.words
    heads = digest.heads
    whole = plan.bus_trips["people"].round().astype(int)
    whole[heads.trips.index] = heads.boarding
    trips = plan.bus_trips.assign(whole=whole).sort_values(["bus", "depart_min"])
    shelters = digest.shelters
    rows: Iterable[list[Cell]] = (
        [
            *(trip.bus, trip.trip, words.name(trip.stop_name), shelters["name"][trip.shelter]),
            *(trip.whole, float(trip.load_min), float(trip.depart_min), float(trip.arrive_min)),
            *(
                trip.length_m / 1000,
                digest.stops["badge"][trip.stop],
                shelters["badge"][trip.shelter],
            ),
        ]
        for trip in trips.itertuples()
    )
    write_table(path, words("csv.timetable").split("|"), rows, words)
