"""Algorithm 3 for `simultaneous` (n|Σ|Σ): open the sink with the least cost per unit gained.

Heßler and Hamacher (2016), §3.1.3, with the capacities of §3.2.3.

Formulation. Open the cheapest set W with a_cov(W) = A, where a_cov(W) is the maximum flow from all
sources into the sinks W and A is the total supply. Repeatedly add the candidate v with the least
c(v) / (a_cov(W + v) - a_cov(W)). Gains only shrink as W grows, so only the leading candidate's gain
is ever computed afresh. Ties go to the earlier candidate.

Guarantee. At most 1 + ln A times the optimal cost, for whole numbers. Nothing is closed again, so
a sink of the result may be superfluous.

Correction. The paper twice prints the guarantee as O(A); it is O(log A).
"""

from __future__ import annotations

import heapq

from evacgis.sinkloc.deadline import Deadline
from evacgis.sinkloc.network import Network
from evacgis.sinkloc.oracles.pooled import Pooled
from evacgis.sinkloc.outcome import INFEASIBLE, Outcome


def solve(network: Network, deadline: Deadline) -> Outcome:
    oracle = Pooled(network)
    if oracle.covered(network.everything) < network.total:
        return INFEASIBLE
    fallback = oracle.loads() > 0
    costs = network.costs.tolist()
    queue = [
        (costs[candidate] / most, candidate)
        for candidate, most in enumerate(network.usable_capacities.tolist())
        if most
    ]
    heapq.heapify(queue)
    chosen, covered = ~network.everything, 0
    gains: dict[int, int] = {}
    while covered < network.total:
        if deadline.passed:
            return Outcome("feasible", fallback)
        _, candidate = heapq.heappop(queue)
        chosen[candidate] = True
        if candidate in gains:
            covered += gains[candidate]
            gains.clear()
            continue
        gains[candidate] = oracle.covered(chosen) - covered
        chosen[candidate] = False
        if gains[candidate]:
            heapq.heappush(queue, (costs[candidate] / gains[candidate], candidate))
    return Outcome("feasible", chosen)
