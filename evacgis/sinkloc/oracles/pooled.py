"""Everyone at once: one maximum flow tests a set of sinks for `simultaneous`."""

from __future__ import annotations

from functools import cached_property

import numpy as np

from evacgis.arrays import Ints, Mask
from evacgis.sinkloc.cover import Cut, cuts_per_round
from evacgis.sinkloc.flows import MaxFlow
from evacgis.sinkloc.network import Arcs, Network


class Pooled:
    def __init__(self, network: Network) -> None:
        self._network = network
        arcs, sources, count = network.arcs, network.sources, network.node_count
        self._widths = arcs.capacities.astype(float)
        self._outlets = np.arange(len(network.candidates))
        self._flow = MaxFlow(
            count + 2,
            np.concatenate([network.candidates, np.full(len(sources), count), arcs.tails]),
            np.concatenate([np.full(len(self._outlets), count + 1), sources, arcs.heads]),
            np.concatenate([network.capacities, network.supplies[sources], arcs.capacities]),
        )

    def covered(self, chosen: Mask) -> int:
        """The supply that these sinks can take together: the paper's a_cov."""
        self._flow.set_capacities(self._outlets, self._network.capacities * chosen)
        return self._flow.solve(self._network.node_count, self._network.node_count + 1)

    def loads(self) -> Ints:
        """What each candidate took in the last test."""
        return self._flow.flows(self._outlets)

    def stuck(self) -> Mask:
        """The smallest set of nodes that held up the last test."""
        return self._flow.source_side()[:-2]

    def separate(self, chosen: Mask) -> list[Cut]:
        """Cuts from the parts of the smallest and the largest set that holds supply up."""
        if self.covered(chosen) == self._network.total:
            return []
        smallest, largest = self.stuck(), ~self._flow.sink_side()[:-2]
        sides = [smallest] if np.array_equal(smallest, largest) else [smallest, largest]
        cuts = [cut for side in sides for cut in self.cuts_within(side)]
        return [cut for cut in cuts if cut.weights @ chosen < cut.need]

    def _cuts(self, parts: Ints) -> list[Cut]:
        """The cut of each numbered set of nodes; the number -1 is outside them all.

        A set S needs room for a(S) - u(arcs leaving S). A candidate counts for no more than
        leaving it out of S would lower that need.
        """
        network, arcs = self._network, self._network.arcs
        inner = self._widths * (parts[arcs.tails] == parts[arcs.heads])
        leaving = np.bincount(arcs.tails, self._widths - inner, network.node_count)
        fed = np.bincount(arcs.heads, inner, network.node_count)
        needs = np.bincount(parts + 1, network.supplies) - np.bincount(parts + 1, leaving)
        # Beyond the total supply these float sums may have been rounded.
        useful = np.where(fed < network.total, network.supplies - leaving + fed, np.inf)
        weights = np.clip(useful[network.candidates], 0, network.capacities)
        homes = parts[network.candidates]
        neediest = np.argsort(-needs[1:])[: cuts_per_round(len(homes))]
        return [
            Cut(np.minimum(weights * (homes == part), needs[part + 1]), needs[part + 1])
            for part in neediest[needs[neediest + 1] > 0]
        ]

    def cuts_within(self, side: Mask) -> list[Cut]:
        """Cuts for the pieces into which a set falls, also without its narrower arcs."""
        cuts, pieces = [], 0
        for arcs in self._arc_layers:
            inside = arcs.where(side[arcs.tails] & side[arcs.heads])
            parts = inside.components(len(side), strong=False)
            if parts.max() >= pieces:
                pieces = int(parts.max()) + 1
                cuts += self._cuts(np.where(side, parts, -1))
        return cuts

    @cached_property
    def _arc_layers(self) -> list[Arcs]:
        """All edges, and then ever fewer and wider ones."""
        edges = self._network.edges
        layers = [edges]
        for step in (3, 2, 1):
            wide = edges.where(edges.capacities >= edges.capacities.max(initial=0) / 8**step)
            if len(wide) < 0.9 * len(layers[-1]):
                layers.append(wide)
        return layers
