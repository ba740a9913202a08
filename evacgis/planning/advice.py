"""The few changes that would most improve a plan, each tried by planning again."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import shapely

from evacgis.messages import Message, say
from evacgis.planning.demand import road_graph
from evacgis.planning.destinations.shelters import default_cost
from evacgis.planning.groups import SHELTER
from evacgis.planning.problem.model import Problem
from evacgis.planning.results.labels import road_labels
from evacgis.planning.solve import Solution, solve
from evacgis.planning.summary import Improvement
from evacgis.planning.timing.curves import frame_minutes
from evacgis.planning.timing.queues import queues_in
from evacgis.progress import step

_ROADS_TRIED, _SHELTERS_TRIED, _MOST_SHOWN = 5, 2, 4
# What running a two-way street outbound on both sides would give.
_WIDENING = 2.0
# The route search gives times that vary by a few per cent, so less than this is no finding.
_LEAST_GAIN = 0.04
_NOISE_PEOPLE = 1e-3


@dataclass(frozen=True, eq=False)
class _Change:
    # Its figures before and after are still to be found.
    improvement: Improvement
    problem: Problem


def what_would_help(solution: Solution) -> list[Improvement]:
    before, found = _figures(solution), []
    scenario = solution.problem.scenario
    quiet = scenario.model_copy(
        update={"advice": scenario.advice.model_copy(update={"nearer_choice": False})}
    )
    for change in [*_shelter_changes(solution), *_road_changes(solution)]:
        step(say("step.what_would_help", name=change.improvement.name))
        after = _figures(solve(replace(change.problem, scenario=quiet)))
        if (gain := _gain(before, after)) >= _LEAST_GAIN:
            figures = {"before": before, "after": after}
            found.append((gain, change.improvement.model_copy(update=figures)))
    return [entry for _, entry in sorted(found, key=lambda pair: -pair[0])[:_MOST_SHOWN]]


def _figures(solution: Solution) -> dict[str, float]:
    traffic, roads = solution.routing.best.traffic, solution.problem.network.roads
    passengers = solution.choice.demand.riders_left
    return {
        "no_place": solution.no_place + (passengers if passengers > _NOISE_PEOPLE else 0.0),
        "window_min": solution.choice.window.minutes,
        "cost": solution.cost,
        "clearance_min": traffic.cleared.end_min,
        "arrival_min": traffic.arrived.end_min,
        "to_shelter_min": solution.mean_along(roads.time_s, SHELTER) / 60,
    }


def _gain(before: dict[str, float], after: dict[str, float]) -> float:
    """Places for those with none come before time, and time before a shorter drive."""
    weights = {"no_place": 10, "window_min": 1, "arrival_min": 1, "to_shelter_min": 0.25}
    return sum(w * (1 - after[key] / before[key]) for key, w in weights.items() if before[key] > 0)


def _road_changes(solution: Solution) -> Iterator[_Change]:
    problem, network = solution.asked, solution.asked.network
    roads, traffic = network.roads, solution.routing.best.traffic
    busy = solution.routes.paths.load(roads.arc_count) / network.capacity_vph
    fullest = np.argsort(-busy, kind="stable")[: min(200, np.count_nonzero(busy))]
    queued = queues_in(traffic, frame_minutes(traffic.arrived.end_min)).road[:2]
    suspects = np.concatenate([solution.choice.window.binding_roads[:20], queued, fullest])
    labels = road_labels(roads, suspects)
    for row in np.sort(np.unique(labels, return_index=True)[1])[:_ROADS_TRIED]:
        arc = suspects[row]
        street = (
            roads.name == roads.name[arc] if roads.name[arc] else roads.way_id == roads.way_id[arc]
        )
        before_vph = float(network.capacity_vph[arc])
        widened = np.maximum(network.capacity_vph, street * before_vph * _WIDENING)
        improvement = Improvement(
            kind="road",
            name=labels[row],
            lat=roads.lat[roads.tail[arc]],
            lon=roads.lon[roads.tail[arc]],
            capacity_before=before_vph,
            capacity_after=before_vph * _WIDENING,
        )
        yield _Change(improvement, replace(problem, network=replace(network, capacity_vph=widened)))


def _shelter_changes(solution: Solution) -> Iterator[_Change]:
    problem, shelters, paths = solution.asked, solution.problem.shelters, solution.routes.paths
    if missing := _figures(solution)["no_place"]:
        yield from _new_shelter(solution, max(math.ceil(missing - _NOISE_PEOPLE), 1))
        return
    if not len(paths):
        return
    graph = road_graph(problem.network, 1)
    minutes = graph.distance_from(paths.origin, graph.time_min)[shelters.node]
    unused = np.flatnonzero(shelters.available & ~solution.opened & np.isfinite(minutes))
    # Large and near, since a small hall next door changes little.
    promise = shelters.capacity[unused] / (1 + minutes[unused]) ** 2
    for shelter in unused[np.argsort(-promise, kind="stable")][:_SHELTERS_TRIED]:
        forced = solution.opened | (np.arange(len(minutes)) == shelter)
        yield _shelter_change(
            replace(problem, shelters=replace(shelters, forced_open=forced)), shelter
        )


def _new_shelter(solution: Solution, places: int) -> Iterator[_Change]:
    """A site that is not on the list yet, at the first junction outside on the busiest way out."""
    problem, shelters = solution.asked, solution.problem.shelters
    network, roads = problem.network, problem.network.roads
    leads_out = network.arc_in_zone & ~network.node_in_zone[roads.head] & ~network.closed
    ways_out = np.flatnonzero(leads_out & (roads.road_class > 0))
    if not len(ways_out):
        return
    load = solution.routes.paths.load(roads.arc_count)
    # Where nobody drives, the widest stands in for the busiest.
    arc = ways_out[np.lexsort((-network.capacity_vph[ways_out], -load[ways_out]))[:1]]
    node = int(roads.head[arc[0]])
    at_m = shapely.Point(roads.x_m[node], roads.y_m[node])
    label = road_labels(roads, arc)[0]
    near = label.values["place"] if isinstance(label, Message) else label
    added = {
        "node": node,
        "name": say("name.new_shelter", place=near),
        "kind": "listed",
        "capacity": float(places),
        "full_capacity": places / problem.scenario.shelters.max_fill,
        "address": "",
        "distance_m": problem.zone_m.centroid.distance(at_m),
        "edge_m": problem.zone_m.distance(at_m),
        "estimated": True,
        "capacity_reason": say("name.missing_places"),
        "cost": default_cost(np.array(places)),
        "unavailable_reason": "",
        "forced_open": False,
        "lon": roads.lon[node],
        "lat": roads.lat[node],
    }
    longer: dict[str, Any] = {
        key: np.append(getattr(shelters, key), np.array([value], getattr(shelters, key).dtype))
        for key, value in added.items()
    }
    yield _shelter_change(
        replace(problem, shelters=replace(shelters, **longer)), len(shelters.node)
    )


def _shelter_change(problem: Problem, shelter: int) -> _Change:
    shelters = problem.shelters
    improvement = Improvement(
        kind="shelter",
        name=shelters.name[shelter],
        lat=shelters.lat[shelter],
        lon=shelters.lon[shelter],
        capacity_before=0.0,
        capacity_after=shelters.full_capacity[shelter],
    )
    return _Change(improvement, problem)
