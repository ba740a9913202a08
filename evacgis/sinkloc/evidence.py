"""The flows or the assignment that show a cover to be one, and the reason where there is none."""

from __future__ import annotations

from collections.abc import Hashable, Iterator
from dataclasses import replace
from fractions import Fraction
from typing import SupportsInt

import numpy as np

from evacgis.arrays import Ints, Mask
from evacgis.errors import VerificationError
from evacgis.messages import say
from evacgis.sinkloc.deadline import Deadline
from evacgis.sinkloc.flows import min_cost_flow
from evacgis.sinkloc.instances.instance import Instance
from evacgis.sinkloc.network import Network
from evacgis.sinkloc.oracles.independent import Independent
from evacgis.sinkloc.oracles.pooled import Pooled
from evacgis.sinkloc.oracles.reach import serving_rows, table_of
from evacgis.sinkloc.oracles.router import Routers
from evacgis.sinkloc.oracles.senders import Senders
from evacgis.sinkloc.oracles.staged import Staged
from evacgis.sinkloc.outcome import Outcome
from evacgis.sinkloc.solution import Obstacle, Solution

_NO_LIMIT = Deadline(None)

# A source's node, a sink's node, and the amount.
Transfer = tuple[int, int, int]


def with_evidence(
    solution: Solution, instance: Instance, network: Network, outcome: Outcome
) -> Solution:
    if outcome.status == "infeasible":
        return replace(solution, obstacle=_obstacle(instance, network, solution.problem))
    if outcome.chosen is None:
        return solution
    ids = instance.node_ids
    if solution.problem == "simultaneous":
        flows = _flows(network, outcome.chosen)
        named = {(ids[tail], ids[head]): instance.amount(flow) for tail, head, flow in flows}
        return replace(solution, flows=named)
    assignment: dict[Hashable, dict[Hashable, int | Fraction]] = {}
    if network.total:
        transfers = _transfers(network, solution.problem, outcome.chosen, outcome.packing)
        for source, sink, amount in sorted(transfers):
            assignment.setdefault(ids[source], {})[ids[sink]] = instance.amount(amount)
    return replace(solution, assignment=assignment)


def _flows(network: Network, chosen: Mask) -> Iterator[tuple[int, int, int]]:
    """The flow over the fewest edges, which has no loops or detours."""
    arcs = network.arcs
    flows = min_cost_flow(
        network.node_count,
        arcs.tails,
        arcs.heads,
        arcs.capacities,
        np.ones(len(arcs), dtype=np.int64),
        network.supplies - network.rooms(chosen),
    )
    for arc in np.flatnonzero(flows):
        yield int(arcs.tails[arc]), int(arcs.heads[arc]), int(flows[arc])


def _transfers(
    network: Network, problem: str, chosen: Mask, packing: Ints | None
) -> Iterator[Transfer]:
    opened = replace(
        network,
        candidates=network.candidates[chosen],
        capacities=network.capacities[chosen],
        costs=network.costs[chosen],
    )
    if problem == "plural-independent":
        return _each_alone(opened)
    if problem == "plural-additive":
        return _one_after_another(opened)
    if packing is None:
        sinks = opened.candidates[[row.argmax() for row in serving_rows(opened, _NO_LIMIT)]]
    else:
        sinks = network.candidates[packing]
    supplies = network.supplies[network.sources]
    return zip(network.sources.tolist(), sinks.tolist(), supplies.tolist(), strict=True)


def _each_alone(network: Network) -> Iterator[Transfer]:
    routers, rooms = Routers(network), network.rooms(network.everything)
    for source, row in zip(network.sources.tolist(), serving_rows(network, _NO_LIMIT), strict=True):
        supply = int(network.supplies[source])
        if row.any():
            yield source, int(network.candidates[row.argmax()]), supply
            continue
        router = routers.for_amount(supply)
        router.send(source, supply, rooms)
        arrivals = router.arrivals()
        for sink in np.flatnonzero(arrivals).tolist():
            yield source, sink, int(arrivals[sink])


def _one_after_another(network: Network) -> Iterator[Transfer]:
    senders = Senders.find(network, _NO_LIMIT)
    amounts = Staged(network, senders, _NO_LIMIT).allocate(network.everything).amounts
    for source, sender in zip(network.sources.tolist(), senders.of_source, strict=True):
        left = int(network.supplies[source])
        while left:
            sink = amounts[sender].argmax()
            amount = min(left, int(amounts[sender, sink]))
            if not amount:
                raise VerificationError("the sinks found do not take all the supply")
            amounts[sender, sink] -= amount
            left -= amount
            yield source, int(network.candidates[sink]), amount


def _obstacle(instance: Instance, network: Network, problem: str) -> Obstacle:
    def obstacle(reason: str, sources: Ints, nodes: Ints) -> Obstacle:
        ids = instance.node_ids
        return Obstacle(
            str(reason), *(tuple(ids[n] for n in sorted(of)) for of in (sources, nodes))
        )

    def figure(units: SupportsInt) -> str:
        return f"{float(instance.amount(int(units))):.16g}"

    def cut(sources: Ints, side: Mask) -> Obstacle:
        arcs = network.arcs
        width = arcs.capacities[side[arcs.tails] & ~side[arcs.heads]].sum()
        supply, room = figure(network.supplies[sources].sum()), figure(rooms[side].sum())
        reason = say("sinkloc.obstacle.cut", supply=supply, room=room, width=figure(width))
        return obstacle(reason, sources, np.flatnonzero(side))

    nobody, everything = np.zeros(0, dtype=np.int64), network.everything
    rooms = network.rooms(everything)
    if problem == "simultaneous":
        pooled = Pooled(network)
        pooled.covered(everything)
        side = pooled.stuck()
        return cut(network.sources[side[network.sources]], side)
    if problem == "plural-independent":
        rank, block = next(Independent(network, _NO_LIMIT).blocked(everything))
        return cut(network.sources[[rank]], block.side)
    if problem == "plural-additive":
        senders = Senders.find(network, _NO_LIMIT)
    else:
        serves = table_of(network, serving_rows(network, _NO_LIMIT))
        lost = network.sources[~serves.any(axis=1)]
        if len(lost):
            supply = figure(network.supplies[lost[0]])
            return obstacle(say("sinkloc.obstacle.source", supply=supply), lost[:1], nobody)
        senders = Senders.pool(network, serves, serves)
    allocation = Staged(network, senders, _NO_LIMIT).allocate(everything)
    if not allocation.needs.any():
        return obstacle(say("sinkloc.obstacle.packing"), nobody, nobody)
    full = network.candidates[allocation.sides.any(axis=0)]
    need, room = figure(allocation.needs.sum()), figure(rooms[full].sum())
    reason = say("sinkloc.obstacle.full", need=need, room=room)
    return obstacle(reason, network.sources[allocation.needs[senders.of_source] > 0], full)
