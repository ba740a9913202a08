"""Gives the passengers their shelters, and divides them into busloads."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

import numpy as np

from evacgis.arrays import Floats
from evacgis.planning.flows.transport import transport

NOBODY = 1e-6
# The drivers' flows are exact only to about this many people.
_FLOW_NOISE = 2e-4


@dataclass(frozen=True)
class Load:
    """One bus's passengers: where they board, in order, and how many at each stop."""

    shelter: int
    stops: tuple[int, ...]
    people: tuple[float, ...]


def allot(people: Floats, room: Floats, minutes: Floats) -> Floats:
    """People from each stop (a row) to each shelter: as many as fit, with the least driving."""
    seats = np.ceil(people - NOBODY).clip(min=1)
    moved = np.rint(transport(seats, np.floor(room + NOBODY), minutes))
    if (moved.sum(axis=1) == seats).all():
        # Whole people fit, so no bus is sent for a fraction that a full shelter left over.
        moved[np.arange(len(people)), moved.argmax(axis=1)] -= seats - people
        return moved
    moved = transport(people, room, minutes)
    moved[moved < np.minimum(_FLOW_NOISE / 10, people[:, None] / 2)] = 0
    missing = people - moved.sum(axis=1)
    nearly = np.flatnonzero((missing < _FLOW_NOISE) & moved.any(axis=1))
    moved[nearly, moved[nearly].argmax(axis=1)] += missing[nearly]
    return moved


def busloads(moved: Floats, seats: int, least: float = 1) -> tuple[list[Load], list[Load]]:
    """The full loads, and what is left at each stop for each shelter."""
    full, rests = [], []
    for stop, shelter in np.argwhere(moved > 0).tolist():
        people = float(moved[stop, shelter])
        count = max(math.ceil((people - NOBODY) / seats), 1)
        sizes = [float(seats)] * (count - 1) + [min(people - seats * (count - 1), seats)]
        if count > 1 and sizes[-1] < least:
            # So that no bus comes for fewer than that.
            sizes[-2:] = sizes[-2] - least, sizes[-1] + least
        loads = [Load(shelter, (stop,), (size,)) for size in sizes]
        full += loads[:-1]
        rests.append(loads[-1])
    return full, rests


def in_rounds(loads: list[Load], rounds: int, least: float, seats: int) -> list[Load]:
    """These loads so many times over, in order. A trip too thin for a bus runs less often."""
    timed = []
    for load in loads:
        times = min(max(math.floor(rounds * sum(load.people) / max(least, 1)), 1), rounds)
        # Each stop keeps a whole seat for its fraction of a person.
        while sum(math.ceil(people * rounds / times - NOBODY) for people in load.people) > seats:
            times += 1
        share = replace(load, people=tuple(people * rounds / times for people in load.people))
        timed += [((turn + 1) / times, share) for turn in range(times)]
    return [load for _, load in sorted(timed, key=lambda pair: pair[0])]


def combine(
    rests: list[Load], saving_min: Floats, *, seats: int, most_stops: float = math.inf
) -> list[Load]:
    """Join part loads for the same shelter by Clarke and Wright's savings method.

    `saving_min[a, b]` is what a bus saves by driving on from rest a to rest b.
    """
    chains = [[index] for index in range(len(rests))]
    # Rounded up at each stop, so that however the people are rounded, they have seats.
    taken = [math.ceil(rest.people[0] - NOBODY) for rest in rests]
    pairs = np.argwhere(saving_min > 0)
    for first, second in pairs[np.argsort(-saving_min[saving_min > 0], kind="stable")].tolist():
        front, back = chains[first], chains[second]
        if front is back or front[-1] != first or back[0] != second:
            continue
        if len(front) + len(back) <= most_stops and sum(taken[i] for i in front + back) <= seats:
            front += back
            for index in back:
                chains[index] = front
    return [
        Load(
            rests[index].shelter,
            tuple(rests[i].stops[0] for i in chain),
            tuple(rests[i].people[0] for i in chain),
        )
        for index, chain in enumerate(chains)
        if chain[0] == index
    ]
