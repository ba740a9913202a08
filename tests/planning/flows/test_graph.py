"""The graph of open roads."""

import networkx as nx
import numpy as np
import pytest

from evacgis.planning.flows.graph import Graph


def graph_of(pairs, node_count):
    tail, head = np.array(pairs).T
    ones = np.ones(len(pairs))
    return Graph(node_count, tail, head, np.arange(len(pairs)), ones, ones, ones == 0)


def test_a_side_street_is_a_dead_end_unless_somebody_starts_there():
    pairs = [(0, 1), (1, 2), (1, 3), (3, 1), (3, 4), (4, 3)]
    graph, arcs = graph_of(pairs, 5), np.arange(6)
    assert graph.without_dead_ends(arcs, np.array([0, 2])).tolist() == [0, 1]
    assert graph.without_dead_ends(arcs, np.array([0, 2, 3])).tolist() == [0, 1, 2, 3]


@pytest.mark.parametrize("seed", range(10))
def test_dropping_dead_ends_keeps_every_way_between_the_ends(seed):
    roads = nx.gnm_random_graph(14, 13, seed=seed).to_directed()
    pairs, ends = list(roads.edges), [node for node in roads if roads.degree(node)][:4]
    kept = graph_of(pairs, 14).without_dead_ends(np.arange(len(pairs)), np.array(ends))
    ways = [way for end in ends for way in nx.all_simple_edge_paths(roads, end, ends) if way]
    assert ways
    assert {pair for way in ways for pair in way} <= {pairs[arc] for arc in kept}
