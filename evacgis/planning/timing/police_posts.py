"""The junctions at which an officer would save the most time."""

from __future__ import annotations

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from evacgis.arrays import Floats, Ints, Mask, sum_by
from evacgis.planning.problem.junctions import with_officers
from evacgis.planning.problem.network_model import Rule
from evacgis.planning.timing.queues import causes_of_waits
from evacgis.planning.timing.traffic import COARSE, Setting, Traffic, simulate

_SHOWN = 5
# Each junction tried costs a run of the traffic: a surer ranking against computing time.
_TRIED = 7
# An officer who saves those who pass less than this is not worth posting.
_LEAST_SAVED_MIN = 0.5


class Post(NamedTuple):
    """What one officer alone would save, on the plan's routes."""

    # The stream to favour: the roads by which it enters and leaves the crossing.
    approach: int
    onward: int
    people: float  # who pass the crossing
    saved_person_min: float  # by everyone together, less what others lose
    last_saved_min: float


def best_posts(setting: Setting, traffic: Traffic, start_min: Floats | None) -> list[Post]:
    """The junctions that cause the most waiting are each tried with an officer."""
    network, paths, links = setting.network, traffic.paths, traffic.links
    roads, junctions = network.roads, network.junctions
    if junctions is None or not len(paths.roads):
        return []
    crossing = roads.crossing[roads.head]
    enters = crossing != roads.crossing[roads.tail]
    load = paths.load(roads.arc_count) * enters
    cause = traffic.step_link[causes_of_waits(traffic)] % len(links.time_s)
    people = np.repeat(traffic.departed.people, np.diff(traffic.step_start))
    waited_s = (traffic.passages.enter_s - traffic.reach_s) * people
    lost_s = sum_by(links.last_road[cause], waited_s, roads.arc_count) + load * junctions.delay_s
    lost_s *= ~np.isin(junctions.rule, (Rule.OFFICER, Rule.PRIORITY))
    lost_min = sum_by(crossing, lost_s, roads.node_count) / 60
    passing = sum_by(crossing, load, roads.node_count)
    suspects = np.flatnonzero(lost_min > _LEAST_SAVED_MIN * np.maximum(passing, 1))
    if not len(suspects):
        return []

    def minutes(officers: Ints) -> tuple[float, float]:
        directed = replace(setting, network=with_officers(network, officers))
        arrived = simulate(directed, paths, start_min, COARSE).arrived
        return float((arrived.first_min + arrived.last_min) / 2 @ arrived.people), arrived.end_min

    (total_min, last_min), posts = minutes(suspects[:0]), []
    for node in suspects[np.argsort(-lost_min[suspects], kind="stable")][:_TRIED]:
        directed_min, directed_last_min = minutes(np.array([node]))
        if total_min - directed_min < _LEAST_SAVED_MIN * passing[node]:
            continue
        entries = np.flatnonzero((enters & (crossing == node))[paths.roads])
        approach, onward = _busiest_stream(traffic, entries, enters)
        saved = total_min - directed_min, last_min - directed_last_min
        posts.append(Post(approach, onward, float(passing[node]), *saved))
    return sorted(posts, key=lambda post: -post.saved_person_min)[:_SHOWN]


def _busiest_stream(traffic: Traffic, entries: Ints, enters: Mask) -> tuple[int, int]:
    """Of these entries of `Paths.roads`, and the roads by which they leave the crossing."""
    paths = traffic.paths
    owner, beyond = (
        paths.owner[entries],
        np.append(np.flatnonzero(enters[paths.roads]), len(paths.roads)),
    )
    exits = np.minimum(beyond[beyond.searchsorted(entries) + 1], paths.start[owner + 1] - 1)
    pairs = np.column_stack([paths.roads[entries], paths.roads[exits]])
    streams, stream = np.unique(pairs, axis=0, return_inverse=True)
    approach, onward = streams[np.argmax(np.bincount(stream.ravel(), paths.people[owner]))]
    return int(approach), int(onward)
