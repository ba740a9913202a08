"""Searches on a directed graph given as arrays of tails and heads."""

from __future__ import annotations

from typing import Literal

import numpy as np
from scipy.sparse import csgraph, csr_array

from evacgis.arrays import Floats, Ints, Mask, offsets_of
from evacgis.compiled import compiled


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
        self._arc_heads = head[self._order].astype(np.int64)
        self._arc_offsets = offsets_of(np.bincount(tail, minlength=size))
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

    def search(
        self, roots: Ints, head_starts: Floats, weights: Floats, until: Ints | None = None
    ) -> tuple[Floats, Ints]:
        """Each node's distance from the nearest root, and the node before it.

        That is `size` at a root, and negative where no root leads. The search ends once it has
        found all of `until`; nodes further away then count as out of reach.
        """
        distance, parent = np.full(self._size, np.inf), np.full(self._size, -1)
        wanted = np.zeros(self._size, dtype=bool)
        wanted[slice(None) if until is None else until] = True
        arcs = self._order, self._arc_heads, self._arc_offsets, np.ascontiguousarray(weights, float)
        _dijkstra(*arcs, roots.astype(np.int64), head_starts * 1.0, wanted, distance, parent)
        return distance, parent


@compiled
def _dijkstra(
    arcs: Ints,
    heads: Ints,
    offsets: Ints,
    weights: Floats,
    roots: Ints,
    head_starts: Floats,
    wanted: Mask,
    distance: Floats,
    parent: Ints,
) -> None:
    """scipy's cannot stop early, which in a large network is most of the work."""
    # A binary heap, from position 1.
    keys = np.empty(len(arcs) + len(roots) + 1)
    heap = np.empty(len(keys), np.int64)

    def push(key: float, node: int, hole: int) -> None:
        while hole > 1 and keys[hole >> 1] > key:
            keys[hole], heap[hole], hole = keys[hole >> 1], heap[hole >> 1], hole >> 1
        keys[hole], heap[hole] = key, node

    size, missing = 0, wanted.sum()
    for row, root in enumerate(roots):
        if head_starts[row] < distance[root]:
            distance[root], parent[root], size = head_starts[row], len(parent), size + 1
            push(head_starts[row], root, size)
    while size and missing:
        so_far, node, hole = keys[1], heap[1], 1
        while 2 * hole < size:
            child = 2 * hole + (keys[2 * hole + 1] < keys[2 * hole])
            keys[hole], heap[hole], hole = keys[child], heap[child], child
        push(keys[size], heap[size], hole)
        size -= 1
        if so_far == distance[node]:
            missing -= wanted[node]
            for entry in range(offsets[node], offsets[node + 1]):
                head, further = heads[entry], so_far + weights[arcs[entry]]
                if further < distance[head]:
                    distance[head], parent[head], size = further, node, size + 1
                    push(further, head, size)
    for left in range(1, size + 1):
        if keys[left] == distance[heap[left]]:
            distance[heap[left]], parent[heap[left]] = np.inf, -1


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
