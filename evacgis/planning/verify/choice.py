"""The figures of a choice of few and near shelters agree with the shelters' layer."""

from __future__ import annotations

import math
from collections.abc import Iterator

from evacgis.messages import say
from evacgis.planning.verify.tables import Tables, exceeds


def nearest(plan: Tables) -> Iterator[str]:
    figures, shelters, settings = plan.summary.nearest, plan.shelters, plan.settings.shelters
    if (figures is not None) != (settings.prefer == "nearest"):
        yield say("fault.nearest")
    if figures is None:
        return
    count, bound = int(shelters.open.sum()), figures.fewest_lower_bound
    most = math.floor(figures.fewest * (1 + settings.cost_slack) + 1e-6)
    if (
        not bound <= min(count, figures.fewest)
        or count > most
        or (figures.proved and bound < figures.fewest)
    ):
        yield say("fault.fewest", a=count, b=bound)
    if (reserve := figures.reserve) is not None:
        rows = reserve.shelters
        others = shelters.open & (shelters.shelter != reserve.instead_of)
        places = plan.free_places[rows].sum() + plan.free_places[others].sum()
        people = plan.expected[reserve.instead_of]
        usable = (shelters.available & ~shelters.open)[rows].all() and shelters.open[
            reserve.instead_of
        ]
        if not usable or (reserve.enough and exceeds(people, places)):
            yield say("fault.reserve")
