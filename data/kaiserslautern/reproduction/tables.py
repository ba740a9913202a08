"""The tables on cost, pooling, floor space and time."""

from __future__ import annotations

import math
from collections.abc import Mapping

import numpy as np

from evacgis import Plan
from reproduction.cases import LARGE, SMALL, Case, Cases
from reproduction.markdown import per_cent, side_by_side, table
from reproduction.models import Chosen, Models

FLOOR_M2 = (1.9, 2.5, 3.5, 4.0, 5.0, 7.0)


def _optimum(chosen: Chosen) -> str:
    return f"{chosen.cost:,.1f}" + ("" if chosen.proved else " (not proved)")


def _above(cost: float, least: float) -> str:
    return f"{100 * max(cost / least - 1, 0):.1f} %"


def algorithm_table(cases: Cases) -> str:
    def column(case: Case) -> dict[str, object]:
        greedy, best = case.models.algorithm_3, case.models.optimum
        return {
            "residents": case.plan.people["residents"],
            "drive to a shelter": case.plan.people["shelter"],
            "Algorithm 3: shelters": greedy.count,
            "Algorithm 3: cost": f"{greedy.cost:,.1f}",
            "proved optimum: shelters": best.count,
            "proved optimum: cost": _optimum(best),
            "Algorithm 3 costs more by": _above(greedy.cost, best.cost),
        }

    return side_by_side({name: column(case) for name, case in cases.items()})


def _pooling(models: Models) -> dict[str, object]:
    tight = models.but("roads", window_min=models.least_window_min)
    traffic = models.pooled_traffic
    everybody, nobody = np.isclose(traffic.shelter_share, 1), np.isclose(traffic.shelter_share, 0)
    both_serve = all(map(models.serves_groups_apart, (models.pooled_optimum, models.algorithm_3)))
    return {
        "pooled: cost by Algorithm 3": f"{models.algorithm_3.cost:,.1f}",
        "pooled: least cost": _optimum(models.pooled_optimum),
        "apart: least cost": _optimum(models.optimum),
        "both pooled choices also serve the groups apart": "yes" if both_serve else "no",
        "pooled: shortest window, min": models.least_pooled_window_min,
        "apart: shortest window, min": models.least_window_min,
        "in that window, pooled: least cost": _optimum(tight.pooled_optimum),
        "in that window, apart: least cost": _optimum(tight.optimum),
        "origins": len(traffic.drivers),
        "pooled: origins that send everybody to a shelter": int(everybody.sum()),
        "pooled: origins that send nobody": int(nobody.sum()),
        "pooled: drivers at either kind of origin": per_cent(
            traffic.drivers[everybody | nobody].sum() / traffic.drivers.sum()
        ),
    }


def pooled_table(cases: Cases) -> str:
    return side_by_side({name: _pooling(case.models) for name, case in cases.items()})


def floor_table(cases: Cases) -> str:
    def counts(models: Models) -> str:
        short = f"; {models.no_place:,.0f} without a place" if models.no_place else ""
        return f"{models.optimum.count} ({models.algorithm_3.count}){short}"

    def shared(first: Models, second: Models) -> str:
        best = first.optimum.opened & second.optimum.opened
        greedy = first.algorithm_3.opened & second.algorithm_3.opened
        return f"{best.sum()} ({greedy.sum()})"

    rows = []
    for m2 in FLOOR_M2:
        zones = {
            name: case.models.but("shelters", m2_per_person=m2) for name, case in cases.items()
        }
        rows.append(
            {
                "m² a person": f"{m2:g}",
                **{name: counts(models) for name, models in zones.items()},
                "small zones share": shared(*(zones[name] for name in SMALL)),
                "large zones share": shared(*(zones[name] for name in LARGE)),
            }
        )
    return table(rows)


def times_table(plans: Mapping[str, Plan]) -> str:
    """Rounded as in a briefing: times up, and bounds down."""

    def column(plan: Plan) -> dict[str, object]:
        clear, arrive, buses = plan.clearance_min, plan.arrival_min, plan.summary["buses"]
        by_shortest = plan.summary["shortest_routes"]["arrival_min"]
        return {
            "half are out of the zone": math.ceil(clear["p50"]),
            "90 % are out": math.ceil(clear["p90"]),
            "all are out": math.ceil(clear["p100"]),
            "no routing clears it in under": math.floor(clear["lower_bound"]),
            "the last car arrives": math.ceil(arrive["p100"]),
            "no routing gets it there in under": math.floor(arrive["lower_bound"]),
            "the last car arrives by shortest routes": math.ceil(by_shortest["p100"]),
            "the last bus arrives": math.ceil(buses["arrival_min"]) if buses else "not planned",
        }

    return side_by_side({name: column(plan) for name, plan in plans.items()}, corner="minutes")
