"""A directed graph of open roads, and shortest paths in it."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import cached_property, lru_cache

import numpy as np

from evacgis.arrays import Floats, Ints, Mask, sum_by
from evacgis.graphs import Adjacency, components, reachable
from evacgis.progress import checkpoint

# Whoever has left the zone would rather drive this much longer than enter it again.
_RE_ENTRY_MIN = 15.0
# Each round prunes one more arc from every dead end, for one more pass over all arcs.
_DEAD_END_DEPTH = 5
# Memory, against searching again.
_SEARCHES_KEPT = 6


@dataclass(frozen=True, eq=False)
class Tree:
    """Shortest paths between every node and the nearest of some roots."""

    distance: Floats
    # The neighbour that is one step nearer to a root; the node count at a root, negative if none.
    parent: Ints


@dataclass(frozen=True, eq=False)
class Graph:
    """Node v stands for junction v, and trips to it end there. Turn bans add nodes after those."""

    junction: Ints  # each node's position in Roads
    tail: Ints
    head: Ints
    road: Ints  # the arc's position in Roads; -1 for a turn within a junction
    time_min: Floats
    people_per_min: Floats  # infinite where the road's width does not count
    enters_zone: Mask
    # A row of arcs that are copies, and a row of the arcs whose capacity they share.
    copies: Ints = field(default_factory=lambda: np.zeros((2, 0), dtype=np.int64))

    @property
    def node_count(self) -> int:
        return len(self.junction)

    @property
    def arc_count(self) -> int:
        return len(self.tail)

    @cached_property
    def route_cost(self) -> Floats:
        return self.time_min + _RE_ENTRY_MIN * self.enters_zone

    @cached_property
    def start(self) -> Ints:
        """For each junction, the node at which trips from it begin: its last."""
        start = np.zeros(self.junction.max(initial=-1) + 1, dtype=np.int64)
        np.maximum.at(start, self.junction, np.arange(self.node_count))
        return start

    def at_junctions(self, node_values: Floats) -> Floats:
        """The least value at each junction."""
        least = np.full(len(self.start), np.inf)
        np.minimum.at(least, self.junction, node_values)
        return least

    @cached_property
    def bundle(self) -> Ints:
        """For each arc, the arc whose capacity it uses: itself, unless it is a copy."""
        bundle = np.arange(self.arc_count)
        bundle[self.copies[0]] = self.copies[1]
        return bundle

    def loads(self, people: Floats) -> Floats:
        """The people on each arc, with those on the arcs that share its capacity."""
        if not self.copies.size:
            return people
        return sum_by(self.bundle, people, self.arc_count)[self.bundle]

    @cached_property
    def _reversed(self) -> Graph:
        return replace(self, tail=self.head, head=self.tail)

    @cached_property
    def _arcs_in(self) -> Adjacency:
        return Adjacency(self.node_count, self.head, self.tail)

    @cached_property
    def component(self) -> Ints:
        """A label that two nodes share when each can be reached from the other."""
        return components(self.node_count, self.tail, self.head, "strong")

    @cached_property
    def circuit(self) -> Ints:
        """For each junction, its largest component: a bus can circle among those that share one."""
        label = self.component
        rank = np.bincount(label)[label] * self.node_count + label
        return (-self.at_junctions(-1.0 * rank)).astype(np.int64) % self.node_count

    def districts(self, nodes: Ints) -> tuple[Ints, Ints]:
        """One node for each set of these nodes that reach the same places, and each node's set."""
        label = self.component.astype(np.uint64)
        # Nothing leads to a start of its own, so it is known by the components to which it leads.
        own = self.start[self.start != np.arange(len(self.start))]
        arcs = np.flatnonzero(np.isin(self.tail, np.intersect1d(own, nodes)))
        pairs = np.unique(self.tail[arcs] * self.node_count + self.component[self.head[arcs]])
        start, onward = np.divmod(pairs, self.node_count)
        if len(pairs):
            marks = np.random.default_rng(0).integers(2**64, size=self.node_count, dtype=np.uint64)
            label[start] = 0
            np.add.at(label, start, marks[onward])
        _, first, district = np.unique(label[nodes], return_index=True, return_inverse=True)
        return nodes[first], district

    def part(self, arcs: Ints, *, also: Ints) -> tuple[Graph, Ints]:
        """The graph of these arcs and `also` these nodes; and which node each of its own is."""
        ends = np.concatenate([self.tail[arcs], self.head[arcs], also])
        nodes, local = np.unique(ends, return_inverse=True)
        _, first, bundle = np.unique(self.bundle[arcs], return_index=True, return_inverse=True)
        copies = np.flatnonzero(first[bundle] != np.arange(len(arcs)))
        graph = Graph(
            junction=self.junction[nodes],
            tail=local[: len(arcs)],
            head=local[len(arcs) : 2 * len(arcs)],
            road=self.road[arcs],
            time_min=self.time_min[arcs],
            people_per_min=self.people_per_min[arcs],
            enters_zone=self.enters_zone[arcs],
            copies=np.array([copies, first[bundle[copies]]]),
        )
        return graph, nodes

    def without_dead_ends(self, arcs: Ints, ends: Ints) -> Ints:
        """Drops arcs that no way between two of the `ends` can take without turning back."""
        for _ in range(_DEAD_END_DEPTH):
            tail, head = self.tail[arcs], self.head[arcs]
            node, neighbour = np.concatenate([tail, head]), np.concatenate([head, tail])
            one_neighbour = np.zeros(self.node_count, dtype=np.int64)
            one_neighbour[node] = neighbour
            leads_on = np.zeros(self.node_count, dtype=bool)
            leads_on[ends] = leads_on[node[neighbour != one_neighbour[node]]] = True
            arcs = arcs[leads_on[tail] & leads_on[head]]
        return arcs

    def paths_to(
        self, roots: Ints, weights: Floats, extra: Floats | None = None, until: Ints | None = None
    ) -> Tree:
        """Shortest paths to the roots, each of which may add an `extra` length of its own.

        With `until`, only the paths from those nodes are sure to be found.
        """
        checkpoint()
        extra = np.zeros(len(roots)) if extra is None else extra
        return Tree(*self._arcs_in.search(roots, extra, weights, until))

    def distance_from(
        self, roots: Ints, weights: Floats, extra: Floats | None = None, until: Ints | None = None
    ) -> Floats:
        return self._reversed.paths_to(roots, weights, extra, until).distance

    def minutes_to(self, roots: Ints) -> Floats:
        """The quickest drive from each node to the nearest root. Callers share the result."""
        return self._minutes_to(np.unique(roots).astype(np.int64).tobytes())

    def minutes_from(self, roots: Ints) -> Floats:
        return self._reversed.minutes_to(roots)

    @cached_property
    def _minutes_to(self) -> Callable[[bytes], Floats]:
        arcs_in, time_min = self._arcs_in, self.time_min

        @lru_cache(maxsize=_SEARCHES_KEPT)
        def search(roots: bytes) -> Floats:
            checkpoint()
            nodes = np.frombuffer(roots, dtype=np.int64)
            return arcs_in.search(nodes, np.zeros(len(nodes)), time_min)[0]

        return search

    def arcs_from(self, roots: Ints, ends: Ints, weights: Floats) -> Ints:
        """The arcs on the shortest paths from the nearest root to each of `ends`."""
        tree = self._reversed.paths_to(roots, weights, until=ends)
        return self._reversed.arcs_towards_roots(tree, weights, ends)[0]

    def arcs_towards_roots(self, tree: Tree, weights: Floats, starts: Ints) -> tuple[Ints, Ints]:
        """The arcs on the paths of `paths_to` from `starts`, and the roots at which they end."""
        on_path = np.zeros(self.node_count + 1, dtype=bool)
        on_path[-1] = True
        front = starts[tree.parent[starts] >= 0]
        while len(front):
            on_path[front] = True
            front = tree.parent[front]
            front = front[~on_path[front]]
        onward = self.onward_arcs(tree, weights, on_path)
        return onward[onward >= 0], np.flatnonzero(on_path[:-1] & (tree.parent == self.node_count))

    def onward_arcs(self, tree: Tree, weights: Floats, wanted: Mask | None = None) -> Ints:
        """For each `wanted` node, the first of its lightest arcs towards the root; else -1."""
        on_tree = tree.parent[self.tail] == self.head
        arcs = np.flatnonzero(on_tree if wanted is None else on_tree & wanted[self.tail])
        onward, lightest = np.full(self.node_count, -1), np.full(self.node_count, np.inf)
        np.minimum.at(lightest, self.tail[arcs], weights[arcs])
        arcs = arcs[weights[arcs] == lightest[self.tail[arcs]]][::-1]
        onward[self.tail[arcs]] = arcs
        return onward

    def reaches(self, starts: Ints, ends: Ints) -> Mask:
        """For each start (a row) and end (a column): is there a road from one to the other?"""
        label = self.component
        between = label[self.tail] != label[self.head]
        condensed = int(label.max()) + 1, label[self.tail[between]], label[self.head[between]]
        distinct, row = self.districts(starts)
        found = np.zeros((len(distinct), len(ends)), dtype=bool)
        for index in range(len(distinct)):
            checkpoint()
            found[index] = reachable(*condensed, label[distinct[[index]]])[label[ends]]
        return found[row]
