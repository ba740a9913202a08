"""Instances beyond enumeration, against networkx and against the compact programs."""

import networkx as nx
import numpy as np
import pytest

from evacgis import sinkloc
from evacgis.sinkloc.deadline import Deadline
from evacgis.sinkloc.exact.packing import pack
from evacgis.sinkloc.network import Network
from evacgis.sinkloc.oracles import discharge, router
from evacgis.sinkloc.oracles.reach import serving_rows
from evacgis.sinkloc.oracles.senders import Senders
from evacgis.sinkloc.oracles.staged import Staged
from evacgis.sinkloc.paper.flow_tree import serving_table

NEVER = Deadline(None)


def tight_graph(seed, *, nodes, edges, directed):
    rng = np.random.default_rng(seed)
    graph = nx.gnm_random_graph(nodes, edges, seed=seed, directed=directed)
    for edge in graph.edges.values():
        edge["capacity"] = int(rng.integers(1, 9))
    for node in graph.nodes.values():
        supply = int(rng.integers(0, 16))
        node.update(supply=supply, capacity=supply + int(rng.integers(0, 16)))
        node["cost"] = int(rng.integers(1, 30))
    return graph


@pytest.mark.parametrize("directed", [False, True])
@pytest.mark.parametrize("shortcut", ["shrinking", "regions"])
def test_who_can_reach_whom_matches_networkx(directed, shortcut, monkeypatch):
    monkeypatch.setattr(router, "SHRINK_FROM_ARCS", 0)
    if shortcut == "regions":
        monkeypatch.setattr(discharge, "MATRIX_FROM_DEGREE", 0)
        monkeypatch.setattr(discharge, "REGIONS_FROM_ARCS", 0)
        monkeypatch.setattr(discharge, "REGION_SIZES", (2, 5))
    graph = tight_graph(len(shortcut), nodes=16, edges=56 if directed else 28, directed=directed)
    network = Network.of(sinkloc.Instance.from_networkx(graph))

    def serves(source, sink):
        supply = graph.nodes[source]["supply"]
        return graph.nodes[sink]["capacity"] >= supply and (
            source == sink or nx.maximum_flow_value(graph, source, sink) >= supply
        )

    expected = [[serves(source, sink) for sink in graph] for source in network.sources]
    assert 0.2 < np.mean(expected) < 0.8
    assert np.array_equal(list(serving_rows(network, NEVER)), expected)
    assert np.array_equal(serving_table(network, NEVER), expected)


@pytest.mark.parametrize("seed", range(6))
def test_one_copy_at_a_time_places_as_much_as_all_copies_at_once(seed):
    graph = tight_graph(seed, nodes=12, edges=40 if seed % 2 else 18, directed=seed % 2 == 1)
    network = Network.of(sinkloc.Instance.from_networkx(graph))
    oracle = Staged(network, Senders.find(network, NEVER), NEVER)
    copies = nx.DiGraph()
    for source, supply in graph.nodes(data="supply"):
        copies.add_edge("start", (source, source), capacity=supply)
        copies.add_edges_from(((source, node), node) for node in graph)
        for tail, head, data in graph.to_directed().edges(data=True):
            copies.add_edge((source, tail), (source, head), **data)
    for chosen in np.random.default_rng(seed).random((6, 12)) < 0.55:
        for node, room in graph.nodes(data="capacity"):
            copies.add_edge(node, "end", capacity=room * chosen[node])
        most = nx.maximum_flow_value(copies, "start", "end")
        assert oracle.allocate(chosen).amounts.sum() == most
        cuts = oracle.separate(chosen)
        assert sum(cut.need - cut.weights @ chosen for cut in cuts) >= network.total - most
        assert bool(cuts) == (most < network.total)


@pytest.mark.parametrize("problem", sinkloc.PROBLEMS)
def test_exact_and_mip_agree(problem):
    for instance in (
        sinkloc.random_instance(nodes=14, parts=3, density=0.3, seed=1),
        tight_graph(3, nodes=16, edges=50, directed=True),
    ):
        exact = sinkloc.solve(instance, problem, evidence=True)
        assert exact.status == "optimal"
        assert exact.cost == sinkloc.solve(instance, problem, method="mip").cost
        sinkloc.check(instance, exact)


def test_the_compact_program_takes_over_where_cuts_are_slow():
    graph = tight_graph(0, nodes=40, edges=70, directed=False)
    exact, mip = (sinkloc.solve(graph, "simultaneous", method=m) for m in ("exact", "mip"))
    assert (exact.status, exact.cost) == ("optimal", mip.cost)
    sinkloc.check(graph, exact)


def test_many_small_blocks_are_packed_with_no_room_to_spare():
    rng = np.random.default_rng(0)
    supplies = rng.integers(1, 30_000, 200)
    rooms = np.bincount(rng.integers(0, 8, 200), supplies)
    instance = sinkloc.Instance(
        node_count=200,
        tails=np.arange(199),
        heads=np.arange(1, 200),
        edge_capacities=np.full(199, np.inf),
        supplies=supplies,
        candidates=np.arange(8),
        capacities=rooms,
        costs=rooms**0.9,
    )
    network = Network.of(instance)
    packing = pack(network, ~network.pair_table(), network.everything, NEVER)
    assert np.array_equal(np.bincount(packing, supplies[network.sources]), rooms)
    assert sinkloc.solve(instance, "single-additive").status == "optimal"
