"""Cuts a connected graph into connected parts of about equal weight, with short borders.

A current is sent through the graph from one end to the other. By the maximum principle, the nodes
above any voltage hang together, and so do those below it. So every voltage is a valid cut, and one
sweep finds the best.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.sparse import linalg

from evacgis import graphs, progress
from evacgis.arrays import Floats, Ints, Mask, sum_by

# More directions find better cuts, and take longer.
_ANGLES = np.linspace(0, np.pi, 6, endpoint=False)
_DIRECTIONS = np.array([np.cos(_ANGLES), np.sin(_ANGLES)])
# What an excess of weight costs against a border as long as the part is wide: when cutting, and
# when evening out. Higher gives more equal parts with more ragged borders.
_CUTTING, _EVENING = 6.0, 40.0
_MOST_ROUNDS = 8


@dataclass(frozen=True, eq=False)
class Graph:
    weight: Floats  # above zero
    xy_m: Floats
    border_m: sparse.csr_array  # symmetric

    def merged(self, group: Ints) -> Graph:
        """With each group of nodes as one."""
        size = group.max() + 1
        count = np.bincount(group)
        edges = self.border_m.tocoo()
        one, other = group[edges.row], group[edges.col]
        apart = one != other
        border_m = sparse.csr_array((edges.data[apart], (one[apart], other[apart])), (size, size))
        xy_m = np.column_stack([sum_by(group, axis, size) / count for axis in self.xy_m.T])
        return Graph(sum_by(group, self.weight, size), xy_m, border_m)

    def pieces(self, key: Ints) -> Ints:
        """A number for each connected set of nodes with one key."""
        edges = self.border_m.tocoo()
        same = key[edges.row] == key[edges.col]
        return graphs.components(len(key), edges.row[same], edges.col[same], "weak")


def divide(graph: Graph, nodes: Ints, count: int) -> list[Ints]:
    """Up to `count` parts of connected `nodes`."""
    count = min(count, len(nodes))
    cut = _bisect(graph, nodes, count, _CUTTING) if count > 1 else None
    if cut is None:
        return [nodes]
    side, share = cut
    return divide(graph, nodes[side], share) + divide(graph, nodes[~side], count - share)


def even_out(graph: Graph, part: Ints, limit: float) -> Ints:
    """Cuts pairs of neighbouring parts anew, while some part is heavier than `limit`."""
    part, tried = part.copy(), set[tuple[float, ...]]()
    for _ in range(_MOST_ROUNDS):
        parts = graph.merged(part)
        load, members = (
            parts.weight,
            list(np.split(np.argsort(part), np.cumsum(np.bincount(part))[:-1])),
        )
        heavy = (load > limit) & (np.bincount(part) > 1)
        # A heavy part's neighbours make room, by passing work on to theirs.
        giving = heavy | (parts.border_m @ heavy > 0) & (len(tried) > 0)
        edges = parts.border_m.tocoo()
        gap = load[edges.row] - load[edges.col]
        order = [
            at for at in np.argsort(-gap, kind="stable") if gap[at] > 0 and giving[edges.row[at]]
        ]
        touched = set()
        for one, other in zip(edges.row[order], edges.col[order], strict=True):
            state = (one, other, load[one], load[other])
            # A pair may no longer be neighbours once either has changed.
            if state in tried or one in touched or other in touched:
                continue
            tried.add(state)
            nodes = np.concatenate([members[one], members[other]])
            if cut := _bisect(graph, nodes, 2, _EVENING):
                sides = nodes[cut[0]], nodes[~cut[0]]
                if max(graph.weight[side].sum() for side in sides) < load[one] * 0.99:
                    part[sides[0]], part[sides[1]] = one, other
                    touched |= {one, other}
        if not heavy.any():
            break
    return part


def _bisect(graph: Graph, nodes: Ints, count: int, balance: float) -> tuple[Mask, int] | None:
    """One side of the best cut, and how many of the `count` parts it is to hold."""
    progress.checkpoint()
    size, weight, xy_m = len(nodes), graph.weight[nodes], graph.xy_m[nodes]
    edges = graph.border_m[nodes][:, nodes].tocoo()
    one, other, border_m = edges.row, edges.col, edges.data
    voltage = _voltages(xy_m, one, other, border_m)
    mean, width_m = weight.sum() / count, np.ptp(xy_m, axis=0).max() + 1
    taken = np.arange(1, size)
    best: tuple[float, Mask, int] | None = None
    for level in voltage.T:
        order = np.argsort(level)
        place = np.argsort(order)
        opens = np.where(place[one] < place[other], border_m, -border_m)
        cut_m = np.cumsum(sum_by(place[one], opens, size))[:-1]
        below = np.cumsum(weight[order])[:-1]
        share = np.clip(
            np.rint(below / mean), np.maximum(count - size + taken, 1), np.minimum(taken, count - 1)
        )
        loads = np.array([below / share, (weight.sum() - below) / (count - share)])
        excess = np.abs(loads / mean - 1).max(axis=0) * np.sqrt(count / 2)
        cost = balance * excess + cut_m / (
            width_m * np.sqrt(np.minimum(share, count - share) / count)
        )
        # A dead end has the voltage of its mouth, and must stay with it.
        cost[np.diff(level[order]) <= 1e-7 * np.ptp(level)] = np.inf
        at = int(np.argmin(cost))
        if cost[at] < (best[0] if best else np.inf):
            best = cost[at], place <= at, int(share[at])
    return best and best[1:]


def _voltages(xy_m: Floats, one: Ints, other: Ints, border_m: Floats) -> Floats:
    """A column for each direction, with the current entering and leaving at the outermost nodes."""
    size = len(xy_m)
    # No border conducts so little that rounding would decide the order of the nodes.
    conductance = np.clip(border_m / (np.hypot(*(xy_m[one] - xy_m[other]).T) + 1), 0.01, 10)
    diagonal = sum_by(one, conductance, size)
    diagonal[0] += 1  # the earth
    along = np.argsort(xy_m @ _DIRECTIONS, axis=0, kind="stable")
    current = np.zeros(along.shape)
    columns = np.arange(len(_ANGLES))
    current[along[0], columns], current[along[-1], columns] = -1, 1
    rows = np.arange(size)
    entries = np.r_[diagonal, -conductance], (np.r_[rows, one], np.r_[rows, other])
    voltage: Floats = linalg.splu(sparse.csc_array(entries)).solve(current)
    return voltage
