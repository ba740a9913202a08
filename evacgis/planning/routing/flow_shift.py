"""Shifts route flows to a tree of cheapest paths, one after another. Compiled by numba."""

from __future__ import annotations

import math
from typing import NamedTuple

from evacgis.arrays import Floats, Ints, Mask
from evacgis.compiled import compiled

LARGEST_EXPONENT = 30.0  # keeps the smooth maximum finite
# An empty road counts this much longer, and half as much with `few_people` on it. More gives
# fewer distinct routes, and leaves spare roads unused.
EMPTY_ROAD_EXTRA = 1.5


class Arcs(NamedTuple):
    head: Ints
    bundle: Ints  # the arc that holds the load: a turn ban can give one road several arcs
    time_min: Floats
    min_per_person: Floats
    at_most: Floats
    # These two have a row for each cohort; the first counts everyone.
    base_min: Floats
    load: Floats


class Candidates(NamedTuple):
    """The flows that may shift. Flow f now drives arcs[start[f]:start[f + 1]]."""

    origin: Ints
    most_min: Floats
    drive_weight: Floats
    people: Floats  # a row for each cohort
    start: Ints
    arcs: Ints


class Objective(NamedTuple):
    """The smooth maximum that `balance.py` describes. By default only the toll counts."""

    toll: Floats  # what a person pays for a fork, or for a return into the zone
    least_gain: float
    peak_min: float = 0.0
    steepness: float = 0.0
    scale: float = 1.0
    few_people: float = 1.0


@compiled
def shift_flows(
    arcs: Arcs, flows: Candidates, goal: Objective, onward: Ints, most_misses: int, shifted: Mask
) -> None:
    """Marks the flows that gain by following `onward`, and moves their load."""
    head, bundle, time_min, min_per_person, at_most, base_min, load = arcs
    origin, most_min, drive_weight, people, start, old = flows
    toll, least_gain, peak_min, steepness, scale, few_people = goal

    def add(flow: int, arc: int, sign: float) -> None:
        for cohort in range(len(load)):
            load[cohort, bundle[arc]] += sign * people[cohort, flow]

    def marginal_cost(flow: int, arc: int) -> float:
        per_person, strain = min_per_person[arc] * steepness, 0.0
        for cohort in range(len(load)):
            without = steepness * (base_min[cohort, arc] - peak_min)
            without += load[cohort, bundle[arc]] * per_person
            strain += math.exp(min(without + people[cohort, flow] * per_person, LARGEST_EXPONENT))
            strain -= math.exp(min(without, LARGEST_EXPONENT - 1))
        longer = 1 + EMPTY_ROAD_EXTRA / (1 + load[0, bundle[arc]] / few_people)
        driving = drive_weight[flow] * time_min[arc] * longer
        return float(toll[arc] + driving + strain / (scale * people[0, flow]))

    misses = 0
    for flow in range(len(shifted)):
        gain, drive_min, fits = 0.0, 0.0, True
        for entry in range(start[flow], start[flow + 1]):
            add(flow, old[entry], -1.0)
            gain += marginal_cost(flow, old[entry])
        arc = onward[origin[flow]]
        while arc >= 0:
            gain -= marginal_cost(flow, arc)
            drive_min += time_min[arc]
            fits &= load[0, bundle[arc]] + people[0, flow] <= at_most[arc]
            arc = onward[head[arc]]
        shifted[flow] = fits and gain >= least_gain and drive_min <= most_min[flow]
        if shifted[flow]:
            arc = onward[origin[flow]]
            while arc >= 0:
                add(flow, arc, 1.0)
                arc = onward[head[arc]]
            continue
        for entry in range(start[flow], start[flow + 1]):
            add(flow, old[entry], 1.0)
        misses += 1
        if misses >= most_misses:
            return
