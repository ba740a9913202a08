"""Expands junctions, so that every path through the graph obeys the turn bans.

An expanded junction has a node for each way in and each way out, and an arc for each permitted
turn. A ban over several roads copies them for the drivers who have begun the banned sequence.
Nobody turns back, unless there is no other way on. A U-turn could get round a ban, or follow a
stop, so a junction is expanded when it has either, or two-way roads join it to one that has.
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from evacgis.arrays import Ints
from evacgis.city.roads.bans.turn_graph import Ban, permitted_turns
from evacgis.graphs import components
from evacgis.planning.flows.graph import Graph

# Above zero, so that distances put the nodes of a path in order, and too little to show.
_TURN_MIN = 1e-10


def with_turns(
    graph: Graph, reverse: Ints, bans: Sequence[Ban], starts: Ints, ends: Ints, stops: Ints
) -> Graph:
    """`reverse` and `bans` name arcs. Trips begin at `starts` and finish at `ends`.

    The arcs keep their numbers; their copies and the turns come after them.
    """
    size, count = graph.node_count, graph.arc_count
    part = components(size, graph.tail[reverse >= 0], graph.head[reverse >= 0], "weak")
    expanded = np.isin(
        part, part[np.append(graph.head[[a for ban in bans for a in ban[:-1]]], stops)]
    )
    arc, before, after = permitted_turns(graph.tail, graph.head, reverse, bans, expanded)

    # Arc a runs from node `size + 2a` to the next, but a turn that leaves no choice needs no arc.
    tail, head = size + 2 * np.arange(len(arc)), size + 2 * np.arange(len(arc)) + 1
    only_in = np.bincount(after, minlength=len(arc))[after] == 1
    tail[after[only_in]] = head[before[only_in]]
    only_out = ~only_in & (np.bincount(before, minlength=len(arc))[before] == 1)
    head[before[only_out]] = tail[after[only_out]]
    before, after = before[~only_in & ~only_out], after[~only_in & ~only_out]
    own_ends = np.append(graph.tail[arc], graph.head[arc])
    nodes = np.append(
        np.arange(size), np.where(expanded[own_ends], np.append(tail, head), own_ends)
    )
    nodes = np.unique(nodes, return_inverse=True)[1][size:]
    tail, head = np.split(nodes, 2)
    junction = np.arange(nodes.max(initial=size - 1).clip(min=size - 1) + 1)
    junction[nodes] = own_ends

    starts, ends = (np.unique(wanted[expanded[wanted]]) for wanted in (starts, ends))
    start = np.full(size, -1)
    start[starts] = len(junction) + np.arange(len(starts))
    leaving = np.unique(tail[:count][start[graph.tail] >= 0])
    arriving = np.unique(head[np.isin(junction[head], ends)])
    staying = np.intersect1d(starts, ends)
    from_node = np.concatenate([head[before], start[junction[leaving]], arriving, start[staying]])
    to_node = np.concatenate([tail[after], leaving, junction[arriving], staying])
    turns = len(from_node)
    return Graph(
        junction=np.append(junction, starts),
        tail=np.append(tail, from_node),
        head=np.append(head, to_node),
        road=np.append(graph.road[arc], np.full(turns, -1)),
        time_min=np.append(graph.time_min[arc], np.full(turns, _TURN_MIN)),
        people_per_min=np.append(graph.people_per_min[arc], np.full(turns, np.inf)),
        enters_zone=np.append(graph.enters_zone[arc], np.zeros(turns, dtype=bool)),
        copies=np.array([np.arange(count, len(arc)), arc[count:]]),
    )
