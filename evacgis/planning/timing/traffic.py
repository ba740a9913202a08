"""Runs a plan's paths through time."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import shapely

from evacgis.arrays import Floats, Ints, offsets_of, ranges, sum_by
from evacgis.planning.problem.network_model import Network
from evacgis.planning.routing.routes import Paths
from evacgis.planning.timing.curves import Spans
from evacgis.planning.timing.departures import Departures
from evacgis.planning.timing.links import Links, links_of
from evacgis.planning.timing.movements import movements_of
from evacgis.planning.timing.queueing import Passages, run_queues
from evacgis.progress import checkpoint

_GOLDEN = 0.6180339887  # its multiples spread the paths' departures evenly


@dataclass(frozen=True)
class Resolution:
    """Cars move singly up to `usual_steps`, and beyond that in platoons, which keep the steps down.

    Large platoons slip past each other too easily, so they grow beyond `largest_vehicles` only
    to stay within `most_steps`.
    """

    usual_steps: float
    largest_vehicles: float
    most_steps: float

    def platoon_vehicles(self, car_steps: float) -> float:
        usual = min(car_steps / self.usual_steps, self.largest_vehicles)
        return max(1.0, usual, car_steps / self.most_steps)


# Accuracy against computing time: for the times that a plan reports, and for comparing routes.
FINE = Resolution(usual_steps=150_000, largest_vehicles=2.5, most_steps=1_500_000)
COARSE = Resolution(usual_steps=30_000, largest_vehicles=5.0, most_steps=500_000)


@dataclass(frozen=True, eq=False)
class Setting:
    """All that the times depend on besides the paths."""

    network: Network
    per_vehicle: float
    departures: Departures
    # For each road: the share of it that is driven before leaving the zone for the last time.
    share_in_zone: Floats


@dataclass(frozen=True, eq=False)
class Traffic:
    """The times of each platoon. Platoon k takes steps step_start[k] to step_start[k + 1] - 1."""

    paths: Paths
    links: Links
    path: Ints
    vehicles: Floats
    ready_min: Floats  # by the departure curve, whatever a staged plan says
    departed: Spans
    find_cleared: Callable[[], Spans]
    arrived: Spans
    step_start: Ints
    step_link: Ints
    step_movement: Ints  # by which the link is entered
    # When the platoon reached the entrance of each step's link.
    reach_s: Floats
    passages: Passages

    @cached_property
    def cleared(self) -> Spans:
        """Worked out only on demand, since a search asks for the arrivals alone."""
        return self.find_cleared()

    @property
    def car_steps(self) -> float:
        return float(self.vehicles @ np.diff(self.step_start))

    @property
    def drive_min(self) -> Floats:
        """Each platoon's, on empty roads."""
        links = self.links
        return sum_by(links.leg_path, links.time_s[links.leg_link] / 60, len(self.paths))[self.path]

    @property
    def unhindered_end_min(self) -> float:
        return float((self.ready_min + self.drive_min).max(initial=0.0))

    def last_by_path(self, spans: Spans) -> Floats:
        last_min = np.zeros(len(self.paths))
        np.maximum.at(last_min, self.path, spans.last_min)
        return last_min


def shares_in_zone(network: Network, zone_m: shapely.Geometry) -> Floats:
    roads = network.roads
    shares = network.arc_in_zone.astype(np.float64)
    leaving = np.flatnonzero(network.arc_in_zone & ~network.node_in_zone[roads.head])
    if len(leaving):
        counts = np.diff(roads.shape_start)[leaving]
        points = roads.shape_xy_m[ranges(roads.shape_start[leaving], counts)]
        lines = shapely.linestrings(points, indices=np.repeat(np.arange(len(leaving)), counts))
        inside, line = shapely.get_coordinates(
            shapely.intersection(lines, zone_m), return_index=True
        )
        along = shapely.line_locate_point(lines[line], shapely.points(inside), normalized=True)
        shares[leaving] = 0
        np.maximum.at(shares, leaving[line], np.nan_to_num(along))
    return shares


