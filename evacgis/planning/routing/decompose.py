"""Cuts the groups' flows into paths, and shares those out among the homes."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import chain

import numpy as np

from evacgis.arrays import Floats, Ints, ranges, sum_by
from evacgis.errors import VerificationError
from evacgis.planning.flows.graph import Graph
from evacgis.planning.flows.model import FlowModel, Group
from evacgis.planning.flows.program import GroupFlow
from evacgis.planning.routing.routes import Paths, Routes
from evacgis.progress import checkpoint

_DUST_PEOPLE = 1e-8  # the rounding noise of a linear program


@dataclass(frozen=True, eq=False)
class Task:
    """The flows to be found, and whose they are."""

    model: FlowModel
    groups: list[Group]
    pool_places: Floats
    # A party is the people of one home in one group.
    home: Ints
    group: Ints
    people: Floats
    # The pool that the party counts against, or -1 where its path decides that.
    pool: Ints


def routes_from(task: Task, flows: Sequence[GroupFlow]) -> Routes:
    graph, groups, size = task.model.graph, task.groups, task.model.junction_count
    found = [
        (index, *path)
        for index in np.unique(task.group).tolist()
        for path in _paths_of(graph, groups[index], flows[index])
    ]
    group, origin, pool = (np.array([p[part] for p in found], dtype=np.int64) for part in range(3))
    weight, ways = np.array([p[3] for p in found]), [p[4] for p in found]
    # Paths are in the order of this key; each party takes those of its key in proportion.
    path_key = group * graph.node_count + origin
    order = np.argsort(path_key, kind="stable")
    party_key = task.group * graph.node_count + task.model.home_node[task.home]
    first = np.searchsorted(path_key[order], party_key)
    count = np.searchsorted(path_key[order], party_key, side="right") - first
    party, path = np.repeat(np.arange(len(count)), count), order[ranges(first, count)]
    share = weight[path] / sum_by(party, weight[path], len(count))[party]
    people = task.people[party] * share
    arcs = np.fromiter(chain.from_iterable(ways), dtype=np.int64)
    owner = np.repeat(np.arange(len(ways)), list(map(len, ways)))
    # A staged plan's graph has many copies of the roads. Paths lie in the first.
    arcs %= max(int((graph.tail < size).sum()), 1)
    paths = Paths.through(graph, origin % size, arcs, owner, pool, sum_by(path, people, len(ways)))
    own_pool = task.pool[party]
    return Routes(
        paths, task.home[party], path, np.where(own_pool < 0, pool[path], own_pool), people
    )


def _paths_of(
    graph: Graph, group: Group, flow: GroupFlow
) -> Iterator[tuple[int, int, float, list[int]]]:
    """Origin, pool, people and arcs of each path. An origin keeps to one wherever that fits.

    At a fork, successive origins take turns in proportion to the branches' flows. Were the near
    origins all sent one way and the far ones the other, one branch would stand idle at a time.
    """
    sinks = np.flatnonzero(flow.sink_people > 0)
    arcs, heads = flow.arcs.tolist(), graph.head[flow.arcs].tolist()
    whole = flow.arc_people.tolist() + flow.sink_people[sinks].tolist()
    left = whole.copy()
    branches: defaultdict[int, list[int]] = defaultdict(list)
    for branch, node in enumerate(graph.tail[flow.arcs].tolist() + group.sinks[sinks].tolist()):
        branches[node].append(branch)

    def choose(options: list[int], people: float) -> int:
        return max(options, key=lambda b: (left[b] >= people, (left[b] - people / 2) / whole[b]))

    used = np.full(graph.arc_count, np.inf)
    used[flow.arcs] = graph.time_min[flow.arcs]
    remoteness = graph.paths_to(group.sinks[sinks], used).distance[group.origins]
    for row in np.argsort(-remoteness, kind="stable").tolist():
        checkpoint()
        origin, waiting = int(group.origins[row]), float(group.people[row])
        if not np.isfinite(remoteness[row]):
            continue  # Dust below the solver's tolerance; the final check would see more.
        while True:
            node, people = origin, waiting
            taken: list[int] = []
            while True:
                options = branches[node]
                if not options or len(taken) > len(arcs):
                    raise VerificationError("a flow does not lead to its destination")
                branch = options[0] if len(options) == 1 else choose(options, people)
                if len(options) > 1 and _DUST_PEOPLE < left[branch] < people - _DUST_PEOPLE:
                    people = left[branch]
                taken.append(branch)
                if branch >= len(arcs):
                    break
                node = heads[branch]
            for branch in taken:
                left[branch] -= people
            pool = int(group.pools[sinks[taken[-1] - len(arcs)]])
            yield origin, pool, people, [arcs[branch] for branch in taken[:-1]]
            waiting -= people
            if waiting <= _DUST_PEOPLE:
                break
