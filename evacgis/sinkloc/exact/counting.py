"""Cuts that count whole supplies, which a relaxation with split supplies does not see.

For any size t, a sink of capacity k holds at most floor(k / t) pieces of that size, and a supply a
contains floor(a / t) of them. So the sinks of a set must hold the pieces of all the sources that
can use no others.
"""

from __future__ import annotations

import numpy as np

from evacgis.arrays import Mask
from evacgis.sinkloc.cover import Cut
from evacgis.sinkloc.network import Network

# More sizes and sets give stronger cuts, and take longer to test.
_MOST_SIZES = 200
_MOST_PRODUCTS = 500_000_000


class Counting:
    def __init__(self, network: Network, serves: Mask) -> None:
        supplies = network.supplies[network.sources]
        sizes = np.unique(supplies)
        sizes = sizes[:: len(sizes) // _MOST_SIZES + 1]
        sets = list({row.tobytes(): row for row in [serves.any(axis=0), *serves]}.values())
        self._sets = np.array(sets[:: len(sets) * serves.size // _MOST_PRODUCTS + 1])
        confined = (~self._sets).astype(np.float32) @ serves.T.astype(np.float32) == 0
        self._pieces = confined @ (supplies[:, None] // sizes).astype(float)
        self._places = (network.capacities[:, None] // sizes).astype(float)

    def separate(self, chosen: Mask) -> list[Cut]:
        """For each set of sinks, the cut of the size that is shortest of places."""
        places = self._sets[:, chosen] @ self._places[chosen]
        short = (self._pieces - places) / np.maximum(self._pieces, 1)
        worst = short.argmax(axis=1)
        return [
            Cut(self._places[:, worst[at]] * self._sets[at], self._pieces[at, worst[at]])
            for at in np.flatnonzero(short.max(axis=1) > 0)
        ]
