"""Maximum flows from one source at a time, on a network shrunk to what can hold that source up."""

from __future__ import annotations

from functools import cached_property

import numpy as np

from evacgis.arrays import Ints, Mask
from evacgis.sinkloc.flows import MaxFlow
from evacgis.sinkloc.network import Arcs, Network

# Each shrunk network costs about as much to make as two flows, so there are only a few.
_MOST_LEVELS = 6
SHRINK_FROM_ARCS = 500
_SHRINK_BELOW_DEGREE = 10


class Router:
    """Sends up to `threshold` units from a source to sinks on sources and candidates.

    Nodes that reach each other on arcs of at least that capacity are one node here: no cut that
    could block the flow runs between them. `labels` maps the network's nodes to these.
    """

    def __init__(self, network: Network, threshold: int | None) -> None:
        self.labels, self.arcs = np.arange(network.node_count), network.arcs
        if threshold is not None:
            arcs = network.arcs
            wide = arcs.where(arcs.capacities >= threshold)
            self.labels = wide.components(network.node_count, strong=True)
            between = Arcs(self.labels[arcs.tails], self.labels[arcs.heads], arcs.capacities)
            self.arcs = between.merged(network.node_count, network.total)
        self.node_count = int(self.labels.max()) + 1
        self._terminals = np.union1d(network.sources, network.candidates)
        self._places = self.labels[self._terminals]
        self._outlets = len(self.arcs) + np.arange(len(self._terminals))

    def is_home(self, source: int, amount: int, rooms: Ints) -> bool:
        """Whether the source's own shrunk node holds the amount."""
        home = self._terminals[self._places == self.labels[source]]
        return bool(rooms[home].sum(dtype=float) >= amount)

    def send(self, source: int, amount: int, rooms: Ints) -> int:
        """How much of `amount` gets into the `rooms` of the nodes."""
        flow, start = self._flow, self.node_count
        flow.set_capacities(self._outlets, rooms[self._terminals])
        inlet = len(self.arcs) + len(self._terminals) + int(self._terminals.searchsorted(source))
        flow.set_capacity(inlet, amount)
        sent = flow.solve(start, start + 1)
        flow.set_capacity(inlet, 0)
        return sent

    def side(self) -> Mask:
        """The smallest set of nodes around the source that held up the last `send`."""
        return self._flow.source_side()[self.labels]

    def arrivals(self) -> Ints:
        """What each node took in the last `send`."""
        return self._per_node(self._flow.flows(self._outlets))

    def send_more(self, source: int, amount: int, rooms: Ints) -> Ints:
        """What other `rooms` can take on top of the last `send`, whose arrivals stay."""
        arcs, start = self.arcs, self.node_count
        used = self._flow.flows()[: len(arcs)]
        back = used > 0
        flow = MaxFlow(
            start + 2,
            np.concatenate([self._places, arcs.tails, arcs.heads[back], [start]]),
            np.concatenate(
                [
                    np.full(len(self._places), start + 1),
                    arcs.heads,
                    arcs.tails[back],
                    [self.labels[source]],
                ]
            ),
            np.concatenate([rooms[self._terminals], arcs.capacities - used, used[back], [amount]]),
        )
        flow.solve(start, start + 1)
        return self._per_node(flow.flows(np.arange(len(self._places))))

    @cached_property
    def _flow(self) -> MaxFlow:
        count, start = len(self._places), self.node_count
        return MaxFlow(
            start + 2,
            np.concatenate([self.arcs.tails, self._places, np.full(count, start)]),
            np.concatenate([self.arcs.heads, np.full(count, start + 1), self._places]),
            np.concatenate([self.arcs.capacities, np.zeros(2 * count, dtype=np.int64)]),
        )

    def _per_node(self, amounts: Ints) -> Ints:
        spread = np.zeros(len(self.labels), dtype=np.int64)
        spread[self._terminals] = amounts
        return spread


class Routers:
    """The smallest `Router` for each amount, made when first needed."""

    def __init__(self, network: Network) -> None:
        self._network = network
        self._made: dict[int, Router] = {}
        self._levels = np.zeros(0, dtype=np.int64)
        if SHRINK_FROM_ARCS <= len(network.arcs) < _SHRINK_BELOW_DEGREE * network.node_count:
            widths = np.unique(network.arcs.capacities)
            steps = np.unique(widths.searchsorted(network.supplies[network.sources]))
            levels = widths[steps[steps < len(widths)]]
            self._levels = levels[:: -(len(levels) // _MOST_LEVELS + 1)][::-1]

    def for_amount(self, amount: int) -> Router:
        level = int(self._levels.searchsorted(amount))
        if level not in self._made:
            threshold = int(self._levels[level]) if level < len(self._levels) else None
            self._made[level] = Router(self._network, threshold)
        return self._made[level]
