"""Algorithm 4 for `single-additive` (1|max|Σ): best fit, largest supply first.

Heßler and Hamacher (2016), §4.1.

Formulation. Open the cheapest set and give each source v one sink w with Val(v, w) >= a(v), so that
no sink gets more than k(w) in all. Each source takes the open sink with the least room left that
fits it. If there is none, the fitting candidate with the most capacity for its cost is opened.

Guarantee. None: even deciding whether a cover exists is NP-hard (Theorem 7).

Corrections. Line 8 lacks the condition Val(v_i, v) >= a(v_i). Line 1 is the NP-hard question, so
it is asked only as far as it is easy: is there a source without any sink, or too little room in
all? If best fit fails otherwise, the answer is `unknown`. Line 10 divides by a cost that may be 0;
free candidates come first, and the larger one wins a tie.
"""

from __future__ import annotations

import numpy as np

from evacgis.arrays import Ints, Mask
from evacgis.sinkloc.deadline import Deadline
from evacgis.sinkloc.network import Network
from evacgis.sinkloc.outcome import INFEASIBLE, UNKNOWN, Outcome
from evacgis.sinkloc.paper.flow_tree import serving_table


def solve(network: Network, deadline: Deadline) -> Outcome:
    serves = serving_table(network, deadline)
    if not serves.any(axis=1).all() or network.capacities.sum(dtype=float) < network.total:
        return INFEASIBLE
    packing = best_fit(network, serves)
    if packing is None:
        return UNKNOWN
    return Outcome("feasible", used(network, packing), packing=packing)


def best_fit(network: Network, serves: Mask, opened: Mask | None = None) -> Ints | None:
    """The candidate of each of `network.sources`; `opened` are open from the start."""
    rooms = network.capacities.copy()
    is_open = ~network.everything if opened is None else opened.copy()
    ranks = np.argsort(np.lexsort((-rooms, network.costs / np.maximum(rooms, 1))))
    packing = np.zeros_like(network.sources)
    for index, supply in enumerate(network.supplies[network.sources].tolist()):
        fitting = np.flatnonzero(serves[index] & (rooms >= supply))
        if not len(fitting):
            return None
        ready = fitting[is_open[fitting]]
        sink = ready[rooms[ready].argmin()] if len(ready) else fitting[ranks[fitting].argmin()]
        is_open[sink] = True
        rooms[sink] -= supply
        packing[index] = sink
    return packing


def used(network: Network, packing: Ints) -> Mask:
    return np.bincount(packing, minlength=len(network.candidates)) > 0
