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
    roads, owner = paths.roads, paths.owner
    same_path = owner[1:] == owner[:-1]
    before, after = np.full(len(roads), -1), np.full(len(roads), -1)
    before[1:][same_path] = roads[:-1][same_path]
    after[:-1][same_path] = roads[1:][same_path]

    def always_the_same(neighbour: Ints) -> np.ndarray:
        one = np.zeros(network.roads.arc_count, dtype=np.int64)
        one[roads] = neighbour
        varies = np.zeros(network.roads.arc_count, dtype=bool)
        varies[roads[one[roads] != neighbour]] = True
        return ~varies

    continues = (
        (before >= 0)
        & always_the_same(before)[roads]
        & always_the_same(after)[before]
        & np.isclose(network.link_vph[before], network.link_vph[roads], rtol=1e-12)
    )
    if network.junctions is not None:
        # A link has one stop line, at its end. An earlier one ends the link, unless nobody
        # crosses or slows there, and the next, on the same side of the zone's edge, is as narrow.
        head, share = network.roads.head, network.junctions.share
        approaches = np.bincount(head[np.unique(roads)], minlength=network.roads.node_count)
        same_side = network.node_in_zone[head[before]] == network.node_in_zone[head[roads]]
        implied = (share[before] == 1) | ((share[before] >= share[roads]) & same_side)
        continues &= (approaches[head[before]] == 1) & implied
        gives_way = network.junctions.rule[before] == Rule.GIVE_WAY
        continues &= gives_way | ~is_turn(network.roads, before, roads)
    leg_of_entry = np.cumsum(~continues) - 1
    first_road, first_leg, leg_link = np.unique(
        roads[~continues], return_index=True, return_inverse=True
    )
    return Links(
        first_road=first_road,
        last_road=roads[np.searchsorted(leg_of_entry, first_leg, side="right") - 1],
        vehicles_per_s=network.link_vph[first_road] / 3600,
        time_s=sum_by(leg_of_entry, network.time_s[roads], len(leg_link))[first_leg],
        length_m=sum_by(leg_of_entry, network.roads.length_m[roads], len(leg_link))[first_leg],
        leg_start=offsets_of(np.bincount(owner[~continues], minlength=len(paths))),
        leg_link=leg_link,
        leg_path=owner[~continues],
        leg_of_entry=leg_of_entry,
    )
