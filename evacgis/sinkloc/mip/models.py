"""The method `mip`: one compact flow program for each problem, solved by HiGHS.

It stands in for the paper's CPLEX runs, whose formulations the paper does not give. With y(w) = 1
if candidate w is open, each program minimises the sum of c(w) y(w).

- `simultaneous` has one flow. Sink w takes at most y(w) min(k(w), a(w) + capacity into w).
- The others have a flow for each source v, of which the share x(v, w) ends at w, with
  x(v, w) <= y(w) min(1, k(w) / a(v)). The shares are 0 or 1 in the `single` problems. In the
  `additive` ones, the sum of a(v) x(v, w) over v is at most k(w) y(w).

An undirected edge is one variable of either sign, and where sinks fill up a row asks for enough
room in all. Every answer is tested in whole numbers before it is returned.
"""

from __future__ import annotations

from collections.abc import Callable
from functools import cache

import numpy as np

from evacgis.arrays import Floats, Ints, Mask
from evacgis.sinkloc.cover import Cut
from evacgis.sinkloc.deadline import Deadline
from evacgis.sinkloc.highs import Options
from evacgis.sinkloc.mip.program import Builder, require_fit, shrinking
from evacgis.sinkloc.network import Network
from evacgis.sinkloc.oracles.discharge import Discharge
from evacgis.sinkloc.oracles.independent import Independent
from evacgis.sinkloc.oracles.pooled import Pooled
from evacgis.sinkloc.oracles.reach import serving_rows, table_of
from evacgis.sinkloc.oracles.senders import Senders
from evacgis.sinkloc.oracles.staged import Staged
from evacgis.sinkloc.outcome import INFEASIBLE, Outcome
from evacgis.sinkloc.paper.best_fit import used

# Testing an answer takes a tiny part of the time to find it, and must not be cut short.
_UNHURRIED = Deadline(None)


def simultaneous(network: Network, deadline: Deadline) -> Outcome:
    return solve_cover(pooled_program(network, deadline), Pooled(network).separate, deadline)


def plural_independent(network: Network, deadline: Deadline) -> Outcome:
    builder, _ = _source_flows(network, deadline, single=False, additive=False)
    oracle = cache(lambda: Independent(network, _UNHURRIED))
    return solve_cover(builder, lambda chosen: oracle().separate(chosen), deadline)


def plural_additive(network: Network, deadline: Deadline) -> Outcome:
    builder, _ = _source_flows(network, deadline, single=False, additive=True)
    oracle = cache(lambda: Staged(network, Senders.find(network, _UNHURRIED), _UNHURRIED))
    return solve_cover(builder, lambda chosen: oracle().separate(chosen), deadline)


def single_independent(network: Network, deadline: Deadline) -> Outcome:
    builder, _ = _source_flows(network, deadline, single=True, additive=False)
    serves = cache(lambda: table_of(network, serving_rows(network, _UNHURRIED)))

    def separate(chosen: Mask) -> list[Cut]:
        return [Cut(row * 1.0, 1.0) for row in serves()[~(serves() & chosen).any(axis=1)]]

    return solve_cover(builder, separate, deadline)


def single_additive(network: Network, deadline: Deadline) -> Outcome:
    builder, shares = _source_flows(network, deadline, single=True, additive=True)
    discharge = Discharge(network, _UNHURRIED)

    def carries(index: int, candidate: int) -> bool:
        source = int(network.sources[index])
        rooms = network.rooms(np.arange(len(network.candidates)) == candidate)
        return discharge.bottleneck(source, int(network.supplies[source]), rooms) is None

    return solve_packing(network, builder, shares, deadline, carries=carries)


def pooled_program(network: Network, deadline: Deadline) -> Builder:
    require_fit(2 * len(network.edges) + 4 * len(network.candidates), deadline)
    builder, edges = Builder(network), network.edges
    scale = shrinking(float(network.supplies.max()))
    widths, rooms = edges.capacities * scale, network.usable_capacities * scale
    flows = builder.columns(0.0 if network.directed else -widths, widths)
    kept = builder.columns(0.0, rooms)
    balance = builder.rows(network.supplies * scale, network.supplies * scale)
    builder.put(balance[edges.tails], flows, 1.0)
    builder.put(balance[edges.heads], flows, -1.0)
    builder.put(balance[network.candidates], kept, 1.0)
    builder.at_most(kept, rooms, builder.opens)
    builder.add_cuts([Cut(network.usable_capacities.astype(float), network.total)])
    return builder


