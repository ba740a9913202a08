"""What the reader must be told about the solution: shortfalls first."""

from __future__ import annotations

import math
from collections.abc import Iterator

import numpy as np
import pandas as pd

from evacgis.arrays import Floats, Ints, Mask, Texts, sum_by
from evacgis.city.roads.hazards import hazard_notes
from evacgis.messages import Message, list_names, say
from evacgis.notes import Note, note
from evacgis.planning.destinations.shelter_notes import notes_on_opened
from evacgis.planning.groups import split_into_groups
from evacgis.planning.results.labels import road_labels
from evacgis.planning.solve import Solution
from evacgis.planning.walking.walkers import LONGEST_WALK_OUT_M


def whole(people: float) -> int:
    """Even a part of a person counts as one in a shortfall."""
    return max(round(people), 1)


def worst_streets(streets: Texts, people: Floats) -> Message:
    street, names = pd.factorize(streets[people > 0], sort=True)
    totals = sum_by(street, people[people > 0], len(names))
    return list_names(names[np.argsort(-totals, kind="stable")])


def remarks_on(solution: Solution, streets: Texts) -> Iterator[Note]:
    demand = solution.choice.demand
    if solution.no_place > 0:
        yield _no_place(solution, streets)
    if stranded := demand.stranded.sum():
        worst = worst_streets(streets, demand.stranded)
        yield note("shortfall", "stranded", n=whole(stranded), streets=worst)
    yield from _window(solution)
    yield from _proof(solution)
    yield from _returns(solution)
    problem = solution.problem
    yield from notes_on_opened(
        problem.shelters, solution.opened, problem.scenario.shelters.clearance_m
    )
    yield from hazard_notes(problem.network.roads, _used_roads(solution))
    shares = split_into_groups(
        problem.homes.people - problem.facilities.from_homes, problem.scenario.people
    )
    if (driven := shares["on_foot"] - problem.people["on_foot"]).sum() >= 0.5:
        worst = worst_streets(streets, driven)
        yield note(
            "warning",
            "no_walk_out",
            n=whole(driven.sum()),
            metres=LONGEST_WALK_OUT_M,
            streets=worst,
        )
    if solution.routing.best.traffic.passages.gridlocks:
        yield note("warning", "gridlock")
    if not solution.problem.scenario.buses.enabled and demand.bus.sum() > 0:
        yield note("warning", "buses_off", n=whole(demand.bus.sum()))


def _used_roads(solution: Solution) -> Mask:
    used = np.zeros(solution.problem.network.roads.arc_count, dtype=bool)
    used[solution.routes.paths.roads] = True
    for fleet in (solution.buses, solution.assisted):
        for call in fleet.timetable.calls if fleet else ():
            used[call.roads] = used[call.empty_roads] = True
    return used


def _no_place(solution: Solution, streets: Texts) -> Note:
    shelters, routes = solution.problem.shelters, solution.routes
    places = shelters.capacity[shelters.available].sum()
    reason = "out_of_reach" if solution.choice.shelter_of_home is None else "whole_blocks"
    taken = solution.arriving_by_car + solution.problem.arriving_on_foot + solution.choice.held
    if taken.sum() + solution.choice.model.by_bus.total > places - 0.5:
        reason = "full" if shelters.available.any() else "none"
    without = routes.people * (solution.fate_of_pool[routes.pool] == "no_place")
    why = say(
        f"why_no_place.{reason}",
        count=shelters.available.sum(),
        places=round(places),
        streets=worst_streets(streets, sum_by(routes.home, without, len(streets))),
    )
    return note("shortfall", "no_place", n=whole(solution.no_place), why=why)


def _greatest_first(solution: Solution, roads: Ints, values: Floats, most: int) -> Message:
    ordered = roads[np.argsort(-values[roads], kind="stable")]
    return list_names(road_labels(solution.problem.network.roads, ordered), most=most)


def _window(solution: Solution) -> Iterator[Note]:
    window, problem = solution.choice.window, solution.problem
    if window.minutes > (asked_min := problem.scenario.roads.window_min):
        roads = _greatest_first(solution, window.binding_roads, problem.network.capacity_vph, 8)
        yield note("shortfall", "window", asked=asked_min, minutes=window.minutes, roads=roads)


def _proof(solution: Solution) -> Iterator[Note]:
    choice, method = solution.choice, solution.problem.scenario.solver.method
    if choice.nearest is None and choice.cheapest_cost > choice.lower_bound * (1 + 1e-9):
        gap = math.ceil(1000 * (1 - choice.lower_bound / choice.cheapest_cost)) / 10
        yield note("warning", f"not_proved.{method}", gap=gap)
    if choice.added_to_paper:
        yield note("info", "added_to_paper", n=choice.added_to_paper)
    if not choice.packing_proved:
        yield note("warning", "packing")


def _returns(solution: Solution) -> Iterator[Note]:
    network, paths = solution.problem.network, solution.routes.paths
    # Those who start just outside the zone's edge are not returning.
    returning = paths.people * network.node_in_zone[paths.origin]
    returning *= paths.total_along(network.enters_zone.astype(np.float64)) > 0
    if returning.sum() >= 0.5:
        load = paths.load(network.roads.arc_count, returning) * network.enters_zone
        saved_min = round(solution.routing.returns_save_min)
        yield note(
            "warning" if saved_min else "info",
            "returns",
            n=whole(returning.sum()),
            roads=_greatest_first(solution, np.flatnonzero(load), load, 5),
            gain=say("time.returns_gain", n=saved_min) if saved_min else "",
        )
    if (bound_min := solution.routing.no_return_bound_min) is not None:
        yield note("info", "no_return", minutes=math.floor(bound_min))
