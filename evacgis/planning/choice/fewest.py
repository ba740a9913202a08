"""As few shelters as will do, and of those the nearest; then a reserve, by the same rule."""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np
import shapely

from evacgis.arrays import Mask
from evacgis.planning.choice.cheapest import Candidates
from evacgis.planning.choice.driving import Driving
from evacgis.planning.choice.figures import Nearest, OneMore, Reserve
from evacgis.planning.choice.nearest import least_driving
from evacgis.planning.choice.requirement import Requirement
from evacgis.planning.problem.model import Problem

# The reserve should stay outside a zone whose radius grows by this share, up to so many metres.
# More guards against a larger change, and puts the reserve further away.
_GROWTH, _MOST_GROWTH_M = 0.5, 500.0
# One more shelter is worth a remark if it saves this share of the distance.
_WORTH_SHOWING = 0.3


def fewest_then_nearest(problem: Problem, need: Requirement) -> tuple[Mask, Nearest]:
    candidates = replace(need.candidates, costs=np.ones(len(need.candidates.index)))
    driving = Driving(problem, need, by_length=True)
    chosen, bound = need.cheapest(candidates)
    fewest, proved = int(chosen.sum()), False
    if problem.scenario.solver.method == "exact":
        budget = fewest * (1 + problem.scenario.shelters.cost_slack)
        chosen, proved = least_driving(driving, need, candidates, chosen, budget=budget)
    at_least = math.ceil(bound - 1e-6)
    proved = proved and at_least == fewest and not need.undecided
    anyone = need.flow_test.anyone
    return chosen, Nearest(
        fewest=fewest,
        fewest_lower_bound=at_least,
        mean_distance_m=1000 * driving.mean(chosen) if anyone else 0,
        proved=bool(proved),
        reserve=_reserve(problem, need, driving, candidates, chosen) if anyone else None,
        one_more=_one_more(problem, need, driving, candidates, chosen) if anyone else None,
    )


def _one_more(
    problem: Problem, need: Requirement, driving: Driving, candidates: Candidates, chosen: Mask
) -> OneMore | None:
    if (
        not problem.scenario.advice.nearer_choice
        or problem.scenario.shelters.cost_slack
        or need.by_paper
    ):
        return None
    count = int(chosen.sum())
    other = least_driving(driving, need, candidates, chosen, budget=count + 1, most_tries=4)[0]
    if driving.mean(other) >= (1 - _WORTH_SHOWING) * driving.mean(chosen):
        return None
    other = least_driving(driving, need, candidates, other, budget=count + 1)[0]
    return OneMore(
        names=problem.shelters.name[candidates.index[other]].tolist(),
        mean_distance_m=1000 * driving.mean(other),
        cost_slack=math.ceil(100 / count) / 100,
    )


def _reserve(
    problem: Problem, need: Requirement, driving: Driving, candidates: Candidates, chosen: Mask
) -> Reserve | None:
    spare = ~chosen & (problem.shelters.capacity[candidates.index] > 0)
    if not spare.any():
        return None
    main = int(np.argmax(driving.of(chosen).people - ~chosen))
    others = chosen & (np.arange(len(chosen)) != main)
    roads, doors = problem.network.roads, problem.shelters.node[candidates.index]
    clear_m = shapely.distance(problem.zone_m, shapely.points(roads.x_m[doors], roads.y_m[doors]))
    growth_m = min(_GROWTH * math.sqrt(problem.zone_m.area / math.pi), _MOST_GROWTH_M)
    reserve, enough = spare, False
    for usable in (spare & (clear_m >= growth_m), spare):
        if enough := bool(usable.any()) and not need.separate(usable | others):
            # One that is ruled out costs more than all the others together.
            costs = np.where(usable | others, 1.0, len(chosen) + 1)
            instead = replace(candidates, costs=costs, forced=others)
            start = need.cheapest(instead, start=usable | others)[0]
            budget = max(start.sum(), others.sum() + 1)
            reserve = least_driving(driving, need, instead, start, budget=budget)[0] & spare
            break
    if not reserve.any():
        return None
    rows = candidates.index[reserve]
    return Reserve(
        shelters=rows.tolist(),
        names=problem.shelters.name[rows].tolist(),
        instead_of=int(candidates.index[main]),
        enough=bool(enough),
        clear_m=clear_m[reserve].min(),
    )
