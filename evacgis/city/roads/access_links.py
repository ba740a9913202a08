"""Picks the private roads, service roads and tracks without which a street has no way out."""

from __future__ import annotations

import numpy as np
from scipy.sparse import csgraph
from scipy.spatial import cKDTree

from evacgis import graphs
from evacgis.arrays import Ints, Mask
from evacgis.city.roads.access import Access
from evacgis.city.roads.segments import Segments

# What a metre of each kind of Access counts for. Public roads are all but free, so that a cut-off
# quarter gets one link and not one for each street.
_RELUCTANCE = np.array([0.001, 1.0, 1.5, 5.0])
# People on a private street nearer than this to a public one start from the public one.
PRIVATE_STREET_M = 150.0
# A longer way over tracks and yards is no road on which to plan an evacuation.
_MOST_RELUCTANCE = 3000.0


def usable_segments(segments: Segments, ways_out: Ints) -> Mask:
    """The public segments, and the links. These form a forest, so they are nobody's shortcut.

    Streets that lead to one of the nodes `ways_out` need no link.
    """
    public: Mask = segments.access == Access.PUBLIC
    if not public.any():
        private: Mask = segments.access == Access.PRIVATE
        return private
    size = len(segments.node_id)
    segment, tail, head = segments.arcs()
    on_public = public[segment]
    core = _cores(segments, graphs.components(size, tail[on_public], head[on_public], "strong"))
    core |= graphs.reachable(size, head[on_public], tail[on_public], ways_out)
    weight = (segments.length_m * _RELUCTANCE[segments.access])[segment]
    _, onward, _ = csgraph.dijkstra(
        graphs.Adjacency(size, head, tail).matrix(np.maximum(weight, 1e-6)),
        indices=np.flatnonzero(core),
        min_only=True,
        return_predecessors=True,
        limit=_MOST_RELUCTANCE,
    )

    on_way_out = np.zeros(size, dtype=bool)
    front = np.flatnonzero(_home_nodes(segments, public) & (onward >= 0))
    while len(front):
        on_way_out[front] = True
        front = np.unique(onward[front])
        front = front[~on_way_out[front] & (onward[front] >= 0)]

    steps = np.flatnonzero(on_way_out[tail] & (onward[tail] == head))
    steps = steps[np.argsort(weight[steps], kind="stable")]
    _, lightest = np.unique(tail[steps], return_index=True)
    usable = public.copy()
    usable[segment[steps[lightest]]] = True
    return usable


def _cores(segments: Segments, part: np.ndarray) -> Mask:
    """In each set of roads that hang together at all, its longest well-connected public part."""
    first, second = segments.ends.T
    within = (segments.access == Access.PUBLIC) & (part[first] == part[second])
    length_m = np.bincount(part[first[within]], segments.length_m[within], len(part))[part]
    whole = graphs.components(len(part), first, second, "weak")
    longest_m = np.zeros(len(part))
    np.maximum.at(longest_m, whole, length_m)
    core: Mask = (length_m > 0) & (length_m == longest_m[whole])
    return core


def _home_nodes(segments: Segments, public: Mask) -> Mask:
    lived_on = segments.rule("residential") > 0
    homes = np.zeros(len(segments.node_id), dtype=bool)
    homes[segments.ends[lived_on & public]] = True
    private = np.unique(segments.ends[lived_on & ~public])
    if len(private):
        streets = cKDTree(segments.xy_m[homes], balanced_tree=False)
        away_m, _ = streets.query(segments.xy_m[private], distance_upper_bound=PRIVATE_STREET_M)
        homes[private[np.isinf(away_m)]] = True
    return homes
