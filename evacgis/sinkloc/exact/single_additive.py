"""`single-additive`: choose sinks as if supplies could be split, then try to pack them whole.

Where supplies are small against the sinks, as in a city, the packing succeeds and is optimal.
Otherwise an assignment program decides; the roads enter it only as its list of allowed pairs.
"""

from __future__ import annotations

import contextlib
from dataclasses import replace

import numpy as np

from evacgis.arrays import Ints, Mask
from evacgis.sinkloc.cover import Cover, Cut, cheapest_cover
from evacgis.sinkloc.deadline import Deadline, OutOfTimeError
from evacgis.sinkloc.exact.counting import Counting
from evacgis.sinkloc.exact.packing import pack
from evacgis.sinkloc.mip.models import add_shares, solve_packing
from evacgis.sinkloc.mip.program import Builder, require_fit
from evacgis.sinkloc.network import Network
from evacgis.sinkloc.oracles.reach import serving_rows, table_of
from evacgis.sinkloc.oracles.senders import Senders
from evacgis.sinkloc.oracles.staged import Staged
from evacgis.sinkloc.outcome import INFEASIBLE, Outcome, TooLargeError
from evacgis.sinkloc.paper.best_fit import best_fit, used


def solve(network: Network, deadline: Deadline) -> Outcome:
    serves = table_of(network, serving_rows(network, deadline))
    if not serves.any(axis=1).all():
        return INFEASIBLE
    network = _tightened(network, serves)
    packings = [best_fit(network, serves)]
    bound = 0.0
    cuts: tuple[Cut, ...] = ()
    with contextlib.suppress(OutOfTimeError):
        split = _cheapest_if_split(network, serves, deadline)
        if split.chosen is None:
            return INFEASIBLE
        bound, cuts = split.lower_bound, split.cuts
        packings.append(best_fit(network, serves, split.chosen))
        if _best(network, packings, bound).status != "optimal":
            packings.append(pack(network, serves, split.chosen, deadline.share(0.5)))
    best = _best(network, packings, bound)
    if best.status == "optimal" or deadline.passed:
        return best
    with contextlib.suppress(TooLargeError):
        found = _assignment_program(network, serves, cuts, best.packing, deadline)
        if found.status == "optimal" or best.packing is None:
            return found
        if found.status != "infeasible":
            return _best(network, [best.packing, found.packing], max(bound, found.lower_bound))
    return best


def _tightened(network: Network, serves: Mask) -> Network:
    """Without the room that no sum of supplies can use."""
    supplies = network.supplies[network.sources, None] * serves
    steps = np.maximum(np.gcd.reduce(supplies, axis=0), 1)
    capacities = np.minimum(network.capacities // steps * steps, supplies.sum(axis=0))
    return replace(network, capacities=capacities)


def _cheapest_if_split(network: Network, serves: Mask, deadline: Deadline) -> Cover:
    oracle = Staged(network, Senders.pool(network, serves, serves), deadline)
    cuts = [Cut(network.capacities.astype(float), network.total)]
    counting = Counting(network, serves)

    def separate(chosen: Mask) -> list[Cut]:
        return oracle.separate(chosen) + counting.separate(chosen)

    return cheapest_cover(network.costs, separate, cuts=cuts, deadline=deadline.share(0.5))


def _best(network: Network, packings: list[Ints | None], bound: float) -> Outcome:
    found = [packing for packing in packings if packing is not None]
    if not found:
        return Outcome("unknown", lower_bound=bound)
    packing = min(found, key=lambda packing: network.cost(used(network, packing)))
    chosen = used(network, packing)
    return Outcome(
        "optimal" if network.cost(chosen) <= bound else "feasible", chosen, bound, packing
    )


def _assignment_program(
    network: Network, serves: Mask, cuts: tuple[Cut, ...], start: Ints | None, deadline: Deadline
) -> Outcome:
    require_fit(4 * int(serves.sum()), deadline)
    builder = Builder(network)
    shares = add_shares(builder, network, serves, single=True, additive=True)
    placed = builder.rows(np.ones(len(serves)), 1.0)
    builder.put(placed[np.nonzero(serves)[0]], shares[serves], 1.0)
    builder.add_cuts(cuts)
    return solve_packing(network, builder, shares, deadline, start=start)