def add_shares(
    builder: Builder, network: Network, allowed: Mask, *, single: bool, additive: bool
) -> Ints:
    """Add x(v, w) for the allowed pairs; returns their columns, and -1 for the other pairs."""
    senders, sinks = np.nonzero(allowed)
    supplies = network.supplies[network.sources[senders]]
    most = np.minimum(1.0, network.capacities[sinks] / supplies)
    columns = builder.columns(0.0, most, integer=single)
    builder.at_most(columns, np.maximum(most, 1e-8), builder.opens[sinks])
    if additive:
        rooms = np.minimum(network.capacities, np.bincount(sinks, supplies, allowed.shape[1]))
        scales = np.array([shrinking(room) for room in rooms])
        rows = builder.rows(-np.inf, np.zeros(len(rooms)))
        builder.put(rows[sinks], columns, np.minimum(supplies * scales[sinks], 1e14))
        builder.put(rows, builder.opens, -rooms * scales)
        builder.add_cuts([Cut(rooms, network.total)])
    shares = np.full(allowed.shape, -1)
    shares[senders, sinks] = columns
    return shares


def _source_flows(
    network: Network, deadline: Deadline, *, single: bool, additive: bool
) -> tuple[Builder, Ints]:
    """A flow for each source, in fractions of its supply."""
    edges, sources = network.edges, network.sources
    require_fit(
        len(sources) * (2 * len(edges) + 4 * len(network.candidates) + network.node_count), deadline
    )
    builder, supplies = Builder(network), network.supplies[sources, None]
    allowed = network.capacities >= (supplies if single else np.ones_like(supplies))
    shares = add_shares(builder, network, allowed, single=single, additive=additive)
    widths = np.minimum(1.0, edges.capacities / supplies)
    flows = builder.columns(0.0 if network.directed else -widths, widths)
    leaving = sources[:, None] == np.arange(network.node_count)
    balance = builder.rows(leaving, leaving)
    builder.put(balance[:, edges.tails], flows, 1.0)
    builder.put(balance[:, edges.heads], flows, -1.0)
    builder.put(balance[:, network.candidates][allowed], shares[allowed], 1.0)
    return builder, shares


def solve_cover(
    builder: Builder,
    separate: Callable[[Mask], list[Cut]],
    deadline: Deadline,
    *,
    start: Mask | None = None,
    options: Options | None = None,
) -> Outcome:
    """Solve a program whose open candidates `separate` can test."""

    def accept(values: Floats) -> Mask | None:
        chosen = values[builder.opens] > 0.5
        cuts = separate(chosen)
        if not cuts:
            return chosen
        builder.add_cuts([*cuts, Cut((~chosen).astype(float), 1.0)])
        return None

    values = None if start is None else start.astype(float)
    answer, chosen = builder.solve(accept, deadline, start=values, options=options)
    if answer.status == "infeasible":
        everything = np.ones(len(builder.opens), dtype=bool)
        return INFEASIBLE if separate(everything) else Outcome("feasible", everything)
    return Outcome(answer.status, chosen, answer.lower_bound)


def solve_packing(
    network: Network,
    builder: Builder,
    shares: Ints,
    deadline: Deadline,
    *,
    carries: Callable[[int, int], bool] = lambda source, candidate: True,
    start: Ints | None = None,
) -> Outcome:
    """Solve a program for `single-additive`; `carries` tests the roads of a chosen pair."""
    indices = np.arange(len(network.sources))

    def accept(values: Floats) -> Ints | None:
        packing: Ints = np.where(shares >= 0, values[shares], -1).argmax(axis=1)
        columns = shares[indices, packing]
        loads = np.bincount(packing, network.supplies[network.sources], len(network.candidates))
        faults = [columns[packing == sink] for sink in np.flatnonzero(loads > network.capacities)]
        faults += [
            columns[[index]] for index in indices.tolist() if not carries(index, packing[index])
        ]
        for together in faults:
            builder.put(builder.rows(-np.inf, len(together) - 1), together, 1.0)
        return None if faults else packing

    values = None
    if start is not None:
        values = np.zeros(builder.column_count)
        values[shares[indices, start]] = values[builder.opens[start]] = 1
    answer, packing = builder.solve(accept, deadline, start=values)
    chosen = None if packing is None else used(network, packing)
    return Outcome(answer.status, chosen, answer.lower_bound, packing)
