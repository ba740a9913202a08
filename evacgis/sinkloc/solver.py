"""The one door to every problem and method."""

from __future__ import annotations

import math
import time
from collections.abc import Callable
from fractions import Fraction
from typing import Any

import numpy as np

from evacgis.errors import InputError, VerificationError
from evacgis.messages import say
from evacgis.sinkloc.deadline import Deadline, OutOfTimeError
from evacgis.sinkloc.evidence import with_evidence
from evacgis.sinkloc.exact import (
    plural_additive,
    plural_independent,
    simultaneous,
    single_additive,
    single_independent,
)
from evacgis.sinkloc.instances.instance import Instance, as_instance
from evacgis.sinkloc.mip import models
from evacgis.sinkloc.names import require_known
from evacgis.sinkloc.network import Network
from evacgis.sinkloc.outcome import INFEASIBLE, UNKNOWN, Outcome, TooLargeError
from evacgis.sinkloc.paper import best_fit, copies, deficient_sets, greedy, removal
from evacgis.sinkloc.paper.doubling import doubled
from evacgis.sinkloc.solution import Solution

Solver = Callable[[Network, Deadline], Outcome]


def _after_doubling(solver: Solver) -> Solver:
    return lambda network, deadline: solver(doubled(network), deadline)


SOLVERS: dict[str, dict[str, Solver]] = {
    "single-independent": {
        "exact": single_independent.solve,
        "paper": deficient_sets.solve,
        "doubling": _after_doubling(deficient_sets.solve),
        "mip": models.single_independent,
    },
    "single-additive": {
        "exact": single_additive.solve,
        "paper": best_fit.solve,
        "mip": models.single_additive,
    },
    "plural-independent": {
        "exact": plural_independent.solve,
        "paper": removal.solve,
        "doubling": _after_doubling(removal.solve),
        "mip": models.plural_independent,
    },
    "plural-additive": {
        "exact": plural_additive.solve,
        "paper": copies.solve,
        "mip": models.plural_additive,
    },
    "simultaneous": {
        "exact": simultaneous.solve,
        "paper": greedy.solve,
        "doubling": _after_doubling(greedy.solve),
        "mip": models.simultaneous,
    },
}


def solve(
    instance: Instance | Any,
    problem: str,
    *,
    method: str = "exact",
    time_limit_s: float | None = None,
    evidence: bool = False,
) -> Solution:
    """Find the cheapest set of sinks to which all supply can flow.

    Parameters
    ----------
    instance
        An `Instance`, or a networkx graph as `Instance.from_networkx` reads it.
    problem
        One of `PROBLEMS`.
    method
        One of `METHODS`.
    time_limit_s
        When it ends, the best cover so far comes back with its lower bound.
    evidence
        Add the flows, the assignment or the obstacle, after the clock has stopped.

    Examples
    --------
    >>> instance = random_instance(nodes=20, parts=3, density=0.3, seed=1)
    >>> solve(instance, "simultaneous", time_limit_s=60).status
    'optimal'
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
        if (bound or 0.0) > cost * (1 + 1e-6):
            fault = say("sinkloc.fault.bound")
            raise VerificationError(say("sinkloc.wrong", fault=fault))
        if status == "optimal" or (bound or 0.0) >= cost:
            status, bound = "optimal", cost
    names = tuple(instance.node_ids[node] for node in sinks)
    solution = Solution(problem, method, status, names, cost, bound, time.perf_counter() - began_s)
    try:
        return with_evidence(solution, instance, network, outcome) if evidence else solution
    except TooLargeError:
        raise InputError(say("sinkloc.evidence_too_large")) from None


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
