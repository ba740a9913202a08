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
from evacgis.planning.verify.tables import Array, Tables, differs, exceeds, total_by


def routes(plan: Tables) -> Iterator[str]:
    table, roads, rows = plan.routes, plan.roads, plan.rows["routes"]
    road, route = rows.values, rows.owner
    if not (known := np.isin(table.group, DRIVING)).all():
        yield from table.faults(~known, "group")
        return
    wrong = table.home >= plan.homes.size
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
    return np.isin(plan.routes.group, fates_where(destination=place))


def _connected(plan: Tables, road: Array, lengths: Array) -> Iterator[str]:
    table = plan.routes
    last = np.cumsum(lengths) - 1
    driven = lengths > 0
    expected = np.roll(plan.head[road], 1)
    expected[(last - lengths + 1)[driven]] = plan.at["routes"][driven]
    broken = np.zeros(table.size, dtype=bool)
    broken[np.repeat(np.arange(table.size), lengths)[plan.tail[road] != expected]] = True
    yield from table.faults(
        broken | (plan.at["homes"][table.home] != plan.at["routes"]), "route_broken"
    )
    end = plan.at["routes"].copy()
    end[driven] = plan.head[road[last[driven]]]
    wanted = np.zeros_like(end)
    for place in DESTINATIONS:
        rows = _bound_for(plan, place)
        wanted[rows] = plan.at[place.layer][table.destination[rows]]
    yield from table.faults(end != wanted, "route_end")


def _add_up(plan: Tables, road: Array, route: Array) -> Iterator[str]:
    table, homes = plan.routes, plan.homes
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
    found = plan.at_nodes(plan.at["routes"], table.people * (table.group == "no_place"))[
        plan.at["origins"]
    ]
    yield from plan.origins.faults(differs(plan.origins.no_place, found), "routes_no_place", found)
    found = total_by(table.home, table.people, homes.size) + homes.stranded
    found += sum(getattr(homes, group) for group in WITHOUT_CAR)
    yield from homes.faults(differs(homes.residents, found), "unaccounted", homes.residents, found)


def _staged(plan: Tables, road: Array, route: Array) -> Iterator[str]:
    table, roads, summary = plan.routes, plan.roads, plan.summary
    pairs, pair = np.unique(plan.at["routes"][route] * roads.size + road, return_inverse=True)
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
        choices = np.column_stack([plan.at["routes"], np.where(sheltered, table.destination, -1)])
        nodes = np.unique(choices[seeking], axis=0)[:, 0]
        split = plan.at_nodes(nodes, np.ones(len(nodes)))[plan.at["origins"]] > 1
        yield from plan.origins.faults(split, "block_split")
