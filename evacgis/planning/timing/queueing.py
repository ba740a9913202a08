"""The event loop that moves platoons of cars through first-in-first-out links.

A link admits cars at its capacity, holds them for its driving time, and lets them go in the order
in which they came. When it is full it admits nobody, so queues back up through junctions. Where
links merge they take turns in proportion to their capacities.
"""

from __future__ import annotations

import math
from collections import deque
from dataclasses import dataclass
from heapq import heappop, heappush

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components

from evacgis.arrays import Floats, Ints, Mask
from evacgis.planning.timing.links import LANE_VPH, Links


@dataclass(frozen=True, eq=False)
class Passages:
    """For each step of each platoon: when it entered the link, and whether it had found it full."""

    enter_s: Floats
    found_full: Mask
    # How often a ring of full links had to be unlocked by letting cars squeeze in.
    gridlocks: int


def run_queues(
    links: Links,
    step_start: Ints,
    step_link: Ints,
    vehicles: Floats,
    ready_s: Floats,
    platoon_vehicles: float,
) -> Passages:
    """Platoon k takes the steps step_start[k] to step_start[k + 1] - 1; its last is its arrival.

    With n links, n + l stands for arriving at the end of link l, and 2n + l for the homes that
    wait to enter it. Platoons from the same homes must come in the order of `ready_s`.
    """
    count = len(links.time_s)
    free, endless = np.zeros(2 * count), np.full(2 * count, np.inf)
    headway = np.concatenate([1 / links.vehicles_per_s, free]).tolist()
    turn_length = headway[:count] + [0.0] * count + [3600 / LANE_VPH] * count
    drive = np.concatenate([links.time_s, free]).tolist()
    wave = np.concatenate([links.wave_s, free]).tolist()
    # Half a platoon of slack keeps the size of the platoons from costing capacity.
    storage = np.concatenate([links.storage_vehicles + platoon_vehicles / 2, endless]).tolist()
    on_ring = _on_rings(step_link, count).tolist()

    link_at, size, ready = step_link.tolist(), vehicles.tolist(), ready_s.tolist()
    step = step_start[:-1].tolist()
    enter, found_full = [0.0] * len(link_at), [False] * len(link_at)
    total = 3 * count
    queue: list[deque[int]] = [deque() for _ in range(total)]
    gaps: list[deque[tuple[float, float]]] = [deque() for _ in range(total)]
    feeders: list[list[int]] = [[] for _ in range(total)]
    held, open_at, clock, turn, front_ready = ([0.0] * total for _ in range(5))
    due, full_at, blocked = [math.inf] * total, [-1.0] * total, [False] * total
    events: list[tuple[float, int]] = []
    gridlocks = 0

    def announce(feeder: int, now: float) -> None:
        """The platoon at the front of `feeder` asks to enter its next link."""
        platoon = queue[feeder][0]
        link = link_at[step[platoon]]
        at = ready[platoon]
        front_ready[feeder] = at
        turn[feeder] = clock[link] + size[platoon] * turn_length[feeder]
        feeders[link].append(feeder)
        if at < now:
            at = now
        if at < open_at[link]:
            at = open_at[link]
        if at < due[link] and not blocked[link]:
            due[link] = at
            heappush(events, (at, link))

    def ring_feeder(link: int) -> int:
        """The link that waits for `link` in a ring of blocked links, or -1 if there is no ring."""
        current = link
        for _ in range(count):
            following = link_at[step[queue[current][0]]]
            if following == link:
                return current
            if not blocked[following]:
                break
            current = following
        return -1

    for platoon, first in enumerate(step):
        queue[2 * count + link_at[first]].append(platoon)
    for feeder in range(2 * count, total):
        if queue[feeder]:
            announce(feeder, 0.0)

    while events:
        now, link = heappop(events)
        if now != due[link]:
            continue
        due[link] = math.inf
        waiting, chosen = feeders[link], -1
        if held[link] >= storage[link]:
            opening = gaps[link]
            while opening and opening[0][0] <= now:
                held[link] -= opening.popleft()[1]
            if held[link] >= storage[link]:
                full_at[link] = now
                if opening:
                    due[link] = opening[0][0]
                    heappush(events, (due[link], link))
                    continue
                chosen = ring_feeder(link) if on_ring[link] else -1
                if chosen < 0:
                    blocked[link] = True
                    continue
                gridlocks += 1
                now = max(now, front_ready[chosen])
        if chosen < 0:
            for feeder in waiting:
                if front_ready[feeder] <= now and (chosen < 0 or turn[feeder] < turn[chosen]):
                    chosen = feeder
        waiting.remove(chosen)
        platoon = queue[chosen].popleft()
        cars, here = size[platoon], step[platoon]
        enter[here] = now
        found_full[here] = full_at[link] >= ready[platoon]
        if turn[chosen] > clock[link]:
            clock[link] = turn[chosen]
        if link < count:
            open_at[link] = now + cars * headway[link]
            held[link] += cars
            step[platoon] = here + 1
            ready[platoon] = now + drive[link]
            queue[link].append(platoon)
            if len(queue[link]) == 1:
                announce(link, now)
        if chosen < count:
            gaps[chosen].append((now + wave[chosen], cars))
            if blocked[chosen]:
                blocked[chosen] = False
                due[chosen] = now + wave[chosen]
                heappush(events, (due[chosen], chosen))
        if waiting:
            at = (
                front_ready[waiting[0]]
                if len(waiting) == 1
                else min([front_ready[f] for f in waiting])
            )
            due[link] = at = max(at, now, open_at[link])
            heappush(events, (at, link))
        if queue[chosen]:
            announce(chosen, now)
    return Passages(np.array(enter), np.array(found_full, dtype=bool), gridlocks)


def _on_rings(step_link: Ints, count: int) -> Mask:
    """Links that lead back to themselves by turns that somebody takes."""
    before, after = step_link[:-1], step_link[1:]
    driven = before < count
    shape = (2 * count, 2 * count)
    turns = csr_array((np.ones(driven.sum()), (before[driven], after[driven])), shape=shape)
    label = connected_components(turns, connection="strong")[1]
    return np.asarray(np.bincount(label)[label] > 1)
