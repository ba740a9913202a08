"""The paper's methods do what it describes, and each place where its text is wrong is mended."""

import math

import networkx as nx
import pytest
from support.sinkloc_brute import BruteForce, subsets, tiny_instance

from evacgis import sinkloc


def graph_of(edges, *, supplies, capacities, costs, directed=False):
    graph = nx.DiGraph() if directed else nx.Graph()
    for node, (supply, capacity, cost) in enumerate(zip(supplies, capacities, costs, strict=True)):
        graph.add_node(node, supply=supply, capacity=capacity, cost=cost)
    graph.add_weighted_edges_from(edges, weight="capacity")
    return graph


def paper(graph, problem):
    return sinkloc.solve(graph, problem, method="paper", evidence=True)


def test_equation_3_sums_over_all_nodes():
    # Summed over the sinks alone, it would allow no flow from a node that is not a sink.
    graph = graph_of([(0, 1, 3)], supplies=[3, 0], capacities=[0, 3], costs=[None, 1])
    assert paper(graph, "plural-independent").assignment == {0: {1: 3}}


def test_a_set_is_deficient_if_some_node_cannot_discharge():
    graph = graph_of(
        [(0, 1, 4), (0, 2, 6)], supplies=[5, 6, 4], capacities=[9, 7, 8], costs=[8, 4, 9]
    )
    found = paper(graph, "single-independent")
    assert (found.status, found.sinks, found.cost) == ("optimal", (0, 1), 12)


def test_algorithm_1_is_not_exact_on_one_way_streets():
    graph = graph_of(
        [(0, 2, 1), (0, 3, 1), (1, 3, 1), (1, 4, 1)],
        supplies=[1, 1, 0, 0, 0],
        capacities=[0, 0, 1, 1, 1],
        costs=[None, None, 2, 3, 2],
        directed=True,
    )
    found = paper(graph, "single-independent")
    assert (found.status, found.cost, found.lower_bound) == ("feasible", 4, 2)
    assert sinkloc.solve(graph, "single-independent").sinks == (3,)


def test_sink_capacities_break_algorithm_2():
    triangle = [(0, 1, 99), (1, 2, 99), (0, 2, 99)]
    graph = graph_of(triangle, supplies=[1, 1, 4], capacities=[4, 2, 2], costs=[1, 1, 1])
    found = paper(graph, "plural-independent")
    assert (found.status, found.sinks) == ("feasible", (1, 2))
    assert sinkloc.solve(graph, "plural-independent").sinks == (0,)


def test_algorithm_2_is_exact_under_its_ordering_without_capacities():
    for seed in range(40):
        data = tiny_instance(seed, directed=False)
        for node in data["nodes"]:
            node.pop("capacity", None)
            node["cost"] = 9 - node["supply"] * (seed % 2)
        found = paper(sinkloc.Instance.from_dict(data), "plural-independent")
        optimum = BruteForce(data).optimum("plural-independent")
        assert (found.status, found.cost) == ("optimal", optimum)


def test_algorithm_2_is_not_exact_without_its_ordering():
    path = [(0, 1, 1), (1, 2, 1)]
    graph = graph_of(path, supplies=[0, 2, 0], capacities=[9, 9, 9], costs=[2, 3, 2])
    found = paper(graph, "plural-independent")
    assert (found.status, found.cost) == ("feasible", 4)
    assert sinkloc.solve(graph, "plural-independent").cost == 3


@pytest.mark.parametrize("problem", ["simultaneous", "plural-additive"])
def test_the_lazy_greedy_is_the_eager_one_and_keeps_its_logarithmic_guarantee(problem):
    compared = 0
    for seed in range(50):
        data = tiny_instance(seed, directed=seed % 2 == 0, most_nodes=5)
        truth = BruteForce(data)
        measure = truth.covered if problem == "simultaneous" else truth.covered_in_turn
        covered = {sinks: measure(sinks) for sinks in subsets(truth.cost)}
        total, sinks = sum(truth.supply.values()), frozenset()
        if not total or max(covered.values()) < total:
            continue
        while covered[sinks] < total:
            gains = {sink: covered[sinks | {sink}] - covered[sinks] for sink in truth.cost}
            sinks |= {min((truth.cost[w] / gain, w) for w, gain in gains.items() if gain)[1]}
        found = paper(sinkloc.Instance.from_dict(data), problem)
        assert set(found.sinks) == sinks
        assert found.cost <= (1 + math.log(total)) * truth.optimum(problem)
        compared += 1
    assert compared > 20


def test_best_fit_ignores_a_tighter_sink_that_cannot_be_reached():
    graph = graph_of([(2, 1, 5)], supplies=[5, 4, 1], capacities=[6, 9, 0], costs=[1, 1, None])
    assert paper(graph, "single-additive").assignment == {0: {0: 5}, 1: {1: 4}, 2: {1: 1}}


def test_a_failed_best_fit_is_unknown_not_infeasible():
    graph = graph_of(
        [(node, node + 1, 99) for node in range(5)],
        supplies=[3, 3, 2, 2, 2, 2],
        capacities=[7, 7, 0, 0, 0, 0],
        costs=[1, 1, None, None, None, None],
    )
    assert paper(graph, "single-additive").status == "unknown"
    assert sinkloc.solve(graph, "single-additive").cost == 2


def test_best_fit_opens_a_free_sink_first():
    graph = graph_of([(0, 1, 9)], supplies=[2, 2], capacities=[99, 4], costs=[1, 0])
    found = paper(graph, "single-additive")
    assert (found.status, found.sinks) == ("optimal", (1,))


def test_the_generator_follows_section_5_1():
    first, again, other = (
        sinkloc.random_instance(nodes=60, parts=4, density=0.2, seed=seed) for seed in (1, 1, 2)
    )
    assert first.supplies.tolist() == again.supplies.tolist() != other.supplies.tolist()
    graph = nx.Graph(zip(first.tails.tolist(), first.heads.tolist(), strict=True))
    assert len(graph) == len(first.candidates) == 60
    assert nx.is_connected(graph)
    assert len(first.tails) == pytest.approx(59 + 0.2 * (60 * 59 / 2 - 59), rel=0.15)
    assert (first.capacities > first.supplies).all()
    assert 1 <= first.costs.min() <= first.costs.max() <= 10_000
    # Only edges inside a part can be as wide as U, and nearly all of them are.
    wide = first.edge_capacities >= 10_000
    inner = nx.Graph(zip(first.tails[wide].tolist(), first.heads[wide].tolist(), strict=True))
    assert nx.number_connected_components(inner) == 4
