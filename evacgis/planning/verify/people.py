"""Nobody is lost: the head count, each origin's shares, and the reasons for every shortfall."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import breadth_first_order

from evacgis.messages import say
from evacgis.planning.groups import DESTINATIONS, WITHOUT_CAR
from evacgis.planning.verify.tables import SLACK, Array, Tables, differs, exceeds, mismatch


def settings(plan: Tables) -> Iterator[str]:
    """The other checks go by these figures, so they must be the ones that were asked for."""
    for key, value in (
        ("per_vehicle", plan.settings.people.per_vehicle),
        ("staging", plan.settings.people.staging),
        ("window_asked_min", plan.settings.roads.window_min),
    ):
        if (stated := getattr(plan.summary, key)) != value:
            yield say("fault.setting", key=key, a=stated, b=value)


def head_count(plan: Tables) -> Iterator[str]:
    summary, origins, homes = plan.summary, plan.origins, plan.homes
    residents, groups = summary.people["residents"], summary.groups
    yield from mismatch("people.residents", residents, sum(groups.values()))
    totals = {"residents": residents, **{group: groups[group] for group in WITHOUT_CAR}}
    for column, stated in (
        totals | {"stranded": summary.stranded, "no_place": summary.no_place}
    ).items():
        yield from mismatch(column, stated, getattr(origins, column).sum())
    columns = (*WITHOUT_CAR, *(place.flow for place in DESTINATIONS), "stranded")
    parts = sum(getattr(origins, column) for column in columns)
    yield from origins.faults(
        differs(parts, origins.residents), "unaccounted", origins.residents, parts
    )
    for column in (*totals, "stranded"):
        in_homes = plan.at_nodes(plan.at["homes"], getattr(homes, column))
        in_origins = plan.at_nodes(plan.at["origins"], getattr(origins, column))
        if (wrong := differs(in_homes, in_origins)).any():
            yield say("fault.homes_and_origins", column=column, node=plan.node_ids[wrong][0])


def own_shares(plan: Tables) -> Iterator[str]:
    """Every origin has its own share of each group, and sends none in another's place."""
    origins, residents = plan.origins, plan.summary.people["residents"]
    routed = {
        "shelter": origins.to_shelter + origins.no_place,
        "leaving": origins.to_exit - origins.no_place,
    }
    for group, people in plan.summary.groups.items():
        if (
            abs(people - getattr(plan.settings.people, group) * residents)
            > SLACK + 2e-6 * residents
        ):
            yield say("fault.share", group=group)
        share = origins.residents * people / (residents or 1)
        found = routed[group] if group in routed else getattr(origins, group)
        wrong = exceeds(found, share) if group in routed else differs(found, share)
        yield from origins.faults(wrong, "own_share", found, share, group=group)


def shortfalls(plan: Tables) -> Iterator[str]:
    summary, origins, shelters = plan.summary, plan.origins, plan.shelters
    buses = summary.buses
    missing = [summary.no_place, summary.stranded]
    missing += [buses.unreached, buses.no_place] if buses else []
    short = max(missing) > 0 or summary.window_min > summary.window_asked_min
    if summary.status != ("shortfall" if short else "complete"):
        yield say("fault.status", status=summary.status)
    if short and not summary.warnings:
        yield say("fault.no_warning")
    if summary.window_min < summary.window_asked_min:
        yield say("fault.window")
    if origins.stranded.any():
        has_exit = _can_reach(plan, plan.at["exits"])
        yield from origins.faults(
            (origins.stranded > SLACK) & has_exit, "not_stranded", origins.stranded
        )
    people = summary.people
    unplaced = origins.residents * people["shelter"] / (people["residents"] or 1)
    unplaced = unplaced - origins.to_shelter
    if summary.staging == "single-additive":
        split = (unplaced > SLACK) & (origins.to_shelter > SLACK)
        yield from origins.faults(split, "part_of_block")
    elif (unplaced > SLACK).any():
        free = shelters.capacity - shelters.people - shelters.by_bus
        # Bus loads are whole people, so they can leave part of a place unused.
        with_room = shelters.available & (free > (1 if buses else SLACK))
        yield from origins.faults(
            (unplaced > SLACK) & _can_reach(plan, plan.at["shelters"][with_room]),
            "room_left",
            unplaced,
        )


def _can_reach(plan: Tables, targets: Array) -> Array:
    """For each origin: does an open road lead to one of these nodes?"""
    size, usable = len(plan.node_ids), ~plan.roads.closed
    start = np.concatenate([plan.head[usable], np.full(len(targets), size)])
    end = np.concatenate([plan.tail[usable], targets])
    backwards = csr_array((np.ones(len(start)), (start, end)), shape=(size + 1, size + 1))
    return np.isin(
        plan.at["origins"], breadth_first_order(backwards, size, return_predecessors=False)
    )
