"""The transportation problem: people to places, with no roads in between."""

from __future__ import annotations

import numpy as np

from evacgis.arrays import Floats
from evacgis.progress import checkpoint
from evacgis.sinkloc.flows import min_cost_flow

# People and costs in the solver's whole numbers: finer steps would overflow it.
_UNITS, _COST_STEPS = 2**44, 2**24


def transport(people: Floats, places: Floats, costs: Floats) -> Floats:
    """Who goes where (a row for each entry of `people`): as many as possible, at least cost.

    An infinite cost forbids a pair.
    """
    checkpoint()
    moved = np.zeros(costs.shape)
    rows, columns = np.nonzero(np.isfinite(costs) & (people > 0)[:, None] & (places > 0))
    if not len(rows):
        return moved
    total = float(people.sum())
    scale = _UNITS / total
    supplies = np.floor(people * scale).astype(np.int64)
    room = np.ceil(np.minimum(places, total) * scale).astype(np.int64)
    pair_costs = costs[rows, columns]
    flows = min_cost_flow(
        len(people) + len(places),
        rows,
        len(people) + columns,
        supplies[rows],
        np.rint(pair_costs * (_COST_STEPS / max(float(pair_costs.max()), 1e-9))).astype(np.int64),
        np.concatenate([supplies, -room]),
    )
    moved[rows, columns] = flows / np.maximum(supplies[rows], 1) * people[rows]
    return moved


def prices_of(moved: Floats, places: Floats, costs: Floats) -> Floats:
    """What one more place at each destination would save, given an optimal `transport`."""
    count = len(places)
    # shift[j, k]: the least that it costs to move someone from j to k.
    shift = np.full((count, count), np.inf)
    rows, columns = np.nonzero(moved > 1e-9)
    np.minimum.at(shift, columns, costs[rows] - costs[rows, columns][:, None])
    prices = np.zeros(count)
    for _ in range(count):
        checkpoint()
        # Nobody at j may prefer k: price[j] <= shift[j, k] + price[k].
        raised = np.maximum(prices, (prices[:, None] - shift).max(axis=0))
        if np.allclose(raised, prices, rtol=0, atol=1e-9):
            break
        prices = raised
    return prices
