"""Can these roads and places carry every group at once? Exact, with the cheap tests first.

Two maximum flows that fit side by side prove that they can; a maximum flow of one group, or of all
pooled, that falls short proves that they cannot. Only what is left goes to a linear program.
In a large network the tests are first made on a coarse one, in which only a failure counts, and on
a core of the likeliest roads, in which only a success does.
"""

from __future__ import annotations

import contextlib
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from evacgis.arrays import Floats, Ints, Mask
from evacgis.planning.flows.model import TOLERANCE_PEOPLE, Bottleneck, FlowModel
from evacgis.planning.flows.pooled import PooledFlow, coarse_nodes
from evacgis.planning.flows.program import FlowProgram, bottleneck_at_prices
from evacgis.sinkloc.deadline import Deadline, OutOfTimeError

# More of either costs maximum flows, and makes the far slower linear program less often needed.
_MOST_WIDENINGS, _ALTERNATIONS = 8, 2
# Where neither the coarse network nor the core decides, they grow by this factor.
_MORE_DETAIL = 4


@dataclass(frozen=True, eq=False)
class FeasibleFlow:
    """People on each arc in flows that fit together. They are arbitrary, and not to be drawn."""

    to_shelter: Floats
    leaving: Floats


class Feasibility:
    def __init__(self, model: FlowModel, *, is_core: bool = False) -> None:
        self.model, self._is_core = model, is_core
        self._pool_count = model.shelter_count + 2
        self._core: Feasibility | None = None
        self._detail = 1
        self._verdicts: dict[tuple[float, bytes], list[Bottleneck]] = {}
        # The last flow of those who leave that fitted its window; no choice of shelters alters it.
        self._known_leaving: tuple[float, Floats] | None = None

    @cached_property
    def _sheltered(self) -> PooledFlow:
        model = self.model
        return PooledFlow(model.graph, [model.to_shelter, model.by_bus], self._pool_count)

    @cached_property
    def _leaving(self) -> PooledFlow:
        return PooledFlow(self.model.graph, [self.model.leaving], self._pool_count)

    @cached_property
    def _everyone(self) -> PooledFlow:
        return PooledFlow(self.model.graph, self.model.groups, self._pool_count)

    @cached_property
    def _merged(self) -> Ints | None:
        model = self.model
        return None if self._is_core else coarse_nodes(model.graph, model.groups, self._detail)

    @cached_property
    def _relaxations(self) -> list[PooledFlow]:
        """Quick flows whose failure is a proof."""
        model = self.model
        if self._merged is None:
            return [] if self._is_core else [self._sheltered]
        return [
            PooledFlow(model.graph, groups, self._pool_count, self._merged)
            for groups in ([model.to_shelter, model.by_bus], model.groups)
        ]

    @cached_property
    def _in_core(self) -> Mask:
        """The arcs near origins and sinks, the quickest ways between, and all that served."""
        graph, kept = self.model.graph, np.asarray(self._merged) > 0
        arcs: Mask = kept[graph.tail] & kept[graph.head]
        for group in (self.model.to_shelter, self.model.leaving):
            arcs[graph.arcs_from(group.origins, group.sinks, graph.time_min)] = True
            tree = graph.paths_to(group.sinks, graph.time_min, until=group.origins)
            arcs[graph.arcs_towards_roots(tree, graph.time_min, group.origins)[0]] = True
        return arcs

    def _fits_core(self, window_min: float, places: Floats) -> bool:
        if self._merged is None or self._in_core.mean() > 0.5:
            return False
        if self._core is None:
            self._core = Feasibility(
                self.model.on_arcs(np.flatnonzero(self._in_core)), is_core=True
            )
        # The core is not worth a linear program.
        with contextlib.suppress(OutOfTimeError):
            return not self._core.bottlenecks(window_min, places, Deadline(0))
        return False

    def _add_detail(self) -> bool:
        """Makes the coarse network and the core larger, if that leaves them far below the whole."""
        merged = self._merged
        if merged is None or not 0 < merged.max() * _MORE_DETAIL * 3 < len(merged):
            return False
        self._detail *= _MORE_DETAIL
        self.drop_solvers()
        return True

    @cached_property
    def _program(self) -> FlowProgram:
        graph, groups = self.model.graph, self.model.groups
        return FlowProgram(graph, groups, self._pool_count, arc_cost=None, unserved_cost=1.0)

    def bottlenecks(
        self, window_min: float, places: Floats, deadline: Deadline
    ) -> list[Bottleneck]:
        """Proofs that not everyone can be carried in the window; none exactly when all can.

        Raises OutOfTimeError if the deadline stops the linear program.
        """
        key = (window_min, places.tobytes())
        if key not in self._verdicts:
            self._verdicts[key] = self._decide(window_min, places, deadline)
        return self._verdicts[key]

    def feasible_flow(
        self, window_min: float, places: Floats, spared: Floats
    ) -> FeasibleFlow | None:
        """Those who leave keep clear of the room in `spared` wherever they can."""
        capacity = self.model.graph.people_per_min * window_min
        leaving = _sparing_flow(self._leaving, self._rest(capacity, spared), capacity, places)
        if isinstance(leaving, list):
            return None
        verdict = self._side_by_side(window_min, places, leaving, Deadline(None))
        return verdict if isinstance(verdict, FeasibleFlow) else None

    def drop_solvers(self) -> None:
        """Frees their memory. They are built again when needed."""
        self._core = None
        for name, member in vars(Feasibility).items():
            if isinstance(member, cached_property):
                vars(self).pop(name, None)

    def _rest(self, capacity: Floats, taken: Floats) -> Floats:
        """What is left of each road, in equal parts where several arcs share it."""
        loads = self.model.graph.loads
        return np.maximum(capacity - loads(taken), 0) / loads(np.ones(len(taken)))

    def _decide(self, window_min: float, places: Floats, deadline: Deadline) -> list[Bottleneck]:
        capacity = self.model.graph.people_per_min * window_min
        for flow in self._relaxations:
            if found := flow.bottlenecks(capacity, places):
                return found
        if self._fits_core(window_min, places):
            return []
        if self._add_detail():
            return self._decide(window_min, places, deadline)
        if found := self._everyone.bottlenecks(capacity, places):
            return found
        if self._known_leaving is None or self._known_leaving[0] != window_min:
            leavers = self.model.leaving.total
            # Near the homes both groups need every road in the same proportion.
            fair = capacity * (leavers / (leavers + self.model.to_shelter.total) if leavers else 1)
            leaving = _sparing_flow(
                self._leaving, self._rest(fair, np.zeros(len(fair))), capacity, places
            )
            if isinstance(leaving, list):
                return leaving
            self._known_leaving = window_min, leaving
        verdict = self._side_by_side(window_min, places, self._known_leaving[1], deadline)
        if isinstance(verdict, list):
            return verdict
        if self._merged is not None:
            self._in_core[verdict.to_shelter + verdict.leaving > 0], self._core = True, None
        return []

    def _side_by_side(
        self, window_min: float, places: Floats, leaving: Floats, deadline: Deadline
    ) -> FeasibleFlow | list[Bottleneck]:
        capacity, tried = self.model.graph.people_per_min * window_min, []
        for _ in range(_ALTERNATIONS):
            sheltered = _sparing_flow(
                self._sheltered, self._rest(capacity, leaving), capacity, places
            )
            if isinstance(sheltered, list):
                return sheltered
            if (self.model.graph.loads(sheltered + leaving) <= capacity + TOLERANCE_PEOPLE).all():
                return FeasibleFlow(sheltered, leaving)
            moved = _sparing_flow(self._leaving, self._rest(capacity, sheltered), capacity, places)
            if isinstance(moved, list):
                return moved
            leaving = moved
            if (self.model.graph.loads(sheltered + leaving) <= capacity + TOLERANCE_PEOPLE).all():
                self._known_leaving = window_min, leaving
                return FeasibleFlow(sheltered, leaving)
            tried += [(0, sheltered), (1, leaving)]
        deadline.check()
        for group, people in tried:
            self._program.add_arcs(group, np.flatnonzero(people))
        return self._by_linear_program(capacity, places, deadline)

    def _by_linear_program(
        self, capacity: Floats, places: Floats, deadline: Deadline
    ) -> FeasibleFlow | list[Bottleneck]:
        model = self.model
        for flows in self._program.rounds(capacity, places, deadline):
            if flows.everyone_served:
                sheltered, leaving = (flow.on_arcs(model.graph) for flow in flows.groups[:2])
                return FeasibleFlow(sheltered, leaving)
            if flows.cost_floor >= 0.9 * flows.unserved:
                break
        pool_price = np.where(places > 0, flows.pool_price, np.inf)
        return [bottleneck_at_prices(model.graph, model.groups, flows.arc_price, pool_price)]


def _sparing_flow(
    flow: PooledFlow, preferred: Floats, capacity: Floats, places: Floats
) -> Floats | list[Bottleneck]:
    """A flow that goes beyond `preferred` only across cuts that leave it no choice.

    If even `capacity` is too little, the cuts that prove it.
    """
    allowed = preferred.copy()
    for widening in range(_MOST_WIDENINGS):
        found = flow.bottlenecks(allowed, places)
        if not found:
            return flow.arc_people()
        if proofs := [cut for cut in found if cut.missing(capacity, places) > TOLERANCE_PEOPLE]:
            return proofs
        for cut in found:
            spare = capacity[cut.arcs] - allowed[cut.arcs]
            lacking = cut.missing(allowed, places)
            if lacking > 0 and np.isfinite(spare).all():
                # Cut lies behind cut, so that ever bolder steps need far fewer flows.
                wanted = 2.0 ** (widening + 1) * lacking
                allowed[cut.arcs] += spare * min(1.0, wanted / max(spare.sum(), 1e-12))
    return flow.bottlenecks(capacity, places) or flow.arc_people()
