"""The integer program over the candidates alone: the cheapest set that satisfies known cuts."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from evacgis.sinkloc.arrays import Floats, Mask
from evacgis.sinkloc.deadline import Deadline
from evacgis.sinkloc.highs import Options, Program, run_highs
from evacgis.sinkloc.knapsack import cheapest_knapsack

# Rounding errs towards accepting a set, so that bounds stay valid; the flow test has the last word.
ENOUGH = 1 - 1e-12

# On programs this small, HiGHS's own heuristics cost more than they save.
LEAN: Options = {
    "mip_heuristic_run_feasibility_jump": False,
    "mip_heuristic_run_rins": False,
    "mip_heuristic_run_rens": False,
    "mip_heuristic_run_root_reduced_cost": False,
    "mip_allow_restart": False,
}


@dataclass(frozen=True, eq=False)
class Proposal:
    """Sets that satisfy the known cuts, best first; `proved` if the first is the cheapest."""

    sets: tuple[Mask, ...]
    lower_bound: float
    proved: bool


class Master:
    """Cuts `weights @ open >= need`, reduced to the candidates that are not open anyway."""

    def __init__(self, costs: Floats, always_open: Mask) -> None:
        self._always_open = always_open
        self._free = np.flatnonzero(~always_open)
        self._costs = costs[self._free]
        self._fixed_cost = math.fsum(costs[always_open])
        self._weights = np.zeros((0, len(self._free)))
        self._needs = np.zeros(0)
        self.impossible = False

    def add(self, weights: Floats, need: float) -> None:
        rest = need - float(weights[self._always_open].sum())
        if rest <= need * (1 - ENOUGH):
            return
        if rest % 1:
            rest -= need * (1 - ENOUGH)
        # No candidate can contribute more than the whole need.
        row = np.minimum(weights[self._free], rest)
        if row.sum() < rest * ENOUGH:
            self.impossible = True
            return
        shares, known = row / rest, self._weights / self._needs[:, None]
        if (known <= shares).all(axis=1).any():
            return
        kept = ~(shares <= known).all(axis=1)
        self._weights = np.vstack([self._weights[kept], row])
        self._needs = np.append(self._needs[kept], rest)

    def accepts(self, mask: Mask) -> bool:
        return not self._violated(mask[self._free]).any()

    def complete(self, mask: Mask) -> Mask:
        """Add candidates greedily until the known cuts hold, then drop those not needed."""
        chosen = mask[self._free]
        while (short := self._violated(chosen)).any():
            weights, needs = self._weights[short], self._needs[short]
            missing = needs - weights @ chosen
            gains = (np.minimum(weights, missing[:, None]) / needs[:, None]).sum(axis=0)
            chosen[np.where(chosen, -1.0, gains / self._costs).argmax()] = True
        spare = self._weights @ chosen - self._needs * ENOUGH
        for item in sorted(np.flatnonzero(chosen), key=lambda item: -self._costs[item]):
            if (self._weights[:, item] <= spare).all():
                chosen[item] = False
                spare -= self._weights[:, item]
        return self._widen(chosen)

    def solve(self, start: Mask | None, deadline: Deadline) -> Proposal:
        chosen = np.zeros(len(self._free), dtype=bool)
        if not len(self._needs):
            return Proposal((self._widen(chosen),), self._fixed_cost, True)
        # One cut often decides alone: its knapsack optimum then satisfies the others too.
        row = int(self._linear_bounds().argmax())
        packed = cheapest_knapsack(self._costs, self._weights[row], self._needs[row], deadline)
        bound = 0.0
        if packed is not None:
            bound = math.fsum(self._costs[packed])
            if not self._violated(packed).any():
                return Proposal((self._widen(packed),), self._fixed_cost + bound, True)
        found: list[Floats] = []
        answer = run_highs(
            self._program(),
            deadline,
            start=None if start is None else start[self._free].astype(float),
            options=LEAN,
            on_solution=lambda values, _: found.append(values),
        )
        if answer.values is None:
            return Proposal((), self._fixed_cost + bound, False)
        sets = tuple(self._widen(values > 0.5) for values in [answer.values, *found[-2::-1]])
        bound = max(bound, answer.lower_bound)
        return Proposal(sets, self._fixed_cost + bound, answer.status == "optimal")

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