def simulate(
    setting: Setting, paths: Paths, start_min: Floats | None, resolution: Resolution
) -> Traffic:
    """Nobody on a path sets off before its `start_min`, nor before the departure curve says."""
    checkpoint()
    links = links_of(setting.network, paths)
    leg_count = np.diff(links.leg_start)
    path_vehicles = paths.people / setting.per_vehicle
    platoon_vehicles = resolution.platoon_vehicles(float(path_vehicles @ leg_count))
    path, vehicles, curve_min = _platoons(path_vehicles, platoon_vehicles, setting.departures)
    ready_min = curve_min if start_min is None else np.maximum(curve_min, start_min[path])

    # A platoon that is already at its destination takes no step.
    steps = np.where(leg_count[path] > 0, leg_count[path] + 1, 0)
    step_start = offsets_of(steps)
    driving = np.flatnonzero(steps)
    first, last = step_start[driving], step_start[driving + 1] - 1
    step_leg = ranges(links.leg_start[path], steps)
    step_leg[last] -= 1
    step_link = links.leg_link[step_leg]
    drive_s = links.time_s[step_link]
    passing_s = np.repeat(vehicles, steps) / links.vehicles_per_s[step_link]
    step_link[last] += len(links.time_s)
    drive_s[last] = passing_s[last] = 0
    movements = movements_of(setting.network, links)
    step_movement = np.roll(movements.after_leg[step_leg], 1)
    step_movement[first] = 0
    passages = run_queues(
        links,
        movements,
        np.append(first, step_start[-1]),
        step_link,
        step_movement,
        vehicles[driving],
        ready_min[driving] * 60,
    )
    checkpoint()
    enter_s = passages.enter_s
    reach_s = np.roll(enter_s + drive_s, 1)
    reach_s[first] = ready_min[driving] * 60

    # The last car of a platoon enters a link when the platoon has had its share of the capacity,
    # and can do no better from there than drive freely.
    free_s = np.cumsum(drive_s) - drive_s
    passing_s = np.maximum(passing_s, np.repeat(vehicles, steps) * passages.headway_s)
    tail_lead_s = np.append(enter_s + passing_s - free_s, 0)
    people = vehicles * setting.per_vehicle

    def spans_at(at: Ints, share: Floats, reached: Ints, end: Ints) -> Spans:
        """When platoons pass the point that is `share` along the link of step `at`.

        The steps before `end` can hold up their last cars.
        """
        first_min, last_min = ready_min.copy(), ready_min.copy()
        if len(reached):
            head_s = enter_s[at] + share * (enter_s[at + 1] - enter_s[at])
            bounds = np.column_stack([step_start[reached], end]).ravel()
            tail_s = (
                np.maximum.reduceat(tail_lead_s, bounds)[::2] + free_s[at] + share * drive_s[at]
            )
            first_min[reached], last_min[reached] = head_s / 60, np.maximum(head_s, tail_s) / 60
        return Spans(first_min, last_min, people)

    def cleared() -> Spans:
        leg, share = _borders(setting, paths, links)
        crossing = np.flatnonzero(leg[path] >= 0)
        step = step_start[crossing] + (leg - links.leg_start[:-1])[path[crossing]]
        return spans_at(step, share[path[crossing]], crossing, step + 1)

    return Traffic(
        paths=paths,
        links=links,
        path=path,
        vehicles=vehicles,
        ready_min=curve_min,
        departed=Spans(ready_min, ready_min, people),
        find_cleared=cleared,
        arrived=spans_at(last - 1, np.ones(len(last)), driving, last + 1),
        step_start=step_start,
        step_link=step_link,
        step_movement=step_movement,
        reach_s=reach_s,
        passages=passages,
    )


def _platoons(
    path_vehicles: Floats, platoon_vehicles: float, departures: Departures
) -> tuple[Ints, Floats, Floats]:
    """Each platoon's path, size and departure, with the paths shuffled evenly into each other."""
    counts = np.maximum(np.ceil(path_vehicles / platoon_vehicles), 1).astype(np.int64)
    if departures.end_min:
        # Enough platoons to trace the curve, however few the paths.
        counts = np.maximum(
            counts, np.ceil(2000 * path_vehicles / max(path_vehicles.sum(), 1e-9)).astype(np.int64)
        )
    path = np.repeat(np.arange(len(counts)), counts)
    rank = (ranges(np.zeros_like(counts), counts) + (path * _GOLDEN + 0.5) % 1) / counts[path]
    vehicles = (path_vehicles / counts)[path]
    if departures.end_min:
        # The very last to set off on each path decide its time, so they go as an empty platoon.
        path = np.concatenate([path, np.arange(len(counts))])
        rank = np.concatenate([rank, np.ones(len(counts))])
        vehicles = np.concatenate([vehicles, np.zeros(len(counts))])
    order = np.argsort(rank, kind="stable")
    return path[order], vehicles[order], departures.minute_at(rank[order])


def _borders(setting: Setting, paths: Paths, links: Links) -> tuple[Ints, Floats]:
    """The leg on which each path last is in the zone (-1 if never), and how far along it."""
    entry = np.full(len(paths), -1)
    inside = np.flatnonzero(setting.network.arc_in_zone[paths.roads])
    entry[paths.owner[inside]] = inside
    leg, share = np.full(len(paths), -1), np.zeros(len(paths))
    crossing = np.flatnonzero(entry >= 0)
    at = entry[crossing]
    time_s = setting.network.time_s[paths.roads]
    before_s = np.cumsum(time_s) - time_s
    leg[crossing] = links.leg_of_entry[at]
    leg_entry = np.searchsorted(links.leg_of_entry, leg[crossing])
    along_s = (
        before_s[at] - before_s[leg_entry] + setting.share_in_zone[paths.roads[at]] * time_s[at]
    )
    leg_s = links.time_s[links.leg_link[leg[crossing]]]
    share[crossing] = np.clip(along_s / np.maximum(leg_s, 1e-9), 0, 1)
    return leg, share
