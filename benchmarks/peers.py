"""What the shelter choice is measured against: a compact MIP, and Algorithm 3 on networkx."""

import heapq

import networkx as nx

from evacgis import sinkloc


def compact_mip(instance, time_limit_s):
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
