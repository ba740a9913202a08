"""Tests a set of sites against many scenarios, building as few of their models as it can."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from evacgis.arrays import Floats, Ints, Mask
from evacgis.city.model import City
from evacgis.planning.choice.choose import Requirement, requirement_of
from evacgis.planning.demand import graph_for
from evacgis.planning.solve import problem_for
from evacgis.planning.zone import Zone
from evacgis.scenario import Scenario
from evacgis.sinkloc.cover import Cut
from evacgis.sinkloc.deadline import Deadline
from evacgis.studies.outcome import Outcome

# Memory, against building a scenario's model again.
_MODELS_KEPT = 8
# More cuts from one test, against testing more scenarios.
_REFUSALS_PER_TEST = 3
# The people that a plan places are a sum of rounded flows.
_SLACK_PEOPLE = 1e-3


@dataclass(frozen=True, eq=False)
class Case:
    """A planned scenario, and what is needed to build its model again."""

    name: str
    city: City
    zone: Zone
    scenario: Scenario
    outcome: Outcome

    def requirement(self, deadline: Deadline) -> Requirement:
        problem = problem_for(self.city, self.zone, self.scenario)
        return requirement_of(problem, graph_for(problem), deadline)


class Coverage:
    """Masks and cuts have an entry for each of `sites`, which are sorted site numbers."""

    def __init__(self, cases: Sequence[Case], sites: Ints, deadline: Deadline) -> None:
        self._count, self._deadline = len(sites), deadline
        self._outcomes = outcomes = [case.outcome for case in cases]
        self._columns = [np.searchsorted(sites, o.site[o.available]) for o in outcomes]
        self._covers = [[o.opened[o.available]] for o in outcomes]
        # The likeliest to refuse come first: the largest, and later those that refused last.
        self._order = sorted(range(len(cases)), key=lambda case: -outcomes[case].people.sum())
        self._requirement = lru_cache(_MODELS_KEPT)(lambda case: cases[case].requirement(deadline))
        # False once a set has been refused only because a packing search ran out of time.
        self.exact = True

    def capacity_cuts(self) -> list[Cut]:
        return [
            self._widened(case, o.capacity[o.available], o.people.sum() - _SLACK_PEOPLE)
            for case, o in enumerate(self._outcomes)
            if o.people.sum() > _SLACK_PEOPLE
        ]

    def __call__(self, chosen: Mask) -> list[Cut]:
        cuts: list[Cut] = []
        refusing = []
        for case in self._order:
            if found := self._cuts_of(case, chosen[self._columns[case]]):
                cuts += [self._widened(case, cut.weights, cut.need) for cut in found]
                refusing.append(case)
                if len(refusing) == _REFUSALS_PER_TEST:
                    break
        self._order.sort(key=lambda case: case not in refusing)
        return cuts

    def _cuts_of(self, case: int, chosen: Mask) -> list[Cut]:
        if any(chosen[cover].all() for cover in self._covers[case]):
            return []
        self._deadline.check()
        requirement = self._requirement(case)
        cuts = requirement.separate(chosen)
        if not cuts:
            self._covers[case].append(chosen)
        elif requirement.undecided:
            self.exact = False
        return cuts

    def _widened(self, case: int, weights: Floats, need: float) -> Cut:
        wide = np.zeros(self._count)
        wide[self._columns[case]] = weights
        return Cut(wide, float(need))
