"""The problem on which routes are searched, which small changes leave as it is.

The search is chaotic: the least difference in its input leads it to other routes, and to a time
that differs by several per cent. So it sees the head count rounded, and a closed road as open
until its routes use that road.
"""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from evacgis.arrays import Floats, Mask
from evacgis.graphs import components
from evacgis.planning.choice.choose import Choice, with_choice_fixed
from evacgis.planning.demand import graph_for
from evacgis.planning.flows.graph import Graph
from evacgis.planning.problem.model import Problem
from evacgis.planning.problem.network_model import Network
from evacgis.planning.routing.routes import Paths

# With coarser steps more changes keep their routes, and those routes fit the real numbers less.
_STEP = 1.02


def rounded_down(amount: float, step: float = _STEP) -> float:
    return float(step ** math.floor(math.log(max(amount, 1e-9), step)))


def reference_for(
    problem: Problem, graph: Graph, choice: Choice, closed: Mask
) -> tuple[Problem, Graph, Choice]:
    """With the same shelters, a little fewer people, and only these roads closed."""
    everyone = float(problem.homes.people.sum())
    share = rounded_down(everyone) / everyone

    def fewer(people: Floats) -> Floats:
        return np.round(people * share, 5)

    reference = replace(
        problem,
        network=replace(problem.network, closed=closed),
        people={group: fewer(people) for group, people in problem.people.items()},
        pickups=replace(problem.pickups, people=fewer(problem.pickups.people)),
        fetched=replace(problem.fetched, people=fewer(problem.fetched.people)),
    )
    if not np.array_equal(closed, problem.network.closed):
        graph = graph_for(reference)
    taken = fewer(problem.arriving_on_foot)
    return reference, graph, with_choice_fixed(reference, graph, choice, taken)


def closures_met(network: Network, paths: Paths) -> Mask:
    """The closed roads that these paths use, and the closed roads that hang together with them."""
    roads, closed = network.roads, network.closed
    closure = components(roads.node_count, roads.tail[closed], roads.head[closed], "weak")
    met = closure[roads.tail[paths.roads[closed[paths.roads]]]]
    return closed & np.isin(closure[roads.tail], met)
