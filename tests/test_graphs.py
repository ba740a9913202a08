"""Parallel arcs count by the lightest, against networkx."""

import networkx as nx
import numpy as np
import pytest

from evacgis.graphs import Adjacency


@pytest.mark.parametrize("seed", range(5))
def test_the_lightest_of_parallel_arcs_counts(seed):
    rng = np.random.default_rng(seed)
    tail, head, weights = (
        rng.integers(6, size=40),
        rng.integers(6, size=40),
        rng.integers(4, size=40),
    )
    graph = nx.MultiDiGraph()
    graph.add_weighted_edges_from(zip(tail, head, weights, strict=True))
    arcs = Adjacency(6, tail, head)
    distance = arcs.search(np.array([0]), np.zeros(1), weights * 1.0)[0]
    assert dict(enumerate(distance)) == pytest.approx(
        dict.fromkeys(range(6), np.inf) | nx.single_source_dijkstra_path_length(graph, 0)
    )
    for arc, kept in enumerate(arcs.lightest(weights * 1.0)[arcs.entries(tail, head)]):
        parallel = np.flatnonzero((tail == tail[arc]) & (head == head[arc]))
        assert kept == parallel[weights[parallel].argmin()]


@pytest.mark.parametrize("seed", range(10))
def test_a_search_that_stops_early_is_right_as_far_as_it_goes(seed):
    rng = np.random.default_rng(seed)
    tail, head, weights = rng.integers(60, size=150), rng.integers(60, size=150), rng.random(150)
    roots, head_starts, until = rng.integers(60, size=3), rng.random(3), rng.integers(60, size=2)
    graph = nx.MultiDiGraph()
    graph.add_weighted_edges_from(zip(tail, head, weights, strict=True))
    graph.add_weighted_edges_from(zip([60] * 3, roots, head_starts, strict=True))
    known = nx.single_source_dijkstra_path_length(graph, 60)
    true = np.array([known.get(node, np.inf) for node in range(60)])
    distance, parent = Adjacency(60, tail, head).search(roots, head_starts, weights, until)
    found = true <= true[until].max()
    assert distance == pytest.approx(np.where(found, true, np.inf))
    for node in np.flatnonzero(np.isfinite(distance)):
        step = min(arc["weight"] for arc in graph[parent[node]][node].values())
        assert known[parent[node]] + step == pytest.approx(distance[node])
    assert (parent[np.isinf(distance)] < 0).all()
