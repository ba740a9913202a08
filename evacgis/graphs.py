"""Searches on a directed graph given as arrays of tails and heads."""

from __future__ import annotations

from typing import Literal

import numpy as np
from scipy.sparse import csgraph, csr_array

from evacgis.arrays import Floats, Ints, Mask, offsets_of


class Adjacency:
    """Arcs sorted for scipy, which would add up parallel arcs: here the lightest one counts."""

    def __init__(self, size: int, tail: Ints, head: Ints) -> None:
        self._size, keys = size, tail * size + head
        self._order = np.argsort(keys, kind="stable")
        self._first = np.flatnonzero(np.diff(keys[self._order], prepend=-1))
        self._pairs = keys[self._order[self._first]]
        self._heads = (self._pairs % size).astype(np.int32)
        counts = np.bincount(self._pairs // size, minlength=size)
        self._offsets = offsets_of(counts).astype(np.int32)
        later = np.flatnonzero(np.diff(keys[self._order], prepend=-1) == 0)
        self._leading, self._parallel = self._order[self._first], self._order[later]
        self._entry_of_parallel = self._first.searchsorted(later) - 1

    def _least(self, weights: Floats) -> Floats:
        least = weights[self._leading]
        np.minimum.at(least, self._entry_of_parallel, weights[self._parallel])
        return least

    def matrix(self, weights: Floats) -> csr_array:
        """For `csgraph.dijkstra`. An arc of weight zero stays an arc."""
        entries = self._least(weights), self._heads, self._offsets
        return csr_array(entries, shape=(self._size, self._size))

    def lightest(self, weights: Floats) -> Ints:
        """The arc behind each entry of the matrix: the first of the lightest."""
        counts = np.diff(self._first, append=len(self._order))
        best = weights[self._order] == np.repeat(self._least(weights), counts)
        candidates = np.flatnonzero(best)
        return self._order[candidates[candidates.searchsorted(self._first)]]

    def entries(self, tail: Ints, head: Ints) -> Ints:
        """Where these pairs of neighbours stand among the entries of the matrix."""
        return self._pairs.searchsorted(tail * self._size + head)

    def search(self, roots: Ints, head_starts: Floats, weights: Floats) -> tuple[Floats, Ints]:
        """Each node's distance from the nearest root, and the node before it.

        That is `size` at a root, and negative where no root leads.
        """
        lightest = self._least(weights)
        order = np.argsort(head_starts, kind="stable")
        distinct, first = np.unique(roots[order], return_index=True)
        # One more node leads to every root, so that roots can start at different distances.
        matrix = csr_array(
            (
                np.concatenate([lightest, head_starts[order][first]]),
                np.concatenate([self._heads, distinct.astype(np.int32)]),
                np.append(self._offsets, np.int32(len(lightest) + len(distinct))),
            ),
            shape=(self._size + 1, self._size + 1),
        )
        distance, parent = csgraph.dijkstra(matrix, indices=self._size, return_predecessors=True)
        return distance[:-1], parent[:-1].astype(np.int64)


def reachable(size: int, tail: Ints, head: Ints, seeds: Ints) -> Mask:
    """The nodes that can be reached from any of `seeds`."""
    rows = np.concatenate([tail, np.full(len(seeds), size)])
    graph = csr_array((np.ones(len(rows)), (rows, np.concatenate([head, seeds]))), (size + 1,) * 2)
    found = np.zeros(size + 1, dtype=bool)
    found[csgraph.breadth_first_order(graph, size, return_predecessors=False)] = True
    return found[:size]


def components(size: int, tail: Ints, head: Ints, connection: Literal["weak", "strong"]) -> Ints:
    """A label that nodes share when they hang together, or when each can reach the other."""
    graph = csr_array((np.ones(len(tail)), (tail, head)), shape=(size, size))
    labels: Ints = csgraph.connected_components(graph, connection=connection)[1].astype(np.int64)
    return labels
