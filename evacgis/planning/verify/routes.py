"""The routes can be driven, add up to the flows, obey the staging rules, and fit the times."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from evacgis.planning.verify.tables import Array, Tables, differs, exceeds, total_by

# A platoon may enter a road a moment before the one ahead has quite done so.
_TIME_SLACK_MIN = 0.05


def routes(plan: Tables) -> Iterator[str]:
    table, roads = plan.routes, plan.roads
    lengths = np.array([text.count(" ") + 1 if text else 0 for text in table.roads], dtype=np.int64)
    road = np.array(" ".join(table.roads).split(), dtype=np.int64)
    route = np.repeat(np.arange(table.size), lengths)
    sheltered = table.group == "shelter"
    known = table.destination < np.where(sheltered, plan.shelters.size, plan.exits.size)
    if (
        not known.all()
        or (table.home >= plan.homes.size).any()
        or ((road < 0) | (road >= roads.size)).any()
    ):
        yield "a route names a road, home or destination that does not exist"
        return
    known = np.isin(table.group, ("shelter", "leaving", "no_place"))
    yield from table.faults(~known, "its group is unknown")
    for column in ("length_m", "drive_min"):
        stated = getattr(table, column)
        found = total_by(route, getattr(roads, column)[road], table.size)
        yield from table.faults(
            differs(stated, found), column + " is {}, but its roads add up to {}", stated, found
        )
    yield from _connected(plan, road, lengths, sheltered)
    yield from _add_up(plan, road, route, sheltered)
    if plan.summary["staging"] != "simultaneous":
        yield from _staged(plan, road, route, sheltered)
    yield from _times(plan, total_by(route, roads.drive_min[road], table.size))


def _connected(plan: Tables, road: Array, lengths: Array, sheltered: Array) -> Iterator[str]:
    table = plan.routes
    last = np.cumsum(lengths) - 1
    driven = lengths > 0
    expected = np.roll(plan.head[road], 1)
    expected[(last - lengths + 1)[driven]] = plan.route_at[driven]
    broken = np.zeros(table.size, dtype=bool)
    broken[np.repeat(np.arange(table.size), lengths)[plan.tail[road] != expected]] = True
    yield from table.faults(
        broken | (plan.home_at[table.home] != plan.route_at), "its roads do not join up"
    )
    end = plan.route_at.copy()
    end[driven] = plan.head[road[last[driven]]]
    destination_at = np.concatenate([plan.shelter_at, plan.exit_at])
    wanted = destination_at[table.destination + np.where(sheltered, 0, plan.shelters.size)]
    yield from table.faults(end != wanted, "it does not end at its destination")


def _add_up(plan: Tables, road: Array, route: Array, sheltered: Array) -> Iterator[str]:
    table, homes = plan.routes, plan.homes
    for column, rows, ends in (
        ("to_shelter", sheltered, plan.shelters),
        ("to_exit", ~sheltered, plan.exits),
    ):
        stated = getattr(plan.roads, column)
        found = total_by(road, (table.people * rows)[route], plan.roads.size)
        yield from plan.roads.faults(
            differs(stated, found), column + " is {}, but the routes bring {}", stated, found
        )
        found = total_by(table.destination[rows], table.people[rows], ends.size)
        yield from ends.faults(
            differs(ends.people, found), "{} people, but the routes bring {}", ends.people, found
        )
    found = plan.at_nodes(plan.route_at, table.people * (table.group == "no_place"))[plan.origin_at]
    yield from plan.origins.faults(
        differs(plan.origins.no_place, found), "the routes take {} with no place", found
    )
    found = total_by(table.home, table.people, homes.size) + homes.bus + homes.stranded
    yield from homes.faults(
        differs(homes.residents, found),
        "{} residents, but {} are accounted for",
        homes.residents,
        found,
    )


def _staged(plan: Tables, road: Array, route: Array, sheltered: Array) -> Iterator[str]:
    table, roads, summary = plan.routes, plan.roads, plan.summary
    pairs, pair = np.unique(plan.route_at[route] * roads.size + road, return_inverse=True)
    by_one_block = np.zeros(roads.size)
    np.maximum.at(by_one_block, pairs % roads.size, total_by(pair, table.people[route], len(pairs)))
    vehicles, limit = (
        by_one_block / summary["per_vehicle"],
        roads.capacity_vph * summary["window_min"] / 60,
    )
    yield from roads.faults(
        exceeds(vehicles, limit),
        "one block's {} vehicles exceed its capacity of {}",
        vehicles,
        limit,
    )
    if summary["staging"] == "single-additive":
        seeking = table.group != "leaving"
        choices = np.column_stack([plan.route_at, np.where(sheltered, table.destination, -1)])
        nodes = np.unique(choices[seeking], axis=0)[:, 0]
        split = plan.at_nodes(nodes, np.ones(len(nodes)))[plan.origin_at] > 1
        yield from plan.origins.faults(split, "the block is not kept together")


def _times(plan: Tables, drive_min: Array) -> Iterator[str]:
    summary, table, roads = plan.summary, plan.routes, plan.roads
    cleared, arrived = summary["clearance_min"], summary["arrival_min"]
    for key, times in (("clearance_min", cleared), ("arrival_min", arrived)):
        if not (
            0 <= times["p50"] <= times["p90"] <= times["p100"]
            and 0 <= times["lower_bound"] <= times["p100"]
        ):
            yield f"the figures of {key} are out of order"
    for column, times in (("clear_min", cleared), ("arrive_min", arrived)):
        if abs(getattr(table, column).max(initial=0) - times["p100"]) > _TIME_SLACK_MIN:
            yield f"the routes' last {column} is not the {times['p100']:.1f} minutes of plan.json"
    yield from table.faults(
        np.maximum(drive_min, table.clear_min) > table.arrive_min + _TIME_SLACK_MIN,
        "its people arrive after {} minutes, sooner than they can",
        table.arrive_min,
    )
    for key in ("departed", "cleared", "arrived"):
        # The curves are rounded to a hundredth of a person.
        if abs(summary["curves"][key][-1] - table.people.sum()) > 0.02:
            yield f"the curve of the people {key} does not end with everyone who drives"
    busy_min = roads.vehicles / roads.capacity_vph * 60
    yield from roads.faults(
        busy_min > arrived["p100"] + _TIME_SLACK_MIN,
        "its traffic takes {} minutes, longer than the last arrival",
        busy_min,
    )
