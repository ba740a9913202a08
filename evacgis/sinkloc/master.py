"""The integer program over the candidates alone: the cheapest set that satisfies known cuts."""

from __future__ import annotations

import itertools
import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from evacgis.arrays import Floats, Mask
from evacgis.progress import checkpoint
from evacgis.sinkloc.deadline import Deadline
from evacgis.sinkloc.highs import Options, Program, run_highs
from evacgis.sinkloc.knapsack import cheapest_knapsack

# Rounding errs towards accepting a set, so that bounds stay valid; the flow test has the last word.
ENOUGH = 1 - 1e-12

# On programs this small, HiGHS's own heuristics and presolve cost more than they save.
LEAN: Options = {
    "mip_heuristic_run_feasibility_jump": False,
    "mip_heuristic_run_rins": False,
    "mip_heuristic_run_rens": False,
    "mip_heuristic_run_root_reduced_cost": False,
    "mip_allow_restart": False,
    "mip_pscost_minreliable": 0,
    "mip_find_analytic_centre": False,
    "presolve": "off",
}
# Past the second number of nodes a program is hard, and HiGHS's own heuristics pay after all.
_HURRIED_NODES, _LEAN_NODES = 40, 1_500
# Dropping implied cuts shrinks the program, but takes a comparison for each pair and candidate.
_MOST_COMPARISONS = 20_000_000
# Cuts times candidates; each takes some 50 bytes.
_MANY_ENTRIES, _MOST_ENTRIES = 50_000, 60_000_000


@dataclass(frozen=True, eq=False)
class Proposal:
    """Sets that satisfy the known cuts, best first; `proved` if the first is the cheapest."""

    sets: tuple[Mask, ...]
    lower_bound: float
    proved: bool


