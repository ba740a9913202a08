"""Tightens a cut's lower bound with a maximum flow over time (Ford and Fulkerson, 1958).

A cut's bound lets everyone take the quickest way to it and on from it, though that way may be too
narrow for them all. The most that can arrive by minute T is that of a steady flow in which each
path is used for T minus its driving time, and a minimum-cost flow finds it.
"""

from __future__ import annotations

from functools import partial

import numpy as np

from evacgis.arrays import Floats, Ints
from evacgis.planning.flows.graph import Graph
from evacgis.planning.flows.model import TOLERANCE_PEOPLE
from evacgis.progress import checkpoint
from evacgis.sinkloc.flows import min_cost_flow

# Times are rounded down and capacities up, so that the bound stays one.
_TICKS_PER_MIN, _UNITS_PER_PERSON = 1200, 1000
# Beyond so many nodes around the origins, roads count as unlimited: tightness against time.
_MOST_NODES = 15_000
_MOST_UNITS = 2**40


def tightened_min(
    graph: Graph, sources: Ints, sinks: Ints, people: float, widest_per_min: float, bound_min: float
) -> float:
    """No less than `bound_min`, for so many people who must all pass a cut of this width."""
    people -= TOLERANCE_PEOPLE
    if people <= 0 or not len(sinks) or widest_per_min * _UNITS_PER_PERSON > _MOST_UNITS:
        return bound_min
    before_min, after_min = graph.minutes_from(sources), graph.minutes_to(sinks)
    near = np.zeros(graph.node_count, dtype=bool)
    near[np.argsort(before_min, kind="stable")[: len(sources) + _MOST_NODES]] = True
    useful = np.isfinite(before_min + after_min)
    arcs = np.flatnonzero(near[graph.tail] & useful[graph.tail] & useful[graph.head])
    part, nodes = graph.part(arcs, also=sources)
    ends = np.flatnonzero(~near[nodes] | np.isin(nodes, sinks))
    most_arrived = partial(
        _most_arrived,
        part,
        np.searchsorted(nodes, sources),
        ends,
        after_min[nodes[ends]],
        widest_per_min,
    )

    carried, per_min = most_arrived(bound_min)
    if carried >= people or not per_min:
        return bound_min
    # What arrives is convex in time: the tangent overshoots, and the chord errs on the safe side.
    enough_min = bound_min + (people - carried) / per_min
    most = max(most_arrived(enough_min)[0], people)
    return bound_min + (enough_min - bound_min) * (people - carried) / (most - carried)


def _most_arrived(
    graph: Graph,
    sources: Ints,
    sinks: Ints,
    onward_min: Floats,
    widest_per_min: float,
    horizon_min: float,
) -> tuple[float, float]:
    """How many could arrive by then if the sources never ran out, and how many more a minute."""
    checkpoint()
    start, end = graph.node_count, graph.node_count + 1
    units = np.ceil(np.minimum(graph.people_per_min, widest_per_min) * _UNITS_PER_PERSON)
    supply = int(np.ceil(widest_per_min * _UNITS_PER_PERSON))
    ends = len(sources) + len(sinks)
    horizon = int(np.ceil(horizon_min * _TICKS_PER_MIN))
    # The last arc stands for staying at home, which is better than any path that takes too long.
    minutes = np.concatenate([graph.time_min, np.zeros(len(sources)), onward_min])
    ticks = np.append(np.floor(minutes * _TICKS_PER_MIN), horizon)
    supplies = np.zeros(end + 1, dtype=np.int64)
    supplies[start], supplies[end] = supply, -supply
    flows = min_cost_flow(
        end + 1,
        np.concatenate([graph.tail, np.full(len(sources), start), sinks, [start]]),
        np.concatenate([graph.head, sources, np.full(len(sinks), end), [end]]),
        np.append(units, np.full(ends + 1, supply)),
        ticks,
        supplies,
    )
    arrived = (supply * horizon - float(ticks @ flows)) / _TICKS_PER_MIN
    return arrived / _UNITS_PER_PERSON, float(supply - flows[-1]) / _UNITS_PER_PERSON
