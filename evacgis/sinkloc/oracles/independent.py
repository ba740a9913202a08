"""Each source on its own: tests a set of sinks for `plural-independent`.

A set of nodes that blocks a source also blocks every larger source inside it. So each source need
only be tested on sets in which it is the largest, and for it the larger sources act as unlimited
sinks. Most sources can reach those whatever is open, and are never tested again.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice

import numpy as np

from evacgis.arrays import Mask
from evacgis.sinkloc.cover import Cut, cuts_per_round
from evacgis.sinkloc.deadline import Deadline
from evacgis.sinkloc.network import Network
from evacgis.sinkloc.oracles.discharge import Bottleneck, Discharge
from evacgis.sinkloc.outcome import TooLargeError

# Two bytes for each source that matters and each candidate.
_MOST_PAIRS = 1_500_000_000


@dataclass(eq=False)
class _Source:
    rank: int
    # The candidates in the first set found to block it, and open ones known to suffice for it.
    home: Mask
    enough: Mask | None = None


class Independent:
    def __init__(self, network: Network, deadline: Deadline) -> None:
        self._network = network
        self._discharge = Discharge(network, deadline)
        self._critical: list[_Source] = []
        self._most_cuts = cuts_per_round(len(network.candidates))
        self.first_cuts: list[Cut] = []
        for rank in range(len(network.sources)):
            block = self._bottleneck(rank, ~network.everything)
            if block is None:
                continue
            self._critical.append(_Source(rank, block.side[network.candidates]))
            if len(self._critical) * len(network.candidates) > _MOST_PAIRS:
                raise TooLargeError
            if len(self.first_cuts) < self._most_cuts:
                self.first_cuts.append(self._cut(rank, block))

    def is_cover(self, chosen: Mask) -> bool:
        return next(self.blocked(chosen), None) is None

    def separate(self, chosen: Mask) -> list[Cut]:
        return [self._cut(*found) for found in islice(self.blocked(chosen), self._most_cuts)]

    def blocked(self, chosen: Mask) -> Iterator[tuple[int, Bottleneck]]:
        """Sources, by rank, that these sinks fail; none exactly if they are a cover."""
        closed = ~chosen
        for source in self._critical:
            if source.enough is not None and not (source.enough & closed).any():
                continue
            near = chosen & source.home
            block = self._bottleneck(source.rank, near)
            if block is None:
                source.enough = near
                continue
            if (block.side[self._network.candidates] & chosen & ~near).any():
                block = self._bottleneck(source.rank, chosen)
            if block is None:
                source.enough = chosen.copy()
            else:
                yield source.rank, block

    def _bottleneck(self, rank: int, chosen: Mask) -> Bottleneck | None:
        network = self._network
        source = int(network.sources[rank])
        supply = int(network.supplies[source])
        rooms = network.rooms(chosen)
        rooms[network.sources[:rank]] = supply
        return self._discharge.bottleneck(source, supply, rooms)

    def _cut(self, rank: int, block: Bottleneck) -> Cut:
        network = self._network
        need = float(network.supplies[network.sources[rank]] - block.width)
        return Cut(np.minimum(network.capacities, need) * block.side[network.candidates], need)
