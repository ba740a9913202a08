"""Can these roads and places carry every group at once? Exact, with the cheap tests first."""

from __future__ import annotations

from functools import cached_property

import numpy as np

from evacgis.arrays import Floats
from evacgis.planning.flows.model import TOLERANCE_PEOPLE, Bottleneck, FlowModel
from evacgis.planning.flows.pooled import PooledFlow
from evacgis.planning.flows.program import FlowProgram, bottleneck_at_prices


class Feasibility:
    def __init__(self, model: FlowModel) -> None:
        self.model = model
        self._pool_count = model.shelter_count + 2
        self._sheltered = PooledFlow(
            model.graph, [model.to_shelter, model.by_bus], self._pool_count
        )
        self._leaving = PooledFlow(model.graph, [model.leaving], self._pool_count)
        self._verdicts: dict[tuple[float, bytes], list[Bottleneck]] = {}

    @cached_property
    def _everyone(self) -> PooledFlow:
        return PooledFlow(self.model.graph, self.model.groups, self._pool_count)

    @cached_property
    def _program(self) -> FlowProgram:
        graph, groups = self.model.graph, self.model.groups
        return FlowProgram(graph, groups, self._pool_count, arc_cost=None, unserved_cost=1.0)

    def bottlenecks(self, window_min: float, pool_places: Floats) -> list[Bottleneck]:
        """Proofs that not everyone can be carried in the window; none exactly when all can."""
        key = (window_min, pool_places.tobytes())
        if key not in self._verdicts:
            capacity = self.model.graph.people_per_min * window_min
            self._verdicts[key] = self._decide(capacity, pool_places)
        return self._verdicts[key]

    def _decide(self, capacity: Floats, places: Floats) -> list[Bottleneck]:
        if found := self._sheltered.bottlenecks(capacity, places):
            return found
        sheltered = self._sheltered.arc_people()
        if not self._leaving.bottlenecks(np.maximum(capacity - sheltered, 0), places):
            return []
        leaving = self._leaving.arc_people()
        found = self._everyone.bottlenecks(capacity, places)
        if found := found + self._leaving.bottlenecks(capacity, places):
            return found
        self._program.offer(0, np.flatnonzero(sheltered))
        self._program.offer(1, np.flatnonzero(leaving + self._leaving.arc_people()))
        return self._by_linear_program(capacity, places)

    def _by_linear_program(self, capacity: Floats, places: Floats) -> list[Bottleneck]:
        for flows in self._program.rounds(capacity, places):
            if flows.unserved <= 10 * TOLERANCE_PEOPLE:
                return []
            if flows.cost_floor >= 0.9 * flows.unserved:
                break
        pool_price = np.where(places > 0, flows.pool_price, np.inf)
        model = self.model
        return [bottleneck_at_prices(model.graph, model.groups, flows.arc_price, pool_price)]
