"""The one door to every problem and method."""

from __future__ import annotations

import math
import time
from fractions import Fraction
from typing import Any

import numpy as np

from evacgis.errors import InputError
from evacgis.sinkloc.deadline import Deadline, OutOfTimeError
from evacgis.sinkloc.evidence import with_evidence
from evacgis.sinkloc.instance import Instance, as_instance
from evacgis.sinkloc.methods import SOLVERS
from evacgis.sinkloc.names import require_known
from evacgis.sinkloc.network import Network
from evacgis.sinkloc.outcome import INFEASIBLE, UNKNOWN, Outcome, TooLargeError
from evacgis.sinkloc.solution import Solution


def solve(
    instance: Instance | Any,
    problem: str,
    *,
    method: str = "exact",
    time_limit_s: float | None = None,
    evidence: bool = False,
) -> Solution:
    """Find the cheapest sinks of an `Instance` or a networkx graph.

    `problem` is one of `PROBLEMS` and `method` one of `METHODS`. When the time limit ends, the
    best cover so far comes back with its lower bound. `evidence` adds the flows, the assignment
    or the obstacle, which are worked out after the clock has stopped.
    """
    require_known(problem, method, time_limit_s)
    instance = as_instance(instance)
    began_s, deadline = time.perf_counter(), Deadline(time_limit_s)
    network = Network.of(instance)
    outcome = _outcome(network, problem, method, deadline)
    status, cost, bound = outcome.status, None, None
    sinks = [] if outcome.chosen is None else network.candidates[outcome.chosen].tolist()
    if status != "infeasible":
        bound = _lower_bound(network, problem, outcome)
    if outcome.chosen is not None:
        # Summed as the decimals they print as, so that 0.1 and 0.2 cost 0.3.
        cost = float(sum(Fraction(str(cost)) for cost in network.costs[outcome.chosen].tolist()))
        if status == "optimal" or (bound or 0.0) >= cost:
            status, bound = "optimal", cost
    names = tuple(instance.node_ids[node] for node in sinks)
    solution = Solution(problem, method, status, names, cost, bound, time.perf_counter() - began_s)
    try:
        return with_evidence(solution, instance, network, outcome) if evidence else solution
    except TooLargeError:
        raise InputError(
            "there are too many sources and candidates to work out the evidence",
            remedy="Solve without it.",
        ) from None


def _outcome(network: Network, problem: str, method: str, deadline: Deadline) -> Outcome:
    if not network.total:
        return Outcome("optimal", ~network.everything)
    if not network.capacities.any():
        return INFEASIBLE
    try:
        return SOLVERS[problem][method](network, deadline)
    except (OutOfTimeError, TooLargeError):
        return UNKNOWN


def _lower_bound(network: Network, problem: str, outcome: Outcome) -> float:
    bound = outcome.lower_bound
    if not problem.endswith("-independent"):
        bound = max(bound, network.capacity_bound())
    if np.array_equal(network.costs, np.floor(network.costs)):
        # Whole costs have a whole optimum. The margin covers the solver's rounding.
        return float(max(math.floor(bound), math.ceil(bound * (1 - 1e-9) - 1e-6)))
    return bound
