"""The figures of a solution, as they stand in plan.json."""

from __future__ import annotations

import datetime
import math
from dataclasses import asdict
from pathlib import Path
from typing import Any

import numpy as np
from pydantic_core import to_jsonable_python

from evacgis._version import __version__
from evacgis.arrays import Floats
from evacgis.city.model import City
from evacgis.notes import Note
from evacgis.planning import summary as model
from evacgis.planning.groups import DESTINATIONS, PAPERS_GROUPS
from evacgis.planning.problem.homes import people_in
from evacgis.planning.problem.model import Problem
from evacgis.planning.results.buses import assisted_figures, bus_figures
from evacgis.planning.solve import Solution
from evacgis.planning.timing.curves import Spans
from evacgis.planning.zone import ZoneRequest
from evacgis.scenario import Scenario
from evacgis.sources.provenance import Provenance

# Cars come whole, so they can beat the bound for a smooth stream by a moment.
_LUMPY_MIN = 0.05


def summary_of(
    city: City,
    request: ZoneRequest,
    solution: Solution,
    minutes: Floats,
    notes: list[Note],
    would_help: list[model.Improvement] | None,
) -> model.Summary:
    problem, choice, routing = solution.problem, solution.choice, solution.routing
    scenario, roads, zone = problem.scenario, problem.network.roads, request.zone
    residents, cost = problem.homes.people.sum(), solution.cost
    groups = {key: people.sum() for key, people in problem.people.items() if people.any()}
    groups = {"residents": residents, **dict.fromkeys(PAPERS_GROUPS, 0.0), **groups}
    # Only rounding is forgiven: a bound above the cost reaches the check, which withholds the plan.
    proved = choice.lower_bound * (1 - 1e-7) <= cost <= choice.lower_bound * (1 + 1e-9)
    cheapest = math.isclose(choice.cheapest_cost, cost, rel_tol=1e-9)
    traffic, shortest = routing.best.traffic, routing.shortest.traffic
    drives = {
        f"{place.flow}_{unit}": solution.mean_along(values, place) / per_unit
        for place in DESTINATIONS
        for unit, values, per_unit in (("km", roads.length_m, 1000), ("min", roads.time_s, 60))
    }
    sources = (*city.inputs, request.provenance, *problem.facilities.inputs)
    return model.Summary(
        format=model.FORMAT,
        evacgis=__version__,
        created=datetime.datetime.now(datetime.UTC).isoformat(timespec="seconds"),
        name=scenario.name,
        status="shortfall" if any(note.level == "shortfall" for note in notes) else "complete",
        warnings=[note.en for note in notes if note.level != "info"],
        people=groups,
        no_place=solution.no_place,
        stranded=choice.demand.stranded.sum(),
        cost=cost,
        lower_bound=cost
        if proved
        else _forgiving(choice.lower_bound, choice.cheapest_cost, 1e-7 * cost),
        cheapest_cost=cost if cheapest else choice.cheapest_cost,
        proved_cheapest=bool(proved),
        window_asked_min=_tidy(scenario.roads.window_min),
        window_min=_tidy(choice.window.minutes),
        per_vehicle=scenario.people.per_vehicle,
        staging=scenario.people.staging,
        routing=scenario.roads.routing,
        method=scenario.solver.method,
        clearance_min=_times(traffic.cleared, routing.clearance_bound_min),
        arrival_min=_times(traffic.arrived, routing.arrival_bound_min),
        shortest_routes=None
        if scenario.roads.routing == "shortest"
        else model.ShortestRoutes(
            clearance_min=_percentiles(shortest.cleared), arrival_min=_percentiles(shortest.arrived)
        ),
        curves=model.Curves(
            minute=minutes.tolist(),
            departed=traffic.departed.curve(minutes).round(2).tolist(),
            cleared=traffic.cleared.curve(minutes).round(2).tolist(),
            arrived=traffic.arrived.curve(minutes).round(2).tolist(),
        ),
        driving=model.MeanDrives(**drives),
        nearer_choice=_nearer_choice(solution),
        would_help=would_help,
        buses=bus_figures(solution),
        assisted=assisted_figures(solution),
        nearest=choice.nearest,
        zone=model.ZoneFacts(
            description=zone.description,
            area_km2=problem.zone_m.area / 1e6,
            lat=zone.lat,
            lon=zone.lon,
            radius_m=zone.radius_m,
        ),
        population_estimated=bool(problem.homes.estimated),
        notes=[],
        inputs=[_input(item) for item in sources if item],
        drives_on_left=bool(roads.drives_on_left),
        indoors=_indoors(problem),
        walking=walking_figures(problem),
        assumptions=scenario.assumptions,
        settings=settings_of(scenario),
    )


def _forgiving(bound: float, reached: float, rounding: float) -> float:
    return reached if reached < bound <= reached + rounding else bound


def walking_figures(problem: Problem) -> model.OnFoot | None:
    rows = [
        np.array([w.people, w.walks.length_m, w.walks.clear_min, w.walks.arrive_min])[:, w.homes]
        for w in problem.walkers
    ]
    people, length_m, clear_min, arrive_min = np.hstack([np.empty((4, 0)), *rows])
    if not len(people):
        return None
    return model.OnFoot(
        people=people.sum(),
        clearance_min=problem.departures.end_min + clear_min.max(),
        arrival_min=problem.departures.end_min + arrive_min.max(),
        mean_m=people @ length_m / people.sum(),
        longest_m=length_m.max(),
    )


def _indoors(problem: Problem) -> model.Indoors | None:
    if not (width_m := problem.scenario.zone.indoors_m):
        return None
    ring_m = problem.zone_m.buffer(width_m).difference(problem.zone_m)
    return model.Indoors(width_m=width_m, residents=people_in(problem.city, ring_m))


def _input(source: Provenance) -> model.Input:
    facts = asdict(source)
    return model.Input(columns=dict(facts.pop("columns", ())), **facts)


def _tidy(minutes: float) -> float:
    return int(minutes) if minutes == int(minutes) else minutes


def _percentiles(spans: Spans) -> model.Percentiles:
    """Times are rounded up and bounds down, so that neither claims too much."""
    times = spans.percentiles()
    return model.Percentiles(**{key: math.ceil(times[key] * 1000 - 1e-6) / 1000 for key in times})


def _times(spans: Spans, bound_min: float) -> model.Times:
    times = _percentiles(spans)
    bound_min = _forgiving(math.floor(bound_min * 1000) / 1000, times.p100, _LUMPY_MIN)
    return model.Times(**dict(times), lower_bound=bound_min)


def _nearer_choice(solution: Solution) -> model.NearerChoice | None:
    nearer, shelters = solution.choice.nearer, solution.problem.shelters
    if nearer is None:
        return None
    return model.NearerChoice(
        shelters=shelters.name[nearer.opened].tolist(),
        cost=math.fsum(shelters.cost[nearer.opened]),
        cost_slack=nearer.cost_slack,
        to_shelter_min=nearer.mean_min,
        instead_of_min=nearer.instead_of_min,
    )


def settings_of(scenario: Scenario) -> dict[str, Any]:
    """The settings without the folders of this computer, since a plan is passed around."""

    def plain(value: Any) -> Any:
        if isinstance(value, dict):
            return {key: plain(item) for key, item in value.items()}
        if isinstance(value, list | tuple):
            return [plain(item) for item in value]
        return value.name if isinstance(value, Path) else to_jsonable_python(value)

    return dict(plain(scenario.model_dump()))
