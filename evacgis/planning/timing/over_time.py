"""Tightens a cut's lower bound with a maximum flow over time (Ford and Fulkerson, 1958).

A cut's bound lets everyone take the quickest way to it and on from it, though that way may be too
narrow for them all. The most that can arrive by minute T is that of a steady flow in which each
path is used for T minus its driving time, and a minimum-cost flow finds it.
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from evacgis.arrays import Floats, Ints
from evacgis.planning.flows.graph import Graph
from evacgis.planning.flows.model import TOLERANCE_PEOPLE, Bottleneck, Group
from evacgis.progress import checkpoint
from evacgis.sinkloc.flows import min_cost_flow

# Times are rounded down and capacities up, so that the bound stays one.
_TICKS_PER_MIN, _UNITS_PER_PERSON = 1200, 1000
_MOST_ARCS = 60_000  # a tighter bound against computing time
_MOST_UNITS = 2**40


def tightened_min(
    graph: Graph, groups: Sequence[Group], places: Floats, cut: Bottleneck, bound_min: float
) -> float:
    """A bound no lower than `bound_min`, from the people whom `cut` divides from free places."""
    if graph.arc_count > _MOST_ARCS:
        return bound_min
    full = cut.pool_weights > 0
    sinks = np.unique(np.concatenate([group.sinks[~full[group.pools]] for group in groups]))
    if not len(sinks):
        return bound_min
    weights = np.ones(graph.arc_count)
    weights[cut.arcs] = np.inf
    origins = np.concatenate([group.origins for group in groups])
    behind = ~np.isfinite(graph.paths_to(sinks, weights).distance[origins])
    people = float(np.concatenate([group.people for group in groups])[behind].sum())
    people -= float(places[full].sum()) + TOLERANCE_PEOPLE
    sources, widest = np.unique(origins[behind]), float(graph.people_per_min[cut.arcs].sum())
    if people <= 0 or widest * _UNITS_PER_PERSON > _MOST_UNITS:
        return bound_min

    carried, per_min = _most_arrived(graph, sources, sinks, widest, bound_min)
    if carried >= people or not per_min:
        return bound_min
    # What arrives is convex in time: the tangent overshoots, and the chord errs on the safe side.
    enough_min = bound_min + (people - carried) / per_min
    most = max(_most_arrived(graph, sources, sinks, widest, enough_min)[0], people)
    return bound_min + (enough_min - bound_min) * (people - carried) / (most - carried)


def _most_arrived(
    graph: Graph, sources: Ints, sinks: Ints, widest_per_min: float, horizon_min: float
) -> tuple[float, float]:
    """How many could arrive by then if the sources never ran out, and how many more a minute."""
    checkpoint()
    start, end = graph.node_count, graph.node_count + 1
    units = np.ceil(np.minimum(graph.people_per_min, widest_per_min) * _UNITS_PER_PERSON)
    supply = int(np.ceil(widest_per_min * _UNITS_PER_PERSON))
    ends = len(sources) + len(sinks)
    horizon = int(np.ceil(horizon_min * _TICKS_PER_MIN))
    # The last arc stands for staying at home, which is better than any path that takes too long.
    ticks = np.concatenate([np.floor(graph.time_min * _TICKS_PER_MIN), np.zeros(ends), [horizon]])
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
