"""The checker must catch each kind of wrong solution."""

from dataclasses import replace

import networkx as nx
import pytest

from evacgis import sinkloc
from evacgis.errors import InputError, VerificationError
from evacgis.sinkloc.solution import Obstacle


@pytest.fixture
def graph():
    """Two blocks of 4 behind a bridge of 6, then halls for 4, 6 and 2, and a dear one at home."""
    graph = nx.Graph()
    graph.add_nodes_from(["a", "b"], supply=4)
    for hall, room, cost in [("x", 4, 1), ("y", 6, 2), ("z", 2, 1), ("b", 8, 50)]:
        graph.add_node(hall, capacity=room, cost=cost)
    roads = [("a", "b", 9), ("b", "x", 6), ("x", "y", 9), ("y", "z", 1)]
    graph.add_weighted_edges_from(roads, weight="capacity")
    return graph


def claim(graph, problem, sinks, **evidence):
    cost = sum(graph.nodes[sink].get("cost", 0) for sink in sinks)
    return sinkloc.Solution(problem, "exact", "feasible", tuple(sinks), cost, 0, 0, **evidence)


@pytest.mark.parametrize(
    ("problem", "cover", "no_cover"),
    [
        ("single-independent", "x", "z"),
        ("plural-independent", "x", "z"),
        ("plural-additive", "yz", "xz"),
        ("simultaneous", "b", "xyz"),
    ],
)
def test_sinks_alone(graph, problem, cover, no_cover):
    sinkloc.check(graph, claim(graph, problem, cover))
    with pytest.raises(VerificationError, match="supply"):
        sinkloc.check(graph, claim(graph, problem, no_cover))


@pytest.mark.parametrize(
    ("change", "fault"),
    [
        ({"cost": 2}, "cost"),
        ({"lower_bound": 4}, "lower bound"),
        ({"status": "optimal"}, "gap"),
        ({"status": "unknown"}, "claims no cover"),
        ({"sinks": ("x", "a")}, "not a candidate"),
        ({"sinks": ("x", "x")}, "twice"),
        ({"assignment": {"a": {"x": 4}}}, "not its supply"),
        ({"assignment": {"a": {"x": 4}, "b": {"x": 4}}}, "overfull"),
        ({"assignment": {"a": {"x": 4}, "b": {"b": 4}}}, "cannot send"),
        ({"assignment": {"a": {"x": 2, "y": 2}, "b": {"y": 4}}}, "split"),
    ],
)
def test_broken_claims(graph, change, fault):
    good = claim(graph, "single-additive", "xy", assignment={"a": {"x": 4}, "b": {"y": 4}})
    sinkloc.check(graph, good)
    with pytest.raises(VerificationError, match=fault):
        sinkloc.check(graph, replace(good, **change))


def test_shares_that_the_edges_cannot_carry(graph):
    shares = {"a": {"y": 2, "z": 2}, "b": {"y": 4}}
    with pytest.raises(VerificationError, match="edges cannot carry"):
        sinkloc.check(graph, claim(graph, "plural-additive", "yz", assignment=shares))


@pytest.mark.parametrize(
    ("flows", "fault"),
    [({("a", "b"): 3}, "balance"), ({("a", "b"): 4, ("b", "x"): 7}, "cannot carry")],
)
def test_broken_flows(graph, flows, fault):
    with pytest.raises(VerificationError, match=fault):
        sinkloc.check(graph, claim(graph, "simultaneous", "bx", flows=flows))


@pytest.mark.parametrize("problem", sinkloc.PROBLEMS)
@pytest.mark.parametrize(("sources", "nodes"), [("", ""), ("a", ""), ("ab", "ab"), ("ab", "xyzb")])
def test_a_false_obstacle(graph, problem, sources, nodes):
    false = sinkloc.Solution(problem, "exact", "infeasible", (), None, None, 0)
    with pytest.raises(VerificationError):
        sinkloc.check(graph, replace(false, obstacle=Obstacle("", tuple(sources), tuple(nodes))))


def test_room_enough_but_no_packing(graph):
    graph.nodes["b"]["capacity"] = 0
    graph.add_node("x", supply=3, capacity=5)
    graph.nodes["y"]["capacity"] = 6
    found = sinkloc.solve(graph, "single-additive", evidence=True)
    assert (found.status, found.obstacle.sources) == ("infeasible", ())
    sinkloc.check(graph, found)


def test_a_packing_is_not_checked_without_its_assignment(graph):
    with pytest.raises(InputError, match="evidence=True"):
        sinkloc.check(graph, sinkloc.solve(graph, "single-additive"))
