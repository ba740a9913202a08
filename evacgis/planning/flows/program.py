"""The least costly flows of several groups on shared roads, by column generation.

The program starts with each group's shortest paths only. After each solve the roads carry prices
(the duals of their capacities); one shortest-path search for each group then either finds a
cheaper path, whose arcs are added, or proves that the whole network holds nothing better. People
may be left unserved at a high cost, so that there is always a solution.
"""

from __future__ import annotations

import threading
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import highspy
import numpy as np

from evacgis.arrays import Floats, Ints, offsets_of, sum_by
from evacgis.errors import VerificationError
from evacgis.planning.flows.graph import Graph
from evacgis.planning.flows.model import TOLERANCE_PEOPLE, Bottleneck, Group
from evacgis.progress import checkpoint
from evacgis.sinkloc.deadline import Deadline, OutOfTimeError

# Among paths of equal price the search takes the quickest.
_TIE_BREAK_PER_MIN = 1e-10
# Smaller gains, and smaller flows, are the solver's rounding; chasing them would never end.
_WORTH_ADDING, _NOISE = 1e-7, 1e-9
# Beyond this, presolve and an interior-point method beat a warm start of the simplex method.
_MOST_SIMPLEX_COLUMNS = 20_000
_UNLIMITED = highspy.kHighsInf


@dataclass(frozen=True, eq=False)
class GroupFlow:
    arcs: Ints
    arc_people: Floats
    sink_people: Floats  # for each of the group's sinks

    def on_arcs(self, graph: Graph) -> Floats:
        return sum_by(self.arcs, self.arc_people, graph.arc_count)


@dataclass(frozen=True, eq=False)
class Flows:
    groups: tuple[GroupFlow, ...]
    unserved: float
    cost: float
    cost_floor: float  # no flow in the whole network costs less
    arc_price: Floats
    pool_price: Floats

    @property
    def everyone_served(self) -> bool:
        return self.unserved <= 10 * TOLERANCE_PEOPLE


class _Columns:
    """Where one group's nodes, arcs and sinks are in the program; -1 where they are not yet."""

    def __init__(self, graph: Graph) -> None:
        self.node_row = np.full(graph.node_count, -1)
        self.arc_column = np.full(graph.arc_count, -1)
        self.sink_column = self.unserved_column = np.zeros(0, dtype=np.int64)


