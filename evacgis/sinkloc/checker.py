"""An independent check of a solution. It uses networkx and whole numbers, and no solver's code."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Hashable, Iterable, Mapping
from fractions import Fraction
from typing import Any

from evacgis.errors import InputError, VerificationError
from evacgis.messages import say
from evacgis.sinkloc.instances.instance import Instance, as_instance
from evacgis.sinkloc.names import require_known
from evacgis.sinkloc.solution import Obstacle, Solution

Amounts = Mapping[Hashable, int | Fraction]


def check(instance: Instance | Any, solution: Solution) -> None:
    """Raise `VerificationError` unless the solution's sinks, cost and evidence are right.

    It confirms that the sinks are a cover, or that the obstacle rules one out. It cannot confirm
    a lower bound, beyond that it fits the cost and the status.

    Parameters
    ----------
    instance
        What was solved: an `Instance` or a networkx graph.
    solution
        With `evidence=True` if it is infeasible or the problem is `single-additive`.

    Examples
    --------
    >>> instance = random_instance(nodes=20, parts=3, density=0.3, seed=1)
    >>> check(instance, solve(instance, "simultaneous"))
    """
    require_known(solution.problem)
    facts = _Facts(as_instance(instance))
    if solution.status in ("infeasible", "unknown"):
        _require(not solution.sinks and solution.cost is None, "no_cover")
        if solution.status == "infeasible":
            _check_obstacle(facts, solution.problem, _given(solution.obstacle))
        return
    _require(len(set(solution.sinks)) == len(solution.sinks), "twice")
    for sink in solution.sinks:
        _require(sink in facts.rooms, "no_candidate", sink=sink)
    _check_cost(solution, math.fsum(facts.costs[sink] for sink in solution.sinks))
    rooms = {sink: facts.rooms[sink] for sink in solution.sinks}
    if solution.flows is not None:
        _check_flows(facts, rooms, solution.flows)
    if solution.problem == "simultaneous":
        short = sum(facts.supplies.values()) - facts.flow(facts.supplies, rooms)
        _require(not short, "unreached", amount=facts.amount(short))
    elif solution.assignment is not None or solution.problem == "single-additive":
        _check_assignment(facts, solution.problem, rooms, _given(solution.assignment))
    elif solution.problem == "plural-additive":
        short = sum(facts.supplies.values()) - facts.flow(facts.supplies, rooms, shared=False)
        _require(not short, "unplaced", amount=facts.amount(short))
    else:
        for source, supply in facts.supplies.items():
            if solution.problem == "single-independent":
                served = any(facts.serves(source, sink) for sink in rooms)
            else:
                served = facts.flow({source: supply}, rooms) == supply
            _require(served, "stuck", source=source)


class _Facts:
    """The instance by node id, in its scaled whole numbers."""

    def __init__(self, instance: Instance) -> None:
        ids = instance.node_ids
        self.amount, self.scale = instance.amount, instance.scale
        self.supplies = {n: a for n, a in zip(ids, instance.supplies.tolist(), strict=True) if a}
        sites = [ids[node] for node in instance.candidates.tolist()]
        self.rooms = dict(zip(sites, instance.capacities.tolist(), strict=True))
        self.costs = dict(zip(sites, instance.costs.tolist(), strict=True))
        self.widths: Counter[tuple[Hashable, Hashable]] = Counter()
        ends = zip(instance.tails.tolist(), instance.heads.tolist(), strict=True)
        for (tail, head), width in zip(ends, instance.edge_capacities.tolist(), strict=True):
            self.widths[ids[tail], ids[head]] += width
            if not instance.directed:
                self.widths[ids[head], ids[tail]] += width

    def flow(self, supplies: Amounts, rooms: Amounts, *, shared: bool = True) -> int:
        """The most that can arrive, on shared edges or with a copy of them for each source."""
        import networkx as nx

        graph = nx.DiGraph()
        graph.add_nodes_from(["start", "end"])
        for copy, group in enumerate([supplies] if shared else [[one] for one in supplies]):
            graph.add_edges_from(
                ((copy, tail), (copy, head), {"capacity": width})
                for (tail, head), width in self.widths.items()
            )
            for source in group:
                graph.add_edge("start", (copy, source), capacity=supplies[source])
            graph.add_edges_from(((copy, sink), ("sink", sink)) for sink in rooms)
        for sink, room in rooms.items():
            graph.add_edge(("sink", sink), "end", capacity=room)
        method = nx.flow.edmonds_karp if len(supplies) == 1 else nx.flow.preflow_push
        value: int = nx.maximum_flow_value(graph, "start", "end", flow_func=method)
        return value

    def serves(self, source: Hashable, sink: Hashable) -> bool:
        supply, room = self.supplies[source], self.rooms[sink]
        return bool(room >= supply and self.flow({source: supply}, {sink: room}) == supply)

    def room(self, nodes: Iterable[Hashable]) -> int:
        return sum(self.rooms.get(node, 0) for node in nodes)


def _check_cost(solution: Solution, true_cost: float) -> None:
    cost, bound = solution.cost, solution.lower_bound
    agrees = cost is not None and math.isclose(cost, true_cost, rel_tol=1e-12)
    _require(agrees, "cost", true=true_cost, claimed=cost)
    _require(bound is not None and bound <= (cost or 0), "bound")
    _require(solution.status == "feasible" or bound == cost, "gap")


def _check_flows(
    facts: _Facts, rooms: Amounts, flows: Mapping[tuple[Hashable, Hashable], int | Fraction]
) -> None:
    held: dict[Hashable, int | Fraction] = dict(facts.supplies)
    for (tail, head), flow in flows.items():
        units = flow * facts.scale
        _require(0 <= units <= facts.widths[tail, head], "edge", u=tail, v=head, amount=flow)
        held[tail] = held.get(tail, 0) - units
        held[head] = held.get(head, 0) + units
    for node, units in held.items():
        _require(0 <= units <= rooms.get(node, 0), "balance", node=node)


def _check_assignment(
    facts: _Facts, problem: str, rooms: Amounts, assignment: Mapping[Hashable, Amounts]
) -> None:
    loads: dict[Hashable, int | Fraction] = dict.fromkeys(rooms, 0)
    for source in {**facts.supplies, **assignment}:
        supply = facts.supplies.get(source, 0)
        shares = {sink: part * facts.scale for sink, part in assignment.get(source, {}).items()}
        _require(sum(shares.values()) == supply, "shares", source=source)
        _require(len(shares) <= 1 or problem.startswith("plural"), "split", source=source)
        for sink, share in shares.items():
            _require(sink in rooms and share > 0, "send", source=source, sink=sink)
            loads[sink] = share + (loads[sink] if problem.endswith("additive") else 0)
            _require(loads[sink] <= rooms[sink], "overfull", sink=sink)
        carried = facts.flow({source: supply}, shares)
        _require(carried == supply, "edges", source=source)


def _check_obstacle(facts: _Facts, problem: str, obstacle: Obstacle) -> None:
    nodes, sources = set(obstacle.nodes), set(obstacle.sources)
    _require(sources <= facts.supplies.keys(), "no_source")
    supplies = {source: facts.supplies[source] for source in sources}
    others = {sink: room for sink, room in facts.rooms.items() if sink not in nodes}
    if problem in ("simultaneous", "plural-independent"):
        inside = [supply for source, supply in supplies.items() if source in nodes]
        stuck = sum(inside) if problem == "simultaneous" else max(inside, default=0)
        stuck -= sum(u for (v, w), u in facts.widths.items() if v in nodes and w not in nodes)
    elif problem == "plural-additive":
        stuck = sum(a - facts.flow({source: a}, others) for source, a in supplies.items())
    elif sources or problem == "single-independent":
        _require(problem == "single-additive" or not nodes, "never_full")
        stuck = sum(a for v, a in supplies.items() if not any(facts.serves(v, w) for w in others))
    else:
        _require(not _can_pack(facts), "packable")
        return
    _require(stuck > facts.room(nodes), "no_obstacle")


def _can_pack(facts: _Facts) -> bool:
    """Try every way to place the supplies, largest first; this takes exponential time."""
    states = {tuple(facts.rooms.values())}
    for source, supply in sorted(facts.supplies.items(), key=lambda item: -item[1]):
        options = [at for at, sink in enumerate(facts.rooms) if facts.serves(source, sink)]
        states = {
            (*rooms[:at], rooms[at] - supply, *rooms[at + 1 :])
            for rooms in states
            for at in options
            if rooms[at] >= supply
        }
        if len(states) > 1_000_000:
            raise InputError(say("sinkloc.too_many_packings"))
    return bool(states)


def _given(evidence: Any) -> Any:
    if evidence is None:
        raise InputError(say("sinkloc.no_evidence"))
    return evidence


def _require(holds: bool, fault: str, **values: object) -> None:
    if not holds:
        shown = {k: str(v) if k == "amount" else repr(v) for k, v in values.items()}
        raise VerificationError(say("sinkloc.wrong", fault=say(f"sinkloc.fault.{fault}", **shown)))