class Master:
    """Cuts `weights @ open >= need`, reduced to the candidates that are not open anyway."""

    def __init__(self, costs: Floats, always_open: Mask) -> None:
        self._all_costs, self._always_open = costs, always_open
        self._free = np.flatnonzero(~always_open)
        self._costs = costs[self._free]
        self._fixed_cost = math.fsum(costs[always_open])
        self._weights = np.zeros((0, len(self._free)))
        self._needs = np.zeros(0)
        self._added = 0
        self.impossible = False

    @property
    def is_full(self) -> bool:
        return self._added * len(self._all_costs) > _MOST_ENTRIES

    def add(self, cuts: Sequence[tuple[Floats, float]]) -> None:
        self._added += len(cuts)
        rows, needs = [self._weights], [self._needs]
        for weights, need in cuts:
            rest = need - float(weights[self._always_open].sum())
            if rest <= need * (1 - ENOUGH):
                continue
            if rest % 1:
                rest -= need * (1 - ENOUGH)
            # No candidate can contribute more than the whole need.
            rows.append(np.minimum(weights[None, self._free], rest))
            needs.append(np.array([rest]))
            self.impossible |= bool(rows[-1].sum() < rest * ENOUGH)
        known = len(self._needs)
        self._weights, self._needs = np.concatenate(rows), np.concatenate(needs)
        if self._weights.size * (len(rows) - 1) <= _MOST_COMPARISONS:
            self._drop_implied(known)

    def _drop_implied(self, known: int) -> None:
        """A cut is implied by one that gives no candidate a larger share of its need."""
        shares = self._weights / self._needs[:, None]
        kept = np.arange(len(shares)) < known
        for row in range(known, len(shares)):
            if not (kept & (shares <= shares[row]).all(axis=1)).any():
                kept &= ~(shares[row] <= shares).all(axis=1)
                kept[row] = True
        self._weights, self._needs = self._weights[kept], self._needs[kept]

    def accepts(self, mask: Mask) -> bool:
        return not self._violated(mask[self._free]).any()

    def complete(self, mask: Mask, *, trim: bool = True) -> Mask:
        """Add candidates greedily until the known cuts hold, then `trim` those not needed."""
        chosen = mask[self._free]
        missing = self._needs * ENOUGH - self._weights @ chosen
        rows, items = np.nonzero(self._weights * (missing > 0)[:, None])
        for step in itertools.count():
            checkpoint()
            helpful = (missing[rows] > 0) & ~chosen[items]
            rows, items = rows[helpful], items[helpful]
            if not len(rows):
                break
            shares = np.minimum(self._weights[rows, items], missing[rows]) / self._needs[rows]
            gains = np.bincount(items, shares, len(chosen)) / self._costs
            gains[np.bincount(items, minlength=len(chosen)) == 0] = -1
            # A long run takes ever more at a time, and sooner where each step is dear.
            more = min(step // (100 if len(rows) < _MANY_ENTRIES else 2), len(gains) - 1)
            best = np.argpartition(-gains, more)[: 1 + more]
            best = best[gains[best] >= 0]
            chosen[best] = True
            missing -= self._weights[:, best].sum(axis=1)
        if not trim:
            return self._widen(chosen)
        spare = self._weights @ chosen - self._needs * ENOUGH
        for item in sorted(np.flatnonzero(chosen), key=lambda item: -self._costs[item]):
            if (self._weights[:, item] <= spare).all():
                chosen[item] = False
                spare -= self._weights[:, item]
        return self._widen(chosen)

    def solve_one_cut(self, deadline: Deadline) -> Proposal:
        """The optimum for the most demanding cut alone, which often satisfies the others too."""
        packed: Mask | None = np.zeros(len(self._free), dtype=bool)
        if len(self._needs):
            bounds = self._linear_bounds()
            row = int(bounds.argmax())
            packed = cheapest_knapsack(self._costs, self._weights[row], self._needs[row], deadline)
        if packed is None:
            return Proposal((), self._fixed_cost + float(bounds[row]) * (1 - 1e-9), False)
        mask = self._widen(packed)
        return Proposal((mask,), math.fsum(self._all_costs[mask]), not self._violated(packed).any())

    def solve(self, start: Mask | None, deadline: Deadline, *, hurried: bool) -> Proposal:
        """The optimum for all cuts, or if `hurried` the best set after a short search."""
        found: list[Floats] = []
        run = partial(
            run_highs, self._program(), deadline, on_solution=lambda values, _: found.append(values)
        )
        answer = run(
            start=None if start is None else start[self._free].astype(float),
            options={**LEAN, "mip_max_nodes": _HURRIED_NODES if hurried else _LEAN_NODES},
        )
        if not hurried and answer.status in ("feasible", "unknown") and not deadline.passed:
            lean, answer = answer, run(start=answer.values)
            answer = replace(
                lean if answer.status == "unknown" else answer,
                lower_bound=max(lean.lower_bound, answer.lower_bound),
            )
        if answer.values is None:
            return Proposal((), self._fixed_cost + answer.lower_bound, False)
        sets = tuple(self._widen(values > 0.5) for values in [answer.values, *found[-2::-1]])
        return Proposal(sets, self._fixed_cost + answer.lower_bound, answer.status == "optimal")

    def _linear_bounds(self) -> Floats:
        """For each cut alone, the cost of satisfying it with fractions of candidates."""
        order = np.argsort(-self._weights / self._costs, axis=1)
        weights = np.take_along_axis(self._weights, order, axis=1)
        missing = self._needs[:, None] - (np.cumsum(weights, axis=1) - weights)
        taken = np.divide(missing, weights, out=np.zeros_like(weights), where=weights > 0)
        bounds: Floats = (taken.clip(0, 1) * self._costs[order]).sum(axis=1)
        return bounds

    def _program(self) -> Program:
        scale = np.where((self._needs < 1) | (self._needs > 2**20), 2**20 / self._needs, 1.0)
        rows, columns = np.nonzero(self._weights)
        count = len(self._free)
        return Program(
            costs=self._costs,
            lower=np.zeros(count),
            upper=np.ones(count),
            integer=np.ones(count, dtype=bool),
            row_lower=self._needs * scale,
            row_upper=np.full(len(scale), np.inf),
            starts=np.searchsorted(rows, np.arange(len(scale) + 1)),
            columns=columns,
            # HiGHS would drop smaller coefficients, which could cut off a cover.
            values=np.maximum(self._weights[rows, columns] * scale[rows], 1e-6),
        )

    def _violated(self, chosen: Mask) -> Mask:
        return np.asarray(self._weights @ chosen < self._needs * ENOUGH)

    def _widen(self, chosen: Mask) -> Mask:
        mask = self._always_open.copy()
        mask[self._free] = chosen
        return mask
