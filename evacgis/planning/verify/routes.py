"""The routes can be driven, add up to the flows, and obey the staging rules."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from evacgis.messages import say
from evacgis.planning.groups import (
    DESTINATIONS,
    DRIVING,
    SHELTER,
    WITHOUT_CAR,
    Destination,
    fates_where,
)
from evacgis.planning.verify.tables import Array, Tables, differs, exceeds, mismatch, total_by
from evacgis.planning.verify.walking import foot_routes

_FASTEST_WALK_MPS = 1.1


def routes(plan: Tables) -> Iterator[str]:
    table, roads, rows = plan.drives, plan.roads, plan.rows["drives"]
    road, route = rows.values, rows.owner
    if not (known := np.isin(table.group, DRIVING)).all():
        yield from table.faults(~known, "group")
        return
    wrong = (table.home >= plan.homes.size) | (table.destination < 0)
    for place in DESTINATIONS:
        wrong |= _bound_for(plan, place) & (table.destination >= plan.all[place.layer].size)
    if wrong.any() or ((road < 0) | (road >= roads.size)).any():
        yield say("fault.route_names")
        return
    for column in ("length_m", "drive_min"):
        stated = getattr(table, column)
        found = total_by(route, getattr(roads, column)[road], table.size)
        yield from table.faults(differs(stated, found), "route_total", stated, found, column=column)
    yield from _connected(plan, road, rows.lengths)
    yield from _add_up(plan, road, route)
    if plan.summary.staging != "simultaneous":
        yield from _staged(plan, road, route)


def _bound_for(plan: Tables, place: Destination) -> Array:
    return np.isin(plan.drives.group, fates_where(destination=place))


def _connected(plan: Tables, road: Array, lengths: Array) -> Iterator[str]:
    table = plan.drives
    last = np.cumsum(lengths) - 1
    driven = lengths > 0
    expected = np.roll(plan.head[road], 1)
    expected[(last - lengths + 1)[driven]] = plan.at["drives"][driven]
    broken = np.zeros(table.size, dtype=bool)
    broken[np.repeat(np.arange(table.size), lengths)[plan.tail[road] != expected]] = True
    yield from table.faults(
        broken | (plan.at["homes"][table.home] != plan.at["drives"]), "route_broken"
    )
    end = plan.at["drives"].copy()
    end[driven] = plan.head[road[last[driven]]]
    wanted = np.zeros_like(end)
    for place in DESTINATIONS:
        rows = _bound_for(plan, place)
        wanted[rows] = plan.at[place.layer][table.destination[rows]]
    yield from table.faults(end != wanted, "route_end")


def _add_up(plan: Tables, road: Array, route: Array) -> Iterator[str]:
    table, homes = plan.drives, plan.homes
    for place in DESTINATIONS:
        column, rows, ends = place.flow, _bound_for(plan, place), plan.all[place.layer]
        stated = getattr(plan.roads, column)
        found = total_by(road, (table.people * rows)[route], plan.roads.size)
        yield from plan.roads.faults(
            differs(stated, found), "routes_bring", stated, found, column=column
        )
        found = total_by(table.destination[rows], table.people[rows], ends.size)
        yield from ends.faults(
            differs(ends.people, found), "routes_bring", ends.people, found, column="people"
        )
    found = plan.at_nodes(plan.at["drives"], table.people * (table.group == "no_place"))[
        plan.at["origins"]
    ]
    yield from plan.origins.faults(differs(plan.origins.no_place, found), "routes_no_place", found)
    found = total_by(table.home, table.people, homes.size) + homes.stranded
    found += sum(getattr(homes, group) for group in WITHOUT_CAR)
    yield from homes.faults(differs(homes.residents, found), "unaccounted", homes.residents, found)


def _staged(plan: Tables, road: Array, route: Array) -> Iterator[str]:
    table, roads, summary = plan.drives, plan.roads, plan.summary
    pairs, pair = np.unique(plan.at["drives"][route] * roads.size + road, return_inverse=True)
    by_one_block = np.zeros(roads.size)
    np.maximum.at(by_one_block, pairs % roads.size, total_by(pair, table.people[route], len(pairs)))
    vehicles, limit = (
        by_one_block / summary.per_vehicle,
        roads.capacity_vph * summary.window_min / 60,
    )
    yield from roads.faults(exceeds(vehicles, limit), "block_overfull", vehicles, limit)
    if summary.staging == "single-additive":
        sheltered = _bound_for(plan, SHELTER)
        seeking = table.group != "leaving"
        choices = np.column_stack([plan.at["drives"], np.where(sheltered, table.destination, -1)])
        nodes = np.unique(choices[seeking], axis=0)[:, 0]
        split = plan.at_nodes(nodes, np.ones(len(nodes)))[plan.at["origins"]] > 1
        yield from plan.origins.faults(split, "block_split")


def walks(plan: Tables) -> Iterator[str]:
    """The routes on foot carry each home's walkers, and give the figures that are stated."""
    table, stated = plan.routes, plan.summary.walking
    walking = table.mode == "foot"
    if (unknown := walking != np.isin(table.group, fates_where(mode="foot"))).any():
        yield from table.faults(unknown, "group")
        return
    yield from foot_routes(plan, _FASTEST_WALK_MPS)
    for group in fates_where(mode="foot"):
        living, rows = getattr(plan.homes, group), table.group == group
        found = total_by(table.home[rows], table.people[rows], plan.homes.size)
        yield from plan.homes.faults(
            differs(living, found), "routes_bring", living, found, column=group
        )
    rows, shelters = walking & np.isin(table.group, fates_where(destination=SHELTER)), plan.shelters
    found = total_by(table.destination[rows], table.people[rows], shelters.size)
    wrong = differs(shelters.on_foot, found)
    yield from shelters.faults(wrong, "routes_bring", shelters.on_foot, found, column="on_foot")
    for key, figure in (
        ("people", table.people[walking].sum()),
        ("clearance_min", table.clear_min[walking].max(initial=0)),
        ("arrival_min", table.arrive_min[walking].max(initial=0)),
        ("longest_m", table.length_m[walking].max(initial=0)),
    ):
        yield from mismatch(f"walking.{key}", getattr(stated, key, 0), figure)
