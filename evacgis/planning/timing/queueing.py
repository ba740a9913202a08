"""The event loop that moves platoons of cars through first-in-first-out links.

A link admits cars at its capacity, holds them for its driving time, and lets them go in the order
in which they came. When it is full it admits nobody, so queues back up through junctions. Where
links merge they take turns in proportion to their capacities.
"""

from __future__ import annotations

import gc
import math
from array import array
from collections import deque
from collections.abc import Iterator
from contextlib import contextmanager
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


@contextmanager
def _no_garbage_collection() -> Iterator[None]:
    """The loop makes no cycles, yet its many small objects set off searches of the whole heap."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()


@_no_garbage_collection()
def run_queues(
    links: Links,
    step_start: Ints,
    step_link: Ints,
    vehicles: Floats,
    ready_s: Floats,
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
    # A platoon enters if there is any room at all. That comes nearest to moving single cars.
    storage = np.concatenate([links.storage_vehicles, endless]).tolist()
    on_ring = _on_rings(step_link, count).tolist()

    link_at, size, ready = step_link.tolist(), vehicles.tolist(), ready_s.tolist()
    step = step_start[:-1].tolist()
    enter, found_full = array("d", bytes(8 * len(link_at))), bytearray(len(link_at))
    total, never = 3 * count, math.inf
    queue: list[deque[int]] = [deque() for _ in range(total)]
    # For each link: when the room left by a platoon reaches its entrance, and how much it is.
    gaps: list[deque[tuple[float, float]]] = [deque() for _ in range(count)]
    # For each link: the links whose front platoon wants to enter it.
    feeders: list[list[int]] = [[] for _ in range(total)]
    held, open_at, clock, turn, front_ready = ([0.0] * total for _ in range(5))
    due, full_at, blocked = [never] * total, [-1.0] * total, [False] * total
    gridlocks = 0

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
        link, homes = link_at[first], 2 * count + link_at[first]
        if not queue[homes]:
            feeders[link].append(homes)
            front_ready[homes] = due[link] = ready[platoon]
        queue[homes].append(platoon)
    events = sorted((at, link) for link, at in enumerate(due) if at < never)

    # This loop takes most of a plan's time, which is why it calls no function of its own.
    while events:
        now, link = heappop(events)
        if now != due[link]:
            continue
        waiting = feeders[link]
        chosen = waiting[0]
        if len(waiting) > 1:
            soonest = never
            for feeder in waiting:
                if front_ready[feeder] <= now and turn[feeder] < soonest:
                    chosen, soonest = feeder, turn[feeder]
        cars_held = held[link]
        if cars_held >= storage[link]:
            opening = gaps[link]
            while opening and opening[0][0] <= now:
                cars_held -= opening.popleft()[1]
            held[link] = cars_held
            if cars_held >= storage[link]:
                full_at[link] = now
                if opening:
                    due[link] = at = opening[0][0]
                    heappush(events, (at, link))
                    continue
                chosen = ring_feeder(link) if on_ring[link] else -1
                if chosen < 0:
                    blocked[link], due[link] = True, never
                    continue
                gridlocks += 1
                now = max(now, front_ready[chosen])

        waiting.remove(chosen)
        behind = queue[chosen]
        platoon = behind.popleft()
        cars, here = size[platoon], step[platoon]
        enter[here] = now
        if full_at[link] >= ready[platoon]:
            found_full[here] = True
        if turn[chosen] > clock[link]:
            clock[link] = turn[chosen]
        open_at[link] = free_at = now + cars * headway[link]
        at = never
        for feeder in waiting:
            if front_ready[feeder] < at:
                at = front_ready[feeder]
        due[link] = at = at if at > free_at else free_at
        if waiting:
            heappush(events, (at, link))
        if chosen < count:
            at = now + wave[chosen]
            gaps[chosen].append((at, cars))
            if blocked[chosen]:
                blocked[chosen], due[chosen] = False, at
                heappush(events, (at, chosen))

        new_fronts: tuple[int, ...] = (chosen,) if behind else ()
        if link < count:
            held[link] = cars_held + cars
            step[platoon] = here + 1
            ready[platoon] = now + drive[link]
            if not queue[link]:
                new_fronts += (link,)
            queue[link].append(platoon)
        for feeder in new_fronts:
            platoon = queue[feeder][0]
            wanted = link_at[step[platoon]]
            front_ready[feeder] = at = ready[platoon]
            turn[feeder] = clock[wanted] + size[platoon] * turn_length[feeder]
            feeders[wanted].append(feeder)
            if at < now:
                at = now
            if at < open_at[wanted]:
                at = open_at[wanted]
            if at < due[wanted] and not blocked[wanted]:
                due[wanted] = at
                heappush(events, (at, wanted))
    return Passages(np.frombuffer(enter), np.frombuffer(found_full, dtype=bool), gridlocks)


def _on_rings(step_link: Ints, count: int) -> Mask:
    """Links that lead back to themselves by turns that somebody takes."""
    before, after = step_link[:-1], step_link[1:]
    driven = before < count
    shape = (2 * count, 2 * count)
    turns = csr_array((np.ones(driven.sum()), (before[driven], after[driven])), shape=shape)
    label = connected_components(turns, connection="strong")[1]
    return np.asarray(np.bincount(label)[label] > 1)
