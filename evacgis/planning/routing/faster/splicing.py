"""A local search that judges each change by a run of the traffic.

Balancing cannot foresee how one queue blocks another. So some flows are turned off their road at
one junction, to follow other flows to the same destination from there, and stay so if the traffic
ends sooner. Few such splices gain anything, but those few gain much.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from itertools import islice

import numpy as np

from evacgis.arrays import Floats, Ints, Mask, Rows, sum_by
from evacgis.planning.routing.faster.route_flows import RouteFlows, Ways
from evacgis.planning.routing.routes import Routes
from evacgis.planning.routing.timed import Timed
from evacgis.progress import checkpoint

# The power of the mean arrival that is lowered. More heeds only the last, and finds fewer gains.
_POWER = 25
# Each flow is drawn by its people and exp(one of these × its lateness): the late, and any that may
# be in their way.
_URGENCIES = (0, 0, 8, 30)
# Of the flows that take the same turn to the same destination, one of these shares moves too.
_SHARES_MOVED = (0, 0, 0.3, 1)
# The most arcs from the junction to the other flows. More finds new streets, and fewer gains.
_LONGEST_BRIDGE = 3
# A splice is not worth a run if a road would then be done this much later than the last is now.
_OVERLOAD = 1.02
# A search gives up after so many draws for each run that it may make.
_DRAWS_PER_RUN = 20


class Splicer:
    def __init__(self, flows: RouteFlows, via_min: Floats, at_most: Floats) -> None:
        """`at_most` has the people that each arc may carry."""
        self._graph, self._flows = flows.graph, flows
        self._via_min, self._at_most = via_min, at_most
        self._random = np.random.default_rng(0)

    def gains(
        self, ways: Ways, best: Timed, timed: Callable[[Routes], Timed], runs: int
    ) -> Iterator[Timed]:
        """Ever better routes, from `best`, whose ways these are."""
        path_of_flow, gained = self._flows.as_routes(ways)[1], True
        while gained:
            arrival_min = best.traffic.last_by_path(best.traffic.arrived)[path_of_flow]
            gained, least_min = False, _late_mean_min(best)
            for other in islice(self._splices(ways, arrival_min, _DRAWS_PER_RUN * runs), runs):
                routes, paths = self._flows.as_routes(other)
                candidate, runs = timed(routes), runs - 1
                if gained := _late_mean_min(candidate) < least_min:
                    best, ways, path_of_flow = candidate, other, paths
                    yield best
                    break

    def _splices(self, ways: Ways, arrival_min: Floats, draws: int) -> Iterator[Ways]:
        """Other ways, each one splice from these, until the draws are used up."""
        graph, people, random = self._graph, self._flows.people, self._random
        rows = Rows(ways.arcs, np.bincount(ways.flow, minlength=len(people)))
        end = np.cumsum(rows.lengths)
        start, tails = end - rows.lengths, graph.tail[ways.arcs]
        load = self._load(ways)
        done_min = load / graph.people_per_min + self._via_min
        limit = (_OVERLOAD * done_min[load > 0].max() - self._via_min) * graph.people_per_min
        limit = np.maximum(np.minimum(limit, self._at_most), load) + 1e-6
        # No new return into the zone is opened.
        is_open = ~graph.enters_zone | (load > 0)
        lateness = arrival_min / arrival_min.max() - 1
        odds = [np.cumsum(people * (end > start) * np.exp(u * lateness)) for u in _URGENCIES]
        for _ in range(draws):
            checkpoint()
            drawn = odds[random.integers(len(odds))]
            flow = int(drawn.searchsorted(random.random() * drawn[-1], side="right"))
            entry = start[flow] + int(rows.lengths[flow] * random.random() ** 2)
            alike = self._flows.target[ways.flow] == self._flows.target[flow]
            bridge, leaders = self._bridge(ways.arcs[entry], is_open, np.where(alike, tails, -1))
            if not len(leaders):
                continue
            same = np.flatnonzero((ways.arcs == ways.arcs[entry]) & alike)
            share = _SHARES_MOVED[random.integers(len(_SHARES_MOVED))]
            changed = {}
            for at in same[(same == entry) | (random.random(len(same)) < share)].tolist():
                mover, led = ways.flow[at], leaders[random.integers(len(leaders))]
                pieces = ways.arcs[start[mover] : at], bridge, ways.arcs[led : end[ways.flow[led]]]
                if self._is_fit(mover, way := np.concatenate(pieces)):
                    changed[mover] = way
            if changed:
                other = _with(rows, changed)
                if (self._load(other) <= limit).all():
                    yield other

    def _bridge(self, instead_of: int, is_open: Mask, passed: Ints) -> tuple[list[int], Ints]:
        """A random way from the start of an arc to a node in `passed`, and where that has it."""
        graph, bridge = self._graph, list[int]()
        node, last = graph.tail[instead_of], instead_of
        for _ in range(_LONGEST_BRIDGE):
            out = np.flatnonzero((graph.tail == node) & is_open)
            out = out[(out != last) & (graph.head[out] != graph.tail[last])]
            if not len(out):
                break
            bridge.append(last := out[self._random.integers(len(out))])
            if (passed == (node := graph.head[last])).any():
                return bridge, np.flatnonzero(passed == node)
        return bridge, passed[:0]

    def _load(self, ways: Ways) -> Floats:
        graph = self._graph
        return graph.loads(sum_by(ways.arcs, self._flows.people[ways.flow], graph.arc_count))

    def _is_fit(self, flow: int, way: Ints) -> bool:
        """It is short enough, and passes no junction twice."""
        graph = self._graph
        roads = way[graph.road[way] >= 0]
        passed = graph.junction[np.append(graph.tail[way[0]], graph.head[roads])]
        short = graph.time_min[way].sum() <= self._flows.most_min[flow]
        return bool(short) and len(set(passed.tolist())) == len(passed)


def _with(rows: Rows, changed: dict[int, Ints]) -> Ways:
    count = len(rows.lengths)
    order = np.arange(count)
    order[list(changed)] = count + np.arange(len(changed))
    lengths = np.append(rows.lengths, [len(way) for way in changed.values()])
    spliced = Rows(np.concatenate([rows.values, *changed.values()]), lengths).take(order)
    return Ways(spliced.values, spliced.owner)


def _late_mean_min(timed: Timed) -> float:
    arrived = timed.traffic.arrived
    mean = np.average((arrived.last_min / arrived.end_min) ** _POWER, weights=arrived.people)
    return float(mean ** (1 / _POWER) * timed.score)
