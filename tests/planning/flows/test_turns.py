"""The expanded graph has exactly the walks that the bans permit."""

import networkx as nx
import numpy as np
import pytest

from evacgis.planning.flows.graph import Graph
from evacgis.planning.flows.turns import with_turns

LONGEST = 5


def random_streets(seed):
    rng = np.random.default_rng(seed)
    ends = np.array([rng.choice(6, 2, replace=False) for _ in range(8)])
    two_way = np.flatnonzero(rng.random(8) < 0.7)
    tail, head = np.vstack([ends, ends[two_way, ::-1]]).T
    reverse = np.append(np.full(8, -1), two_way)
    reverse[two_way] = 8 + np.arange(len(two_way))
    bans = []
    for length in rng.choice([2, 2, 3, 4], 9):
        ban = [int(rng.integers(len(tail)))]
        while len(ban) < length and (tail == head[ban[-1]]).any():
            ban.append(int(rng.choice(np.flatnonzero(tail == head[ban[-1]]))))
        bans += [tuple(ban)] * (len(ban) > 1)
    ones = np.ones(len(tail))
    return (
        Graph(np.arange(6), tail, head, np.arange(len(tail)), ones, ones, ones < 0),
        reverse,
        bans,
    )


def permitted_walks(graph, reverse, bans, start):
    walks = [(arc,) for arc in np.flatnonzero(graph.tail == start)]
    for walk in walks:
        longer = [(*walk, arc) for arc in np.flatnonzero(graph.tail == graph.head[walk[-1]])]
        longer = [way for way in longer if not any(way[-len(ban) :] == ban for ban in bans)]
        onward = [way for way in longer if way[-1] != reverse[walk[-1]]]
        walks += (onward or longer) * (len(walk) < LONGEST)
    return {(walk, graph.head[walk[-1]]) for walk in walks} | {((), start)}


def walks_in(graph, start):
    found, ahead = set(), [((), graph.start[start])]
    for roads, node in ahead:
        if node < 6:
            found.add((roads, node))
        for arc in np.flatnonzero(graph.tail == node):
            longer = roads if graph.road[arc] < 0 else (*roads, graph.road[arc])
            ahead += [(longer, graph.head[arc])] * (len(longer) <= LONGEST)
    return found


@pytest.mark.parametrize("seed", range(25))
def test_the_walks_are_those_that_the_bans_permit(seed):
    graph, reverse, bans = random_streets(seed)
    everywhere = np.arange(6)
    expanded = with_turns(graph, reverse, bans, everywhere, everywhere, everywhere)
    for start in range(6):
        assert walks_in(expanded, start) == permitted_walks(graph, reverse, bans, start)
    streets = nx.DiGraph(zip(expanded.tail, expanded.head, strict=True))
    reached = [[nx.has_path(streets, node, end) for end in range(6)] for node in expanded.start]
    assert expanded.reaches(expanded.start, everywhere).tolist() == reached


def test_junctions_that_no_u_turn_could_help_stay_as_they_are():
    # A ban at 1, and beyond a one-way street the two-way street from 3 to 4.
    tail, head = np.array([(0, 1), (1, 2), (1, 3), (3, 4), (4, 3)]).T
    ones, none = np.ones(5), tail[:0]
    graph = Graph(np.arange(5), tail, head, np.arange(5), ones, ones, ones < 0)
    expanded = with_turns(graph, np.array([-1, -1, -1, 4, 3]), [(0, 1)], none, none, none)
    assert set(expanded.junction[5:]) == {1}
