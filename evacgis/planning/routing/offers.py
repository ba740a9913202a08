"""Offers convoys a new way, one after another, compiled by numba. `balance.py` sets the terms."""

from __future__ import annotations

import math
from typing import NamedTuple, TypeVar

from evacgis.arrays import Floats, Ints, Mask
from evacgis.compiled import compiled, helper

LARGEST_EXPONENT = 30.0
# A road that nobody else takes counts this much longer, which keeps the routes few.
_LONELY_EXTRA = 1.5
_Load = TypeVar("_Load", float, Floats)


class Arcs(NamedTuple):
    head: Ints
    time_min: Floats
    min_per_person: Floats
    at_most: Floats
    # These two have a row for each degree of lateness; the first counts everyone.
    base_min: Floats
    load: Floats


class Takers(NamedTuple):
    """Each convoy. Convoy c of those asked now drives arcs[start[c]:start[c + 1]]."""

    origin: Ints
    most_min: Floats
    drive_weight: Floats
    late: Floats
    start: Ints
    arcs: Ints


class Terms(NamedTuple):
    """By default only the toll counts."""

    # What a person pays for a fork or a return.
    toll: Floats
    least_gain: float
    peak_min: float = 0.0
    steepness: float = 0.0
    scale: float = 1.0
    few_people: float = 1.0


@compiled
def offer(
    arcs: Arcs, takers: Takers, terms: Terms, onward: Ints, most_misses: int, taken: Mask
) -> None:
    """Marks who takes the way of `onward` arcs, and moves their load. Each sees earlier moves."""
    misses = 0
    for convoy in range(len(taken)):
        old = takers.arcs[takers.start[convoy] : takers.start[convoy + 1]]
        gain, drive_min, fits = 0.0, 0.0, True
        for arc in old:
            _add(arcs, takers, convoy, arc, -1.0)
            gain += _cost(arcs, takers, terms, convoy, arc)
        arc = onward[takers.origin[convoy]]
        while arc >= 0:
            gain -= _cost(arcs, takers, terms, convoy, arc)
            drive_min += arcs.time_min[arc]
            fits &= arcs.load[0, arc] + takers.late[0, convoy] <= arcs.at_most[arc]
            arc = onward[arcs.head[arc]]
        taken[convoy] = fits and gain >= terms.least_gain and drive_min <= takers.most_min[convoy]
        if taken[convoy]:
            arc = onward[takers.origin[convoy]]
            while arc >= 0:
                _add(arcs, takers, convoy, arc, 1.0)
                arc = onward[arcs.head[arc]]
            continue
        for arc in old:
            _add(arcs, takers, convoy, arc, 1.0)
        misses += 1
        if misses >= most_misses:
            return


@helper
def felt_longer(load: _Load, few_people: float) -> _Load:
    """The factor on a road's driving time. With `few_people` on it, half the extra is left."""
    return 1 + _LONELY_EXTRA / (1 + load / few_people)


@helper
def _add(arcs: Arcs, takers: Takers, convoy: int, arc: int, sign: float) -> None:
    for level in range(len(arcs.load)):
        arcs.load[level, arc] += sign * takers.late[level, convoy]


@helper
def _cost(arcs: Arcs, takers: Takers, terms: Terms, convoy: int, arc: int) -> float:
    """What each of the convoy's people would add to the total by joining those on the arc."""
    per_person, strain = arcs.min_per_person[arc] * terms.steepness, 0.0
    for level in range(len(arcs.load)):
        without = terms.steepness * (arcs.base_min[level, arc] - terms.peak_min)
        without += arcs.load[level, arc] * per_person
        strain += math.exp(min(without + takers.late[level, convoy] * per_person, LARGEST_EXPONENT))
        strain -= math.exp(min(without, LARGEST_EXPONENT - 1))
    longer = felt_longer(arcs.load[0, arc], terms.few_people)
    driving = takers.drive_weight[convoy] * arcs.time_min[arc] * longer
    return float(terms.toll[arc] + driving + strain / (terms.scale * takers.late[0, convoy]))
