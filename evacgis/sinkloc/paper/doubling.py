"""The baseline of §3.1: turn sink capacities into edges, then solve without them.

Heßler and Hamacher (2016), §3.1.

Formulation. Each candidate v gets a twin v', joined to it by an edge of capacity k(v). The twins
are the candidates, with the same costs and no limit. Algorithm 1, 2 or 3 then runs on the larger
network. This needs edges and sinks to be shared alike, so `single-additive` and `plural-additive`
have no such baseline.

Guarantee. That of the algorithm used. The twins have no supply, so the ordering that makes
Algorithm 2 exact does not hold, and its result is not called optimal.
"""

from __future__ import annotations

import numpy as np

from evacgis.sinkloc.network import Arcs, Network


def doubled(network: Network) -> Network:
    twins = network.node_count + np.arange(len(network.candidates))
    edges = Arcs(
        np.concatenate([network.edges.tails, network.candidates]),
        np.concatenate([network.edges.heads, twins]),
        np.concatenate([network.edges.capacities, network.capacities]),
    )
    return Network(
        network.node_count + len(twins),
        edges.where(edges.capacities > 0),
        network.directed,
        np.concatenate([network.supplies, np.zeros_like(twins)]),
        twins,
        np.full(len(twins), network.total),
        network.costs,
    )
