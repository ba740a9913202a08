"""Expands junctions, so that every path through the graph obeys the turn bans.

An expanded junction has a node for each way in and each way out, and an arc for each permitted
turn. A ban over several roads copies them for the drivers who have begun the banned sequence.
Nobody turns back, unless there is no other way on. A U-turn could get round a ban, or follow a
stop, so a junction is expanded when it has either, or two-way roads join it to one that has.
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from evacgis.arrays import Ints, Mask, offsets_of, ranges
from evacgis.graphs import components
from evacgis.planning.flows.graph import Graph

Ban = tuple[int, ...]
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
    arc, before, after = _turns(graph, reverse, bans, expanded)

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


def _turns(
    graph: Graph, reverse: Ints, bans: Sequence[Ban], expanded: Mask
) -> tuple[Ints, Ints, Ints]:
    """The arcs and then their copies; and each permitted turn, from one of these into another."""
    count, banned = graph.arc_count, set(bans)
    # A copy stands for the beginning of a ban, as a state of the Aho-Corasick automaton does.
    begun = sorted({ban[:length] for ban in bans for length in range(2, len(ban))})
    copy_of = {history: count + copy for copy, history in enumerate(begun)}
    arc = np.append(np.arange(count), np.array([history[-1] for history in begun], dtype=np.int64))
    first_out = offsets_of(np.bincount(graph.tail, minlength=graph.node_count))
    at = graph.head[arc]
    ways_on = np.diff(first_out)[at] * expanded[at]
    before = np.repeat(np.arange(len(arc)), ways_on)
    after = np.argsort(graph.tail, kind="stable")[ranges(first_out[at], ways_on)]
    u_turn, allowed = after == reverse[arc[before]], np.ones(len(after), dtype=bool)
    watched = np.flatnonzero((before >= count) | np.isin(before, [ban[0] for ban in bans]))
    for turn, last in zip(watched.tolist(), before[watched].tolist(), strict=True):
        driven = (*(begun[last - count] if last >= count else [last]), int(after[turn]))
        endings = [driven[first:] for first in range(len(driven) - 1)]
        allowed[turn] = banned.isdisjoint(endings)
        after[turn] = next((copy_of[end] for end in endings if end in copy_of), after[turn])
    dead_end = np.bincount(before[allowed & ~u_turn], minlength=len(arc)) == 0
    allowed &= ~u_turn | dead_end[before]
    return arc, before[allowed], after[allowed]
