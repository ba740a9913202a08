"""`plural-independent`: the cut method, on the few sources that decide."""

from __future__ import annotations

from evacgis.sinkloc.cover import cheapest_cover
from evacgis.sinkloc.deadline import Deadline
from evacgis.sinkloc.network import Network
from evacgis.sinkloc.oracles.independent import Independent
from evacgis.sinkloc.outcome import INFEASIBLE, Outcome


def solve(network: Network, deadline: Deadline) -> Outcome:
    oracle = Independent(network, deadline)
    if not oracle.is_cover(network.everything):
        return INFEASIBLE
    cover = cheapest_cover(
        network.costs,
        oracle.separate,
        cuts=oracle.first_cuts,
        start=network.everything,
        deadline=deadline,
    )
    return Outcome.of(cover)
