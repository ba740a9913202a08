"""Maximum and minimum-cost flows on OR-Tools.

OR-Tools truncates fractions, accepts negative capacities and can crash when asked for the flows
of a failed solve, so every number is checked here first.
"""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike, NDArray
from ortools.graph.python.max_flow import SimpleMaxFlow
from ortools.graph.python.min_cost_flow import SimpleMinCostFlow

from evacgis.errors import InputError
from evacgis.sinkloc.arrays import Ints, Mask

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
        self._solved = False

    def set_capacities(self, arcs: ArrayLike, capacities: ArrayLike) -> None:
        """Give the arcs new capacities: one each, or one for all."""
        arcs = _indices(np.atleast_1d(arcs), len(self._arcs), "arcs")
        capacities = _whole(capacities, "capacities")
        if capacities.shape != arcs.shape:
            capacities = np.broadcast_to(capacities, arcs.shape).copy()
        self._solver.set_arcs_capacity(arcs, capacities)

    def set_capacity(self, arc: int, capacity: int) -> None:
        """The same for one arc, without the cost of checking arrays."""
        if not (0 <= arc < len(self._arcs) and 0 <= capacity <= _LARGEST) or capacity % 1:
            raise InputError(f"cannot give arc {arc} the capacity {capacity}")
        self._solver.set_arc_capacity(int(arc), int(capacity))

    def solve(self, source: int, sink: int) -> int:
        """The value of a maximum flow."""
        if source == sink or not (0 <= source < self._node_count and 0 <= sink < self._node_count):
            raise InputError(f"source {source} and sink {sink} must be two nodes of the network")
        status = self._solver.solve(int(source), int(sink))
        self._solved = status == SimpleMaxFlow.OPTIMAL
        if not self._solved:
            raise InputError(f"the capacities are too large for a maximum flow ({status.name})")
        return int(self._solver.optimal_flow())

    def flows(self, arcs: ArrayLike | None = None) -> Ints:
        """The last solve's flow on every arc, or on the given ones."""
        self._require_solved()
        wanted = self._arcs if arcs is None else _indices(arcs, len(self._arcs), "arcs")
        return np.asarray(self._solver.flows(wanted), dtype=np.int64)

    def source_side(self) -> Mask:
        """The nodes that the source reaches in the residual network: the smallest source side."""
        self._require_solved()
        return self._mask(self._solver.get_source_side_min_cut())

    def sink_side(self) -> Mask:
        """The nodes that reach the sink in the residual network: the smallest sink side."""
        self._require_solved()
        return self._mask(self._solver.get_sink_side_min_cut())

    def _mask(self, nodes: list[int]) -> Mask:
        mask = np.zeros(self._node_count, dtype=bool)
        mask[np.fromiter(nodes, dtype=np.intp, count=len(nodes))] = True
        return mask

    def _require_solved(self) -> None:
        if not self._solved:
            raise RuntimeError("call solve() first")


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
        raise InputError("a flow network needs one cost for each arc and one supply for each node")
    if not len(tails):
        return np.zeros(0, dtype=np.int64)
    total = sum(supplies[supplies > 0].tolist())
    if total > _LARGEST:
        raise InputError("the supplies are too large for a minimum-cost flow")
    if unit_costs.min() >= 0:
        # No arc carries more than everything, and huge "unlimited" capacities would overflow.
        capacities = np.minimum(capacities, total)
        supplies = np.maximum(supplies, -total)
    solver = SimpleMinCostFlow()
    arcs = solver.add_arcs_with_capacity_and_unit_cost(tails, heads, capacities, unit_costs)
    solver.set_nodes_supplies(np.arange(node_count, dtype=np.int32), supplies)
    status = solver.solve_max_flow_with_min_cost()
    if status != SimpleMinCostFlow.OPTIMAL:
        raise InputError(f"the numbers are too large for a minimum-cost flow ({status.name})")
    return np.asarray(solver.flows(arcs), dtype=np.int64)


def _arcs(
    node_count: int, tails: ArrayLike, heads: ArrayLike, capacities: ArrayLike
) -> tuple[NDArray[np.int32], NDArray[np.int32], Ints]:
    if not 0 <= node_count < 2**31:
        raise InputError(f"a flow network cannot have {node_count} nodes")
    tails, heads = _indices(tails, node_count, "tails"), _indices(heads, node_count, "heads")
    capacities = _whole(capacities, "capacities")
    if tails.ndim != 1 or not tails.shape == heads.shape == capacities.shape:
        raise InputError("a flow network needs one tail, head and capacity for each arc")
    return tails, heads, capacities


def _indices(values: ArrayLike, count: int, what: str) -> NDArray[np.int32]:
    indices = _whole(values, what)
    if indices.size and indices.max() >= count:
        raise InputError(f"{what} must be below {count}, but one is {indices.max()}")
    return indices.astype(np.int32)


def _whole(values: ArrayLike, what: str, *, signed: bool = False) -> Ints:
    array = np.asarray(values)
    if array.size:
        kind = array.dtype.kind
        if kind not in "iuf" or (kind == "f" and not np.array_equal(array, np.floor(array))):
            raise InputError(f"{what} must be whole numbers")
        lowest = -_LARGEST if signed else 0
        if array.min().item() < lowest or array.max().item() > _LARGEST:
            raise InputError(f"{what} must lie between {lowest} and {_LARGEST}")
    return np.ascontiguousarray(array, dtype=np.int64)
