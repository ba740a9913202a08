"""An instance as the methods see it: no names, loops, parallel edges or empty edges."""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components

from evacgis.arrays import Floats, Ints, Mask
from evacgis.sinkloc.instances.instance import Instance
from evacgis.sinkloc.outcome import TooLargeError

# Tables with a row per source and a column per candidate take up to some 100 bytes a pair.
_MOST_PAIRS = 40_000_000


@dataclass(frozen=True, eq=False)
class Arcs:
    tails: Ints
    heads: Ints
    capacities: Ints

    def __len__(self) -> int:
        return len(self.tails)

    def where(self, keep: Mask) -> Arcs:
        return Arcs(self.tails[keep], self.heads[keep], self.capacities[keep])

    def merged(self, node_count: int, ceiling: int) -> Arcs:
        """Without loops and empty arcs, and with parallel arcs added up to at most `ceiling`."""
        arcs = self.where((self.tails != self.heads) & (self.capacities > 0))
        pairs, index = np.unique(arcs.tails * node_count + arcs.heads, return_inverse=True)
        # Float sums cannot overflow, and are exact as far as any ceiling.
        sums = np.bincount(index, weights=arcs.capacities, minlength=len(pairs))
        tails, heads = np.divmod(pairs, max(node_count, 1))
        return Arcs(tails, heads, np.minimum(sums, ceiling).astype(np.int64))

    def components(self, node_count: int, *, strong: bool) -> Ints:
        """A label from 0 up for each node's connected component."""
        ones = np.ones(len(self), dtype=bool)
        graph = csr_array((ones, (self.tails, self.heads)), shape=(node_count, node_count))
        _, labels = connected_components(graph, connection="strong" if strong else "weak")
        return np.asarray(labels, dtype=np.int64)


@dataclass(frozen=True, eq=False)
class Network:
    node_count: int
    edges: Arcs
    directed: bool
    supplies: Ints
    candidates: Ints
    capacities: Ints
    costs: Floats

    @classmethod
    def of(cls, instance: Instance) -> Network:
        tails, heads = instance.tails, instance.heads
        if not instance.directed:
            tails, heads = np.minimum(tails, heads), np.maximum(tails, heads)
        edges = Arcs(tails, heads, instance.edge_capacities)
        return cls(
            instance.node_count,
            edges.merged(instance.node_count, int(instance.supplies.sum())),
            instance.directed,
            instance.supplies,
            instance.candidates,
            instance.capacities,
            instance.costs,
        )

    @cached_property
    def arcs(self) -> Arcs:
        """Every direction in which an edge can be used."""
        edges = self.edges
        if self.directed:
            return edges
        return Arcs(
            np.concatenate([edges.tails, edges.heads]),
            np.concatenate([edges.heads, edges.tails]),
            np.tile(edges.capacities, 2),
        )

    @cached_property
    def sources(self) -> Ints:
        """The nodes with supply, largest first."""
        order = np.argsort(-self.supplies, kind="stable")
        return order[: np.count_nonzero(self.supplies)]

    @cached_property
    def total(self) -> int:
        return int(self.supplies.sum())

    @cached_property
    def usable_capacities(self) -> Ints:
        """What each candidate can take at once: no more than its own supply and its roads in."""
        inflow = np.bincount(self.arcs.heads, self.arcs.capacities, self.node_count)
        most = np.minimum(self.capacities, (inflow + self.supplies)[self.candidates])
        return np.asarray(most, dtype=np.int64)

    @property
    def everything(self) -> Mask:
        return np.ones(len(self.candidates), dtype=bool)

    def cost(self, chosen: Mask) -> float:
        return math.fsum(self.costs[chosen])

    def rooms(self, chosen: Mask) -> Ints:
        """For each node, what it holds if these candidates are open."""
        rooms = np.zeros(self.node_count, dtype=np.int64)
        rooms[self.candidates[chosen]] = self.capacities[chosen]
        return rooms

    def pair_table(self) -> Mask:
        """An empty table with a row for each source and a column for each candidate."""
        if len(self.sources) * len(self.candidates) > _MOST_PAIRS:
            raise TooLargeError
        return np.zeros((len(self.sources), len(self.candidates)), dtype=bool)

    def capacity_bound(self) -> float:
        """The cost of room for everyone, in fractions of sinks: a bound where sinks fill up."""
        useful = np.flatnonzero(self.capacities)
        order = useful[np.argsort(self.costs[useful] / self.capacities[useful])]
        room = np.cumsum([0.0, *self.capacities[order]])
        cost = np.cumsum([0.0, *self.costs[order]])
        return float(np.interp(self.total, room, cost)) * (1 - 1e-9)
