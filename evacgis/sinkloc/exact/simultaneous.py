"""`simultaneous`: the cut method, and the compact program if that does not settle it soon.

The compact program has a variable for each edge, and the cut method's only one for each candidate.
So the cut method gets as many rounds as there are edges to a candidate: hundreds on a road network,
and one or two on a sparse network in which every node is a candidate.
"""

from __future__ import annotations

import contextlib

import numpy as np

from evacgis.sinkloc.cover import cheapest_cover
from evacgis.sinkloc.deadline import Deadline
from evacgis.sinkloc.mip.models import pooled_program, solve_cover
from evacgis.sinkloc.network import Network
from evacgis.sinkloc.oracles.pooled import Pooled
from evacgis.sinkloc.outcome import INFEASIBLE, Outcome, TooLargeError


def solve(network: Network, deadline: Deadline) -> Outcome:
    oracle = Pooled(network)
    if oracle.covered(network.everything) < network.total:
        return INFEASIBLE
    start = oracle.loads() > 0
    cover = cheapest_cover(
        network.costs,
        oracle.separate,
        cuts=oracle.cuts_within(np.ones(network.node_count, dtype=bool)),
        start=start,
        deadline=deadline,
        most_rounds=max(1, len(network.edges) // len(network.candidates)),
    )
    if cover.status != "feasible" or deadline.passed:
        return Outcome.of(cover)
    with contextlib.suppress(TooLargeError):
        builder = pooled_program(network, deadline)
        builder.add_cuts(cover.cuts[: len(network.candidates)])
        found = solve_cover(builder, oracle.separate, deadline, start=cover.chosen)
        bound = max(found.lower_bound, cover.lower_bound)
        if found.chosen is not None and network.cost(found.chosen) < cover.cost:
            return Outcome(found.status, found.chosen, bound)
        return Outcome("optimal" if found.status == "optimal" else "feasible", cover.chosen, bound)
    return Outcome.of(cover)
