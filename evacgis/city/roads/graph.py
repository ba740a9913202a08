"""Tells the main road network from stray pieces."""

from __future__ import annotations

import numpy as np

from evacgis.arrays import Ints, Mask
from evacgis.graphs import components

# A well-connected part of this many junctions is a network in its own right. Fewer would count
# car parks and slips of the map; more would miss a village on an island.
_OWN_NETWORK_NODES = 200


def main_network(size: int, tail: Ints, head: Ints) -> Mask:
    """The nodes of the large parts in which every node can reach every other."""
    return in_large_part(components(size, tail, head, "strong"))


def in_large_part(part: Ints) -> Mask:
    sizes = np.bincount(part)
    large: Mask = sizes[part] >= min(int(sizes.max()), _OWN_NETWORK_NODES)
    return large