class FlowProgram:
    def __init__(
        self,
        graph: Graph,
        groups: Sequence[Group],
        pool_count: int,
        *,
        arc_cost: Floats | None,
        unserved_cost: float,
    ) -> None:
        """With no `arc_cost`, only the number of unserved people counts."""
        self._graph, self._groups, self._pool_count = graph, tuple(groups), pool_count
        self._sink_cost_per_min = 0.0 if arc_cost is None else 1.0
        self._arc_cost = np.zeros(graph.arc_count) if arc_cost is None else arc_cost
        self.unserved_cost = unserved_cost
        self._highs = highspy.Highs()
        self._highs.setOptionValue("output_flag", False)
        self._highs.setOptionValue("threads", 1)
        self._highs.setOptionValue("primal_feasibility_tolerance", 1e-9)
        self._highs.setOptionValue("simplex_dual_edge_weight_strategy", 1)
        self._stop = stop = threading.Event()
        for callback in (self._highs.cbSimplexInterrupt, self._highs.cbIpmInterrupt):
            callback.subscribe(lambda event: event.interrupt(stop.is_set()))
        self._capacity_row = np.full(graph.arc_count, -1)
        self._capacity = np.full(graph.arc_count, np.inf)
        self._add_rows(np.full(pool_count, -_UNLIMITED), np.zeros(pool_count))
        self._columns = [self._add_group(group) for group in self._groups]
        self._started = False

    def add_arcs(self, group_index: int, arcs: Ints) -> bool:
        """Let a group use these arcs. Returns whether any is new."""
        columns, graph = self._columns[group_index], self._graph
        arcs = arcs[columns.arc_column[arcs] < 0]
        if not len(arcs):
            return False
        self._add_nodes(columns, np.concatenate([graph.tail[arcs], graph.head[arcs]]))
        shared = graph.bundle[arcs]
        unseen = np.unique(shared[self._capacity_row[shared] < 0])
        unseen = unseen[np.isfinite(graph.people_per_min[unseen])]
        self._capacity_row[unseen] = self._add_rows(
            np.full(len(unseen), -_UNLIMITED), self._capacity[unseen]
        )
        rows = [
            columns.node_row[graph.tail[arcs]],
            columns.node_row[graph.head[arcs]],
            self._capacity_row[shared],
        ]
        columns.arc_column[arcs] = self._add_columns(self._arc_cost[arcs], rows, [1.0, -1.0, 1.0])
        return True

    def rounds(
        self, arc_capacity: Floats, pool_places: Floats, deadline: Deadline | None = None
    ) -> Iterator[Flows]:
        """Ever better flows. The last is optimal; stop sooner where one is good enough."""
        self._capacity = arc_capacity
        limited = np.flatnonzero(self._capacity_row >= 0)
        rows = np.concatenate([np.arange(self._pool_count), self._capacity_row[limited]])
        self._highs.changeRowsBounds(
            len(rows),
            rows.astype(np.int32),
            np.full(len(rows), -_UNLIMITED),
            np.concatenate([pool_places, arc_capacity[limited]]),
        )
        shut = np.where(arc_capacity > 0, 0.0, np.inf)
        if not self._started:
            self._started = True
            pool_price = np.where(pool_places > 0, 0.0, np.inf)
            self._add_all(self._cheaper_paths(shut, pool_price, None)[0])
        while True:
            values, duals = self._solve(deadline or Deadline(None))
            limited = np.flatnonzero(self._capacity_row >= 0)
            arc_price = np.zeros(self._graph.arc_count)
            arc_price[limited] = np.maximum(-duals[self._capacity_row[limited]], 0)
            arc_price = arc_price[self._graph.bundle]
            pool_price = np.maximum(-duals[: self._pool_count], 0)
            cheaper, saving = self._cheaper_paths(
                arc_price + shut, np.where(pool_places > 0, pool_price, np.inf), duals
            )
            cost = float(self._highs.getObjectiveValue()) if len(values) else 0.0
            yield Flows(
                groups=tuple(_flow_of(columns, values) for columns in self._columns),
                unserved=sum(float(values[c.unserved_column].sum()) for c in self._columns),
                cost=cost,
                cost_floor=cost - saving,
                arc_price=arc_price,
                pool_price=pool_price,
            )
            if not self._add_all(cheaper):
                return

    def _add_all(self, arcs: list[Ints]) -> bool:
        return sum(map(self.add_arcs, range(len(arcs)), arcs)) > 0

    def _cheaper_paths(
        self, arc_price: Floats, pool_price: Floats, duals: Floats | None
    ) -> tuple[list[Ints], float]:
        """Each group's arcs on paths that beat today's, and the most that they could save."""
        graph = self._graph
        weights = self._arc_cost + arc_price + _TIE_BREAK_PER_MIN * graph.time_min
        cheaper, saving = [], 0.0
        for group, columns in zip(self._groups, self._columns, strict=True):
            if not len(group.origins):
                cheaper.append(group.origins)
                continue
            extra = pool_price[group.pools] + self._sink_cost_per_min * group.sink_time_min
            tree = graph.paths_to(group.sinks, weights, extra, until=group.origins)
            paid = self.unserved_cost if duals is None else duals[columns.node_row[group.origins]]
            gain = np.maximum(paid - tree.distance[group.origins], 0)
            saving += float(gain @ group.people)
            starts = group.origins[gain > _WORTH_ADDING]
            cheaper.append(graph.arcs_towards_roots(tree, weights, starts)[0])
        return cheaper, saving

    def _solve(self, deadline: Deadline) -> tuple[Floats, Floats]:
        highs = self._highs
        if not highs.getNumCol():
            return np.zeros(0), np.zeros(highs.getNumRow())
        if highs.getNumCol() > _MOST_SIMPLEX_COLUMNS:
            highs.clearSolver()
            highs.setOptionValue("solver", "ipm")
        # A warm start can run into numerical trouble that a fresh one avoids.
        for _ in range(2):
            deadline.check()
            highs.setOptionValue("time_limit", highs.getRunTime() + deadline.remaining_s)
            self._run()
            if (status := highs.getModelStatus()) == highspy.HighsModelStatus.kOptimal:
                solution = highs.getSolution()
                return np.array(solution.col_value), np.array(solution.row_dual)
            if status == highspy.HighsModelStatus.kTimeLimit:
                raise OutOfTimeError
            highs.clearSolver()
            highs.setOptionValue("solver", "simplex")
        raise VerificationError(f"the routing program could not be solved ({status.name})")

    def _run(self) -> None:
        """On a thread of its own, since HiGHS hears of no interruption during its presolve."""
        solver = threading.Thread(target=self._highs.run)
        solver.start()
        try:
            while solver.is_alive():
                checkpoint()
                solver.join(0.1)
        finally:
            if solver.is_alive():
                self._stop.set()

    def _add_group(self, group: Group) -> _Columns:
        columns = _Columns(self._graph)
        origin_rows = self._add_rows(group.people, group.people)
        columns.node_row[group.origins] = origin_rows
        self._add_nodes(columns, group.sinks)
        columns.sink_column = self._add_columns(
            self._sink_cost_per_min * group.sink_time_min,
            [columns.node_row[group.sinks], group.pools],
            [1.0, 1.0],
        )
        columns.unserved_column = self._add_columns(
            np.full(len(origin_rows), self.unserved_cost), [origin_rows], [1.0]
        )
        return columns

    def _add_nodes(self, columns: _Columns, nodes: Ints) -> None:
        unseen = np.unique(nodes[columns.node_row[nodes] < 0])
        columns.node_row[unseen] = self._add_rows(np.zeros(len(unseen)), np.zeros(len(unseen)))

    def _add_rows(self, lower: Floats, upper: Floats) -> Ints:
        first, none = self._highs.getNumRow(), np.zeros(0, dtype=np.int32)
        if len(lower):
            starts = np.zeros(len(lower), dtype=np.int32)
            self._highs.addRows(len(lower), lower, upper, 0, starts, none, np.zeros(0))
        return np.arange(first, first + len(lower))

    def _add_columns(self, costs: Floats, rows: Sequence[Ints], signs: list[float]) -> Ints:
        """Columns with one entry from each array of `rows`, except where that is negative."""
        first, count = self._highs.getNumCol(), len(costs)
        if count:
            index = np.column_stack(rows)
            present = index >= 0
            self._highs.addCols(
                count,
                costs,
                np.zeros(count),
                np.full(count, _UNLIMITED),
                int(present.sum()),
                offsets_of(present.sum(axis=1))[:-1].astype(np.int32),
                index[present].astype(np.int32),
                np.broadcast_to(signs, index.shape)[present],
            )
        return np.arange(first, first + count)


