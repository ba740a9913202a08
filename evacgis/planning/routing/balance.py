"""Path-based traffic assignment: shifts flows until all roads are done at about the same time.

If the cohort that gets going after minute t puts a load on a road, that road is not done before
t + load / capacity + the quickest trip through it. The search lowers a smooth maximum of this over
all roads and cohorts, plus a charge for driving. Each step prices the roads by their part in that
maximum, finds the cheapest paths to one destination, and shifts the flows that gain most to them.
No shift overfills the window or makes a long detour.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from evacgis.arrays import Floats, Ints, offsets_of, sum_by
from evacgis.planning.flows.graph import Graph
from evacgis.planning.routing.flow_shift import (
    EMPTY_ROAD_EXTRA,
    LARGEST_EXPONENT,
    Arcs,
    Candidates,
    Objective,
    shift_flows,
)
from evacgis.planning.routing.rings import weakest_turns
from evacgis.planning.routing.route_flows import RouteFlows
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
_RING_PASSES, _RING_SHARPNESS = 2, 8.0


@dataclass(frozen=True, eq=False)
class Cohorts:
    """`share[k, flow]` of each flow gets going after `after_min[k]`; the first minute is 0."""

    after_min: Floats
    share: Floats
    arrival_min: Floats


@dataclass(frozen=True, eq=False)
class _Prices:
    # What one more person on an arc adds to the smooth maximum, by how late they get going.
    per_person: Floats
    objective: Objective


class Balancer:
    def __init__(
        self,
        graph: Graph,
        flows: RouteFlows,
        sinks: list[Ints],
        via_min: Floats,
        at_most: Floats,
        *,
        may_return: bool,
    ) -> None:
        """`sinks` has the junctions of each shelter, and then those of the exits."""
        self._graph, self._flows, self._sinks = graph, flows, sinks
        self._via_min, self._at_most = via_min, at_most
        self._min_per_person = 1 / graph.people_per_min
        road_or_turn = np.where(graph.road < 0, -1 - np.arange(graph.arc_count), graph.road)
        _, first, same = np.unique(road_or_turn, return_index=True, return_inverse=True)
        self._bundle = first[same]
        self._copies = np.flatnonzero(self._bundle != np.arange(graph.arc_count))
        self._everyone = float(flows.people.sum())
        return_cost = _RETURN_MIN * _MEAN_DRIVE_WEIGHT / self._everyone if may_return else _BANNED
        self._return_cost = np.where(graph.enters_zone, return_cost, 0.0)
        near_homes = graph.distance_from(flows.origin, graph.time_min) <= _JAMMED_WITHIN_MIN
        self._jammed = np.flatnonzero(near_homes[graph.tail])
        self._target = np.minimum(flows.pool, len(sinks) - 1)
        attention = sum_by(self._target, flows.people, len(sinks)) ** 0.75
        self._few_people = _FEW_SHARE * self._everyone
        self._step_share = attention / attention.sum()
        # Chance keeps flows from all rushing one way; the seed keeps plans reproducible.
        self._random = np.random.default_rng(0)

    def improve(
        self,
        cohorts: Cohorts,
        *,
        sharpness: float,
        fork_weight: float,
        steps: int,
        most_moved: float = np.inf,
    ) -> float:
        """Returns the share of people moved. The sharper, the more only the last roads count."""
        flows, arc_count, everyone = self._flows, self._graph.arc_count, self._everyone
        self._late, self._fork_weight = cohorts.share * flows.people, fork_weight
        arcs, owner = flows.flattened(np.arange(len(flows.people)))
        bundles = self._bundle[arcs]
        self._load = np.stack([sum_by(bundles, row[owner], arc_count) for row in self._late])
        self._copy_loads()
        self._base_min = cohorts.after_min[:, None] + self._via_min
        self._cohort = np.maximum((cohorts.share >= 0.5).sum(axis=0) - 1, 0)
        last_min = max(float(cohorts.arrival_min.max()), 1e-9)
        urgency = np.exp(sharpness * (cohorts.arrival_min / last_min - 1))
        self._drive_weight: Floats = _LAST_DRIVE_WEIGHT * urgency / (urgency @ flows.people)
        self._drive_weight += _MEAN_DRIVE_WEIGHT / everyone
        moved, prices = 0.0, None
        for target in self._random.choice(len(self._sinks), steps, p=self._step_share).tolist():
            checkpoint()
            prices = prices or self._prices(sharpness)
            if people := self._step(target, prices):
                moved, prices = moved + people, None
            if moved > most_moved * everyone:
                break
        return moved / everyone

    def break_rings(self) -> None:
        """Send those who close a ring of turns another way, at the prices last used."""
        graph, flows = self._graph, self._flows
        no_new_return = Objective(toll=self._return_cost, least_gain=-1e-9)
        no_driving = np.zeros(len(flows.people))
        for _ in range(_RING_PASSES):
            arcs, owner = flows.flattened(np.arange(len(flows.people)))
            turns = weakest_turns(graph, arcs, owner, flows.people)
            if not turns:
                return
            base = self._weights(self._prices(_RING_SHARPNESS), 0, self._drive_weight.mean())
            for before, after in turns:
                at = np.flatnonzero((arcs[:-1] == before) & (arcs[1:] == after))
                weights = base.copy()
                weights[min(before, after, key=lambda arc: self._load[0, arc])] += 1
                for target in np.unique(self._target[owner[at]]).tolist():
                    checkpoint()
                    onward = graph.onward_arcs(
                        graph.paths_to(self._sinks[target], weights), weights
                    )
                    asked = np.unique(owner[at][self._target[owner[at]] == target])
                    self._shift(asked, onward, no_new_return, no_driving, len(asked))

    def learn_headways(self, traffic: Traffic, memory: float) -> None:
        """A road whose cars had to give way, or share a junction, counts as that much narrower."""
        graph, links = self._graph, traffic.links
        steps = np.flatnonzero(traffic.passages.headway_s)
        platoon = traffic.step_start.searchsorted(steps, side="right") - 1
        road, size = links.last_road[traffic.step_link[steps - 1]], graph.road.max(initial=0) + 2
        busy_s = sum_by(road, traffic.passages.headway_s[steps] * traffic.vehicles[platoon], size)
        people = sum_by(road, traffic.departed.people[platoon], size)[graph.road]
        seen = np.flatnonzero(people > 0)
        measured = busy_s[graph.road[seen]] / 60 / people[seen]
        measured = np.maximum(measured, 1 / graph.people_per_min[seen])
        self._min_per_person[seen] += (1 - memory) * (measured - self._min_per_person[seen])

    def _copy_loads(self) -> None:
        self._load[:, self._copies] = self._load[:, self._bundle[self._copies]]

    def _prices(self, sharpness: float) -> _Prices:
        # Single precision is ample for prices, and quicker.
        done_min = (self._base_min + self._load * self._min_per_person).astype(np.float32)
        loaded = self._load > 1e-6
        peak_min = float((done_min * loaded).max(initial=1.0))
        steepness = sharpness / peak_min
        strain = np.exp(np.minimum(steepness * (done_min - peak_min), LARGEST_EXPONENT))
        scale = steepness * max(float((strain * loaded).sum()), 1.0)
        for row in range(1, len(strain)):
            strain[row] += strain[row - 1]
        per_person = strain * (self._min_per_person * (steepness / scale))
        objective = Objective(
            toll=self._return_cost + self._fork_toll(),
            least_gain=1e-11,
            peak_min=peak_min,
            steepness=steepness,
            scale=scale,
            few_people=self._few_people,
        )
        return _Prices(per_person, objective)

    def _fork_toll(self) -> Floats:
        """At a fork in a jam, cars that wait for one branch block the other: minorities pay."""
        graph, load = self._graph, self._load[0]
        arcs, few = self._jammed, self._few_people / 10
        leaving = sum_by(graph.tail[arcs], load[arcs], graph.node_count)[graph.tail[arcs]]
        toll = np.zeros(graph.arc_count)
        toll[arcs] = np.maximum(np.log((leaving + few) / (load[arcs] + few)), 0)
        return toll * (self._fork_weight / self._everyone)

    def _weights(self, prices: _Prices, row: int, drive_weight: float) -> Floats:
        longer = 1 + EMPTY_ROAD_EXTRA / (1 + self._load[0] / self._few_people)
        felt_min = self._graph.time_min * longer
        return np.asarray(prices.per_person[row] + drive_weight * felt_min + prices.objective.toll)

    def _step(self, target: int, prices: _Prices) -> float:
        graph, flows = self._graph, self._flows
        members = np.flatnonzero(self._target == target)
        arcs, owner = flows.flattened(members)
        cohort = self._cohort[members]
        paid = np.cumsum(
            sum_by(owner, prices.per_person[cohort[owner], arcs], len(members)) + 1e-12
        )
        row = cohort[np.searchsorted(paid, self._random.random() * paid[-1])]
        drive_weight = self._drive_weight[members[cohort == row]].mean()
        weights = self._weights(prices, row, drive_weight)
        now = sum_by(owner, weights[arcs], len(members))
        if self._random.random() < 0.7:
            # A full road is closed to newcomers; now and then it is left open for its own users.
            weights += self._load[0] >= self._at_most - 1e-6
        tree = graph.paths_to(self._sinks[target], weights)
        gain = (now - tree.distance[flows.origin[members]]) * (np.abs(cohort - row) <= 1)
        # Whoever still returns into the zone has been spared a long detour, and must not go first.
        gain[gain > _BANNED / 2] = 0
        order = np.argsort(-gain * (0.5 + self._random.random(len(members))))
        order = order[gain[order] > 1e-9 * now[order]][: max(40, len(members) // 12)]
        if not len(order):
            return 0.0
        most_misses = max(_MOST_MISSES, len(order) // 8)
        onward = graph.onward_arcs(tree, weights)
        return self._shift(
            members[order], onward, prices.objective, self._drive_weight, most_misses
        )

    def _shift(
        self,
        asked: Ints,
        onward: Ints,
        objective: Objective,
        drive_weight: Floats,
        most_misses: int,
    ) -> float:
        """Returns the people shifted. No flow is that would overfill a road or drive too far."""
        graph, flows = self._graph, self._flows
        old, owner = flows.flattened(asked)
        candidates = Candidates(
            origin=flows.origin[asked],
            most_min=flows.most_min[asked],
            drive_weight=drive_weight[asked],
            people=self._late.take(asked, axis=1),
            start=offsets_of(np.bincount(owner, minlength=len(asked))),
            arcs=old,
        )
        arcs = Arcs(
            graph.head,
            self._bundle,
            graph.time_min,
            self._min_per_person,
            self._at_most,
            self._base_min,
            self._load,
        )
        shifted = np.zeros(len(asked), dtype=bool)
        shift_flows(arcs, candidates, objective, onward, most_misses, shifted)
        self._copy_loads()
        next_arc, head = onward.data, graph.head.data
        for flow in asked[shifted].tolist():
            way, node = [], int(flows.origin[flow])
            while (arc := next_arc[node]) >= 0:
                way.append(arc)
                node = head[arc]
            flows.arcs[flow] = np.array(way, dtype=np.int64)
        return float(flows.people[asked[shifted]].sum())
