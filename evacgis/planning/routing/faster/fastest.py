"""Searches for the routes on which the last person arrives soonest.

Even loads are not enough, because cars block each other: a road can stand idle while those meant
for it wait in another queue. So balancing alternates with runs of the traffic, which show who gets
going late. Splicing then tries small changes one by one. The effort is counted in work, not
seconds, so that plans are reproducible.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import replace
from itertools import chain, cycle

import numpy as np

from evacgis.arrays import Floats, Ints, sum_by
from evacgis.planning.flows.model import FlowModel
from evacgis.planning.routing.faster.balance import Balancer, Cohorts
from evacgis.planning.routing.faster.route_flows import RouteFlows
from evacgis.planning.routing.faster.splicing import Splicer
from evacgis.planning.routing.routes import Routes
from evacgis.planning.routing.timed import NEAR_BOUND, Timed, good_enough_min
from evacgis.planning.timing.bounds import via_minutes
from evacgis.planning.timing.traffic import COARSE, Traffic

# The search plans for an end this far beyond the bound. More allows longer drives.
_ABOUT_BOUND = 1.15
# More cohorts follow the queues more closely, and make every step dearer.
_COHORTS = 6
# The weight of earlier runs in the cohorts. More damps oscillation, and learns more slowly.
_MEMORY = 0.6
# The share of the cohorts' delays that each round counts on. Less dares longer routes for the late.
_DELAYS_KEPT = (0.8, 0.8, 0.9, 1.0, 1.0)
# These trade computing time against the last arrival. A good gain earns more rounds.
_MOST_ARCS_PER_GROUP = 12_000
_ROUNDS, _MORE_IF_UNFINISHED, _ROUNDS_AFTER_GAIN, _GOOD_GAIN = 5, 3, 4, 0.03
# A zone whose run takes more steps is large: it gains more by rounds than by splices.
_LARGE_RUN_STEPS, _ROUNDS_IF_LARGE = 150_000, 18
# Splices are tried for each minute that could be gained, beyond the first few.
_SPLICES_PER_MIN, _FIRST_FEW_MIN = 10, 3.5
_MOST_SPLICES, _STEPS_IN_ALL_SPLICES = 100, 3_500_000
# A few of the best get a fine run: a better pick against computing time.
_FINALISTS = 4
# Sharpness, share of steps and weight of forks in each stage before the first run. A short spell
# of dear forks sorts the streets into separate streams, which the last stage evens out again.
_STAGES = ((4, 1.0, 0.0), (10, 0.8, 0.7), (15, 0.7, 2.0), (20, 0.7, 1.0))
# Then each round is sharper and moves fewer, from exploring to refining, and the cycle restarts.
_SHARPNESS, _SHARPER_BY, _CYCLE = 18, 2, 8
# The spell of dear forks comes again, to shake the routes out of a local optimum.
_FORK_WEIGHTS, _FORK_WEIGHTS_IF_LARGE = (2.0, 0.7, 0.2, 0.2), (1.0, 3.0)
_MOST_MOVED, _FEWER_MOVED_BY = 0.3, 0.85


def fastest(
    model: FlowModel,
    doors: Ints,
    start: Timed,
    *,
    timed: Callable[[Routes], Timed],
    allowed: Callable[[Routes], bool],
    at_most: Floats,
    bound_min: float,
    detour_min: float,
    effort: float,
    may_return: bool = False,
) -> list[Timed]:
    """The best few, the best first. `doors` has each shelter's junction; `timed` runs them."""
    paths = start.routes.paths
    aim_min = min(_ABOUT_BOUND * bound_min, start.end_min / NEAR_BOUND)
    last_departure_min = float(start.traffic.ready_min.max())
    kept, via_min = _useful_arcs(model, start, aim_min - last_departure_min)
    flows = RouteFlows(model, kept, start.routes, aim_min - last_departure_min, detour_min)
    graph, local = flows.graph, np.full(model.graph.node_count, -1)
    local[flows.nodes] = np.arange(graph.node_count)
    sinks = [local[ends][local[ends] >= 0] for ends in (*doors[:, None], model.leaving.sinks)]
    balancer = Balancer(flows, sinks, via_min, may_return=may_return)
    steps = 24 + 4 * len(np.unique(paths.pool))
    cohorts = Cohorts(np.zeros(1), np.ones((1, len(flows.people))), np.zeros(len(flows.people)))
    for sharpness, share, forks in _STAGES:
        balancer.improve(cohorts, sharpness=sharpness, fork_weight=forks, steps=int(share * steps))
    car_steps = start.traffic.car_steps
    is_large = car_steps / COARSE.platoon_vehicles(car_steps) > _LARGE_RUN_STEPS
    runs = math.ceil(effort * (_ROUNDS_IF_LARGE if is_large else _ROUNDS))
    most_runs = runs * (1 if is_large else _MORE_IF_UNFINISHED)
    fork_weights = cycle(_FORK_WEIGHTS_IF_LARGE if is_large else _FORK_WEIGHTS)
    finalists: list[Timed] = []
    best_ways = flows.first
    for run in range(most_runs):
        balancer.break_rings()
        routes, path_of_flow = flows.as_routes(balancer.ways)
        if not allowed(routes):
            break
        candidate = timed(routes)
        if finalists and candidate.score < (1 - _GOOD_GAIN) * finalists[0].score:
            runs = max(runs, run + 1 + _ROUNDS_AFTER_GAIN)
        finalists = sorted([*finalists, candidate], key=lambda found: found.score)[:_FINALISTS]
        best_ways = balancer.ways if finalists[0] is candidate else best_ways
        # Routes that can lock are worth more rounds to be rid of.
        enough = most_runs if finalists[0].traffic.passages.gridlocks else min(runs, most_runs)
        if run + 1 >= enough or finalists[0].score <= good_enough_min(bound_min):
            break
        balancer.learn_headways(candidate.traffic, _MEMORY)
        seen = _cohorts_in(candidate.traffic, path_of_flow, bound_min)
        blend = _MEMORY * cohorts.share + (1 - _MEMORY) * seen.share
        cohorts = Cohorts(cohorts.after_min, blend, seen.arrival_min) if run else seen
        delays = 1.0 if is_large else _DELAYS_KEPT[run % len(_DELAYS_KEPT)]
        balancer.improve(
            replace(cohorts, after_min=delays * cohorts.after_min),
            sharpness=_SHARPNESS + _SHARPER_BY * (run % _CYCLE),
            fork_weight=next(fork_weights),
            steps=steps,
            most_moved=_MOST_MOVED * _FEWER_MOVED_BY ** (run % _CYCLE),
        )
    if not finalists or is_large or start.start_min is not None:
        return finalists
    to_gain_min = max(finalists[0].end_min - bound_min - _FIRST_FEW_MIN, 0)
    affordable = _STEPS_IN_ALL_SPLICES / len(finalists[0].traffic.step_link)
    runs = int(effort * min(_SPLICES_PER_MIN * to_gain_min, _MOST_SPLICES, affordable))
    gains = Splicer(flows, via_min, at_most[graph.road]).gains(best_ways, finalists[0], timed, runs)
    spliced = min(chain(finalists[:1], gains), key=lambda found: found.score)
    # Splices can exploit the coarse run, so the routes without them stay in the final.
    return list(dict.fromkeys([spliced, *finalists]))[:_FINALISTS]


