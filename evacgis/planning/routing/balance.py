"""Moves convoys from route to route until the roads are all done at about the same time.

If the people who get going after minute t put a load on a road, that road is not done before
t + load / capacity + the quickest trip through it. The search lowers a smooth maximum of this over
all roads and a few values of t, plus a charge for driving. Each step prices the roads by their
part in that maximum, finds the cheapest paths to one destination, and offers them to the convoys
that would gain most. No move overfills the window or makes a long detour.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from evacgis.arrays import Floats, Ints, offsets_of, sum_by
from evacgis.planning.flows.graph import Graph
from evacgis.planning.routing.convoys import Convoys
from evacgis.planning.routing.offers import (
    LARGEST_EXPONENT,
    Arcs,
    Takers,
    Terms,
    felt_longer,
    offer,
)
from evacgis.planning.routing.rings import weakest_turns

# A minute of everyone's driving weighs this much against a minute of the last arrival.
_MEAN_DRIVE_WEIGHT = 0.15
# The same for a minute of driving by those who arrive last.
_LAST_DRIVE_WEIGHT = 0.3
# A road with less than this share of everyone is a lonely one.
_LONELY_SHARE = 0.01
# Where returns into the zone are allowed, each counts as this much more driving.
_RETURN_MIN = 5.0
_BANNED = 1e3
# Roads this near to a home are taken to be jammed.
_JAMMED_WITHIN_MIN = 0.2
_MOST_MISSES = 5
_SEED = 0
_RING_PASSES, _RING_SHARPNESS = 2, 8.0


@dataclass(frozen=True, eq=False)
class Lateness:
    """`share[k, convoy]` of each convoy gets going after `after_min[k]`; the first minute is 0."""

    after_min: Floats
    share: Floats
    arrival_min: Floats

    @classmethod
    def unknown(cls, convoy_count: int) -> Lateness:
        return cls(np.zeros(1), np.ones((1, convoy_count)), np.zeros(convoy_count))


@dataclass(frozen=True, eq=False)
class _Prices:
    # What one more person on an arc adds to the smooth maximum, by how late they get going.
    per_person: Floats
    terms: Terms


class Balancer:
    def __init__(
        self,
        graph: Graph,
        convoys: Convoys,
        sinks: list[Ints],
        idle_min: Floats,
        at_most: Floats,
        *,
        may_return: bool,
    ) -> None:
        """`sinks` has the junctions of each shelter, and then those of the exits."""
        self._graph, self._convoys, self._sinks = graph, convoys, sinks
        self._idle_min, self._at_most = idle_min, at_most
        self._min_per_person = 1 / graph.people_per_min
        self._everyone = float(convoys.people.sum())
        return_cost = _RETURN_MIN * _MEAN_DRIVE_WEIGHT / self._everyone if may_return else _BANNED
        self._return_cost = np.where(graph.enters_zone, return_cost, 0.0)
        near_homes = graph.distance_from(convoys.origin, graph.time_min) <= _JAMMED_WITHIN_MIN
        self._jammed = np.flatnonzero(near_homes[graph.tail])
        self._target = np.minimum(convoys.pool, len(sinks) - 1)
        turns = sum_by(self._target, convoys.people, len(sinks)) ** 0.75
        self._few_people = _LONELY_SHARE * self._everyone
        self._turn_share = turns / turns.sum()
        # Chance keeps convoys from all rushing one way; the seed keeps plans reproducible.
        self._random = np.random.default_rng(_SEED)

    def improve(
        self,
        lateness: Lateness,
        *,
        sharpness: float,
        fork_weight: float,
        steps: int,
        most_moved: float = np.inf,
    ) -> float:
        """Returns the share of people moved. The sharper, the more only the last roads count."""
        convoys, arc_count, everyone = self._convoys, self._graph.arc_count, self._everyone
        self._late, self._fork_weight = lateness.share * convoys.people, fork_weight
        arcs, owner = convoys.flattened(np.arange(len(convoys.people)))
        self._load = np.stack([sum_by(arcs, row[owner], arc_count) for row in self._late])
        self._base_min = lateness.after_min[:, None] + self._idle_min
        self._cohort = np.maximum((lateness.share >= 0.5).sum(axis=0) - 1, 0)
        last_min = max(float(lateness.arrival_min.max()), 1e-9)
        urgency = np.exp(sharpness * (lateness.arrival_min / last_min - 1))
        self._drive_weight: Floats = _LAST_DRIVE_WEIGHT * urgency / (urgency @ convoys.people)
        self._drive_weight += _MEAN_DRIVE_WEIGHT / everyone
        moved, prices = 0.0, None
        for target in self._random.choice(len(self._sinks), steps, p=self._turn_share).tolist():
            prices = prices or self._prices(sharpness)
            if people := self._step(target, prices):
                moved, prices = moved + people, None
            if moved > most_moved * everyone:
                break
        return moved / everyone

    def break_rings(self) -> None:
        """Send those who close a ring of turns another way, at the prices last used."""
        graph, convoys = self._graph, self._convoys
        no_new_return = Terms(toll=self._return_cost, least_gain=-1e-9)
        no_driving = np.zeros(len(convoys.people))
        for _ in range(_RING_PASSES):
            arcs, owner = convoys.flattened(np.arange(len(convoys.people)))
            turns = weakest_turns(graph, arcs, owner, convoys.people)
            if not turns:
                return
            base = self._weights(self._prices(_RING_SHARPNESS), 0, self._drive_weight.mean())
            for before, after in turns:
                at = np.flatnonzero((arcs[:-1] == before) & (arcs[1:] == after))
                weights = base.copy()
                weights[min(before, after, key=lambda arc: self._load[0, arc])] += 1
                for target in np.unique(self._target[owner[at]]).tolist():
                    onward = graph.onward_arcs(
                        graph.paths_to(self._sinks[target], weights), weights
                    )
                    asked = np.unique(owner[at][self._target[owner[at]] == target])
                    self._offer(asked, onward, no_new_return, no_driving, len(asked))

    def _prices(self, sharpness: float) -> _Prices:
        # Single precision is ample for prices, and quicker.
        done_min = (self._base_min + self._load * self._min_per_person).astype(np.float32)
        loaded = self._load > 1e-6
        peak_min = float((done_min * loaded).max(initial=1.0))
        steepness = sharpness / peak_min
        strain = np.exp(np.minimum(steepness * (done_min - peak_min), LARGEST_EXPONENT))
        scale = steepness * max(float((strain * loaded).sum()), 1.0)
        for level in range(1, len(strain)):
            strain[level] += strain[level - 1]
        per_person = strain * (self._min_per_person * (steepness / scale))
        terms = Terms(
            toll=self._return_cost + self._fork_toll(),
            least_gain=1e-11,
            peak_min=peak_min,
            steepness=steepness,
            scale=scale,
            few_people=self._few_people,
        )
        return _Prices(per_person, terms)

    def _fork_toll(self) -> Floats:
        """At a fork in a jam, cars that wait for one branch block the other: minorities pay."""
        graph, load = self._graph, self._load[0]
        arcs, few = self._jammed, self._few_people / 10
        leaving = sum_by(graph.tail[arcs], load[arcs], graph.node_count)[graph.tail[arcs]]
        toll = np.zeros(graph.arc_count)
        toll[arcs] = np.maximum(np.log((leaving + few) / (load[arcs] + few)), 0)
        return toll * (self._fork_weight / self._everyone)

    def _weights(self, prices: _Prices, level: int, drive_weight: float) -> Floats:
        felt_min = self._graph.time_min * felt_longer(self._load[0], self._few_people)
        return np.asarray(prices.per_person[level] + drive_weight * felt_min + prices.terms.toll)

    def _step(self, target: int, prices: _Prices) -> float:
        graph, convoys = self._graph, self._convoys
        members = np.flatnonzero(self._target == target)
        arcs, owner = convoys.flattened(members)
        cohort = self._cohort[members]
        paid = np.cumsum(
            sum_by(owner, prices.per_person[cohort[owner], arcs], len(members)) + 1e-12
        )
        level = cohort[np.searchsorted(paid, self._random.random() * paid[-1])]
        drive_weight = self._drive_weight[members[cohort == level]].mean()
        weights = self._weights(prices, level, drive_weight)
        now = sum_by(owner, weights[arcs], len(members))
        if self._random.random() < 0.7:
            # A full road is closed to newcomers; now and then it is left open for its own users.
            weights += self._load[0] >= self._at_most - 1e-6
        tree = graph.paths_to(self._sinks[target], weights)
        gain = (now - tree.distance[convoys.origin[members]]) * (np.abs(cohort - level) <= 1)
        # Whoever still returns into the zone has been spared a long detour, and must not go first.
        gain[gain > _BANNED / 2] = 0
        order = np.argsort(-gain * (0.5 + self._random.random(len(members))))
        order = order[gain[order] > 1e-9 * now[order]][: max(40, len(members) // 12)]
        if not len(order):
            return 0.0
        most_misses = max(_MOST_MISSES, len(order) // 8)
        onward = graph.onward_arcs(tree, weights)
        return self._offer(members[order], onward, prices.terms, self._drive_weight, most_misses)

    def _offer(
        self, asked: Ints, onward: Ints, terms: Terms, drive_weight: Floats, most_misses: int
    ) -> float:
        """Returns the people who took the way. None does who would overfill it or drive too far."""
        graph, convoys = self._graph, self._convoys
        old, owner = convoys.flattened(asked)
        takers = Takers(
            origin=convoys.origin[asked],
            most_min=convoys.most_min[asked],
            drive_weight=drive_weight[asked],
            late=self._late.take(asked, axis=1),
            start=offsets_of(np.bincount(owner, minlength=len(asked))),
            arcs=old,
        )
        arcs = Arcs(
            head=graph.head,
            time_min=graph.time_min,
            min_per_person=self._min_per_person,
            at_most=self._at_most,
            base_min=self._base_min,
            load=self._load,
        )
        taken = np.zeros(len(asked), dtype=bool)
        offer(arcs, takers, terms, onward, most_misses, taken)
        next_arc, head = onward.data, graph.head.data
        for convoy in asked[taken].tolist():
            way, node = [], int(convoys.origin[convoy])
            while (arc := next_arc[node]) >= 0:
                way.append(arc)
                node = head[arc]
            convoys.arcs[convoy] = np.array(way, dtype=np.int64)
        return float(convoys.people[asked[taken]].sum())
