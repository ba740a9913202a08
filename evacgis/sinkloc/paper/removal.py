"""Algorithm 2 for `plural-independent` (n|max|max): close every sink that can be spared.

Heßler and Hamacher (2016), §3.1.2, with the capacities of §3.2.2.

Formulation. Open the cheapest set to which each source v, alone in the network, can send a(v),
with at most k(w) going to sink w. Start from all candidates and try to close them one at a time:
dearest first, and among equal costs the smallest supply first.

Guarantee. No sink of the result can be closed. It is optimal if the network is undirected, every
source is a candidate, every candidate holds the largest supply, and supplies rise along the order.

Correction. The paper calls the algorithm exact with sink capacities too. It is not, even under its
ordering: in a triangle with ample edges, supplies 1, 1, 4, capacities 4, 2, 2 and equal costs, it
keeps two sinks where one is enough.
"""

from __future__ import annotations

import contextlib

import numpy as np

from evacgis.arrays import Ints
from evacgis.sinkloc.deadline import Deadline, OutOfTimeError
from evacgis.sinkloc.network import Network
from evacgis.sinkloc.oracles.independent import Independent
from evacgis.sinkloc.outcome import INFEASIBLE, Outcome


def solve(network: Network, deadline: Deadline) -> Outcome:
    oracle = Independent(network, deadline)
    chosen = network.everything
    if not oracle.is_cover(chosen):
        return INFEASIBLE
    order = np.lexsort((network.supplies[network.candidates], -network.costs))
    with contextlib.suppress(OutOfTimeError):
        for candidate in order:
            deadline.check()
            trial = chosen.copy()
            trial[candidate] = False
            if oracle.is_cover(trial):
                chosen = trial
        if _is_proved(network, order):
            return Outcome("optimal", chosen, network.cost(chosen))
    return Outcome("feasible", chosen, float(network.costs.min()))


def _is_proved(network: Network, order: Ints) -> bool:
    supplies = network.supplies[network.candidates[order]]
    return bool(
        not network.directed
        and supplies.sum() == network.total
        and network.capacities.min() >= supplies.max()
        and (np.diff(supplies) >= 0).all()
    )
