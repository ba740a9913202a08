"""Sink location: the cheapest set of sinks to which all supply in a network can flow.

The five problems of P. Heßler and H. W. Hamacher, "Sink location to find optimal shelters in
evacuation planning", EURO Journal on Computational Optimization 4 (2016).

>>> import networkx as nx
>>> from evacgis import sinkloc
>>> graph = nx.Graph([("a", "b", {"capacity": 3})])
>>> graph.add_node("a", supply=3)
>>> graph.add_node("b", supply=2, capacity=5, cost=5)
>>> solution = sinkloc.solve(graph, "simultaneous")
>>> solution.status, solution.sinks, solution.cost
('optimal', ('b',), 5.0)
"""

from __future__ import annotations

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from evacgis.sinkloc.checker import check
    from evacgis.sinkloc.instances.generate import random_instance
    from evacgis.sinkloc.instances.instance import Instance
    from evacgis.sinkloc.names import METHODS, PROBLEMS
    from evacgis.sinkloc.solution import Solution
    from evacgis.sinkloc.solver import solve

__all__ = ["METHODS", "PROBLEMS", "Instance", "Solution", "check", "random_instance", "solve"]

# Loaded on first use, so that importing one building block does not load every solver.
_HOMES = {
    "METHODS": "names",
    "PROBLEMS": "names",
    "Instance": "instances.instance",
    "Solution": "solution",
    "check": "checker",
    "random_instance": "instances.generate",
    "solve": "solver",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return __all__
