"""Theorem 9 for `plural-additive` (n|max|Σ): Algorithm 3 on one network copy per source.

Heßler and Hamacher (2016), §4.1.1.

Formulation. Open the cheapest set into which the sources can send their supplies, each with the
edges to itself, while the sinks fill up. Each source gets its own copy of the network, and all
copies of a candidate lead into one shared sink. That is an instance of `simultaneous`.

Guarantee. That of Algorithm 3: at most 1 + ln A times the optimal cost.

Corrections. The theorem prints the guarantee as O(A). Two savings leave every flow value, and so
the result, as it was: a copy merges nodes joined by edges wider than its supply, and a source that
no edge hinders is joined straight to its sinks. If the copies would still not fit in memory, the
answer is `unknown`.
"""

from __future__ import annotations

import numpy as np

from evacgis.sinkloc.deadline import Deadline
from evacgis.sinkloc.network import Arcs, Network
from evacgis.sinkloc.oracles.router import Routers
from evacgis.sinkloc.oracles.senders import Senders
from evacgis.sinkloc.outcome import Outcome, TooLargeError
from evacgis.sinkloc.paper import greedy

# An arc takes some 170 bytes, here and in OR-Tools together.
_MOST_ARCS = 35_000_000
# A maximum flow cannot be interrupted, so one that is unlikely to end in time is not begun.
_ARCS_PER_S = 500_000


def solve(network: Network, deadline: Deadline) -> Outcome:
    return greedy.solve(_copied(network, deadline), deadline)


def _copied(network: Network, deadline: Deadline) -> Network:
    senders, routers = Senders.find(network, deadline), Routers(network)
    shared = np.arange(len(network.candidates))
    copies = [
        None if is_easy else routers.for_amount(int(supply))
        for is_easy, supply in zip(senders.is_easy, senders.supplies, strict=True)
    ]
    size = senders.reachable.sum() + sum(len(copy.arcs) for copy in copies if copy)
    if size > min(_MOST_ARCS, deadline.remaining_s * _ARCS_PER_S):
        raise TooLargeError
    parts, origins, count = [], [], len(shared)
    for sender, copy in enumerate(copies):
        sinks = shared[senders.reachable[sender]]
        ample = np.full(len(sinks), senders.supplies[sender])
        if copy is None:
            parts.append((np.full(len(sinks), count), sinks, ample))
            origins.append(count)
            count += 1
        else:
            parts.append((copy.arcs.tails + count, copy.arcs.heads + count, copy.arcs.capacities))
            parts.append((copy.labels[network.candidates[sinks]] + count, sinks, ample))
            origins.append(count + copy.labels[senders.nodes[sender]])
            count += copy.node_count
    supplies = np.zeros(count, dtype=np.int64)
    supplies[origins] = senders.supplies
    arcs = Arcs(*(np.concatenate(columns) for columns in zip(*parts, strict=True)))
    return Network(count, arcs, True, supplies, shared, network.capacities, network.costs)
