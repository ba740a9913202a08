"""The turn bans in a plan: their layer, and the warning where routes take banned turns."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import chain

import numpy as np

from evacgis.arrays import Floats, Ints, Rows, offsets_of
from evacgis.city.roads.bans.restrictions import skipped_note
from evacgis.messages import list_names, say
from evacgis.notes import Note, note
from evacgis.planning.results.frames import Draft, frame, lines_along
from evacgis.planning.results.labels import road_labels
from evacgis.planning.solve import Solution


def _ways(solution: Solution) -> tuple[Ints, Ints, Floats]:
    """The roads of every car route and trip, the way that each belongs to, and its people."""
    paths = solution.routes.paths
    calls = [
        call
        for fleet in (solution.buses, solution.assisted)
        if fleet
        for call in fleet.timetable.calls
    ]
    runs = [np.append(call.empty_roads, call.roads) for call in calls]
    owner = np.repeat(len(paths) + np.arange(len(runs)), [len(run) for run in runs])
    people = np.append(paths.people, [call.people for call in calls])
    return np.concatenate([paths.roads, *runs]), np.append(paths.owner, owner), people


def _takers(solution: Solution) -> tuple[Floats, float]:
    """The people who take each banned turn, and those who take any."""
    bans, (roads, owner, people) = solution.problem.network.roads.turn_bans, _ways(solution)
    takers, guilty = np.zeros(len(bans)), np.zeros(len(people), dtype=bool)
    firsts = np.array([ban.arcs[0] for ban in bans], dtype=np.int64)
    suspects = np.flatnonzero(np.isin(roads, firsts))
    for index in np.flatnonzero(np.isin(firsts, roads[suspects])):
        arcs = bans[index].arcs
        at = suspects[(roads[suspects] == arcs[0]) & (suspects + len(arcs) <= len(roads))]
        for step, arc in enumerate(arcs):
            at = at[(roads[at + step] == arc) & (owner[at + step] == owner[at])]
        takers[index], guilty[owner[at]] = people[owner[at]].sum(), True
    return takers, float(people[guilty].sum())


def turn_bans_layer(solution: Solution) -> Draft:
    roads = solution.problem.network.roads
    bans = roads.turn_bans
    start = offsets_of(np.array([len(ban.arcs) for ban in bans], dtype=np.int64))
    arcs = np.fromiter(chain.from_iterable(ban.arcs for ban in bans), dtype=np.int64)
    return frame(
        "turn_bans",
        lines_along(roads, roads.tail[arcs[start[:-1]]], start, arcs),
        osm_id=[ban.osm_id for ban in bans],
        kind=[ban.kind for ban in bans],
        from_name=roads.name[arcs[start[:-1]]],
        to_name=roads.name[arcs[start[1:] - 1]],
        people=_takers(solution)[0],
        roads=Rows(arcs, np.diff(start)),
    )


def turn_notes(solution: Solution) -> Iterator[Note]:
    roads = solution.problem.network.roads
    if solution.problem.scenario.roads.turn_bans:
        yield from skipped_note(roads)
        return
    takers, people = _takers(solution)
    if people >= 0.5:
        taken = np.argsort(-takers, kind="stable")[: np.count_nonzero(takers)]
        ends = np.array([[roads.turn_bans[ban].arcs[end] for ban in taken] for end in (0, -1)])
        pairs = zip(road_labels(roads, ends[0]), road_labels(roads, ends[1]), strict=True)
        turns = [say("name.turn", start=start, end=end) for start, end in pairs]
        yield note(
            "warning", "banned_turns", n=max(round(people), 1), turns=list_names(turns, most=8)
        )
