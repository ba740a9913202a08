"""The cheapest shelters to keep ready for any one of several scenarios."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from evacgis.arrays import Floats, Ints, Mask
from evacgis.messages import say
from evacgis.progress import step
from evacgis.sinkloc.cover import cheapest_cover
from evacgis.sinkloc.deadline import Deadline
from evacgis.studies.coverage import Case, Coverage
from evacgis.studies.outcome import Outcome
from evacgis.studies.sites import Sites

# Merely testing one set takes time for each scenario, so the limit is granted once for so many.
_SCENARIOS_PER_TIME_LIMIT = 200


@dataclass(frozen=True, eq=False, repr=False)
class Portfolio:
    """`shelters` cover each of `covered` scenarios on its own, at `cost`.

    `uncovered` lists the other scenarios, which even all shelters cannot cover, with their
    `missing_places`. With `extra` as well, these place as many people as all shelters could.
    """

    shelters: gpd.GeoDataFrame
    cost: float
    lower_bound: float
    covered: int
    uncovered: pd.DataFrame
    extra: gpd.GeoDataFrame

    @property
    def proved_cheapest(self) -> bool:
        return self.lower_bound >= self.cost

    def __repr__(self) -> str:
        return (
            f"<Portfolio: {len(self.shelters)} shelters, cost {self.cost:,.0f}, "
            f"{self.covered} scenarios covered, {len(self.uncovered)} not>"
        )


def as_json(portfolio: Portfolio) -> dict[str, Any]:
    def listed(shelters: gpd.GeoDataFrame) -> list[dict[str, Any]]:
        table = shelters[["name", "capacity", "cost"]]
        return list(
            table.assign(lat=shelters.geometry.y, lon=shelters.geometry.x).to_dict("records")
        )

    return {
        "shelters": listed(portfolio.shelters),
        "cost": portfolio.cost,
        "lower_bound": portfolio.lower_bound,
        "proved_cheapest": portfolio.proved_cheapest,
        "covered": portfolio.covered,
        "uncovered": portfolio.uncovered.to_dict("records"),
        "extra": listed(portfolio.extra),
    }


def shelter_table(outcomes: Sequence[Outcome], sites: Sites) -> gpd.GeoDataFrame:
    """The sites that are a candidate anywhere, indexed by their numbers.

    Where scenarios disagree about a site, it has their least capacity and their highest cost.
    """
    count = len(sites.name)
    capacity, cost, most = np.full(count, np.inf), np.zeros(count), np.zeros(count)
    estimated, opened = np.zeros(count, dtype=bool), np.zeros(count, dtype=np.int64)
    for outcome in outcomes:
        site = outcome.site
        capacity[site] = np.minimum(capacity[site], outcome.capacity)
        cost[site] = np.maximum(cost[site], outcome.cost)
        most[site] = np.maximum(most[site], outcome.people)
        estimated[site] |= outcome.estimated
        opened[site] += outcome.opened
    columns = {
        "name": pd.array(sites.name, dtype="str"),
        "capacity": capacity,
        "estimated": estimated,
        "cost": cost,
        "times_open": opened,
        "most_people": most,
    }
    table = gpd.GeoDataFrame(columns, geometry=shapely.points(sites.lon_lat), crs=4326)
    return table[np.isfinite(capacity)].rename_axis("site")


def shelters_and_portfolio(
    cases: Sequence[Case], sites: Sites, *, time_limit_s: float
) -> tuple[gpd.GeoDataFrame, Portfolio]:
    step(say("step.portfolio"))
    table = shelter_table([case.outcome for case in cases], sites)
    numbers, costs = table.index.to_numpy(), table["cost"].to_numpy()
    deadline = Deadline(time_limit_s * math.ceil(len(cases) / _SCENARIOS_PER_TIME_LIMIT))
    short = [case for case in cases if case.outcome.figures["missing_places"]]
    covered = [case for case in cases if not case.outcome.figures["missing_places"]]
    none = np.zeros(len(numbers), dtype=bool)
    chosen, lower_bound = _cheapest(covered, numbers, costs, none, deadline)
    widened, _ = _cheapest(short, numbers, costs, chosen, deadline)
    cost = math.fsum(costs[chosen])
    missing = [(case.name, case.outcome.figures["missing_places"]) for case in short]
    portfolio = Portfolio(
        shelters=table[chosen],
        cost=cost,
        lower_bound=cost if lower_bound >= cost * (1 - 1e-9) else lower_bound,
        covered=len(covered),
        uncovered=pd.DataFrame(
            sorted(missing, key=lambda row: -row[1]), columns=["scenario", "missing_places"]
        ),
        extra=table[widened & ~chosen],
    )
    return table.assign(in_portfolio=chosen, extra=widened & ~chosen), portfolio


def _cheapest(
    cases: Sequence[Case], numbers: Ints, costs: Floats, given: Mask, deadline: Deadline
) -> tuple[Mask, float]:
    """The cheapest superset of `given` that serves every case, and a floor under its cost."""
    forced, start = given.copy(), given.copy()
    for outcome in (case.outcome for case in cases):
        forced[np.searchsorted(numbers, outcome.site[outcome.forced])] = True
        start[np.searchsorted(numbers, outcome.site[outcome.opened])] = True
    if np.array_equal(forced, start):
        return start, math.fsum(costs[start])
    coverage = Coverage(cases, numbers, deadline)
    cover = cheapest_cover(
        costs,
        coverage,
        cuts=coverage.capacity_cuts(),
        start=start,
        forced=forced,
        deadline=deadline,
    )
    assert cover.chosen is not None  # The plans' own shelters are one.
    # No portfolio is cheaper than the shelters of its dearest scenario.
    dearest = max(case.outcome.figures["lower_bound"] for case in cases)
    return cover.chosen, max(dearest, cover.lower_bound if coverage.exact else 0.0)
