"""Searches on a directed graph given as arrays of tails and heads."""

from __future__ import annotations

from typing import Literal

import numpy as np
from scipy.sparse import csgraph, csr_array

from evacgis.arrays import Floats, Ints, Mask

# A well-connected part of this many junctions is a network in its own right. Fewer would count
# car parks and slips of the map; more would miss a village on an island.
_OWN_NETWORK_NODES = 200


def reachable(size: int, tail: Ints, head: Ints, seeds: Ints) -> Mask:
    """The nodes that can be reached from any of `seeds`."""
    rows = np.concatenate([tail, np.full(len(seeds), size)])
    graph = csr_array((np.ones(len(rows)), (rows, np.concatenate([head, seeds]))), (size + 1,) * 2)
    found = np.zeros(size + 1, dtype=bool)
    found[csgraph.breadth_first_order(graph, size, return_predecessors=False)] = True
    return found[:size]


def components(size: int, tail: Ints, head: Ints, connection: Literal["weak", "strong"]) -> Ints:
    graph = csr_array((np.ones(len(tail)), (tail, head)), shape=(size, size))
    labels: Ints = csgraph.connected_components(graph, connection=connection)[1].astype(np.int64)
    return labels


def weighted(size: int, tail: Ints, head: Ints, weight: Floats) -> csr_array:
    """A matrix for Dijkstra's search, with the lightest of parallel arcs and not their sum."""
    order = np.lexsort((weight, head, tail))
    _, first = np.unique(tail[order] * size + head[order], return_index=True)
    arcs = order[first]
    return csr_array((np.maximum(weight[arcs], 1e-6), (tail[arcs], head[arcs])), (size, size))


def main_network(size: int, tail: Ints, head: Ints) -> Mask:
    """The nodes of the large parts in which every node can reach every other."""
    return in_large_part(components(size, tail, head, "strong"))


def in_large_part(part: Ints) -> Mask:
    sizes = np.bincount(part)
    large: Mask = sizes[part] >= min(int(sizes.max()), _OWN_NETWORK_NODES)
    return large
