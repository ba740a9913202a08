"""Algorithm 1 for `single-independent` (1|max|max): one sink in each minimal deficient set.

Heßler and Hamacher (2016), §3.1.1, with the capacities of §3.2.1.

Formulation. Open the cheapest set in which every source v finds a sink w with Val(v, w) >= a(v)
and k(w) >= a(v). The nodes that v can reach with its supply form a deficient set. From each minimal
one, open the cheapest candidate that holds the largest supply in it.

Guarantee. On an undirected network the minimal sets are disjoint, and the result is optimal.

Corrections. Definition 5 calls a set deficient if every node in it is unable to discharge outside;
one such node is enough. On a directed network the sets overlap and the problem is a set cover. The
result is then still a cover, and is called optimal only if disjoint sets alone cost as much.
"""

from __future__ import annotations

import numpy as np

from evacgis.arrays import Mask
from evacgis.sinkloc.deadline import Deadline
from evacgis.sinkloc.network import Network
from evacgis.sinkloc.outcome import INFEASIBLE, Outcome
from evacgis.sinkloc.paper.flow_tree import serving_table


def solve(network: Network, deadline: Deadline) -> Outcome:
    serves = serving_table(network, deadline)
    return hit_each_set(network, serves) if serves.any(axis=1).all() else INFEASIBLE


def hit_each_set(network: Network, sets: Mask) -> Outcome:
    """Open the cheapest candidate of each set that has none yet, smallest set first.

    A set that is not minimal comes after a smaller one inside it, and so opens nothing.
    """
    chosen, apart, claimed = (~network.everything for _ in range(3))
    for index in np.argsort(sets.sum(axis=1), kind="stable"):
        members = sets[index]
        if not (members & chosen).any():
            cheapest = np.where(members, network.costs, np.inf).argmin()
            chosen[cheapest] = True
            if not (members & claimed).any():
                apart[cheapest] = True
                claimed |= members
    bound = network.cost(apart)
    return Outcome("optimal" if bound == network.cost(chosen) else "feasible", chosen, bound)
