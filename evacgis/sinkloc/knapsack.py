"""The cheapest items whose weights reach a need: the master problem when one cut decides it."""

from __future__ import annotations

import numpy as np

from evacgis.arrays import Floats, Ints, Mask
from evacgis.sinkloc.deadline import Deadline

_ROUNDING = 1e-12
# Memory for the history, against handing the problem to HiGHS.
_MOST_STATES = 5_000_000


def cheapest_knapsack(
    costs: Floats, weights: Floats, need: float, deadline: Deadline
) -> Mask | None:
    """The cheapest set with `weights @ set >= need`, which must exist; None if it gave up.

    Dynamic programming over (weight, cost) pairs, best value for money first. A pair is dropped
    when another is heavier and cheaper, or when its linear bound cannot beat a known set.
    Weights may be fractional; rounding errs towards accepting a set.
    """
    order = np.flatnonzero(weights > 0)
    order = order[np.argsort(costs[order] / weights[order], kind="stable")]
    total_weight = np.concatenate([[0.0], np.cumsum(weights[order])])
    total_cost = np.concatenate([[0.0], np.cumsum(costs[order])])
    need *= 1 - _ROUNDING
    weight, cost = np.zeros(1), np.zeros(1)
    history: list[tuple[Ints, int]] = []
    best_cost, best = np.inf, (0, 0, len(order))
    states = 0
    for step, item in enumerate(order):
        # Completing each pair with the next items in order gives both bounds.
        target = need - weight + total_weight[step]
        stop = np.maximum(np.searchsorted(total_weight, target), step)
        possible = stop <= len(order)
        base = cost - total_cost[step]
        upper = np.where(possible, base + total_cost[np.minimum(stop, len(order))], np.inf)
        state = int(upper.argmin())
        if upper[state] < best_cost:
            best_cost, best = upper[state], (step, state, int(stop[state]))
        lower = base + np.interp(target, total_weight, total_cost)
        alive = np.flatnonzero(possible & (weight < need) & (lower < best_cost))
        if not len(alive):
            break
        states += len(alive)
        if states > _MOST_STATES or deadline.passed:
            return None
        before = len(weight)
        weight = np.concatenate([weight[alive] + weights[item], weight[alive]])
        cost = np.concatenate([cost[alive] + costs[item], cost[alive]])
        kept = np.argsort(-weight, kind="stable")
        cheapest = np.minimum.accumulate(cost[kept])
        kept = kept[np.concatenate([[True], cheapest[1:] < cheapest[:-1]])]
        history.append((np.concatenate([alive + before, alive])[kept], before))
        weight, cost = weight[kept], cost[kept]
    return _trace(order, history, best, len(costs))


def _trace(
    order: Ints, history: list[tuple[Ints, int]], best: tuple[int, int, int], count: int
) -> Mask:
    step, state, stop = best
    chosen = np.zeros(count, dtype=bool)
    chosen[order[step:stop]] = True
    for earlier in reversed(range(step)):
        parents, before = history[earlier]
        taken, state = divmod(int(parents[state]), before)
        chosen[order[earlier]] = taken
    return chosen
