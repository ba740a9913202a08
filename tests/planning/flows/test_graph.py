"""The graph of open roads."""

import threading

import highspy
import networkx as nx
import numpy as np
import pytest

from evacgis.errors import CancelledError
from evacgis.planning.flows import program
from evacgis.planning.flows.graph import Graph
from evacgis.planning.flows.model import Group
from evacgis.progress import watched


def graph_of(pairs, node_count):
    tail, head = np.array(pairs).T
    ones = np.ones(len(pairs))
    return Graph(np.arange(node_count), tail, head, np.arange(len(pairs)), ones, ones, ones == 0)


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


def test_a_cancelled_linear_program_stops_inside_the_solver(monkeypatch):
    pairs = list(nx.convert_node_labels_to_integers(nx.grid_2d_graph(12, 12)).to_directed().edges)
    graph = graph_of(pairs, 144)
    group = Group.of(np.arange(72), np.ones(72), np.arange(132, 144), 0)
    flows = program.FlowProgram(graph, [group], 1, arc_cost=graph.time_min, unserved_cost=1e3)
    flows.add_arcs(0, np.arange(len(pairs)))
    cancel, run = threading.Event(), highspy.Highs.run
    ended = threading.Event()

    def run_until_stopped(highs):
        cancel.set()
        flows._stop.wait(5)
        run(highs)
        ended.set()

    monkeypatch.setattr(highspy.Highs, "run", run_until_stopped)
    with watched(None, cancel), pytest.raises(CancelledError):
        next(flows.rounds(np.full(len(pairs), 7.0), np.array([72.0])))
    assert ended.wait(5)
    assert flows._highs.getModelStatus() == highspy.HighsModelStatus.kInterrupt