def _flow_of(columns: _Columns, values: Floats) -> GroupFlow:
    arcs = np.flatnonzero(columns.arc_column >= 0)
    people = values[columns.arc_column[arcs]]
    return GroupFlow(arcs[people > _NOISE], people[people > _NOISE], values[columns.sink_column])


def bottleneck_at_prices(
    graph: Graph, groups: Sequence[Group], arc_price: Floats, pool_price: Floats
) -> Bottleneck:
    """Everyone pays at least the price of their cheapest path, and capacities bound the takings.

    That holds for any prices, so the result is a proof whatever produced them. A pool whose price
    is infinite gets the lowest one at which it would tempt nobody.
    """
    pool_weights = np.where(np.isfinite(pool_price), pool_price, 0.0)
    people = 0.0
    for group in groups:
        if not len(group.origins):
            continue
        paid = graph.paths_to(group.sinks, arc_price, pool_price[group.pools]).distance
        paid = np.minimum(paid[group.origins], 1.0)
        people += float(paid @ group.people)
        unpriced = ~np.isfinite(pool_price[group.pools])
        if unpriced.any():
            temptation = 1 - graph.distance_from(group.origins, arc_price, 1 - paid)
            np.maximum.at(pool_weights, group.pools[unpriced], temptation[group.sinks[unpriced]])
    arcs = np.unique(graph.bundle[arc_price > 0])
    return Bottleneck(arcs, arc_price[arcs], pool_weights, people)
