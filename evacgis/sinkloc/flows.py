"""Maximum and minimum-cost flows on OR-Tools.

OR-Tools truncates fractions, accepts negative capacities and can crash when asked for the flows
of a failed solve, so every number is checked here first.
"""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike, NDArray
from ortools.graph.python.max_flow import SimpleMaxFlow
from ortools.graph.python.min_cost_flow import SimpleMinCostFlow

from evacgis.arrays import Ints, Mask
from evacgis.errors import InputError
from evacgis.messages import say

_LARGEST = 2**62


class MaxFlow:
    """A network whose capacities can be changed between maximum-flow computations."""

    def __init__(
        self, node_count: int, tails: ArrayLike, heads: ArrayLike, capacities: ArrayLike
    ) -> None:
        tails, heads, capacities = _arcs(node_count, tails, heads, capacities)
        self._node_count = int(node_count)
        self._arcs = np.arange(len(tails), dtype=np.int32)
        self._solver = SimpleMaxFlow()
        self._solver.add_arcs_with_capacity(tails, heads, capacities)
        if node_count:
            # The solver counts nodes from its arcs; an empty loop tells it of the last one.
            self._solver.add_arc_with_capacity(node_count - 1, node_count - 1, 0)

    def set_capacities(self, arcs: ArrayLike, capacities: ArrayLike) -> None:
        """Give the arcs new capacities: one each, or one for all."""
        arcs = _indices(np.atleast_1d(arcs), len(self._arcs), "arcs")
        capacities = _whole(capacities, "capacities")
        if capacities.shape != arcs.shape:
            capacities = np.broadcast_to(capacities, arcs.shape).copy()
        self._solver.set_arcs_capacity(arcs, capacities)

    def set_capacity(self, arc: int, capacity: int) -> None:
        """The same for one arc, without the cost of checking arrays."""
        self._solver.set_arc_capacity(int(arc), int(capacity))

    def solve(self, source: int, sink: int) -> int:
        """The value of a maximum flow."""
        if self._solver.solve(int(source), int(sink)) != SimpleMaxFlow.OPTIMAL:
            raise InputError(say("sinkloc.overflow"))
        return int(self._solver.optimal_flow())

    def flows(self, arcs: ArrayLike | None = None) -> Ints:
        """The last solve's flow on every arc, or on the given ones."""
        wanted = self._arcs if arcs is None else _indices(arcs, len(self._arcs), "arcs")
        return np.asarray(self._solver.flows(wanted), dtype=np.int64)

    def source_side(self) -> Mask:
        """The nodes that the source reaches in the residual network: the smallest source side."""
        return self._mask(self._solver.get_source_side_min_cut())

    def sink_side(self) -> Mask:
        """The nodes that reach the sink in the residual network: the smallest sink side."""
        return self._mask(self._solver.get_sink_side_min_cut())

    def _mask(self, nodes: list[int]) -> Mask:
        mask = np.zeros(self._node_count, dtype=bool)
        mask[np.fromiter(nodes, dtype=np.intp, count=len(nodes))] = True
        return mask


def min_cost_flow(
    node_count: int,
    tails: ArrayLike,
    heads: ArrayLike,
    capacities: ArrayLike,
    unit_costs: ArrayLike,
    supplies: ArrayLike,
) -> Ints:
    """The flow on each arc in a maximum flow of least cost.

    A negative supply is room. Supplies need not balance and may be left behind: the caller
    checks how much has moved.
    """
    tails, heads, capacities = _arcs(node_count, tails, heads, capacities)
    unit_costs = _whole(unit_costs, "unit costs", signed=True)
    supplies = _whole(supplies, "supplies", signed=True)
    if unit_costs.shape != tails.shape or supplies.shape != (node_count,):
        raise ValueError("a flow network needs one cost for each arc and one supply for each node")
    if not len(tails):
        return np.zeros(0, dtype=np.int64)
    total = sum(supplies[supplies > 0].tolist())
    if total > _LARGEST:
        raise InputError(say("sinkloc.overflow"))
    if unit_costs.min() >= 0:
        # No arc carries more than everything, and huge "unlimited" capacities would overflow.
        capacities = np.minimum(capacities, total)
        supplies = np.maximum(supplies, -total)
    solver = SimpleMinCostFlow()
    arcs = solver.add_arcs_with_capacity_and_unit_cost(tails, heads, capacities, unit_costs)
    solver.set_nodes_supplies(np.arange(node_count, dtype=np.int32), supplies)
    if solver.solve_max_flow_with_min_cost() != SimpleMinCostFlow.OPTIMAL:
        raise InputError(say("sinkloc.overflow"))
    return np.asarray(solver.flows(arcs), dtype=np.int64)


def _arcs(
    node_count: int, tails: ArrayLike, heads: ArrayLike, capacities: ArrayLike
) -> tuple[NDArray[np.int32], NDArray[np.int32], Ints]:
    tails, heads = _indices(tails, node_count, "tails"), _indices(heads, node_count, "heads")
    capacities = _whole(capacities, "capacities")
    if tails.ndim != 1 or not tails.shape == heads.shape == capacities.shape:
        raise ValueError("a flow network needs one tail, head and capacity for each arc")
    return tails, heads, capacities


def _indices(values: ArrayLike, count: int, what: str) -> NDArray[np.int32]:
    indices = _whole(values, what)
    if indices.size and indices.max() >= count:
        raise ValueError(f"{what} must be below {count}, but one is {indices.max()}")
    return indices.astype(np.int32)


def _whole(values: ArrayLike, what: str, *, signed: bool = False) -> Ints:
    array = np.asarray(values)
    if array.size:
        kind = array.dtype.kind
        whole = kind in "iu" or (kind == "f" and np.array_equal(array, np.floor(array)))
        if not whole or (not signed and array.min() < 0):
            raise ValueError(f"{what} must be whole numbers, and not negative")
        if max(-array.min().item(), array.max().item()) > _LARGEST:
            raise InputError(say("sinkloc.overflow"))
    return np.ascontiguousarray(array, dtype=np.int64)
