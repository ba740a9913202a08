"""Moves platoons of cars through first-in-first-out links.

A link admits cars at its capacity, holds them for its driving time, and lets them go in the order
in which they came. When it is full it admits nobody, so queues back up through junctions. Where
links merge they are served in proportion to their capacities, by weighted fair queueing: each
front platoon gets a tag from the clock of the link that it wants, and the lowest tag goes first.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from evacgis.arrays import Floats, Ints, Mask, offsets_of
from evacgis.graphs import components
from evacgis.planning.timing.event_loop import move_platoons
from evacgis.planning.timing.links import LANE_VPH, Links
from evacgis.planning.timing.movements import Movements

_CALENDAR_TICKS = 2**13
_PLATOON = np.dtype([("step", "i8"), ("vehicles", "f8"), ("ready_s", "f8")])
_SLOT = np.dtype([("platoon", "i8"), ("gap_s", "f8")])
_RIVAL = np.dtype([("movement", "i8"), ("weight_s", "f8")])
_MOVEMENT = np.dtype(
    [
        *((name, "f8") for name in ("headway_s", "lane_share", "flow", "flow_s", "release_s")),
        *((name, "i8") for name in ("first_rival", "end_rival", "directed")),
    ]
)
_LINK = np.dtype(
    [
        *((name, "f8") for name in ("headway_s", "drive_s", "wave_s", "storage", "tag_step")),
        *((name, "f8") for name in ("held", "open_s", "full_s", "front_ready_s")),
        *((name, "f8") for name in ("release_s", "clock", "tag", "due_s")),
        *((name, "i8") for name in ("freed", "front", "back", "tick", "next_due")),
        *((name, "i8") for name in ("wants", "first_feeder", "next_feeder")),
        *((name, "?") for name in ("on_ring", "blocked")),
    ],
    align=True,
)


@dataclass(frozen=True, eq=False)
class Passages:
    """For each step of each platoon: when it entered the link, and whether it had found it full."""

    enter_s: Floats
    found_full: Mask
    # At the stop line before the link: the headway, and whether that was what held the platoon.
    headway_s: Floats
    held_at_line: Mask
    # How often a ring of full links had to be unlocked by letting cars squeeze in.
    gridlocks: int


def _on_rings(links: Links) -> Mask:
    """The links from which turns that are taken lead back to them."""
    count, goes_on = len(links.time_s), links.leg_path[1:] == links.leg_path[:-1]
    before, after = links.leg_link[:-1][goes_on], links.leg_link[1:][goes_on]
    # Nearly all turns repeat others, and sorting them out would take most of the time.
    usual = np.arange(count)
    usual[before] = after
    other = usual[before] != after
    before, after = np.append(np.arange(count), before[other]), np.append(usual, after[other])
    ring = components(count, before, after, "strong")
    return np.asarray(np.bincount(ring)[ring] > 1)


def run_queues(
    links: Links,
    movements: Movements,
    step_start: Ints,
    step_link: Ints,
    step_movement: Ints,
    vehicles: Floats,
    ready_s: Floats,
) -> Passages:
    """Platoon k takes the steps step_start[k] to step_start[k + 1] - 1; its last is its arrival.

    With n links, n + l stands for arriving at the end of link l, and 2n + l for the homes that
    wait to enter it. Platoons from the same homes must come in the order of `ready_s`.
    """
    count, first = len(links.time_s), step_start[:-1]
    homes = 2 * count + step_link[first]
    platoons = np.zeros(len(first), _PLATOON)
    platoons["step"], platoons["vehicles"], platoons["ready_s"] = first, vehicles, ready_s

    state = np.zeros(3 * count, _LINK)
    roads = state[:count]
    roads["headway_s"] = roads["tag_step"] = 1 / links.vehicles_per_s
    roads["drive_s"], roads["wave_s"] = links.time_s, links.wave_s
    state["tag_step"][2 * count :] = 3600 / LANE_VPH
    state["storage"], state["full_s"], state["first_feeder"] = np.inf, -1, -1
    state["due_s"] = np.inf
    # A platoon enters if there is any room at all. That comes nearest to moving single cars.
    roads["storage"] = links.storage_vehicles
    roads["on_ring"] = _on_rings(links)

    at_home = np.bincount(homes, minlength=3 * count)
    users = np.bincount(step_link, minlength=3 * count) + at_home
    users[count : 2 * count] = 0
    slot_start = offsets_of(users)
    state["freed"] = state["front"] = slot_start[:-1]
    state["back"] = slot_start[:-1] + at_home
    slots = np.empty(slot_start[-1], _SLOT)
    slots["platoon"][slot_start[2 * count] :] = np.argsort(homes, kind="stable")

    turns = np.zeros(len(movements.headway_s), _MOVEMENT)
    turns["headway_s"], turns["directed"] = movements.headway_s, movements.directed
    turns["lane_share"] = movements.lane_share
    turns["first_rival"], turns["end_rival"] = movements.start[:-1], movements.start[1:]
    rivals = np.zeros(len(movements.rival), _RIVAL)
    rivals["movement"], rivals["weight_s"] = movements.rival, movements.weight_s
    enter_s, headway_s = np.zeros((2, len(step_link)))
    found_full, held_at_line = np.zeros((2, len(step_link)), dtype=bool)
    results, calendar = (enter_s, found_full, headway_s, held_at_line), np.full(_CALENDAR_TICKS, -1)
    gridlocks = move_platoons(
        state, platoons, slots, turns, rivals, step_link, step_movement, calendar, *results
    )
    return Passages(*results, gridlocks)
