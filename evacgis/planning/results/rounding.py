"""Round fractional people to whole ones that still add up, across and down."""

from __future__ import annotations

import numpy as np
from ortools.graph.python.min_cost_flow import SimpleMinCostFlow

from evacgis.arrays import Floats, Ints, sum_by
from evacgis.errors import VerificationError

_NOISE = 1e-6
# What a total that is neither rounded down nor up costs, against 1,000 for one entry's rounding.
_BROKEN_COLUMN, _BROKEN_ROW = 10**8, 10**10


def _split(values: Floats) -> tuple[Ints, Floats]:
    whole = np.floor(values + _NOISE)
    return whole.astype(np.int64), np.where(values - whole > _NOISE, values - whole, 0.0)


def round_table(
    values: Floats,
    row: Ints,
    column: Ints,
    *,
    total: int | None = None,
    row_totals: Floats | None = None,
    row_weights: Floats | None = None,
) -> Ints:
    """Round each entry of a sparse table down or up, and each row's and column's sum as well.

    This is controlled rounding, solved as a minimum-cost flow of the units left over once every
    entry is rounded down. `total` says which way the sum of all is rounded. Given `row_totals`,
    the rows meet these and the columns come as near as they can. Rows with greater weights are
    the first to get their nearest whole number.
    """
    if not len(values):
        return np.zeros(0, dtype=np.int64)
    rows, columns = int(row.max()) + 1, int(column.max()) + 1
    if row_totals is None:
        row_totals = sum_by(row, values, rows)
    whole, part = _split(values)
    if total is None:
        total = round(float(row_totals.sum()))
    spare = max(0, total - int(whole.sum()))
    source, sink = rows + columns, rows + columns + 1
    flow = SimpleMinCostFlow()

    def add(*arcs: Ints | Floats | float) -> Ints:
        tails, heads, capacities, costs = (a.astype(np.int64) for a in np.broadcast_arrays(*arcs))
        added = flow.add_arcs_with_capacity_and_unit_cost(tails, heads, capacities, costs)
        return np.asarray(added)

    def hold(ends: tuple[Ints | int, ...], of: Ints, to: Floats, weight: Floats, fine: int) -> None:
        floor, fraction = _split(to)
        missing = floor - sum_by(of, whole.astype(np.float64), len(to))
        add(*ends, np.maximum(missing, 0), -fine)
        add(*ends, np.sign(fraction), weight * 1000 * (1 - 2 * fraction))
        add(*ends, spare, fine)

    entries = add(row, rows + column, np.sign(part), 1000 * (1 - 2 * part))
    weights = 20 * (np.ones(rows) if row_weights is None else row_weights[:rows])
    hold((source, np.arange(rows)), row, row_totals[:rows], weights, _BROKEN_ROW)
    column_totals = sum_by(column, values, columns)
    ends = (rows + np.arange(columns), sink)
    hold(ends, column, column_totals, np.full(columns, 2.0), _BROKEN_COLUMN)
    flow.set_node_supply(source, spare)
    flow.set_node_supply(sink, -spare)
    if flow.solve() != flow.OPTIMAL:
        raise VerificationError("the plan's people do not add up to its totals")
    return np.asarray(whole + flow.flows(entries), dtype=np.int64)
