"""The random instances of Heßler and Hamacher (2016), §5.1."""

from __future__ import annotations

import numpy as np

from evacgis.arrays import Ints
from evacgis.errors import InputError
from evacgis.messages import say
from evacgis.sinkloc.instances.instance import Instance


def random_instance(
    *, nodes: int, parts: int, density: float, seed: int, unit: int = 10_000
) -> Instance:
    """A connected G(n, p) graph in k parts, each of which tends to be a minimal deficient set.

    Every node is a source and a candidate. With d edges leaving its part, it has a supply of 1 to
    dU, room for 1 to dU more, and a cost of 1 to U. Edges between parts carry 1 to U - 1. An edge
    uv inside a part of s nodes carries 1 to 2(a(u) + a(v)) / (p(s - 1)). All are whole and uniform.

    The paper leaves open how the tree and the parts are drawn. Here each node joins a random
    earlier one, and the parts grow from k random nodes along random edges.

    Parameters
    ----------
    nodes, parts, density, unit
        The paper's n, k, p and U.
    seed
        The same arguments and seed give the same instance.

    Examples
    --------
    >>> random_instance(nodes=20, parts=3, density=0.3, seed=1).node_count
    20
    """
    if not (2 <= parts <= nodes and 0 < density <= 1 and unit >= 2 and seed >= 0):
        raise InputError(say("sinkloc.random"))
    rng = np.random.default_rng([seed, nodes, parts, round(density * 1_000_000)])
    joined = np.triu(rng.random((nodes, nodes)) < density, k=1)
    later = np.arange(1, nodes)
    joined[rng.integers(0, later), later] = True
    tails, heads = np.nonzero(joined)
    part = _grow_parts(nodes, tails, heads, parts, rng)
    between = part[tails] != part[heads]
    leaving = np.bincount(part[np.concatenate([tails[between], heads[between]])])
    most = leaving[part] * unit
    supplies = rng.integers(1, most, endpoint=True)
    others = np.maximum(np.bincount(part)[part[tails]] - 1, 1)
    inside = 2 * (supplies[tails] + supplies[heads]) / (density * others)
    widest = np.where(between, unit - 1, np.maximum(inside.astype(np.int64), 1))
    return Instance(
        node_count=nodes,
        tails=tails,
        heads=heads,
        edge_capacities=rng.integers(1, widest, endpoint=True),
        supplies=supplies,
        candidates=np.arange(nodes),
        capacities=supplies + rng.integers(1, most, endpoint=True),
        costs=rng.integers(1, unit, nodes, endpoint=True),
    )


def _grow_parts(nodes: int, tails: Ints, heads: Ints, parts: int, rng: np.random.Generator) -> Ints:
    """Connected parts: the nodes take turns, in random order, to join a random neighbour's."""
    neighbours = np.zeros((nodes, nodes), dtype=bool)
    neighbours[tails, heads] = neighbours[heads, tails] = True
    part = np.full(nodes, -1)
    part[rng.choice(nodes, parts, replace=False)] = np.arange(parts)
    while (part < 0).any():
        for node in rng.permutation(np.flatnonzero(part < 0)):
            nearby = np.unique(part[neighbours[node] & (part >= 0)])
            if len(nearby):
                part[node] = rng.choice(nearby)
    return part
