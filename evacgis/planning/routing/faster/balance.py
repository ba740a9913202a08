"""Path-based traffic assignment: shifts flows until all roads are done at about the same time.

If the cohort that gets going after minute t puts a load on a road, that road is not done before
t + load / capacity + the quickest trip through it. The search lowers a smooth maximum of this over
all roads and cohorts, plus a charge for driving. Each step prices the roads by their part in that
maximum, finds the cheapest paths to one destination, and shifts the flows that gain most to them.
No shift makes a long detour.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from evacgis.arrays import Floats, Ints, offsets_of, ranges, sum_by
from evacgis.compiled import Records
from evacgis.planning.routing.faster.flow_shift import (
    ARC,
    FLOW,
    GOAL,
    NODE,
    cheapest_paths,
    shift_flows,
)
from evacgis.planning.routing.faster.rings import weakest_turns
from evacgis.planning.routing.faster.route_flows import RouteFlows, Ways
from evacgis.planning.timing.queues import minutes_per_person
from evacgis.planning.timing.traffic import Traffic
from evacgis.progress import checkpoint

# A minute of everyone's driving, and of those who arrive last, against a minute of the last
# arrival. More keeps routes short; less spreads them over more roads.
_MEAN_DRIVE_WEIGHT, _LAST_DRIVE_WEIGHT = 0.15, 0.3
# A road with this share of everyone is no longer empty. More gives fewer, busier routes.
_FEW_SHARE = 0.01
# A permitted return into the zone counts as this much driving: time saved against cordon work.
_RETURN_MIN = 5.0
_BANNED = 1e3
# Forks this near to a home are shifted to be jammed. More also tolls forks that flow freely.
_JAMMED_WITHIN_MIN = 0.2
# A step ends after so many flows that gain nothing: thoroughness against computing time.
_MOST_MISSES = 5
# More passes open more rings, and disturb the balance more.
_RING_PASSES = 2
# The smooth maximum is fitted anew to the peak after so many steps: accuracy against time.
_STEPS_PER_PEAK = 8


@dataclass(frozen=True, eq=False)
class Cohorts:
    """`share[k, flow]` of each flow gets going after `after_min[k]`; the first minute is 0."""

    after_min: Floats
    share: Floats
    arrival_min: Floats


class Balancer:
    def __init__(
        self, flows: RouteFlows, sinks: list[Ints], via_min: Floats, *, may_return: bool
    ) -> None:
        """`sinks` has the nodes of each shelter, and then those of the exits."""
        graph = self._graph = flows.graph
        self._people, self._sinks, self._via_min = flows.people, sinks, via_min
        self._everyone = float(flows.people.sum())
        arcs = self._arcs = np.zeros(graph.arc_count, ARC)
        arcs["tail"], arcs["head"], arcs["time_min"] = graph.tail, graph.head, graph.time_min
        arcs["min_per_person"] = 1 / graph.people_per_min
        road_or_turn = np.where(graph.road < 0, -1 - np.arange(graph.arc_count), graph.road)
        _, first, same = np.unique(road_or_turn, return_index=True, return_inverse=True)
        arcs["bundle"] = first[same]
        return_cost = _RETURN_MIN * _MEAN_DRIVE_WEIGHT / self._everyone if may_return else _BANNED
        arcs["return_cost"] = np.where(graph.enters_zone, return_cost, 0.0)
        near_homes = graph.distance_from(flows.origin, graph.time_min) <= _JAMMED_WITHIN_MIN
        arcs["is_jammed"] = near_homes[graph.tail]
        self._arcs_in = np.argsort(graph.head, kind="stable")
        self._nodes = np.zeros(graph.node_count + 1, NODE)
        self._nodes["first_in"] = offsets_of(np.bincount(graph.head, minlength=graph.node_count))
        self._flows = np.zeros(len(flows.people), FLOW)
        self._flows["origin"], self._flows["most_min"] = flows.origin, flows.most_min
        self._goal = np.zeros(1, GOAL)
        self._goal["few_people"] = _FEW_SHARE * self._everyone
        self._target = flows.target
        # Chance keeps flows from all rushing one way; the seed keeps plans reproducible.
        self._random = np.random.default_rng(0)
        self.resume(flows.first)

    @property
    def ways(self) -> Ways:
        lengths = self._flows["length"]
        arcs = self._ways[ranges(self._flows["start"], lengths)]
        return Ways(arcs, np.repeat(np.arange(len(lengths)), lengths))

    def resume(self, ways: Ways) -> None:
        self._flows["length"] = np.bincount(ways.flow, minlength=len(self._flows))
        self._flows["start"] = offsets_of(self._flows["length"])[:-1]
        self._free = len(ways.arcs)
        self._ways = np.empty(4 * (self._free + len(self._nodes)), dtype=np.int64)
        self._ways[: self._free] = ways.arcs

    def improve(
        self,
        cohorts: Cohorts,
        *,
        sharpness: float,
        fork_weight: float,
        steps: int,
        most_moved: float = np.inf,
    ) -> None:
        """The sharper, the more only the last roads count."""
        flows, everyone, ways = self._flows, self._everyone, self.ways
        late, bundles = cohorts.share * self._people, self._arcs["bundle"][ways.arcs]
        self._late = np.ascontiguousarray(late.T)
        loads = [sum_by(bundles, row[ways.flow], len(self._arcs)) for row in late]
        self._load = np.column_stack(loads)
        flows["cohort"] = np.maximum((cohorts.share >= 0.5).sum(axis=0) - 1, 0)
        last_min = max(float(cohorts.arrival_min.max()), 1e-9)
        urgency = np.exp(sharpness * (cohorts.arrival_min / last_min - 1))
        flows["drive_weight"] = _LAST_DRIVE_WEIGHT * urgency / (urgency @ self._people)
        flows["drive_weight"] += _MEAN_DRIVE_WEIGHT / everyone
        self._goal["fork_weight"] = fork_weight / everyone
        attention = sum_by(self._target, self._people, len(self._sinks)) ** 0.75
        targets = self._random.choice(len(attention), steps, p=attention / attention.sum())
        moved = 0.0
        for step, target in enumerate(targets.tolist()):
            checkpoint()
            if step % _STEPS_PER_PEAK == 0:
                self._set_strain(cohorts.after_min, sharpness)
            moved += self._step(target)
            if moved > most_moved * everyone:
                break

    def break_rings(self) -> None:
        """Send those who close a ring of turns another way, at the prices last used."""
        graph, nodes = self._graph, self._nodes
        for _ in range(_RING_PASSES):
            arcs, owner = self.ways
            if not (turns := weakest_turns(graph, arcs, owner, self._people)):
                return
            for before, after in turns:
                at = np.flatnonzero((arcs[:-1] == before) & (arcs[1:] == after))
                weights = self._arcs["weight"].copy()
                weights[min(before, after, key=lambda arc: self._load[arc, 0])] += 1
                for target in np.unique(self._target[owner[at]]).tolist():
                    tree = graph.paths_to(self._sinks[target], weights)
                    nodes["distance"][:-1] = tree.distance
                    nodes["onward"][:-1] = graph.onward_arcs(tree, weights)
                    self._shift(np.unique(owner[at][self._target[owner[at]] == target]), 0)

    def learn_headways(self, traffic: Traffic, memory: float) -> None:
        """Where cars had to turn, give way or share a junction, the road counts as narrower."""
        graph, known = self._graph, self._arcs["min_per_person"]
        roads, minutes = minutes_per_person(traffic)
        measured = sum_by(roads, minutes, graph.road.max(initial=0) + 2)[graph.road]
        seen = np.flatnonzero(measured)
        measured = np.maximum(measured[seen], 1 / graph.people_per_min[seen])
        known[seen] += (1 - memory) * (measured - known[seen])

    def _set_strain(self, after_min: Floats, sharpness: float) -> None:
        """Each road's term in the smooth maximum, for each cohort."""
        done_min = self._load * self._arcs["min_per_person"][:, None] + self._via_min[:, None]
        done_min += after_min
        peak_min = float(done_min.max(where=self._load > 1e-6, initial=1.0))
        self._goal["steepness"] = sharpness / peak_min
        self._strain = np.exp(np.minimum(sharpness * (done_min / peak_min - 1), 30))

    @property
    def _state(self) -> tuple[Records, Records, Records, Records, Floats, Floats, Ints]:
        return (
            self._arcs,
            self._nodes,
            self._flows,
            self._goal,
            self._load,
            self._strain,
            self._ways,
        )

    def _step(self, target: int) -> float:
        members = np.flatnonzero(self._target == target)
        cohort = cheapest_paths(
            *self._state, self._arcs_in, members, self._sinks[target], self._random.random()
        )
        own = self._flows[members]
        gain = own["cost"] - self._nodes["distance"][own["origin"]]
        # Whoever still returns into the zone has been spared a long detour, and must not go first.
        gain[(gain > _BANNED / 2) | (np.abs(own["cohort"] - cohort) > 1)] = 0
        order = np.argsort(-gain * (0.5 + self._random.random(len(members))))
        order = order[gain[order] > 1e-9 * own["cost"][order]][: max(40, len(members) // 12)]
        return self._shift(members[order], max(_MOST_MISSES, len(order) // 8))

    def _shift(self, asked: Ints, most_misses: int) -> float:
        if 2 * self._free > len(self._ways):
            self.resume(self.ways)
        people, self._free = shift_flows(*self._state, self._late, asked, most_misses, self._free)
        return people
