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
