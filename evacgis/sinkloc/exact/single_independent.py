"""`single-independent`: a set cover, which one pass solves on an undirected network."""

from __future__ import annotations

import numpy as np

from evacgis.arrays import Mask
from evacgis.sinkloc.cover import Cut, cheapest_cover, cuts_per_round
from evacgis.sinkloc.deadline import Deadline
from evacgis.sinkloc.network import Network
from evacgis.sinkloc.oracles.reach import serving_rows, table_of
from evacgis.sinkloc.outcome import INFEASIBLE, Outcome
from evacgis.sinkloc.paper.deficient_sets import hit_each_set


def solve(network: Network, deadline: Deadline) -> Outcome:
    return (_set_cover if network.directed else _one_pass)(network, deadline)


def _one_pass(network: Network, deadline: Deadline) -> Outcome:
    """A smaller source can use all the sinks of a larger one, or none of them."""
    chosen = ~network.everything
    for row in serving_rows(network, deadline):
        if not row.any():
            return INFEASIBLE
        if not (row & chosen).any():
            chosen[np.where(row, network.costs, np.inf).argmin()] = True
    return Outcome("optimal", chosen, network.cost(chosen))


def _set_cover(network: Network, deadline: Deadline) -> Outcome:
    serves = table_of(network, serving_rows(network, deadline))
    if not serves.any(axis=1).all():
        return INFEASIBLE
    first = hit_each_set(network, serves)
    if first.status == "optimal":
        return first
    sets = np.array(sorted({row.tobytes(): row for row in serves}.values(), key=np.count_nonzero))

    def separate(chosen: Mask) -> list[Cut]:
        missed = sets[~sets[:, chosen].any(axis=1)]
        return [Cut(row * 1.0, 1.0) for row in missed[: cuts_per_round(len(chosen))]]

    cover = cheapest_cover(network.costs, separate, start=first.chosen, deadline=deadline)
    return Outcome(cover.status, cover.chosen, max(cover.lower_bound, first.lower_bound))
