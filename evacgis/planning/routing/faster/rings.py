"""Finds rings of turns, such as round a block, in which queues could lock each other."""

from __future__ import annotations

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

from evacgis.arrays import Floats, Ints, sum_by
from evacgis.graphs import components
from evacgis.planning.flows.graph import Graph

# A longer ring holds too many cars to fill up by chance. Both limits save computing time.
_LONGEST_RING_MIN = 2.0
_MOST_SEARCHES = 400


def weakest_turns(graph: Graph, arcs: Ints, owner: Ints, people: Floats) -> list[tuple[int, int]]:
    """For each short ring, the turn from one arc into another that the fewest people take."""
    is_used = np.bincount(arcs, minlength=graph.arc_count) > 0
    used, local = np.flatnonzero(is_used), (np.cumsum(is_used) - 1)[arcs]
    goes_on, size = owner[1:] == owner[:-1], len(used)
    turns, turn = np.unique((local[:-1] * size + local[1:])[goes_on], return_inverse=True)
    volume = sum_by(turn, people[owner[1:][goes_on]], len(turns))
    before, after = np.divmod(turns, max(size, 1))
    if not len(turns):
        return []
    label = components(size, before, after, "strong")
    circling = np.flatnonzero(label[before] == label[after])
    # Only where routes join or begin can a ring's weakest turn be.
    feeders = np.bincount(np.append(after, local[np.append(True, ~goes_on)]), minlength=size)
    joining = circling[feeders[after[circling]] > 1]
    suspects = joining[np.argsort(volume[joining], kind="stable")][:_MOST_SEARCHES]
    if not len(suspects):
        return []
    minutes = graph.time_min[used[after[circling]]]
    matrix = csr_array((minutes, (before[circling], after[circling])), shape=(size, size))
    back_min, parent = dijkstra(
        matrix, indices=after[suspects], limit=_LONGEST_RING_MIN, return_predecessors=True
    )
    found: set[tuple[int, int]] = set()
    for row in np.flatnonzero(np.isfinite(back_min[np.arange(len(suspects)), before[suspects]])):
        turn_here = (int(before[suspects[row]]), int(after[suspects[row]]))
        ring, arc = {turn_here}, turn_here[0]
        while (previous := int(parent[row, arc])) >= 0:
            ring.add((previous, arc))
            arc = previous
        if not ring & found:
            found.add(turn_here)
    return [(int(used[first]), int(used[second])) for first, second in sorted(found)]
