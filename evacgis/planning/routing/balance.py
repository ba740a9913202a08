"""Moves convoys from route to route until the roads are all done at about the same time.

If the people who get going after minute t put a load on a road, that road is not done before
t + load / capacity + the quickest trip through it. The search lowers a smooth maximum of this over
all roads and a few values of t, plus a charge for driving. Each step prices the roads by their
part in that maximum, finds the cheapest paths to one destination, and offers them to the convoys
that would gain most. No move overfills the window or adds a return into the zone.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from evacgis.arrays import Floats, Ints, sum_by
from evacgis.planning.flows.graph import Graph
from evacgis.planning.routing.convoys import Convoys

# A minute of everyone's driving weighs this much against a minute of the last arrival.
_MEAN_DRIVE_WEIGHT = 0.4
# The same for a minute of driving by those who arrive last.
_LAST_DRIVE_WEIGHT = 0.3
# A road that few others take counts this much longer, which keeps the routes few.
_LONELY_EXTRA, _LONELY_SHARE = 2.0, 0.01
_RETURN_WEIGHT = 1e3
_MOST_MISSES = 5
_LARGEST_EXPONENT = 30.0


@dataclass(frozen=True, eq=False)
class Lateness:
    """`share[k, convoy]` of each convoy gets going after `after_min[k]`; the first minute is 0."""

    after_min: Floats
    share: Floats
    arrival_min: Floats

    @classmethod
    def unknown(cls, convoy_count: int) -> Lateness:
        return cls(np.zeros(1), np.ones((1, convoy_count)), np.zeros(convoy_count))


class Balancer:
    def __init__(
        self, graph: Graph, convoys: Convoys, sinks: list[Ints], idle_min: Floats, at_most: Floats
    ) -> None:
        """`sinks` has the junctions of each shelter, and then those of the exits."""
        self._graph, self._convoys, self._sinks = graph, convoys, sinks
        self._idle_min, self._at_most = idle_min, at_most
        self._min_per_person = 1 / graph.people_per_min
        self._return_cost = _RETURN_WEIGHT * graph.enters_zone
        target = np.minimum(convoys.pool, len(sinks) - 1)
        self._bound_for = [np.flatnonzero(target == index) for index in range(len(sinks))]
        turns = sum_by(target, convoys.people, len(sinks)) ** 0.75
        self._few_people = _LONELY_SHARE * float(convoys.people.sum())
        self._turn_share = turns / turns.sum()
        # Chance keeps convoys from all rushing one way; the seed keeps plans reproducible.
        self._random = np.random.default_rng(0)

    def improve(
        self, lateness: Lateness, *, sharpness: float, steps: int, most_moved: float = np.inf
    ) -> None:
        """The sharper, the more only the very last roads count. `most_moved` is a share of all."""
        convoys, arc_count = self._convoys, self._graph.arc_count
        self._share, self._late = lateness.share, lateness.share * convoys.people
        arcs, owner = convoys.flattened(np.arange(len(convoys.people)))
        self._load = np.stack([sum_by(arcs, row[owner], arc_count) for row in self._late])
        self._base_min = lateness.after_min[:, None] + self._idle_min
        self._cohort = np.maximum((lateness.share >= 0.5).sum(axis=0) - 1, 0)
        last_min = max(float(lateness.arrival_min.max()), 1e-9)
        urgency = np.exp(sharpness * (lateness.arrival_min / last_min - 1))
        everyone = float(convoys.people.sum())
        self._drive_weight = _MEAN_DRIVE_WEIGHT / everyone
        self._drive_weight += _LAST_DRIVE_WEIGHT * urgency / (urgency @ convoys.people)
        moved = 0.0
        for target in self._random.choice(len(self._sinks), steps, p=self._turn_share).tolist():
            moved += self._step(target, sharpness)
            if moved > most_moved * everyone:
                break

    def _step(self, target: int, sharpness: float) -> float:
        graph, convoys, members = self._graph, self._convoys, self._bound_for[target]
        done_min = self._base_min + self._load * self._min_per_person
        loaded = self._load > 1e-6
        peak_min = float(done_min[loaded].max(initial=1.0))
        steepness = sharpness / peak_min
        exponent = np.minimum(steepness * (done_min - peak_min), _LARGEST_EXPONENT)
        strain = np.exp(exponent, dtype=np.float32)
        scale = steepness * max(float(strain[loaded].sum()), 1.0)
        price = np.cumsum(strain, axis=0) * (self._min_per_person * (steepness / scale))

        arcs, owner = convoys.flattened(members)
        cohort = self._cohort[members]
        paid = np.cumsum(sum_by(owner, price[cohort[owner], arcs], len(members)) + 1e-12)
        level = cohort[np.searchsorted(paid, self._random.random() * paid[-1])]
        felt_min = self._felt_min(self._load[0], slice(None))
        weights = price[level] + self._drive_weight[members[cohort == level]].mean() * felt_min
        weights += self._return_cost
        now = sum_by(owner, weights[arcs], len(members))
        weights += self._load[0] >= self._at_most - 1e-6
        tree = graph.paths_to(self._sinks[target], weights)
        gain = (now - tree.distance[convoys.origin[members]]) * (np.abs(cohort - level) <= 1)
        order = np.argsort(-gain * (0.5 + self._random.random(len(members))))
        order = order[gain[order] > 1e-9 * now[order]][: max(40, len(members) // 12)]
        if not len(order):
            return 0.0

        onward = np.full(graph.node_count, -1)
        on_tree = np.flatnonzero(tree.parent[graph.tail] == graph.head)
        on_tree = on_tree[np.argsort(-weights[on_tree])]
        onward[graph.tail[on_tree]] = on_tree
        next_arc, next_node = onward.tolist(), tree.parent.tolist()
        moved, misses = 0.0, 0
        for convoy in members[order].tolist():
            node, path = int(convoys.origin[convoy]), []
            while (arc := next_arc[node]) >= 0:
                path.append(arc)
                node = next_node[node]
            if self._try(convoy, np.array(path, dtype=np.int64), peak_min, steepness, scale):
                moved += convoys.people[convoy]
            elif (misses := misses + 1) >= max(_MOST_MISSES, len(order) // 8):
                break
        return moved

    def _felt_min(self, load: Floats, arcs: Ints | slice) -> Floats:
        return self._graph.time_min[arcs] * (1 + _LONELY_EXTRA / (1 + load / self._few_people))

    def _try(self, convoy: int, new: Ints, peak_min: float, steepness: float, scale: float) -> bool:
        old, people = self._convoys.arcs[convoy], self._convoys.people[convoy]
        load, late = self._load, self._late[:, convoy, None]
        load[:, old] -= late
        both = np.concatenate([old, new])
        per_person, others = self._min_per_person[both] * steepness, load[:, both]
        without = steepness * (self._base_min[:, both] - peak_min) + others * per_person
        strain = np.exp(np.minimum(without + late * per_person, _LARGEST_EXPONENT))
        strain -= np.exp(np.minimum(without, _LARGEST_EXPONENT - 1))
        driving = (
            self._drive_weight[convoy] * self._felt_min(others[0], both) + self._return_cost[both]
        )
        cost = strain.sum(axis=0) / scale + people * driving
        better = bool(
            cost[len(old) :].sum() < cost[: len(old)].sum() - 1e-9
            and (others[0, len(old) :] + people <= self._at_most[new]).all()
        )
        if better:
            self._convoys.arcs[convoy] = new
        load[:, new if better else old] += late
        return better
