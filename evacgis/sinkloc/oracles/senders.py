"""The sources of a block-after-block problem, with those that the roads never hinder pooled."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from evacgis.arrays import Ints, Mask
from evacgis.sinkloc.deadline import Deadline
from evacgis.sinkloc.network import Network
from evacgis.sinkloc.oracles.discharge import Discharge
from evacgis.sinkloc.oracles.reach import reach_rows, table_of


@dataclass(frozen=True, eq=False)
class Senders:
    """A sender is one source, or all the easy sources that reach the same candidates.

    `whole` marks the candidates to which a source could send its whole supply, and `reachable`
    those to which it could send anything. It is easy if these agree: any split is then possible.
    """

    of_source: Ints
    nodes: Ints
    supplies: Ints
    whole: Mask
    reachable: Mask
    is_easy: Mask

    @classmethod
    def find(cls, network: Network, deadline: Deadline) -> Senders:
        discharge = Discharge(network, deadline)
        whole = table_of(network, reach_rows(network, discharge, deadline))
        if whole.all():
            return cls.pool(network, whole, whole)
        if network.directed:
            ones = np.ones_like(network.sources)
            reachable = table_of(network, reach_rows(network, discharge, deadline, ones))
        else:
            parts = network.edges.components(network.node_count, strong=False)
            reachable = parts[network.sources, None] == parts[network.candidates]
        return cls.pool(network, whole, reachable)

    @classmethod
    def pool(cls, network: Network, whole: Mask, reachable: Mask) -> Senders:
        """From tables with a row for each of `network.sources`."""
        is_easy = (whole == reachable).all(axis=1)
        numbers: dict[bytes | int, int] = {}
        keys = [row.tobytes() if is_easy[index] else index for index, row in enumerate(whole)]
        of_source = np.array([numbers.setdefault(key, len(numbers)) for key in keys])
        first = np.unique(of_source, return_index=True)[1]
        supplies = np.bincount(of_source, network.supplies[network.sources]).astype(np.int64)
        return cls(
            of_source,
            network.sources[first],
            supplies,
            whole[first],
            reachable[first],
            is_easy[first],
        )
