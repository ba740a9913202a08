"""Finds the queues in a run of traffic: where each begins, when, and how far it reaches back."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from evacgis.arrays import Floats, Ints, sum_by
from evacgis.planning.problem.network_model import lanes_of
from evacgis.planning.timing.links import CAR_SPACING_M
from evacgis.planning.timing.traffic import Traffic

# The least waits that are listed as a queue, and drawn as one. Less shows more, and clutters.
_NOTICEABLE_WAIT_S, _STANDING_S = 60.0, 30.0


@dataclass(frozen=True, eq=False)
class Queues:
    """A row for each road that holds cars up, the one that costs the most time first.

    Cars that stand behind a full road, or cannot leave home, count towards the road that is the
    cause.
    """

    road: Ints
    start_min: Floats
    end_min: Floats
    max_length_m: Floats
    max_wait_min: Floats
    max_vehicles: Floats
    vehicles: Floats  # a column for each minute asked for


def causes_of_waits(traffic: Traffic) -> Ints:
    """For each step, the step whose link is at fault for the wait before it."""
    held, steps = traffic.passages.held_at_line, np.arange(len(traffic.step_link))
    # A wait at a full link is the fault of the next link that was not full.
    head = np.where(traffic.passages.found_full & ~held, len(steps), steps)
    head = np.minimum.accumulate(head[::-1])[::-1]
    # One at a stop line, or at the destination, is the fault of the link before.
    at_end = (traffic.step_link[head] >= len(traffic.links.time_s)) & (head > steps)
    return np.asarray(head - (at_end | held[head]))


def minutes_per_person(traffic: Traffic) -> tuple[Ints, Floats]:
    """The roads that end at a stop line, and the time for which each person held it."""
    links, count = traffic.links, len(traffic.links.time_s)
    steps = np.flatnonzero(traffic.passages.headway_s)
    platoon = traffic.step_start.searchsorted(steps, side="right") - 1
    feeder, movement = traffic.step_link[steps - 1], traffic.step_movement[steps]
    busy_s = traffic.passages.headway_s[steps] * traffic.vehicles[platoon]
    # The busiest movement decides, unless all together keep the lanes busier.
    total_s = sum_by(feeder, busy_s, count) / lanes_of(links.vehicles_per_s * 3600)
    np.maximum.at(total_s, feeder, np.bincount(movement, busy_s)[movement])
    people = sum_by(feeder, traffic.departed.people[platoon], count)
    return links.last_road[people > 0], total_s[people > 0] / people[people > 0] / 60


def queues_in(traffic: Traffic, minutes: Floats) -> Queues:
    links, link_count = traffic.links, len(traffic.links.time_s)
    step_link, reach_s, enter_s = traffic.step_link, traffic.reach_s, traffic.passages.enter_s
    steps = np.arange(len(step_link))
    head = causes_of_waits(traffic)
    platoon = np.repeat(np.arange(len(traffic.path)), np.diff(traffic.step_start))
    wait_s = enter_s - reach_s

    # Each wait is spent on the link of the step before, which a queue fills if it was found full.
    previous = np.minimum(np.roll(step_link, 1), link_count - 1)
    standing_m = wait_s * links.vehicles_per_s[previous] * CAR_SPACING_M / links.lanes[previous]
    filled = np.roll(traffic.passages.found_full, 1)
    standing_m = np.where(
        filled, links.length_m[previous], np.minimum(standing_m, links.length_m[previous])
    )
    standing_m[steps == traffic.step_start[platoon]] = 0

    run_wait_s, run_m = (sum_by(head, values, len(steps)) for values in (wait_s, standing_m))
    runs = np.flatnonzero((run_wait_s >= _NOTICEABLE_WAIT_S) & (step_link < link_count))
    causes = np.unique(step_link[runs])
    row_of_link = np.full(2 * link_count, -1)
    row_of_link[causes] = np.arange(len(causes))
    row = row_of_link[step_link[head]]
    waits = np.flatnonzero((row >= 0) & (wait_s > 1))
    row, vehicles = row[waits], traffic.vehicles[platoon[waits]]

    def most(rows: Ints, values: Floats) -> Floats:
        result = np.full(len(causes), -np.inf)
        np.maximum.at(result, rows, values)
        return result

    def standing_at(at_min: Floats) -> Floats:
        width = len(at_min) + 1
        joined, left = (
            sum_by(
                row * width + np.searchsorted(at_min, times[waits] / 60),
                vehicles,
                len(causes) * width,
            )
            for times in (reach_s, enter_s)
        )
        return np.maximum(np.cumsum((joined - left).reshape(-1, width), axis=1)[:, :-1], 0)

    order = np.argsort(-sum_by(row, wait_s[waits] * vehicles, len(causes)), kind="stable")
    run_row = row_of_link[step_link[runs]]
    shown = standing_at(minutes)
    finer = standing_at(np.linspace(0, minutes[-1], 400))
    return Queues(
        road=links.first_road[causes][order],
        start_min=-most(row, -reach_s[waits])[order] / 60,
        end_min=most(row, enter_s[waits])[order] / 60,
        max_length_m=most(run_row, run_m[runs])[order],
        max_wait_min=most(run_row, run_wait_s[runs])[order] / 60,
        max_vehicles=np.hstack([shown, finer]).max(axis=1)[order],
        vehicles=shown[order],
    )


def standing_times(traffic: Traffic, road_count: int) -> tuple[Floats, Floats]:
    """For each road the first and last minute at which cars stand on it; NaN if they never do."""
    links, passages, step_link = traffic.links, traffic.passages, traffic.step_link
    link_count = len(links.time_s)
    steps = np.flatnonzero(step_link < link_count)
    wait_s = passages.enter_s[steps + 1] - traffic.reach_s[steps + 1]
    steps = steps[(wait_s >= _STANDING_S) | passages.found_full[steps]]
    first_s, last_s = np.full(link_count, np.nan), np.full(link_count, np.nan)
    np.fmin.at(first_s, step_link[steps], traffic.reach_s[steps + 1])
    np.fmax.at(last_s, step_link[steps], passages.enter_s[steps + 1])
    first_min, last_min = np.full(road_count, np.nan), np.full(road_count, np.nan)
    link_of_entry = links.leg_link[links.leg_of_entry]
    first_min[traffic.paths.roads] = first_s[link_of_entry] / 60
    last_min[traffic.paths.roads] = last_s[link_of_entry] / 60
    return first_min, last_min
