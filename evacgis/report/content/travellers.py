"""Sentences on those who do not drive, and on the facilities and officers."""

from __future__ import annotations

import math
from typing import Any

from evacgis.messages import minutes_up
from evacgis.planning.assisted.figures import Fleet
from evacgis.report.content.digest import Digest
from evacgis.report.content.tables import MEANS


def walking_text(digest: Digest) -> str | None:
    walking, words = digest.summary.walking, digest.words
    if walking is None:
        return None
    longest, mean = words.distance(walking.longest_m), words.distance(walking.mean_m)
    return words("walk.summary", n=digest.heads.where(mode="foot"), mean=mean, longest=longest)


def bus_texts(digest: Digest) -> list[str]:
    """What the buses do, and then how many would do."""
    buses = digest.summary.buses
    if buses is None or not buses.trips:
        # With nobody for a bus, there is nothing to say.
        return [digest.words("bus.none")] if buses and digest.summary.groups["bus"] else []
    from_facilities = round(buses.carried - digest.heads.trips["people"].sum())
    return _fleet_texts(digest, "bus", buses, digest.heads.of("bus") + from_facilities)


def ambulance_texts(digest: Digest) -> list[str]:
    fleet = digest.summary.assisted
    if fleet is None or not fleet.trips:
        return []
    by_bus = digest.record.bus_trips["people"].sum() - digest.heads.trips["people"].sum()
    people = max(int(digest.heads.fetched.sum()) - round(by_bus), 1)
    lying = min(round(fleet.lying), people)
    kinds = digest.words("ambulance.kinds", seated=people - lying, lying=lying, trip=fleet.trip_min)
    return [*_fleet_texts(digest, "ambulance", fleet, people), kinds]


def _fleet_texts(digest: Digest, vehicle: str, fleet: Fleet, people: int) -> list[str]:
    words, target = digest.words, digest.words.setting(round(fleet.target_min, 1))
    does = words(
        f"{vehicle}.fleet",
        n=fleet.fleet,
        people=people,
        minutes=minutes_up(fleet.arrival_min),
        trips=words("bus.trips", n=fleet.trips),
    )
    if fleet.fleet_for_target is None:
        return [does, words("bus.target_impossible", target=target)]
    enough = words(f"{vehicle}.target", n=fleet.fleet_for_target, target=target)
    return [does, f"{enough}; {words(f'{vehicle}.bound', n=fleet.fleet_lower_bound or 1)}."]


def arrivals_text(digest: Digest, shelter: Any) -> str:
    """How a row of `Digest.shelters` is filled; nothing if all come by car."""
    counts = {means: getattr(shelter, means) for means in MEANS}
    if counts["by_car"] == shelter.whole:
        return ""
    return ", ".join(digest.words(f"means.{means}", n=n) for means, n in counts.items() if n)


def facility_facts(digest: Digest, facility: Any) -> list[str]:
    """For a row of `Digest.facilities`: where it is, and how many are there."""
    words = digest.words
    facts = [facility.address, None if facility.inside else words("facilities.outside")]
    if not math.isnan(facility.people):
        facts.append(words("facilities.people", n=facility.people))
        if facility.among_residents:
            facts.append(words("facilities.residents", n=facility.among_residents))
    elif facility.inside:
        facts.append(words("facilities.number_needed"))
    return [fact for fact in facts if fact]


def officer_text(digest: Digest, post: Any) -> str:
    """For a row of `Digest.police_posts`."""
    saves = digest.words("police.saves", minutes=post.saved_min, n=post.people)
    if post.last_saved_min < 0.5:
        return saves
    return f"{saves} {digest.words('police.last', n=post.last_saved_min)}"
