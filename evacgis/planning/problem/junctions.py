"""What the junction at the end of each road lets through: signals, right of way, officers.

The figures are the Highway Capacity Manual's, but for the signal's cycle and green shares.
`docs/junctions.md` says how far each can be trusted.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from evacgis.arrays import Floats, Ints, Mask
from evacgis.city.roads import model as mapped
from evacgis.city.roads.model import Roads
from evacgis.planning.problem.network_model import Junctions, Network, Rule, lanes_of

_CYCLE_S = 90.0
_MAIN_GREEN, _SIDE_GREEN = 0.45, 0.30
# Cars an hour that leave one lane when nothing is in their way.
_GIVE_WAY_VPH, _ROUNDABOUT_VPH = 3600 / 3.3, 1380.0
_HAVE_RAMPS = mapped.ROAD_CLASSES[: mapped.TERTIARY + 1]


def with_junctions(network: Network) -> Network:
    """Limits each road by its junction, as it is on any day."""
    roads, link_vph = network.roads, network.link_vph
    is_ramp = np.logical_or.reduce([roads.highway == f"{name}_link" for name in _HAVE_RAMPS])
    rank = np.where(is_ramp, mapped.UNCLASSIFIED, roads.road_class)
    rule: Ints = np.select(
        [
            roads.control == mapped.SIGNAL,
            roads.control == mapped.ROUNDABOUT_ENTRY,
            _gives_way(roads, rank, is_ramp),
        ],
        np.array([Rule.SIGNAL, Rule.ROUNDABOUT, Rule.GIVE_WAY]),
        Rule.PRIORITY,
    )
    # Inside a signalled crossing, the phases have already kept the streams apart.
    signalled = np.isin(roads.crossing, roads.crossing[roads.head[rule == Rule.SIGNAL]])
    rule[signalled[roads.head] & (rule != Rule.SIGNAL)] = Rule.PROTECTED
    green = np.ones(roads.arc_count)
    approaches = np.flatnonzero(rule == Rule.SIGNAL)
    green[approaches] = _green_shares(roads, approaches, rank[approaches])
    lane_vph = np.select(
        [rule == Rule.GIVE_WAY, rule == Rule.ROUNDABOUT], [_GIVE_WAY_VPH, _ROUNDABOUT_VPH], np.inf
    )
    share = np.minimum(green, lanes_of(link_vph) * lane_vph / link_vph)
    # Webster's uniform delay: the mean wait for green of a car that finds no queue.
    junctions = Junctions(rule, share, delay_s=_CYCLE_S / 2 * (1 - green) ** 2)
    return replace(network, capacity_vph=link_vph * share, junctions=junctions)


def with_officers(network: Network, nodes: Ints) -> Network:
    """An officer at each node directs its whole crossing: no red light, and nobody gives way."""
    roads, old = network.roads, network.junctions
    assert old is not None
    directed = np.isin(roads.crossing, roads.crossing[nodes])[roads.head]
    junctions = Junctions(
        rule=np.where(directed, Rule.OFFICER, old.rule),
        share=np.where(directed, 1.0, old.share),
        delay_s=np.where(directed, 0.0, old.delay_s),
    )
    return replace(network, capacity_vph=network.link_vph * junctions.share, junctions=junctions)


def _on_main_axis(roads: Roads, arcs: Ints, place: Ints, rank: Ints) -> Mask:
    """The approaches to each `place` that lie within 45 degrees of the line of its main road."""
    # Squaring a heading as a complex number makes opposite directions alike.
    axis = (roads.headings[1][arcs] @ np.array([1, 1j])) ** 2
    pull = axis * 4.0**-rank * (1 + np.arange(len(arcs)) / max(len(arcs), 1) / 100)
    main = np.zeros(roads.node_count, dtype=complex)
    np.add.at(main, place, pull)
    return np.asarray((axis * main[place].conj()).real >= 0)


def _green_shares(roads: Roads, arcs: Ints, rank: Ints) -> Floats:
    """Two phases, one for each axis. The road of the higher class has the longer green."""
    place = roads.crossing[roads.head[arcs]]
    phase = _on_main_axis(roads, arcs, place, rank).astype(np.int64)
    best = np.full((roads.node_count, 2), np.inf)
    np.minimum.at(best, (place, phase), rank)
    own, other, whole = best[place, phase], best[place, 1 - phase], _MAIN_GREEN + _SIDE_GREEN
    cases = [np.isinf(other), own < other, own > other]
    return np.select(cases, [whole, _MAIN_GREEN, _SIDE_GREEN], whole / 2)


def _gives_way(roads: Roads, rank: Ints, is_ramp: Mask) -> Mask:
    """By the signs where any are mapped, and otherwise by class. Equal side streets all do."""
    head, arcs = roads.head, np.arange(roads.arc_count)

    def at_head(marked: Mask) -> Ints:
        return np.bincount(head[marked], minlength=roads.node_count)[head]

    best = np.full(roads.node_count, mapped.LIVING_STREET)
    np.minimum.at(best, head, rank)
    is_best, along = rank == best[head], _on_main_axis(roads, arcs, head, rank)
    # A main road may bend at a junction. Only a third leg of its class makes them equals.
    legs = (
        at_head(is_best & (roads.reverse < 0))
        + np.bincount(roads.tail[rank <= best[roads.tail]], minlength=roads.node_count)[head]
    )
    equals = (legs > 2) & (at_head(is_best & ~along) > 0)
    minor = ~is_best | (equals & (~along | (rank > mapped.TERTIARY)))
    merges = is_ramp & along & (best[head] <= mapped.TRUNK)
    is_junction = (roads.degree[head] > 2) & (at_head(arcs >= 0) > 1)
    sign = np.isin(roads.control, (mapped.STOP, mapped.GIVE_WAY))
    unsigned = at_head(sign | (roads.control == mapped.ROUNDABOUT_ENTRY)) == 0
    return np.asarray(sign | (minor & is_junction & unsigned & ~merges & ~roads.roundabout))
