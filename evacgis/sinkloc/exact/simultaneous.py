"""`simultaneous`: the cut method."""

from __future__ import annotations

from evacgis.sinkloc.cover import Cut, cheapest_cover
from evacgis.sinkloc.deadline import Deadline
from evacgis.sinkloc.network import Network
from evacgis.sinkloc.oracles.pooled import Pooled
from evacgis.sinkloc.outcome import Outcome


def solve(network: Network, deadline: Deadline) -> Outcome:
    cover = cheapest_cover(
        network.costs,
        Pooled(network).separate,
        cuts=[Cut(network.usable_capacities.astype(float), network.total)],
        deadline=deadline,
    )
    return Outcome.of(cover)
