"""Cuts the groups' flows into paths, and shares those out among the homes."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import chain

import numpy as np

from evacgis.arrays import Floats, Ints, ranges, sum_by
from evacgis.errors import VerificationError
from evacgis.planning.flows.graph import Graph
from evacgis.planning.flows.model import Group
from evacgis.planning.flows.program import GroupFlow
from evacgis.planning.routing.routes import Paths, Routes
from evacgis.progress import checkpoint

_DUST_PEOPLE = 1e-8  # the rounding noise of a linear program


@dataclass(frozen=True, eq=False)
class Parties:
    """The drivers to be routed: a row for each home and group of the flow."""

    home: Ints
    node: Ints
    group: Ints
    people: Floats
    # The pool that the party counts against, or -1 where its path decides that.
    pool: Ints


@dataclass(frozen=True)
class _Path:
    group: int
    origin: int
    sink: int
    people: float
    arcs: list[int]


def routes_from(
    graph: Graph,
    groups: Sequence[Group],
    flows: Sequence[GroupFlow],
    parties: Parties,
    junction_count: int,
) -> Routes:
    found = [
        path
        for index in np.unique(parties.group).tolist()
        for path in _paths_of(graph, index, groups[index], flows[index])
    ]
    origin = np.array([path.origin for path in found], dtype=np.int64)
    group = np.array([path.group for path in found], dtype=np.int64)
    weight = np.array([path.people for path in found], dtype=float)
    # Paths are in the order of this key; each party takes those of its key in proportion.
    path_key = group * graph.node_count + origin
    order = np.argsort(path_key, kind="stable")
    party_key = parties.group * graph.node_count + parties.node
    first = np.searchsorted(path_key[order], party_key)
    count = np.searchsorted(path_key[order], party_key, side="right") - first
    party, path = np.repeat(np.arange(len(count)), count), order[ranges(first, count)]
    share = weight[path] / sum_by(party, weight[path], len(count))[party]
    people = parties.people[party] * share
    pool = np.array([groups[p.group].pools[p.sink] for p in found], dtype=np.int64)
    arcs = np.fromiter(chain.from_iterable(p.arcs for p in found), dtype=np.int64)
    owner = np.repeat(np.arange(len(found)), [len(p.arcs) for p in found])
    # A staged plan's graph has many copies of the roads. Paths lie in the first.
    arcs %= max(int((graph.tail < junction_count).sum()), 1)
    path_people = sum_by(path, people, len(found))
    paths = Paths.through(graph, origin % junction_count, arcs, owner, pool, path_people)
    own_pool = parties.pool[party]
    return Routes(
        paths, parties.home[party], path, np.where(own_pool < 0, pool[path], own_pool), people
    )


def _paths_of(graph: Graph, index: int, group: Group, flow: GroupFlow) -> list[_Path]:
    """Follow the flow from each origin, keeping an origin on one path wherever that fits.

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
    paths = []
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
            sink = int(sinks[taken[-1] - len(arcs)])
            paths.append(_Path(index, origin, sink, people, [arcs[b] for b in taken[:-1]]))
            waiting -= people
            if waiting <= _DUST_PEOPLE:
                break
    return paths