def _cohorts_in(traffic: Traffic, path_of_flow: Ints, bound_min: float) -> Cohorts:
    """Someone who arrives at minute a after a free drive of d got going, in effect, at a - d."""
    paths, drive_min, arrived = traffic.paths, traffic.drive_min, traffic.arrived
    last_start_min = float((arrived.last_min - drive_min).max())
    fractions = np.arange(_COHORTS) / _COHORTS
    late = [arrived.people - arrived.passed(f * last_start_min + drive_min) for f in fractions]
    share = np.stack([sum_by(traffic.path, people, len(paths)) for people in late]) / paths.people
    share[0] = 1
    # The order of events carries over to better routes; the present delays should not.
    return Cohorts(
        after_min=fractions * min(last_start_min, _ABOUT_BOUND * bound_min),
        share=share[:, path_of_flow],
        arrival_min=traffic.last_by_path(arrived)[path_of_flow],
    )


def _useful_arcs(model: FlowModel, start: Timed, longest_min: float) -> tuple[Ints, Floats]:
    """The arcs in use and those on the smallest detours, and the quickest trip through each."""
    graph, paths = model.graph, start.routes.paths
    assert paths.arcs is not None
    kept = np.bincount(paths.arcs.values, minlength=graph.arc_count) > 0
    ends = np.concatenate([graph.tail[kept], graph.head[kept], model.leaving.sinks])
    in_use = sum_by(paths.pool, paths.people, model.shelter_count + 2)
    via_min = np.full(graph.arc_count, np.inf)
    for group in (model.to_shelter.with_room(in_use), model.leaving):
        trip_min = via_minutes(graph, [group])[0]
        limit_min = longest_min
        if graph.arc_count > _MOST_ARCS_PER_GROUP:
            limit_min = min(
                limit_min, np.partition(trip_min, _MOST_ARCS_PER_GROUP)[_MOST_ARCS_PER_GROUP]
            )
        kept |= trip_min <= limit_min
        via_min = np.minimum(via_min, trip_min)
    arcs = graph.without_dead_ends(np.flatnonzero(kept), ends)
    return arcs, np.minimum(via_min[arcs], start.end_min)
