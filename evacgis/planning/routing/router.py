"""Finds routes for a task: the shortest that fit, or ones that fit a given horizon."""

from __future__ import annotations

import math

import numpy as np

from evacgis.arrays import Floats
from evacgis.planning.flows.program import FlowProgram, Flows
from evacgis.planning.routing.catchments import Task
from evacgis.planning.routing.decompose import routes_from
from evacgis.planning.routing.routes import Routes
from evacgis.planning.timing.horizon import Throughput, last_failing

_SERVED = 1e-5
_MOST_HORIZONS = 40


class Router:
    def __init__(self, task: Task, *, unserved_cost_min: float = 1e4) -> None:
        self.task = task
        self._program = FlowProgram(
            task.graph,
            task.groups,
            len(task.pool_places),
            arc_cost=task.graph.route_cost,
            unserved_cost=unserved_cost_min,
        )

    def shortest(self, arc_capacity: Floats) -> Routes | None:
        """The least driving that these capacities allow; None if they do not carry everyone."""
        flows = self._solve(arc_capacity, gap=1e-4)
        return self._routes(flows) if flows.unserved <= _SERVED else None

    def soonest(self, throughput: Throughput, horizon_min: float) -> tuple[Routes, float] | None:
        """Short routes within the first horizon, from the given one up, that carries everyone."""
        for _ in range(_MOST_HORIZONS):
            if not math.isfinite(horizon_min):
                break
            capacity = throughput.capacity(horizon_min)
            flows = self._solve(capacity, gap=0.01)
            if flows.unserved <= _SERVED:
                return self._routes(flows), horizon_min
            horizon_min = 1.005 * max(horizon_min, self._next_horizon(throughput, capacity, flows))
        return None

    def _next_horizon(self, throughput: Throughput, capacity: Floats, flows: Flows) -> float:
        """A step of Newton's method: the prices say how many people more capacity would serve."""
        weights = flows.arc_price / self._program.unserved_cost
        arcs = np.flatnonzero(weights > 1e-3)
        wanted = weights[arcs] @ capacity[arcs] + flows.unserved
        return last_failing(
            lambda minute: weights[arcs] @ throughput.capacity(minute, arcs) >= wanted
        )

    def _solve(self, arc_capacity: Floats, *, gap: float) -> Flows:
        for flows in self._program.rounds(arc_capacity, self.task.pool_places):
            unserved_cost = flows.unserved * self._program.unserved_cost
            # With people left over, it is enough to know roughly how many.
            allowed = (
                0.3 * unserved_cost if flows.unserved > _SERVED else gap * self._minutes(flows)
            )
            if flows.cost - flows.cost_floor <= allowed:
                break
        return flows

    def _minutes(self, flows: Flows) -> float:
        time_min = self.task.graph.time_min
        return sum(float(time_min[flow.arcs] @ flow.arc_people) for flow in flows.groups)

    def _routes(self, flows: Flows) -> Routes:
        task = self.task
        return routes_from(task.graph, task.groups, flows.groups, task.parties, task.junction_count)
