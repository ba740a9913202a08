"""The cut method: choose candidates by a small integer program, test them, add cuts, repeat."""

from __future__ import annotations

import contextlib
import itertools
import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from evacgis.arrays import Floats, Mask
from evacgis.sinkloc.deadline import Deadline, OutOfTimeError
from evacgis.sinkloc.highs import Status
from evacgis.sinkloc.master import ENOUGH, Master, Proposal

# A knapsack is far quicker than an integer program, but sees one cut at a time.
_ONE_CUT_ROUNDS = 8
# Trimming finds more cuts; without it a repair is sure to end.
_TRIMMED_REPAIRS = 6
# Time past the limit, against returning every candidate.
_GRACE_S = 0.3


@dataclass(frozen=True, eq=False)
class Cut:
    """Every cover satisfies `weights @ open >= need`. No weight is negative."""

    weights: Floats
    need: float


@dataclass(frozen=True, eq=False)
class Cover:
    """The best cover found (None, at infinite cost, if there is none) and every cut seen."""

    chosen: Mask | None
    cost: float
    lower_bound: float
    status: Status
    cuts: tuple[Cut, ...]


def cuts_per_round(candidate_count: int) -> int:
    """How many cuts a test should return at most, for the sake of memory and time."""
    return max(20, 2_000_000 // max(candidate_count, 1))


def cheapest_cover(
    costs: Floats,
    separate: Callable[[Mask], Sequence[Cut]],
    *,
    cuts: Sequence[Cut] = (),
    start: Mask | None = None,
    forced: Mask | None = None,
    deadline: Deadline,
    most_rounds: float = math.inf,
) -> Cover:
    """The cheapest set of candidates, among them all the `forced`, that is a cover.

    `separate(mask)` returns no cuts exactly when the mask is a cover, and a cover must stay one
    when candidates are added. `cuts` are known beforehand, and `start` is a known cover. No
    candidate of zero cost is chosen without need; testing that may pass the deadline a little.
    The search also ends, perhaps without proof, after `most_rounds` integer programs.
    """
    costs = np.asarray(costs, dtype=float)
    forced = np.zeros(len(costs), dtype=bool) if forced is None else np.asarray(forced, dtype=bool)
    search = _Search(costs, separate, forced, deadline)
    search.learn(cuts)
    if start is not None:
        search.keep(np.asarray(start, dtype=bool) | forced)
    with contextlib.suppress(OutOfTimeError):
        search.run(most_rounds)
    return search.result()


class _Search:
    def __init__(
        self,
        costs: Floats,
        separate: Callable[[Mask], Sequence[Cut]],
        forced: Mask,
        deadline: Deadline,
    ) -> None:
        self._costs, self._separate, self._forced = costs, separate, forced
        self._deadline = deadline
        self._master = Master(costs, forced | (costs == 0))
        self._cuts: list[Cut] = []
        self._verdicts: dict[bytes, bool] = {}
        self._best: Mask | None = None
        self._best_cost = math.inf
        self._bound = math.fsum(costs[forced])

    def run(self, most_rounds: float) -> None:
        master = self._master
        mask = self._forced
        for _ in range(_ONE_CUT_ROUNDS):
            if self._finished():
                return
            proposal = master.solve_one_cut(self._deadline)
            self._weigh(proposal)
            mask = proposal.sets[0] if proposal.sets else mask
            if not proposal.proved:
                break
        # From here on a test costs less than the master. So cuts and covers are gathered from near
        # misses, and the master proves nothing as long as its quick answers are no covers.
        rounds, hurried = 0, True
        self._repair(mask)
        while rounds < most_rounds and not self._finished():
            rounds += 1
            proposal = master.solve(self._best, self._deadline, hurried=hurried)
            if self._weigh(proposal):
                self._repair(proposal.sets[0])
                for mask in proposal.sets[1:]:
                    if not self._finished() and self._worth_testing(mask):
                        self._is_cover(mask)
                hurried = True
            elif hurried:
                hurried = False
            else:
                return

    def _finished(self) -> bool:
        settled = self._master.impossible or self._bound >= self._best_cost
        return settled or self._master.is_full or self._deadline.passed

    def _weigh(self, proposal: Proposal) -> bool:
        """Take in a proposal's bound and its best set; True if that was refuted."""
        self._bound = max(self._bound, proposal.lower_bound)
        if not proposal.sets:
            return False
        first = proposal.sets[0]
        if self._cost(first) < self._best_cost and not self._is_cover(first):
            return True
        if proposal.proved:
            self._bound = max(self._bound, self._best_cost)
        return False

    def result(self) -> Cover:
        if self._best is None and not self._master.impossible:
            self._last_resort()
        if self._best is None:
            return Cover(None, math.inf, math.inf, "infeasible", tuple(self._cuts))
        chosen = self._without_idle(self._best)
        status: Status = "optimal" if self._bound >= self._best_cost else "feasible"
        # Only rounding is forgiven: a bound truly above the cost is a fault, for the checks to see.
        rounded = self._best_cost <= self._bound <= self._best_cost * (1 + 1e-6)
        bound = self._best_cost if rounded else self._bound
        return Cover(chosen, self._best_cost, bound, status, tuple(self._cuts))

    def learn(self, cuts: Sequence[Cut]) -> None:
        self._cuts += cuts
        self._master.add([(np.asarray(cut.weights, dtype=float), float(cut.need)) for cut in cuts])

    def keep(self, cover: Mask) -> None:
        self._verdicts[cover.tobytes()] = True
        if self._cost(cover) < self._best_cost:
            self._best, self._best_cost = cover, self._cost(cover)

    def _is_cover(self, mask: Mask) -> bool:
        known = self._verdicts.get(mask.tobytes())
        if known:
            return True
        if known is None:
            cuts = self._separate(mask.copy())
            if not len(cuts):
                self.keep(mask)
                return True
            self._verdicts[mask.tobytes()] = False
            self.learn(cuts)
        if known is not None or self._master.accepts(mask):
            # The violation is within a tolerance. This cut is not: open at least one more.
            self.learn([Cut((~mask).astype(float), 1.0)])
        return False

    def _worth_testing(self, mask: Mask) -> bool:
        return self._cost(mask) < self._best_cost and self._master.accepts(mask)

    def _repair(self, mask: Mask) -> None:
        """Complete a set greedily. Closing sinks on the way finds more cuts, but may wander."""
        for attempt in itertools.count():
            if self._finished():
                return
            mask = self._master.complete(mask, trim=attempt < _TRIMMED_REPAIRS)
            if self._cost(mask) >= self._best_cost or self._is_cover(mask):
                return

    def _last_resort(self) -> None:
        """Time is up and no cover is known: try a few greedy sets, and then everything."""
        mask = self._forced
        grace = Deadline(_GRACE_S)
        while not grace.passed:
            mask = self._master.complete(mask, trim=False)
            if self._is_cover(mask) or self._master.impossible:
                return
        self._is_cover(np.ones_like(mask))

    def _without_idle(self, cover: Mask) -> Mask:
        """Close the free candidates that are not needed, many at a time where that works."""
        groups = [np.flatnonzero(cover & (self._costs == 0) & ~self._forced)]
        grace = Deadline(self._deadline.remaining_s + _GRACE_S)
        while groups and not grace.passed:
            group = groups.pop()
            trial = cover.copy()
            trial[group] = False
            if len(group) and self._satisfies_cuts(trial) and self._passes(trial):
                cover = trial
            elif len(group) > 1:
                groups += np.array_split(group, 2)
        return cover

    def _satisfies_cuts(self, mask: Mask) -> bool:
        return all(np.dot(cut.weights, mask * 1.0) >= cut.need * ENOUGH for cut in self._cuts)

    def _passes(self, mask: Mask) -> bool:
        try:
            cuts = self._separate(mask.copy())
        except OutOfTimeError:
            return False
        self._cuts += cuts
        return not len(cuts)

    def _cost(self, mask: Mask) -> float:
        return math.fsum(self._costs[mask])
