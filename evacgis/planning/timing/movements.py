"""The movements through each junction, and which of them are in each other's way.

A movement leads from one link into another. Its headway is the time between two of its cars at the
stop line. Giving way stretches it by exp(gap × the flow given way to), which is Siegloch's form of
gap acceptance: the gap is the critical gap less half the follow-up time. Under an officer, streams
that cross share the time.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from evacgis.arrays import Floats, Ints, Mask, offsets_of, ranges, sum_by
from evacgis.planning.problem.network_model import Network, Rule, lanes_of
from evacgis.planning.timing.links import Links, is_turn

# Highway Capacity Manual: joining a road, crossing it, turning across oncoming traffic, and
# entering a roundabout.
_JOIN_GAP_S, _CROSS_GAP_S = 6.2 - 3.3 / 2, 7.1 - 3.5 / 2
_CROSSING_PACE = 3.3 / 3.5
_TURN_GAP_S, _TURN_FOLLOW_UP_S = 4.1 - 2.2 / 2, 2.2
_ROUNDABOUT_GAP_S = 0.00102 * 3600
# Its factors on the saturation flow: a turn to the near side, and across the road.
_NEAR_TURN_PACE, _FAR_TURN_PACE = 0.85, 0.95
# The angle between the two sides of a road, seen from the junction. Any small one will do.
_SIDE = 1e-3


@dataclass(frozen=True, eq=False)
class Movements:
    """Movement m heeds rival[start[m]:start[m + 1]]. Movement 0 is unhindered."""

    headway_s: Floats  # while nobody is in the way
    lane_share: Floats  # of its approach's lanes, which it holds up
    directed: Mask  # by an officer
    start: Ints
    rival: Ints
    weight_s: Floats  # a rival's gap or, under an officer, the time that each of its cars takes
    # The movement by which each leg is left.
    after_leg: Ints


def movements_of(network: Network, links: Links) -> Movements:
    count, leg_link = len(links.time_s), links.leg_link
    if network.junctions is None or not count:
        zero, none = np.zeros(1), leg_link[:0]
        return Movements(zero, zero, zero > 0, np.zeros(2, int), none, zero[:0], 0 * leg_link)
    following = np.roll(leg_link, -1)
    following[links.leg_start[1:] - 1] = count
    keys, after_leg = np.unique(leg_link * (count + 1) + following, return_inverse=True)
    feeder, target = np.divmod(keys, count + 1)
    # Those who have arrived neither turn nor cross anybody.
    goes_on, target = target < count, np.where(target < count, target, feeder)
    roads, approach, onward = network.roads, links.last_road[feeder], links.first_road[target]
    rule, rate = network.junctions.rule[approach], links.vehicles_per_s[feeder]
    lanes, lanes_on = lanes_of(rate * 3600), lanes_of(links.vehicles_per_s[target] * 3600)

    # Angles run anticlockwise, in a mirror image where traffic keeps left.
    leaving, arriving = roads.headings
    axes = [1, -1j if roads.drives_on_left else 1j]
    enters = np.angle(-arriving[approach] @ axes) + _SIDE
    leaves = np.angle(leaving[onward] @ axes) - _SIDE
    sweep = (leaves - enters) % (2 * np.pi)
    own, rival = _pairs(np.where(goes_on, roads.head[approach], -1 - np.arange(len(keys))))
    # Two movements cross if one's ends lie on different sides of the other.
    ends = [(end[rival] - enters[own]) % (2 * np.pi) < sweep[own] for end in (enters, leaves)]
    apart = feeder[own] != feeder[rival]
    joins = apart & (target[own] == target[rival])
    crosses = apart & ~joins & (ends[0] != ends[1])
    bend = np.abs(sweep - np.pi)
    oncoming = crosses & (rule[rival] == Rule.PRIORITY) & (bend[own] > bend[rival])
    # Whoever joins a wide road heeds one lane of it.
    heeded = crosses + joins / lanes_on[own]
    weights_s = {
        Rule.GIVE_WAY: heeded * np.where(crosses, _CROSS_GAP_S, _JOIN_GAP_S),
        Rule.ROUNDABOUT: heeded * _ROUNDABOUT_GAP_S,
        Rule.PRIORITY: oncoming * _TURN_GAP_S,
        Rule.OFFICER: (heeded == 1) / rate[rival],
    }
    weight_s = np.select([rule[own] == kind for kind in weights_s], list(weights_s.values()))
    kept = weight_s > 0
    crossing = np.bincount(own[kept & crosses], minlength=len(keys)) > 0

    share = network.junctions.share[approach]
    # A turn in the middle of a large crossing has the green of those who are let into it.
    for _ in range(2):
        lit = goes_on & np.isin(rule, (Rule.SIGNAL, Rule.PROTECTED))
        green = sum_by(target[lit], share[lit], count)[feeder]
        share = np.where((rule == Rule.PROTECTED) & (green > 0), np.minimum(green, 1), share)
    turns = goes_on & is_turn(roads, approach, onward)
    # Where a road has several lanes, one is kept for going straight on.
    used = np.where(goes_on, np.clip(lanes - turns, 1, lanes_on), lanes)
    pace = np.select(
        [rule == Rule.GIVE_WAY, (rule == Rule.ROUNDABOUT) | ~turns, sweep < np.pi],
        [np.where(crossing, _CROSSING_PACE, 1), 1, _NEAR_TURN_PACE],
        _FAR_TURN_PACE,
    )
    headway_s = lanes / used / (rate * share * pace)
    waits = crossing & (rule == Rule.PRIORITY)
    headway_s[waits] = np.maximum(headway_s, _TURN_FOLLOW_UP_S / used)[waits]
    return Movements(
        headway_s=np.append(0, headway_s),
        lane_share=np.append(0, used / lanes),
        directed=np.append(False, rule == Rule.OFFICER),
        start=offsets_of(np.bincount(own[kept] + 1, minlength=len(keys) + 1)),
        rival=rival[kept] + 1,
        weight_s=weight_s[kept],
        after_leg=after_leg + 1,
    )


def _pairs(label: Ints) -> tuple[Ints, Ints]:
    """All pairs of positions with the same label, in the order of the first."""
    order = np.argsort(label, kind="stable")
    first = np.searchsorted(label[order], label)
    count = np.searchsorted(label[order], label, side="right") - first
    return np.repeat(np.arange(len(label)), count), order[ranges(first, count)]
