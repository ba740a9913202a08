"""Where turn bans hold, no vehicle takes a banned turn, or turns back without need."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from evacgis.planning.verify.tables import Array, Tables


def turns(plan: Tables) -> Iterator[str]:
    if not plan.settings.roads.turn_bans:
        return
    bans, runs = _bans(plan), plan.all["runs"]
    # A vehicle drives on from its empty run into its loaded one; it can turn only at a shelter.
    same_trip = np.zeros(runs.size, dtype=bool)
    same_trip[1:] = ~runs.loaded[:-1] & (np.diff(runs.trip) == 0) & (np.diff(runs.vehicle) == 0)
    for name, drive in (
        ("routes", np.arange(plan.routes.size)),
        ("runs", np.cumsum(~same_trip) - 1),
    ):
        rows = plan.rows[name]
        banned, turning_back = _faults(plan, bans, rows.values, drive[rows.owner], len(drive))
        yield from plan.all[name].faults(banned[drive], "banned_turn")
        yield from plan.all[name].faults(turning_back[drive], "u_turn")


def _bans(plan: Tables) -> set[tuple[int, ...]]:
    rows = plan.rows["turn_bans"]
    return {tuple(ban.tolist()) for ban in np.split(rows.values, np.cumsum(rows.lengths))[:-1]}


def despite_bans(plan: Tables, suspects: Array, targets: Array) -> Array:
    """Of the suspect origins, which have a road to a target, those with a permitted way there."""
    if not plan.settings.roads.turn_bans or not suspects.any():
        return suspects
    bans, goals, found = _bans(plan), set(targets.tolist()), suspects.copy()
    begun = {ban[:length] for ban in bans for length in range(2, len(ban))}
    for origin in np.flatnonzero(suspects):
        start = plan.at["origins"][origin]
        ways: list[tuple[int, ...]] = [(road,) for road in _roads_from(plan, start)]
        seen, found[origin] = set(ways), start in goals
        for way in ways:
            if found[origin] or plan.head[way[-1]] in goals:
                found[origin] = True
                break
            longer = [(*way, road) for road in _roads_from(plan, plan.head[way[-1]])]
            longer = [on for on in longer if all(on[i:] not in bans for i in range(len(way)))]
            for on in [on for on in longer if not _turns_back(plan, *on[-2:])] or longer:
                # Only the part of a way that begins a ban matters further on.
                kept = next((on[i:] for i in range(len(way)) if on[i:] in begun), on[-1:])
                ways += [kept] * (kept not in seen)
                seen.add(kept)
    return found


def _roads_from(plan: Tables, node: int) -> list[int]:
    return [
        road for road in np.flatnonzero(plan.tail == node).tolist() if not plan.roads.closed[road]
    ]


def _turns_back(plan: Tables, there: int, back: int) -> bool:
    roads = plan.roads
    if plan.head[back] != plan.tail[there] or roads.osm_id[there] != roads.osm_id[back]:
        return False
    return bool(roads.geometry[there].reverse().equals_exact(roads.geometry[back], 1e-9))


def _faults(plan: Tables, bans: set[tuple[int, ...]], road: Array, way: Array, count: int) -> Array:
    """For each way: whether it takes a banned turn, and whether it turns back without need."""
    longest, roads = max(map(len, bans), default=2), plan.roads
    banned, turning_back = faults = np.zeros((2, count), dtype=bool)

    def forbidden(at: int, onward: int) -> bool:
        firsts = [
            first for first in range(max(at - longest + 2, 0), at + 1) if way[first] == way[at]
        ]
        return any((*road[first : at + 1].tolist(), onward) in bans for first in firsts)

    goes_on = way[:-1] == way[1:]
    last_turns = [ban[-2] * roads.size + ban[-1] for ban in bans]
    for at in np.flatnonzero(goes_on & np.isin(road[:-1] * roads.size + road[1:], last_turns)):
        banned[way[at]] |= forbidden(int(at), road[at + 1])
    for at in np.flatnonzero(goes_on & (plan.tail[road[:-1]] == plan.head[road[1:]])):
        there, back = road[at : at + 2]
        if _turns_back(plan, there, back):
            others = _roads_from(plan, plan.head[there])
            turning_back[way[at]] |= not all(forbidden(int(at), on) for on in others if on != back)
    return faults
