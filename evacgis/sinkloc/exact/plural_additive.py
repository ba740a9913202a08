"""`plural-additive`: the cut method, without a copy of the network for each source."""

from __future__ import annotations

from evacgis.sinkloc.cover import Cut, cheapest_cover
from evacgis.sinkloc.deadline import Deadline
from evacgis.sinkloc.network import Network
from evacgis.sinkloc.oracles.senders import Senders
from evacgis.sinkloc.oracles.staged import Staged
from evacgis.sinkloc.outcome import INFEASIBLE, Outcome
from evacgis.sinkloc.paper.best_fit import best_fit, used


def solve(network: Network, deadline: Deadline) -> Outcome:
    senders = Senders.find(network, deadline)
    oracle = Staged(network, senders, deadline)
    # Blocks that fit whole also fit when they may be split.
    packing = best_fit(network, senders.whole[senders.of_source])
    if packing is None and oracle.separate(network.everything):
        return INFEASIBLE
    cover = cheapest_cover(
        network.costs,
        oracle.separate,
        cuts=[Cut(network.capacities.astype(float), network.total)],
        start=network.everything if packing is None else used(network, packing),
        deadline=deadline,
    )
    return Outcome.of(cover)
