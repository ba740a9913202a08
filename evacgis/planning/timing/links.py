"""Joins the roads that paths use into links, so that a short piece of road is no obstacle."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from evacgis.arrays import Floats, Ints, Mask, offsets_of, sum_by
from evacgis.city.roads.model import Roads
from evacgis.planning.problem.network_model import Network, Rule
from evacgis.planning.routing.routes import Paths

CAR_SPACING_M = 7.5
LANE_VPH = 1800
# The speed at which the gap left by a car that drives off travels back through a queue.
WAVE_M_PER_S = 6.0


@dataclass(frozen=True, eq=False)
class Links:
    """Runs of road of one capacity that nobody joins or leaves. A leg is a path on a link."""

    first_road: Ints
    last_road: Ints
    vehicles_per_s: Floats
    time_s: Floats
    length_m: Floats
    # Path p drives the legs leg_start[p] to leg_start[p + 1] - 1.
    leg_start: Ints
    leg_link: Ints
    leg_path: Ints
    # For each entry of Paths.roads.
    leg_of_entry: Ints

    @property
    def lanes(self) -> Floats:
        return np.maximum(self.vehicles_per_s * 3600 / LANE_VPH, 1.0)

    @property
    def wave_s(self) -> Floats:
        return self.length_m / WAVE_M_PER_S

    @property
    def storage_vehicles(self) -> Floats:
        """What stands on the link in a jam; never too little for it to reach its capacity."""
        flowing = self.vehicles_per_s * (self.time_s + self.wave_s)
        return np.maximum(self.length_m * self.lanes / CAR_SPACING_M, flowing)


def is_turn(roads: Roads, before: Ints, after: Ints) -> Mask:
    """Whether driving from one road into the next bends by over 45 degrees at a junction."""
    leaving, arriving = roads.headings
    bends = (arriving[before] * leaving[after]).sum(axis=1) < 0.5**0.5
    return np.asarray(bends & (roads.degree[roads.head[before]] > 2) & ~roads.roundabout[before])


def links_of(network: Network, paths: Paths) -> Links:
    roads, road_count = paths.roads, network.roads.arc_count
    before, after = np.roll(roads, 1), np.roll(roads, -1)
    driving = np.flatnonzero(np.diff(paths.start))
    before[paths.start[driving]] = after[paths.start[driving + 1] - 1] = -1

    def always_the_same(neighbour: Ints) -> tuple[Ints, Mask]:
        one, same = np.full(road_count, -1), np.ones(road_count, dtype=bool)
        one[roads] = neighbour
        same[roads[one[roads] != neighbour]] = False
        return one, same

    previous, one_way_in = always_the_same(before)
    is_used = np.zeros(road_count, dtype=bool)
    is_used[roads] = True
    used = np.flatnonzero(is_used)
    before = previous[used]
    continues = (before >= 0) & one_way_in[used] & always_the_same(after)[1][before]
    continues &= np.isclose(network.link_vph[before], network.link_vph[used], rtol=1e-12)
    if network.junctions is not None:
        # A link has one stop line, at its end. An earlier one ends the link, unless nobody
        # crosses or slows there, and the next, on the same side of the zone's edge, is as narrow.
        head, share = network.roads.head, network.junctions.share
        approaches = np.bincount(head[used], minlength=network.roads.node_count)
        same_side = network.node_in_zone[head[before]] == network.node_in_zone[head[used]]
        implied = (share[before] == 1) | ((share[before] >= share[used]) & same_side)
        continues &= (approaches[head[before]] == 1) & implied
        gives_way = network.junctions.rule[before] == Rule.GIVE_WAY
        continues &= gives_way | ~is_turn(network.roads, before, used)
    first_road, link_of_road = used[~continues], np.full(road_count, -1)
    link_of_road[first_road] = np.arange(len(first_road))
    begins = link_of_road[roads] >= 0
    leg_of_entry, leg_link = np.cumsum(begins) - 1, link_of_road[roads[begins]]
    link_of_road[roads], last_road = leg_link[leg_of_entry], first_road.copy()
    last_road[leg_link] = roads[np.roll(begins, -1)]
    link, leg_path = link_of_road[used], paths.owner[begins]
    return Links(
        first_road=first_road,
        last_road=last_road,
        vehicles_per_s=network.link_vph[first_road] / 3600,
        time_s=sum_by(link, network.time_s[used], len(first_road)),
        length_m=sum_by(link, network.roads.length_m[used], len(first_road)),
        leg_start=offsets_of(np.bincount(leg_path, minlength=len(paths))),
        leg_link=leg_link,
        leg_path=leg_path,
        leg_of_entry=leg_of_entry,
    )
