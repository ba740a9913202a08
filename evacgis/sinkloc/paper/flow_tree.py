"""Val(source, candidate) from a flow-equivalent tree, as in the paper's experiments (§6).

D. Gusfield's method (1990) builds the tree with one maximum flow for each source or candidate
but the first. Directed networks have no such tree, so their pairs are tested by flows.
"""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from evacgis.arrays import Ints, Mask
from evacgis.sinkloc.deadline import Deadline
from evacgis.sinkloc.network import Network
from evacgis.sinkloc.oracles.reach import serving_rows, table_of, with_room
from evacgis.sinkloc.oracles.router import Routers


def serving_table(network: Network, deadline: Deadline) -> Mask:
    """For each source v, the candidates w with Val(v, w) >= a(v) and k(w) >= a(v)."""
    if network.directed:
        return table_of(network, serving_rows(network, deadline))
    return table_of(network, with_room(network, _tree_rows(network, deadline)))


def _tree_rows(network: Network, deadline: Deadline) -> Iterator[Mask]:
    """Val is at least a supply between nodes joined by tree edges of at least that value."""
    nodes = np.union1d(network.sources, network.candidates)
    parents, values = _tree(network, nodes, deadline)
    waiting = np.argsort(values).tolist()
    groups = np.arange(len(nodes))
    sites = nodes.searchsorted(network.candidates)
    for source in network.sources:
        deadline.check()
        while waiting and values[waiting[-1]] >= network.supplies[source]:
            child = waiting.pop()
            groups[groups == groups[child]] = groups[parents[child]]
        yield groups[sites] == groups[nodes.searchsorted(source)]


def _tree(network: Network, nodes: Ints, deadline: Deadline) -> tuple[Ints, Ints]:
    """Each node's parent and the flow value to it, exact up to the largest supply."""
    largest = int(network.supplies.max())
    router = Routers(network).for_amount(largest)
    parents, values = np.zeros_like(nodes), np.zeros_like(nodes)
    for child in range(1, len(nodes)):
        deadline.check()
        if router.labels[nodes[child]] == router.labels[nodes[parents[child]]]:
            values[child] = largest
            continue
        rooms = np.zeros(network.node_count, dtype=np.int64)
        rooms[nodes[parents[child]]] = largest
        values[child] = router.send(int(nodes[child]), largest, rooms)
        if values[child] < largest:
            moved = router.side()[nodes] & (parents == parents[child])
            moved[: child + 1] = False
            parents[moved] = child
    return parents, values
