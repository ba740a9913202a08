"""Nobody is lost: the head count, each origin's shares, and the reasons for every shortfall."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import breadth_first_order

from evacgis.messages import say
from evacgis.planning.groups import DESTINATIONS, GROUPS, WITHOUT_CAR
from evacgis.planning.verify.tables import SLACK, Array, Tables, differs, exceeds, mismatch
from evacgis.planning.verify.turns import despite_bans
from evacgis.scenario.people import SHARES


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
    origins, summary = plan.origins, plan.summary
    for group, wrong, _ in _misfits(plan, summary.people["residents"], summary.groups, 0):
        if wrong:
            yield say("fault.share", group=group)
    found = {group: getattr(origins, group) for group in WITHOUT_CAR}
    found["shelter"] = origins.to_shelter + origins.no_place
    found["leaving"] = origins.to_exit - origins.no_place
    for group, wrong, share in _misfits(plan, origins.residents, found, origins.stranded):
        yield from origins.faults(wrong, "own_share", found[group], share, group=group)


def _misfits(
    plan: Tables, residents: Any, found: Mapping[str, Any], stranded: Any
) -> Iterator[tuple[str, Any, Any]]:
    """A group has no more than the shares that it draws on; a share lacks only what others drew."""
    living_alone = residents - found["in_facility"]
    share = {key: getattr(plan.settings.people, key, 0) * living_alone for key in found}
    slack = 2e-6 * residents
    for group in (group for group in GROUPS if group.drawn_from):
        most = sum(share[key] for key in group.drawn_from)
        takers = [other for other in GROUPS if group.key in other.drawn_from]
        taken = sum(found[other.key] for other in takers)
        taken = taken + stranded * any(other.mode == "car" for other in takers)
        wrong = exceeds(found[group.key], most + slack) | exceeds(share[group.key], taken + slack)
        yield group.key, wrong, most


def shortfalls(plan: Tables) -> Iterator[str]:
    summary, origins, shelters = plan.summary, plan.origins, plan.shelters
    buses = summary.buses
    missing = [summary.no_place, summary.stranded]
    missing += [n for f in (buses, summary.assisted) if f for n in (f.unreached, f.no_place)]
    short = max(missing) > 0 or summary.window_min > summary.window_asked_min
    if summary.status != ("shortfall" if short else "complete"):
        yield say("fault.status", status=summary.status)
    if short and not summary.warnings:
        yield say("fault.no_warning")
    if summary.window_min < summary.window_asked_min:
        yield say("fault.window")
    if origins.stranded.any():
        has_exit = _can_reach(plan, origins.stranded > SLACK, plan.at["exits"])
        yield from origins.faults(has_exit, "not_stranded", origins.stranded)
    shares = plan.settings.people
    seeking = (origins.residents - origins.in_facility) * (shares.bus + shares.shelter)
    seeking /= sum(getattr(shares, key) for key in SHARES)
    unplaced = seeking - origins.bus - origins.shelter_on_foot - origins.to_shelter
    if summary.staging == "single-additive":
        split = (unplaced > SLACK) & (origins.to_shelter > SLACK)
        yield from origins.faults(split, "part_of_block")
    elif (unplaced > SLACK).any():
        # Bus loads and planned places are whole people, which can leave part of a place unused.
        whole = buses or plan.settings.shelters.max_fill < 1
        with_room = shelters.available & (plan.free_places > (1 if whole else SLACK))
        yield from origins.faults(
            _can_reach(plan, unplaced > SLACK, plan.at["shelters"][with_room]),
            "room_left",
            unplaced,
        )


def _can_reach(plan: Tables, asked: Array, targets: Array) -> Array:
    """For each origin that is asked: does an open road lead to one of these nodes?"""
    size, usable = len(plan.node_ids), ~plan.roads.closed
    start = np.concatenate([plan.head[usable], np.full(len(targets), size)])
    end = np.concatenate([plan.tail[usable], targets])
    backwards = csr_array((np.ones(len(start)), (start, end)), shape=(size + 1, size + 1))
    found = breadth_first_order(backwards, size, return_predecessors=False)
    return despite_bans(plan, asked & np.isin(plan.at["origins"], found), targets)
