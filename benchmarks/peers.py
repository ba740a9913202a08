"""What evacgis is measured against: a compact MIP, Algorithm 3 on networkx, and osmnx."""

import contextlib
import heapq
import math
import tempfile

import networkx as nx
import osmium
from scipy.optimize import Bounds, LinearConstraint, milp

from evacgis import sinkloc
from evacgis.sinkloc.mip import program


@contextlib.contextmanager
def roads_alone(file):
    """An OSM XML file with only the highways, so that osmnx builds no graph of buildings."""
    with tempfile.TemporaryDirectory() as folder:
        ways = osmium.FileProcessor(file, osmium.osm.WAY)
        with osmium.BackReferenceWriter(f"{folder}/roads.osm", file) as writer:
            for way in ways.with_filter(osmium.filter.KeyFilter("highway")):
                writer.add(way)
        yield f"{folder}/roads.osm"


def knapsack_cost(instance):
    """The cheapest room for everyone, whatever the roads."""
    room = LinearConstraint(instance.capacities, lb=instance.supplies.sum())
    exact = {"mip_rel_gap": 0}
    return milp(
        instance.costs, constraints=room, integrality=1, bounds=Bounds(0, 1), options=exact
    ).fun


def compact_mip(instance, time_limit_s):
    # Starting a process of its own would count against it.
    program.ISOLATE_FROM_COEFFICIENTS = math.inf
    return sinkloc.solve(instance, "simultaneous", method="mip", time_limit_s=time_limit_s)


def algorithm_3_on_networkx(instance):
    """The lazy greedy as one would write it with networkx. Returns the cost."""
    graph = nx.DiGraph()
    arcs = zip(
        instance.tails.tolist(),
        instance.heads.tolist(),
        instance.edge_capacities.tolist(),
        strict=True,
    )
    for tail, head, capacity in arcs:
        parallel = graph.get_edge_data(tail, head, {"capacity": 0})["capacity"]
        graph.add_edge(tail, head, capacity=capacity + parallel)
    for node in instance.supplies.nonzero()[0].tolist():
        graph.add_edge("source", node, capacity=int(instance.supplies[node]))
    everyone, covered, cost = int(instance.supplies.sum()), 0, 0.0
    sites = zip(
        instance.costs.tolist(),
        instance.capacities.tolist(),
        instance.candidates.tolist(),
        strict=True,
    )
    waiting = sorted(
        (price / places, price, places, node) for price, places, node in sites if places
    )
    while covered < everyone:
        _, price, places, node = heapq.heappop(waiting)
        graph.add_edge(node, "sink", capacity=places)
        gain = nx.maximum_flow_value(graph, "source", "sink") - covered
        if gain and (not waiting or price / gain <= waiting[0][0]):
            covered, cost = covered + gain, cost + price
            continue
        graph.remove_edge(node, "sink")
        if gain:
            heapq.heappush(waiting, (price / gain, price, places, node))
    return cost
