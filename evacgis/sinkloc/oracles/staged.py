"""Block after block: tests a set of sinks for `plural-additive`, on one copy of the network.

All that is stored for a source is how much it sends to each sink. A transport problem on the
pairs that can carry a whole supply gives the start. If supply is left over, the sinks that block it
form a layer, the sinks that block their users from moving out form the next, and so on until
someone can move. If nobody can, the last layer is a violated cut. This is the augmenting-path
method on the network of the paper's Theorem 9, visiting one copy at a time.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from evacgis.arrays import Ints, Mask
from evacgis.sinkloc.cover import Cut, cuts_per_round
from evacgis.sinkloc.deadline import Deadline
from evacgis.sinkloc.flows import MaxFlow
from evacgis.sinkloc.network import Arcs, Network
from evacgis.sinkloc.oracles.router import Routers
from evacgis.sinkloc.oracles.senders import Senders


@dataclass(frozen=True, eq=False)
class Allocation:
    """What each sender sends to each candidate, and why the rest cannot be placed.

    Sender i must leave `needs[i]` at the candidates `sides[i]`.
    """

    amounts: Ints
    needs: Ints
    sides: Mask


class Staged:
    def __init__(self, network: Network, senders: Senders, deadline: Deadline) -> None:
        self._network, self._senders, self._deadline = network, senders, deadline
        self._routers = Routers(network)
        # For each sender, known cuts: the candidates inside, and the capacity of the arcs out.
        self._known: list[list[tuple[Mask, int]]] = [[(row, 0)] for row in senders.reachable]

    def separate(self, chosen: Mask) -> list[Cut]:
        """A cut for each group of senders that compete for too little room."""
        allocation = self.allocate(chosen)
        short = allocation.amounts.sum(axis=1) < self._senders.supplies
        if not short.any():
            return []
        needs, sides = allocation.needs, allocation.sides
        senders, sinks = np.nonzero(sides & chosen)
        links = Arcs(senders, sinks + len(needs), senders)
        groups = links.components(len(needs) + len(chosen), strong=False)[: len(needs)]
        cuts = []
        for group in np.unique(groups[short])[: cuts_per_round(len(chosen))]:
            members = groups == group
            weights = np.minimum(self._network.capacities, needs[members] @ sides[members])
            cuts.append(Cut(weights.astype(float), float(needs[members].sum())))
        return cuts

    def allocate(self, chosen: Mask) -> Allocation:
        """Place as much supply as possible."""
        self._deadline.check()
        supplies, rooms = self._senders.supplies, self._network.capacities * chosen
        amounts = self._transport(rooms)
        free = rooms - amounts.sum(axis=0)
        layers = [np.zeros_like(chosen)]
        while True:
            needs, sides = np.zeros_like(supplies), np.zeros_like(self._senders.whole)
            missing = self._network.total - int(amounts.sum())
            if not missing:
                return Allocation(amounts, needs, sides)
            layer, moved = layers[-1], 0
            inside = supplies - amounts @ ~layer
            for sender in np.flatnonzero(inside).tolist():
                gain, side = self._move_out(sender, layer, amounts[sender], free)
                needs[sender], sides[sender] = inside[sender], side
                moved += gain
                if moved >= missing:
                    break
            grown = layer | (sides.any(axis=0) & chosen)
            if moved:
                layers = layers[:-1] or layers
            elif np.array_equal(grown, layer):
                return Allocation(amounts, needs, sides)
            else:
                layers.append(grown)

    def _transport(self, rooms: Ints) -> Ints:
        supplies = self._senders.supplies
        count, start = len(supplies), len(supplies) + len(rooms)
        senders, sinks = np.nonzero(self._senders.whole & (rooms > 0))
        flow = MaxFlow(
            start + 2,
            np.concatenate([senders, np.full(count, start), np.arange(count, start)]),
            np.concatenate([sinks + count, np.arange(count), np.full(len(rooms), start + 1)]),
            np.concatenate([supplies[senders], supplies, rooms]),
        )
        flow.solve(start, start + 1)
        amounts = np.zeros((count, len(rooms)), dtype=np.int64)
        amounts[senders, sinks] = flow.flows()[: len(senders)]
        return amounts

    def _move_out(self, sender: int, layer: Mask, sent: Ints, free: Ints) -> tuple[int, Mask]:
        """Send all that is possible outside the layer, updating `sent` and `free`.

        Returns the gain and, if there is none, the candidates on the near side of the reason.
        """
        self._deadline.check()
        rooms, before = (sent + free) * ~layer, int(sent @ ~layer)
        tight = [
            side
            for side, width in self._known[sender]
            if width + rooms[side].sum(dtype=float) <= before
        ]
        if tight:
            return 0, np.logical_and.reduce(tight)
        supply, whole = int(self._senders.supplies[sender]), self._senders.whole[sender]
        side = self._senders.reachable[sender]
        if self._senders.is_easy[sender]:
            placed = _fill(rooms * whole, supply)
            placed += _fill(sent * layer, supply - int(placed.sum()))
        else:
            placed, side = self._route(sender, rooms, sent * layer, before)
        gain = int(placed @ ~layer) - before
        if gain <= 0:
            return 0, side
        free += sent - placed
        sent[:] = placed
        return gain, side

    def _route(self, sender: int, rooms: Ints, fallback: Ints, before: int) -> tuple[Ints, Mask]:
        """A maximum flow into `rooms`; if that beats `before`, the rest goes to `fallback`."""
        candidates = self._network.candidates
        source, supply = int(self._senders.nodes[sender]), int(self._senders.supplies[sender])
        router = self._routers.for_amount(supply)
        per_node = np.zeros(self._network.node_count, dtype=np.int64)
        per_node[candidates] = rooms
        value = router.send(source, supply, per_node)
        placed = router.arrivals()[candidates]
        if value == supply:
            return placed, self._senders.reachable[sender]
        side = router.side()[candidates]
        self._known[sender].append((side, value - int(rooms[side].sum())))
        if value > before and fallback.any():
            per_node[candidates] = fallback
            placed += router.send_more(source, supply - value, per_node)[candidates]
        return placed, side


def _fill(rooms: Ints, amount: int) -> Ints:
    """Pour the amount into the rooms, in their order."""
    filled = np.minimum(np.cumsum(rooms, dtype=float), amount)
    return np.asarray(np.diff(filled, prepend=0), dtype=np.int64)
