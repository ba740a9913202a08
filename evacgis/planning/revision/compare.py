"""Finds what is new in a plan, against the previous one."""

from __future__ import annotations

import datetime
import hashlib
import re
from collections import ChainMap, Counter, defaultdict
from collections.abc import Iterator, Mapping
from typing import Any

import pandas as pd
import shapely

from evacgis.city.addresses.spelling import number_key, street_key
from evacgis.city.model import City
from evacgis.planning.record import Record
from evacgis.planning.results.frames import Draft
from evacgis.planning.revision import figures
from evacgis.planning.revision.previous import SAME_PLACE_M, metres_of

_DOORS = ("addresses", "unaddressed")
_TOO_NEAR = {"in_zone": "in_zone", "indoors": "too_near", "near_zone": "too_near"}
BLANK = "________"


def alert_name(record: Record) -> tuple[str, str, str]:
    """The sender, identifier and time by which CAP knows a plan's alert."""
    summary = record.summary
    sender = re.sub(r"[\s,<>&\x00-\x1f]+", "-", summary.scenario.operation.sender).strip("-")
    made = datetime.datetime.fromisoformat(summary.created).astimezone(datetime.UTC)
    # Two incidents may be planned in the same second.
    place = hashlib.sha256(b"".join(shapely.to_wkb(record.zone.geometry.to_numpy()))).hexdigest()
    version = summary.revision.version if summary.revision else 1
    identifier = f"evacgis-{made:%Y%m%dT%H%M%S}-{place[:8]}-{version}"
    return sender or BLANK, identifier, f"{made:%Y-%m-%dT%H:%M:%S}-00:00"


def revision_of(
    previous: Record, record: Record, city: City, drafts: list[Draft]
) -> figures.Revision:
    """`drafts` are the record's layers, in which made-up names are still messages."""
    earlier, operation = previous.summary.revision, previous.summary.scenario.operation
    alerts = []
    # A real alert must not present itself as the update of an exercise, nor the reverse.
    if operation.enabled and operation.exercise == record.summary.scenario.operation.exercise:
        alerts = [*(earlier.alerts if earlier else ()), ",".join(alert_name(previous))]
    names = dict(previous.summary.words().made_up)
    for draft in drafts:
        if draft.layer in ("cordon", "shelters", *_DOORS):
            names |= {name: name for column in draft.of_kind(str).values() for name in column}
    both = operation.enabled and record.summary.scenario.operation.enabled
    numbers = [
        *previous.cordon["post"],
        *record.cordon["post"],
        earlier.highest_post if earlier else 0,
    ]
    return figures.Revision(
        version=earlier.version + 1 if earlier else 2,
        previous_created=previous.summary.created,
        previous_residents=previous.summary.people["residents"],
        alerts=alerts,
        shelters=list(_shelters(previous, record, city, names)),
        added=_only_in(record, previous, names) if both else [],
        released=_only_in(previous, record, names) if both else [],
        posts=list(_posts(previous, record, city, names)) if both else [],
        highest_post=int(max(numbers)),
        sectors=_sectors(previous, record) if both else [],
    )


def _shelters(
    previous: Record, record: Record, city: City, names: Mapping[str, str]
) -> Iterator[figures.ShelterChange]:
    now, before = record.shelters, previous.shelters[previous.shelters["open"]]
    spots = shapely.points(metres_of(city, now.geometry))
    zone = shapely.union_all(record.zone.geometry.to_numpy())
    kept = pd.Series(False, index=now.index)
    for shelter, spot in zip(before.itertuples(), metres_of(city, before.geometry), strict=True):
        same = shapely.dwithin(spots, shapely.Point(spot), SAME_PLACE_M)
        kept |= same & now["open"]
        reasons = [_TOO_NEAR[why] for why in now["unavailable_reason"][same] if why in _TOO_NEAR]
        change: Any = (
            "in_zone" if zone.intersects(shelter.geometry) else min(reasons, default="closed")
        )
        change = "kept" if now["open"][same].any() else change
        yield figures.ShelterChange(name=names.get(shelter.name, shelter.name), change=change)
    for name in now["name"][now["open"] & ~kept]:
        yield figures.ShelterChange(name=names.get(name, name), change="opened")


def _only_in(one: Record, other: Record, names: Mapping[str, str]) -> list[figures.StreetChange]:
    """What one plan lists, and the other neither lists nor has within its zone.

    A house that a newer map has dropped or renamed must not be released while it is in the zone.
    """
    there = shapely.union_all(other.zone.geometry.to_numpy())
    beyond = one.addresses[~shapely.intersects(there, one.addresses.geometry.to_numpy())]
    known = _addresses(other.addresses)
    own = {key: address for key, address in _addresses(beyond).items() if key not in known}
    changed, others = defaultdict(list), defaultdict(list)
    for street, number in sorted(own.values()):
        changed[street].append(number)
    layers = (one.addresses, one.nearby_addresses, other.addresses, other.nearby_addresses)
    for key, (_, number) in sorted(ChainMap(*map(_addresses, layers)).items()):
        if key not in own:
            others[key[0]].append(number)
    # What has no number is told apart by its place.
    bare = one.unaddressed[one.unaddressed["kind"] != "outbuilding"]
    listed = {_spot(point) for point in other.unaddressed.geometry}
    unnumbered = Counter(
        row.street
        for row in bare[~shapely.intersects(there, bare.geometry.to_numpy())].itertuples()
        if _spot(row.geometry) not in listed
    )
    return [
        figures.StreetChange(
            street=names.get(street, street),
            numbers=changed[street],
            others=others[street_key(street)],
            unnumbered=unnumbered[street],
        )
        for street in sorted({*changed, *unnumbered})
    ]


def _spot(point: shapely.Point) -> str:
    return str(shapely.to_wkt(point, rounding_precision=5))


def _addresses(layer: Any) -> dict[tuple[str, str], tuple[str, str]]:
    """Each street and number, under a key that spelling does not change."""
    rows = zip(layer["street"].tolist(), layer["number"].tolist(), strict=True)
    return {(street_key(street), number_key(number)): (street, number) for street, number in rows}


def _posts(
    previous: Record, record: Record, city: City, names: Mapping[str, str]
) -> Iterator[figures.PostChange]:
    before, after = (
        {
            int(number): (names.get(name, name), shapely.Point(spot))
            for number, name, spot in zip(
                posts["post"], posts["name"], metres_of(city, posts.geometry), strict=True
            )
        }
        for posts in (previous.cordon, record.cordon)
    )
    for number in sorted({*before, *after} - {0}):
        (old, was), (new, now) = before.get(number, ("", None)), after.get(number, ("", None))
        moved_m = was.distance(now) if was and now else 0.0
        if was is None or now is None or moved_m > SAME_PLACE_M:
            change: Any = "new" if was is None else "lifted" if now is None else "moved"
            yield figures.PostChange(
                post=number, change=change, before=old, after=new, moved_m=moved_m
            )


def _sectors(previous: Record, record: Record) -> list[int]:
    before, after = (
        {
            (row.sector, row.street, row.number if name == "addresses" else _spot(row.geometry))
            for name in _DOORS
            for row in plan.layers[name].itertuples()
        }
        for plan in (previous, record)
    )
    return sorted({int(door[0]) for door in before ^ after} & {*record.sectors["sector"]})
