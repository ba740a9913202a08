"""What solving returns."""

from __future__ import annotations

from collections.abc import Hashable, Mapping
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

from evacgis.sinkloc.highs import Status


@dataclass(frozen=True)
class Obstacle:
    """Why no cover exists: `sources` must get rid of more than `nodes` allow.

    For `simultaneous` and `plural-independent`, `nodes` is a cut: the edges that leave it and the
    candidates inside it are too small. For the additive problems it is a set of candidates that
    the sources cannot avoid overfilling; it is empty if a source can use no sink at all.
    `sources` is empty where only an exhaustive search shows that no packing exists.
    """

    reason: str
    sources: tuple[Hashable, ...]
    nodes: tuple[Hashable, ...]


@dataclass(frozen=True)
class Solution:
    """The open sinks, their cost, and how much about them is proved.

    `optimal` and `infeasible` are proved. `feasible` is a true cover that may not be the
    cheapest. `unknown` has found none. Without a cover, `sinks` is empty and `cost` is None.

    The last three fields are the evidence, if it was asked for: `flows[tail, head]` for
    `simultaneous`, `assignment[source][sink]` for the other problems, or the `obstacle`.

    Examples
    --------
    >>> solution = solve(random_instance(nodes=9, parts=2, density=1, seed=1), "simultaneous")
    >>> solution.cost == solution.lower_bound
    True
    """

    problem: str
    method: str
    status: Status
    sinks: tuple[Hashable, ...]
    cost: float | None
    lower_bound: float | None
    seconds: float
    flows: Mapping[tuple[Hashable, Hashable], int | Fraction] | None = None
    assignment: Mapping[Hashable, Mapping[Hashable, int | Fraction]] | None = None
    obstacle: Obstacle | None = None

    def to_dict(self) -> dict[str, Any]:
        """The solution as `evacgis solve` prints it.

        Examples
        --------
        >>> print(json.dumps(solution.to_dict()))  # doctest: +SKIP
        """
        data: dict[str, Any] = {
            "problem": self.problem,
            "method": self.method,
            "status": self.status,
            "sinks": list(self.sinks),
            "cost": _plain(self.cost),
            "lower_bound": _plain(self.lower_bound),
            "seconds": round(self.seconds, 6),
        }
        if self.flows is not None:
            data["flows"] = [
                {"u": tail, "v": head, "flow": _plain(flow)}
                for (tail, head), flow in self.flows.items()
            ]
        if self.assignment is not None:
            data["assignment"] = [
                {"source": source, "sink": sink, "amount": _plain(amount)}
                for source, shares in self.assignment.items()
                for sink, amount in shares.items()
            ]
        if self.obstacle is not None:
            data["obstacle"] = {
                "reason": self.obstacle.reason,
                "sources": list(self.obstacle.sources),
                "nodes": list(self.obstacle.nodes),
            }
        return data


def _plain(number: float | Fraction | None) -> float | None:
    if number is None:
        return None
    return int(number) if number == int(number) else float(number)
