"""The figures of a solution, as they stand in plan.json."""

from __future__ import annotations

import math
from pathlib import Path
from typing import Any

from evacgis.arrays import Floats
from evacgis.planning.solve import Solution
from evacgis.planning.timing.curves import Spans
from evacgis.scenario import Scenario


def figures_of(solution: Solution, minutes: Floats) -> dict[str, Any]:
    scenario, choice, routing = solution.problem.scenario, solution.choice, solution.routing
    shares, roads = scenario.people, solution.problem.network.roads
    residents = float(solution.problem.homes.people.sum())
    all_shares = shares.bus + shares.shelter + shares.leaving
    cost = solution.cost
    proved = cost <= choice.lower_bound * (1 + 1e-9)
    traffic, shortest = routing.best.traffic, routing.shortest.traffic
    return {
        "people": {
            "residents": residents,
            "bus": residents * shares.bus / all_shares,
            "shelter": residents * shares.shelter / all_shares,
            "leaving": residents * shares.leaving / all_shares,
        },
        "no_place": solution.no_place,
        "stranded": float(choice.demand.stranded.sum()),
        "cost": cost,
        "lower_bound": cost if proved else choice.lower_bound,
        "cheapest_cost": cost if proved else min(choice.cheapest_cost, cost),
        "proved_cheapest": proved,
        "window_asked_min": _tidy(scenario.roads.window_min),
        "window_min": _tidy(choice.window.minutes),
        "per_vehicle": shares.per_vehicle,
        "staging": shares.staging,
        "routing": scenario.roads.routing,
        "method": scenario.solver.method,
        "clearance_min": _times(traffic.cleared, routing.clearance_bound_min),
        "arrival_min": _times(traffic.arrived, routing.arrival_bound_min),
        "shortest_routes": None
        if scenario.roads.routing == "shortest"
        else {"clearance_min": _times(shortest.cleared), "arrival_min": _times(shortest.arrived)},
        "curves": {
            "minute": minutes.tolist(),
            "departed": traffic.departed.curve(minutes).round(2).tolist(),
            "cleared": traffic.cleared.curve(minutes).round(2).tolist(),
            "arrived": traffic.arrived.curve(minutes).round(2).tolist(),
        },
        "driving": {
            "to_shelter_km": solution.mean_along(roads.length_m, to_shelter=True) / 1000,
            "to_shelter_min": solution.mean_along(roads.time_s, to_shelter=True) / 60,
            "to_exit_km": solution.mean_along(roads.length_m, to_shelter=False) / 1000,
            "to_exit_min": solution.mean_along(roads.time_s, to_shelter=False) / 60,
        },
        "nearer_choice": _nearer_choice(solution),
    }


def _tidy(minutes: float) -> float:
    return int(minutes) if minutes == int(minutes) else minutes


def _times(spans: Spans, bound_min: float | None = None) -> dict[str, float]:
    """Times are rounded up and the bound down, so that neither claims too much."""
    times = {
        key: math.ceil(value * 1000 - 1e-6) / 1000 for key, value in spans.percentiles().items()
    }
    if bound_min is not None:
        # Platoons are lumpy, so they can beat the bound for a smooth stream by a few seconds.
        times["lower_bound"] = min(math.floor(bound_min * 1000) / 1000, times["p100"])
    return times


def _nearer_choice(solution: Solution) -> dict[str, Any] | None:
    nearer, shelters = solution.choice.nearer, solution.problem.shelters
    if nearer is None:
        return None
    return {
        "shelters": shelters.name[nearer.opened].tolist(),
        "cost": math.fsum(shelters.cost[nearer.opened]),
        "cost_slack": nearer.cost_slack,
        "to_shelter_min": nearer.mean_min,
        "instead_of_min": nearer.instead_of_min,
    }


def settings_of(scenario: Scenario) -> dict[str, Any]:
    """The settings without the folders of this computer, since a plan is passed around."""

    def plain(value: Any) -> Any:
        if isinstance(value, dict):
            return {key: plain(item) for key, item in value.items()}
        if isinstance(value, list | tuple):
            return [plain(item) for item in value]
        if isinstance(value, Path):
            return value.name
        return value.isoformat() if hasattr(value, "isoformat") else value

    return dict(plain(scenario.model_dump()))
