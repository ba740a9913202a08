"""The set of shelters with the least driving among those within a budget.

Each set that is tried gives a floor under the driving of every other (a Benders cut). The set
with the lowest floor is tried next, until no floor is below the best set found.
"""

from __future__ import annotations

import numpy as np

from evacgis.arrays import Floats, Mask
from evacgis.planning.choice.cheapest import Candidates
from evacgis.planning.choice.driving import Driving, Estimate
from evacgis.planning.choice.requirement import Requirement
from evacgis.progress import checkpoint
from evacgis.sinkloc.cover import Cut
from evacgis.sinkloc.deadline import Deadline
from evacgis.sinkloc.highs import Program, run_highs
from evacgis.sinkloc.master import LEAN

# Up to so many sets, a list is quicker than an integer program; beyond, it takes too much memory.
_MOST_LISTED, _MOST_ENTRIES = 60_000, 20_000_000
# A smaller saving in driving is not worth another flow test.
_CLOSE_ENOUGH = 1 - 1e-4


def least_driving(
    driving: Driving,
    need: Requirement,
    candidates: Candidates,
    start: Mask,
    *,
    budget: float,
    most_tries: int = 200,
) -> tuple[Mask, bool]:
    """The best set found, and whether it is proved best. `start` is enough, and within budget."""
    costs, forced, deadline = candidates.costs, candidates.forced, need.deadline
    if not need.flow_test.anyone or deadline.passed:
        return start, not need.flow_test.anyone
    budget = budget * (1 + 1e-9) + 1e-12
    # A shelter that costs nothing may as well be open.
    fixed = forced | (costs == 0)
    listed = _sets_within(costs, need.flow_test.enough_places, fixed, budget, deadline)
    if listed is not None and len(listed) == 1 and np.array_equal(fixed, forced):
        return start, True
    if deadline.passed:
        return start, False
    sets = _Unlisted(costs, fixed, budget, deadline) if listed is None else _Listed(listed)
    for cut in (*need.cuts, Cut((~start).astype(float), 1.0)):
        sets.require(cut)
    best, best_estimate, proved = start, driving.of(start), False
    sets.learn(best_estimate)
    for _ in range(most_tries):
        if deadline.passed:
            break
        chosen, proved = sets.below(best_estimate.total * _CLOSE_ENOUGH)
        if chosen is None:
            break
        estimate = driving.of(chosen)
        sets.learn(estimate)
        sets.require(Cut((~chosen).astype(float), 1.0))
        if estimate.total < best_estimate.total * _CLOSE_ENOUGH:
            violated = need.separate(chosen)
            for cut in violated:
                sets.require(cut)
            if not violated:
                best, best_estimate = chosen, estimate
    lean = best & ((best_estimate.people > 1e-9) | forced)
    if not np.array_equal(lean, best) and not need.separate(lean):
        best = lean
    return best, proved and driving.exact


def _sets_within(
    costs: Floats, places: Cut, fixed: Mask, budget: float, deadline: Deadline
) -> Mask | None:
    """Every set with enough places that the budget buys, or None if they are too many."""
    free = np.flatnonzero(~fixed)
    weights = np.maximum(places.weights, 1e-12)
    free = free[np.argsort(costs[free] / weights[free], kind="stable")]
    weight_up_to = np.append(0, np.cumsum(weights[free]))
    cost_up_to = np.append(0, np.cumsum(costs[free]))
    spent, missing = np.array([costs[fixed].sum()]), np.array([places.need - weights[fixed].sum()])
    steps = []
    for done, candidate in enumerate(free, start=1):
        checkpoint()
        count = len(spent)
        spent = np.append(spent, spent + costs[candidate])
        missing = np.append(missing, missing - weights[candidate])
        # The rest of the places cost at least as much as the best remaining, taken in part.
        reach = weight_up_to[done] + np.maximum(missing, 0)
        rest = np.interp(reach, weight_up_to, cost_up_to, right=np.inf) - cost_up_to[done]
        kept = np.flatnonzero(spent + rest <= budget)
        if len(kept) > min(_MOST_LISTED, _MOST_ENTRIES / len(costs)) or deadline.passed:
            return None
        spent, missing = spent[kept], missing[kept]
        steps.append((kept % count, kept >= count))
    sets = np.tile(fixed, (len(spent), 1))
    row = np.arange(len(spent))
    for candidate, (parent, taken) in zip(free[::-1], steps[::-1], strict=True):
        sets[:, candidate], row = taken[row], parent[row]
    return sets


class _Listed:
    def __init__(self, sets: Mask) -> None:
        self._sets = sets.astype(float)
        self._floor = np.zeros(len(sets))

    def require(self, cut: Cut) -> None:
        self._floor[self._sets @ cut.weights < cut.need] = np.inf

    def learn(self, estimate: Estimate) -> None:
        self._floor = np.maximum(self._floor, estimate.base - self._sets @ estimate.savings)

    def below(self, total: float) -> tuple[Mask | None, bool]:
        """A set that may have less driving; and whether it is proved that none has."""
        kept = self._floor < total
        self._sets, self._floor = self._sets[kept], self._floor[kept]
        return (self._sets[np.argmin(self._floor)] > 0, False) if kept.any() else (None, True)


class _Unlisted:
    """The same questions put to an integer program; its last column is the driving."""

    def __init__(self, costs: Floats, fixed: Mask, budget: float, deadline: Deadline) -> None:
        self._costs, self._fixed, self._budget, self._deadline = costs, fixed, budget, deadline
        self._rows, self._needs = [np.append(-costs, 0)], [-budget]

    def require(self, cut: Cut) -> None:
        self._rows.append(np.append(cut.weights, 0))
        self._needs.append(cut.need)

    def learn(self, estimate: Estimate) -> None:
        self._rows.append(np.append(estimate.savings, 1))
        self._needs.append(estimate.base)

    def below(self, total: float) -> tuple[Mask | None, bool]:
        count, rows = len(self._fixed), np.array(self._rows)
        program = Program(
            costs=np.append(np.zeros(count), 1),
            lower=np.append(self._fixed, 0.0),
            upper=np.append(np.ones(count), total),
            integer=np.arange(count + 1) < count,
            row_lower=np.array(self._needs),
            row_upper=np.full(len(rows), np.inf),
            starts=np.arange(len(rows) + 1) * (count + 1),
            columns=np.tile(np.arange(count + 1), len(rows)),
            values=rows.ravel(),
        )
        # A limit on nodes rather than seconds gives the same answer on every machine.
        options = {**LEAN, "mip_rel_gap": 1e-3, "mip_max_nodes": 500}
        answer = run_highs(program, self._deadline, options=options)
        if answer.values is None:
            return None, answer.status == "infeasible"
        chosen = answer.values[:count] > 0.5
        return chosen if self._costs[chosen].sum() <= self._budget else None, False
