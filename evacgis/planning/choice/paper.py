"""The shelter choice of Heßler and Hamacher, who pool all groups into one flow."""

from __future__ import annotations

import numpy as np

from evacgis import sinkloc
from evacgis.arrays import Floats, Ints, Mask, sum_by
from evacgis.planning.choice.cheapest import Candidates, Separator
from evacgis.planning.flows.model import FlowModel
from evacgis.scenario import Staging
from evacgis.sinkloc.deadline import Deadline

_UNITS_PER_PERSON = 10**6


def _units(people: Floats, per_person: int = _UNITS_PER_PERSON, *, up: bool) -> Ints:
    scaled = people * per_person
    return (np.ceil(scaled) if up else np.floor(scaled)).astype(np.int64)


def pooled_instance(
    model: FlowModel,
    candidates: Candidates,
    window_min: float,
    *,
    units_per_person: int = _UNITS_PER_PERSON,
) -> sinkloc.Instance:
    """The candidates come first among the sinks; then the exits, free, as two more."""
    graph, groups = model.graph, model.groups
    size = graph.node_count + model.shelter_count + 2
    supplies = sum(sum_by(group.origins, group.people, size) for group in groups) + np.zeros(size)
    everyone = float(supplies.sum()) + 1
    sinks = np.concatenate([group.sinks for group in groups])
    pools = np.concatenate([group.pools for group in groups])
    capacity = np.append(
        np.minimum(graph.people_per_min * window_min, everyone), [everyone] * len(sinks)
    )
    chosen = np.append(candidates.index, [model.no_place_pool, model.leaving_pool])
    return sinkloc.Instance(
        node_count=size,
        tails=np.concatenate([graph.tail, sinks]),
        heads=np.concatenate([graph.head, graph.node_count + pools]),
        edge_capacities=_units(capacity, units_per_person, up=True),
        supplies=_units(supplies, units_per_person, up=False),
        candidates=graph.node_count + chosen,
        capacities=_units(
            model.pool_places(candidates.shelters.available)[chosen], units_per_person, up=True
        ),
        costs=np.append(np.where(candidates.forced, 0.0, candidates.costs), [0.0, 0.0]),
        directed=True,
    )


def algorithm_3(
    model: FlowModel, candidates: Candidates, window_min: float, deadline: Deadline
) -> Mask:
    instance = pooled_instance(model, candidates, window_min)
    return _solved(instance, "simultaneous", deadline)[: len(candidates.index)] | candidates.forced


def algorithm_4(people: Floats, allowed: Mask, candidates: Candidates, deadline: Deadline) -> Mask:
    """Best fit for whole blocks, each joined to the candidates that it can reach in time."""
    blocks, count = allowed.shape
    rows, columns = np.nonzero(allowed)
    supplies = _units(people, up=False)
    instance = sinkloc.Instance(
        node_count=blocks + count,
        tails=rows,
        heads=blocks + columns,
        edge_capacities=supplies[rows],
        supplies=np.append(supplies, np.zeros(count, dtype=np.int64)),
        candidates=blocks + np.arange(count),
        capacities=_units(candidates.shelters.capacity[candidates.index], up=True),
        costs=np.where(candidates.forced, 0.0, candidates.costs),
        directed=True,
    )
    return _solved(instance, "single-additive", deadline) | candidates.forced


def _solved(instance: sinkloc.Instance, problem: Staging, deadline: Deadline) -> Mask:
    limit_s = max(deadline.remaining_s, 0.01)
    sinks = sinkloc.solve(instance, problem, method="paper", time_limit_s=limit_s).sinks
    return np.isin(instance.candidates, np.array(sinks))


def completed(chosen: Mask, candidates: Candidates, separate: Separator) -> Mask:
    """Open more, by the same greedy rule, until the set also serves the groups kept apart."""
    chosen = chosen.copy()
    while not chosen.all() and (cuts := separate(chosen)):
        weights = cuts[0].weights
        missing = max(cuts[0].need - float(weights @ chosen), 1e-9)
        value = np.minimum(weights, missing) / np.maximum(candidates.costs, 1e-9)
        chosen[np.argmax(np.where(chosen, -1.0, value))] = True
    return chosen
