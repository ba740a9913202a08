"""The movements through each junction, and which of them are in each other's way.

A movement leads from one link into another. Its headway is the time between two of its cars at the
stop line. Giving way stretches it by exp(gap × the flow given way to), which is Siegloch's form of
gap acceptance: the gap is the critical gap less half the follow-up time. Under an officer, streams
that cross share the time.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from evacgis.arrays import Floats, Ints, Mask, offsets_of, ranges
from evacgis.planning.problem.network_model import Network, Rule, lanes_of
from evacgis.planning.timing.links import Links

# Highway Capacity Manual: joining a road, crossing it, turning across oncoming traffic, and
# entering a roundabout.
_JOIN_GAP_S, _CROSS_GAP_S = 6.2 - 3.3 / 2, 7.1 - 3.5 / 2
_CROSS_SLOWER = 3.5 / 3.3
_TURN_GAP_S, _TURN_FOLLOW_UP_S = 4.1 - 2.2 / 2, 2.2
_ROUNDABOUT_GAP_S = 0.00102 * 3600
# The angle between the two sides of a road, seen from the junction. Any small one will do.
_SIDE = 1e-3


@dataclass(frozen=True, eq=False)
class Movements:
    """Movement m heeds rival[start[m]:start[m + 1]]. Movement 0 is unhindered."""

    headway_s: Floats  # while nobody is in the way
    directed: Mask  # by an officer
    start: Ints
    rival: Ints
    weight_s: Floats  # a rival's gap or, under an officer, the time that each of its cars takes
    # The movement by which each leg is left.
    after_leg: Ints


def movements_of(network: Network, links: Links) -> Movements:
    count, leg_link = len(links.time_s), links.leg_link
    if network.junctions is None or not count:
        none = leg_link[:0]
        return Movements(
            np.zeros(1), np.zeros(1) > 0, np.zeros(2, np.int64), none, np.zeros(0), 0 * leg_link
        )
    following = np.roll(leg_link, -1)
    following[links.leg_start[1:] - 1] = count  # those who have arrived cross nobody
    keys, after_leg = np.unique(leg_link * (count + 1) + following, return_inverse=True)
    feeder, target = np.divmod(keys, count + 1)
    roads, approach = network.roads, links.last_road[feeder]
    rule, rate = network.junctions.rule[approach], links.vehicles_per_s[feeder]
    onward = np.minimum(target, count - 1)

    own, rival = _pairs(np.where(target < count, roads.head[approach], -1 - np.arange(len(keys))))
    leaving, arriving = roads.headings
    side = -_SIDE if roads.drives_on_left else _SIDE
    enters = np.angle(-arriving[approach] @ [1, 1j]) + side
    leaves = np.angle(leaving[links.first_road[onward]] @ [1, 1j]) - side
    sweep = (leaves - enters) % (2 * np.pi)
    # Two movements cross if one's ends lie on different sides of the other.
    ends = [(end[rival] - enters[own]) % (2 * np.pi) < sweep[own] for end in (enters, leaves)]
    apart = feeder[own] != feeder[rival]
    joins = apart & (target[own] == target[rival])
    crosses = apart & ~joins & (ends[0] != ends[1])
    turn = np.abs(sweep - np.pi)
    oncoming = crosses & (rule[rival] == Rule.PRIORITY) & (turn[own] > turn[rival])
    # Whoever joins a wide road heeds one lane of it.
    heeded = crosses + joins / lanes_of(links.vehicles_per_s[onward[own]] * 3600)
    weight_s = np.select(
        [
            rule[own] == kind
            for kind in (Rule.GIVE_WAY, Rule.ROUNDABOUT, Rule.PRIORITY, Rule.OFFICER)
        ],
        [
            heeded * np.where(crosses, _CROSS_GAP_S, _JOIN_GAP_S),
            heeded * _ROUNDABOUT_GAP_S,
            oncoming * _TURN_GAP_S,
            crosses / rate[rival],
        ],
    )
    kept = weight_s > 0
    crossing = np.bincount(own[kept & crosses], minlength=len(keys)) > 0
    share = network.junctions.share[approach]
    headway_s = np.select(
        [crossing & (rule == Rule.PRIORITY), crossing & (rule == Rule.GIVE_WAY)],
        [_TURN_FOLLOW_UP_S / lanes_of(rate * 3600), _CROSS_SLOWER / (rate * share)],
        ((share < 1) | (np.bincount(own[kept], minlength=len(keys)) > 0)) / (rate * share),
    )
    return Movements(
        headway_s=np.append(0, headway_s),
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
