"""Every point on the briefing's map, with what its card says."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from evacgis.messages import minutes_down, minutes_up
from evacgis.planning.cordon.wording import post_orders
from evacgis.planning.groups import fates_where
from evacgis.report.content.advice import help_rows
from evacgis.report.content.digest import Digest
from evacgis.report.content.travellers import arrivals_text, facility_facts, officer_text
from evacgis.report.pages.basemap import Grid, is_twin

Spot = dict[str, Any]
_MOST_QUEUES = 60


def _spot(kind: str, row: Any, symbol: str, *facts: str | None, **more: object) -> Spot:
    """`kind` is the layer that shows it; the panel refers to it by its id."""
    return {
        "id": f"{kind}-{row.Index}",
        "kind": kind,
        "symbol": symbol,
        "name": row.name,
        "badge": getattr(row, "badge", ""),
        "at": (row.lon, row.lat),
        "facts": [fact for fact in facts if fact],
        **more,
    }


def _shelters(digest: Digest) -> Iterator[Spot]:
    words = digest.words
    for row in digest.shelters.itertuples():
        reason = None
        if row.estimated:
            reason = words("card.estimate", reason=words.name(row.capacity_reason))
        if row.open:
            filled = words("card.filled", n=row.whole, places=row.capacity)
            facts = (row.address, filled, arrivals_text(digest, row), reason)
            yield _spot("shelter", row, "shelter", *facts, colour=row.colour)
        elif row.reserve:
            facts = (
                row.address,
                words("shelters.reserve"),
                words("card.places", n=row.capacity),
                reason,
            )
            yield _spot("shelter", row, "shelter_reserve", *facts)
        else:
            symbol = "shelter_unused" if row.available else "shelter_unavailable"
            why = words.term("unused", "spare" if row.available else row.unavailable_reason)
            yield _spot("shelter", row, symbol, why, words("card.places", n=row.capacity), reason)


def _stranded(digest: Digest) -> Iterator[Spot]:
    shares, homes = digest.heads.shares, digest.record.homes
    shares = shares[shares["fate"].isin(fates_where(cut_off=True))]
    points = homes.geometry.to_numpy()
    for home, street in shares.groupby("home")["street"].first().items():
        point = points[home]
        name = digest.words.name(street)
        spot = {"id": f"stranded-{home}", "kind": "stranded", "symbol": "stranded", "name": name}
        yield {**spot, "at": (point.x, point.y), "facts": [], "street": name}


def _queues(digest: Digest) -> Iterator[Spot]:
    words, queues = digest.words, digest.queues
    listed = queues.index.isin(digest.longest_queues.index)
    for row in queues[listed | (np.arange(len(queues)) < _MOST_QUEUES)].itertuples():
        length = words.distance(row.max_length_m)
        facts = (
            words("card.queue", n=row.max_vehicles, length=length),
            words("card.queue_time", a=minutes_down(row.start_min), b=minutes_up(row.end_min)),
            words("card.wait", time=words.minutes(row.max_wait_min)),
        )
        vehicles = digest.record.rows["queues"].take(np.array([row.Index])).values
        yield _spot("queue", row, "queue", *facts, vehicles=np.trim_zeros(vehicles, "b").tolist())


def _others(digest: Digest) -> Iterator[Spot]:
    words = digest.words
    for row in digest.exits.itertuples():
        if row.badge:
            yield _spot("exit", row, "exit", words("card.exit", n=row.whole), colour=row.colour)
        else:
            yield _spot("exit", row, "exit_unused", words("legend.exit_unused"))
    for row in digest.cordon.itertuples():
        kind = words.term("highway", row.highway)
        orders = map(words.text, post_orders(row)) if row.post else ()
        yield _spot("cordon", row, "cordon", words("card.cordon", n=row.badge), kind, *orders)
    for row in digest.facilities.itertuples():
        note = words("facilities.note") if np.isnan(row.people) and row.inside else None
        kind = words.term("facility", row.kind)
        yield _spot("facility", row, row.kind, kind, *facility_facts(digest, row), note)
    for row in digest.police_posts.itertuples():
        yield _spot(
            "police",
            row,
            "police_advised",
            words("legend.police_advised"),
            officer_text(digest, row),
        )
    posted = pd.DataFrame(list(digest.summary.scenario.roads.police_posts), columns=["lat", "lon"])
    for row in posted.assign(name=words("legend.police")).itertuples():
        yield _spot("police", row, "police", id=f"posted-{row.Index}")
    for row in digest.stops.itertuples():
        times = None
        if not np.isnan(row.first_min):
            times = words(
                "card.departures", a=minutes_up(row.first_min), b=minutes_up(row.last_min)
            )
        kind = words("card.bus_stop" if row.is_bus_stop else "card.kerb")
        yield _spot("stop", row, "stop", words("card.stop", n=row.whole), kind, times)
    for row in pd.DataFrame(help_rows(digest)).rename(columns={"title": "name"}).itertuples():
        yield _spot("help", row, "help", *row.effects)


def closed_roads(digest: Digest) -> pd.DataFrame:
    closed = digest.record.roads[digest.record.roads["closed"].to_numpy(dtype=bool)]
    return closed[~is_twin(closed)]


def spots(digest: Digest, grid: Grid) -> list[Spot]:
    found = [*_shelters(digest), *_others(digest), *_stranded(digest), *_queues(digest)]
    positions = np.array([spot.pop("at") for spot in found], dtype=float).reshape(-1, 2)
    for spot, (x, y) in zip(found, grid.project(positions).round().tolist(), strict=True):
        spot.update(x=int(x), y=int(y))
    return found
