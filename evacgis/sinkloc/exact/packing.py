"""Fitting whole supplies into given sinks that have hardly any room to spare."""

from __future__ import annotations

import numpy as np

from evacgis.arrays import Ints, Mask
from evacgis.sinkloc.deadline import Deadline
from evacgis.sinkloc.network import Network

# All 2**20 subsets of this many supplies are compared, by meeting in the middle.
_POOL = 20
# Idle swaps for each sink, before a dearer packing is accepted.
_PATIENCE = 12


def pack(network: Network, serves: Mask, chosen: Mask, deadline: Deadline) -> Ints | None:
    """A candidate for each source, if possible a chosen one; None if this search finds no way.

    Everyone is placed, overfilling if need be. Then an overfull sink and another one share out
    their sources anew, so that the first is as nearly full as possible, until none is overfull.
    """
    supplies, sinks = network.supplies[network.sources], np.flatnonzero(chosen)
    allowed = serves[:, sinks]
    if not allowed.any(axis=1).all():
        return None
    rooms = network.capacities[sinks]
    homes = np.zeros_like(supplies)
    for source in np.argsort(allowed.sum(axis=1), kind="stable"):
        options = np.flatnonzero(allowed[source])
        homes[source] = options[rooms[options].argmax()]
        rooms[homes[source]] -= supplies[source]
    rng = np.random.default_rng(0)
    idle, patience = 0, _PATIENCE * len(sinks)
    while (overfull := np.flatnonzero(rooms < 0)).size:
        first = rng.choice(overfull)
        partners = allowed[homes == first].any(axis=0)
        partners[first] = False
        if idle > patience or deadline.passed or not partners.any():
            return _spill(network, serves, sinks[homes])
        # Mostly a sink with room; sometimes a full one, which passes the excess along.
        if rng.random() < 0.7 and (partners & (rooms > 0)).any():
            partners &= rooms > 0
        second = rng.choice(np.flatnonzero(partners))
        pair = [first, second]
        excess = rooms[pair].clip(max=0).sum()
        movable = ((homes == first) | (homes == second)) & allowed[:, first] & allowed[:, second]
        pool = rng.permutation(np.flatnonzero(movable))[:_POOL]
        held = supplies[pool] @ (homes[pool] == first)
        stays = _fullest(supplies[pool], int(rooms[first] + held))
        change = held - supplies[pool] @ stays
        after = rooms[pair] + [change, -change]
        idle += 1
        if after.clip(max=0).sum() >= excess:
            # Only a real step forward renews the patience.
            idle = 0 if after.clip(max=0).sum() > excess * 0.9 else idle
            homes[pool], rooms[pair] = np.where(stays, first, second), after
    return sinks[homes]


def _spill(network: Network, serves: Mask, packing: Ints) -> Ints | None:
    """Move sources out of overfull sinks, opening the cheapest further ones that it takes."""
    supplies, count = network.supplies[network.sources], len(network.candidates)
    loads = np.bincount(packing, supplies, count).astype(np.int64)
    rooms, prices = network.capacities - loads, network.costs * (loads == 0)
    while rooms[sink := rooms.argmin()] < 0:
        guests = np.flatnonzero(packing == sink)
        possible = serves[guests] & (rooms >= supplies[guests, None])
        if not possible.any():
            return None
        # The cheapest move for each unit of excess that it removes.
        relief = np.minimum(supplies[guests], -rooms[sink])
        value = np.where(possible, prices / relief[:, None], np.inf)
        row, target = np.unravel_index(value.argmin(), value.shape)
        packing[guests[row]], prices[target] = target, 0
        rooms[[sink, target]] += supplies[guests[row]] * np.array([1, -1])
    return packing


def _fullest(sizes: Ints, room: int) -> Mask:
    """The subset with the largest sum that fits; empty if none does."""
    half = len(sizes) // 2
    left, right = _subset_sums(sizes[:half]), _subset_sums(sizes[half:])
    order = np.argsort(right)
    partners = right[order].searchsorted(room - left, side="right") - 1
    totals = np.where(partners >= 0, left + right[order[partners]], -1)
    best = int(totals.argmax())
    bits = best | int(order[partners[best]]) << half if totals[best] > 0 else 0
    return ((bits >> np.arange(len(sizes))) % 2).astype(bool)


def _subset_sums(sizes: Ints) -> Ints:
    sums = np.zeros(1, dtype=np.int64)
    for size in sizes:
        sums = np.concatenate([sums, sums + size])
    return sums
