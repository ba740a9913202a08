"""Nobody is lost: the head count, each origin's shares, and the reasons for every shortfall."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import breadth_first_order

from evacgis.planning.verify.tables import SLACK, Array, Tables, differs, exceeds, mismatch


def settings(plan: Tables) -> Iterator[str]:
    """The other checks go by these figures, so they must be the ones that were asked for."""
    summary, asked = plan.summary, plan.summary["settings"]
    for key, value in (
        ("per_vehicle", asked["people"]["per_vehicle"]),
        ("staging", asked["people"]["staging"]),
        ("window_asked_min", asked["roads"]["window_min"]),
    ):
        if summary[key] != value:
            yield f"plan.json gives {key} as {summary[key]}, but its settings say {value}"


def head_count(plan: Tables) -> Iterator[str]:
    summary, origins, homes = plan.summary, plan.origins, plan.homes
    people = summary["people"]
    groups = people["bus"] + people["shelter"] + people["leaving"]
    yield from mismatch("the residents", people["residents"], groups, "its groups add up to")
    totals = {"residents": people["residents"], "bus": people["bus"]}
    totals |= {key: summary[key] for key in ("stranded", "no_place")}
    for column, stated in totals.items():
        yield from mismatch(column, stated, getattr(origins, column).sum(), "the origins have")
    parts = origins.bus + origins.to_shelter + origins.to_exit + origins.stranded
    yield from origins.faults(
        differs(parts, origins.residents),
        "{} residents, but {} are accounted for",
        origins.residents,
        parts,
    )
    for column in ("residents", "bus", "stranded"):
        in_homes = plan.at_nodes(plan.home_at, getattr(homes, column))
        in_origins = plan.at_nodes(plan.origin_at, getattr(origins, column))
        if (wrong := differs(in_homes, in_origins)).any():
            yield f"homes and origins disagree on {column} at node {plan.node_ids[wrong][0]}"


def own_shares(plan: Tables) -> Iterator[str]:
    """Every origin sends its own share to the shelters and its own share to the exits."""
    origins, people = plan.origins, plan.summary["people"]
    asked = plan.summary["settings"]["people"]
    for group in ("bus", "shelter", "leaving"):
        if (
            abs(people[group] - asked[group] * people["residents"])
            > SLACK + 2e-6 * people["residents"]
        ):
            yield f"the {group} group is not the share of the residents that the settings give"
    bus, shelter, leaving = (
        origins.residents * people[group] / (people["residents"] or 1)
        for group in ("bus", "shelter", "leaving")
    )
    yield from origins.faults(
        differs(origins.bus, bus), "{} need a bus, not its share of {}", origins.bus, bus
    )
    seeking = origins.to_shelter + origins.no_place
    yield from origins.faults(
        exceeds(seeking, shelter), "{} seek a shelter, more than its share of {}", seeking, shelter
    )
    leavers = origins.to_exit - origins.no_place
    yield from origins.faults(
        exceeds(leavers, leaving), "{} leave town, more than its share of {}", leavers, leaving
    )


def shortfalls(plan: Tables) -> Iterator[str]:
    summary, origins, shelters = plan.summary, plan.origins, plan.shelters
    buses = summary["buses"] or {}
    missing = [
        summary["no_place"],
        summary["stranded"],
        buses.get("unreached", 0),
        buses.get("no_place", 0),
    ]
    short = max(missing) > 0 or summary["window_min"] > summary["window_asked_min"]
    if summary["status"] != ("shortfall" if short else "complete"):
        yield f"the status is {summary['status']!r}, but the figures say otherwise"
    if short and not summary["warnings"]:
        yield "there is a shortfall, but no warning"
    if summary["window_min"] < summary["window_asked_min"]:
        yield "the window is shorter than the one asked for"
    if origins.stranded.any():
        has_exit = _can_reach(plan, plan.exit_at)
        yield from origins.faults(
            (origins.stranded > SLACK) & has_exit,
            "{} are called stranded, but a road leads to an exit",
            origins.stranded,
        )
    people = summary["people"]
    unplaced = origins.residents * people["shelter"] / (people["residents"] or 1)
    unplaced = unplaced - origins.to_shelter
    if summary["staging"] == "single-additive":
        split = (unplaced > SLACK) & (origins.to_shelter > SLACK)
        yield from origins.faults(split, "only a part of the block has a place")
    elif (unplaced > SLACK).any():
        free = shelters.capacity - shelters.people - shelters.by_bus
        # Bus loads are whole people, so they can leave part of a place unused.
        with_room = shelters.available & (free > (1 if buses else SLACK))
        yield from origins.faults(
            (unplaced > SLACK) & _can_reach(plan, plan.shelter_at[with_room]),
            "{} have no place, but can reach a shelter that has room",
            unplaced,
        )


def _can_reach(plan: Tables, targets: Array) -> Array:
    """For each origin: does an open road lead to one of these nodes?"""
    size, usable = len(plan.node_ids), ~plan.roads.closed
    start = np.concatenate([plan.head[usable], np.full(len(targets), size)])
    end = np.concatenate([plan.tail[usable], targets])
    backwards = csr_array((np.ones(len(start)), (start, end)), shape=(size + 1, size + 1))
    return np.isin(plan.origin_at, breadth_first_order(backwards, size, return_predecessors=False))
