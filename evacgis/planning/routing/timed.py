"""Routes together with their run of the traffic."""

from __future__ import annotations

from dataclasses import dataclass

from evacgis.arrays import Floats
from evacgis.planning.problem.model import Problem
from evacgis.planning.routing.routes import Routes
from evacgis.planning.timing.staging import block_starts
from evacgis.planning.timing.traffic import Resolution, Setting, Traffic, simulate

# Routes within this factor of the lower bound, or these minutes, are not worth more computing time.
NEAR_BOUND, _NEAR_BOUND_MIN = 1.03, 1.0
# Routes that can lock each other in a ring must be this much faster: speed against that risk.
_GRIDLOCK_HANDICAP = 1.2


@dataclass(frozen=True, eq=False)
class Timed:
    routes: Routes
    traffic: Traffic
    start_min: Floats | None  # for each path of a staged plan

    @property
    def end_min(self) -> float:
        return self.traffic.arrived.end_min

    @property
    def score(self) -> float:
        return self.end_min * (_GRIDLOCK_HANDICAP if self.traffic.passages.gridlocks else 1)


def timed(problem: Problem, setting: Setting, resolution: Resolution, routes: Routes) -> Timed:
    start_min = block_starts(setting, routes.paths) if problem.scenario.people.staged else None
    return Timed(routes, simulate(setting, routes.paths, start_min, resolution), start_min)


def good_enough_min(bound_min: float) -> float:
    return max(NEAR_BOUND * bound_min, bound_min + _NEAR_BOUND_MIN)
