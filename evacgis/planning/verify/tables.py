"""A plan's layers as plain arrays, and the comparisons that the checks are made of."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from evacgis.planning.schema import LAYERS

Array = np.ndarray[Any, Any]
# Solvers work to about a millionth of a person; a thousandth is a fault.
SLACK = 1e-3


class Table:
    """One layer; a column is an attribute."""

    def __init__(self, name: str, frame: Any) -> None:
        self._name, self._frame = name, frame
        self.size = len(frame)

    def __getattr__(self, column: str) -> Array:
        if column.startswith("_"):
            raise AttributeError(column)
        values: Array = self._frame[column].to_numpy()
        setattr(self, column, values)
        return values

    def describe(self, row: int) -> str:
        names = [column for column in ("name", "street") if column in self._frame.columns]
        name = getattr(self, names[0])[row] if names else ""
        return f"{self._name} row {row}" + (f" ({name})" if name else "")

    def faults(self, wrong: Array, problem: str, *figures: Array) -> Iterator[str]:
        """One sentence on the first wrong row; `problem` has a {} for each of `figures`."""
        rows = np.flatnonzero(wrong)
        if len(rows):
            shown = [f"{float(values[rows[0]]):,.3f}".rstrip("0").rstrip(".") for values in figures]
            more = f" (and {len(rows) - 1:,} more rows)" if len(rows) > 1 else ""
            yield f"{self.describe(rows[0])}: {problem.format(*shown)}{more}"


class Tables:
    def __init__(self, summary: Mapping[str, Any], layers: Mapping[str, Any]) -> None:
        self.summary = summary
        tables = {name: Table(name, layers[name]) for name in LAYERS}
        self.all = tables
        self.roads, self.origins, self.homes = tables["roads"], tables["origins"], tables["homes"]
        self.routes, self.shelters, self.exits = (
            tables["routes"],
            tables["shelters"],
            tables["exits"],
        )
        self.zone = tables["zone"]
        named = [self.roads.u, self.roads.v, self.origins.node, self.homes.node, self.routes.node]
        named += [self.shelters.node, self.exits.node]
        self.node_ids, index = np.unique(np.concatenate(named), return_inverse=True)
        # The same columns with the nodes numbered from 0.
        (
            self.tail,
            self.head,
            self.origin_at,
            self.home_at,
            self.route_at,
            self.shelter_at,
            self.exit_at,
        ) = np.split(index, np.cumsum([len(column) for column in named])[:-1])

    def at_nodes(self, nodes: Array, values: Array) -> Array:
        return total_by(nodes, values, len(self.node_ids))


def total_by(index: Array, values: Array, size: int) -> Array:
    return np.bincount(index.astype(np.int64), weights=values, minlength=size).astype(float)


def differs(first: Any, second: Any) -> Any:
    return ~(np.abs(np.subtract(first, second)) <= SLACK + 1e-9 * np.abs(second))


def exceeds(value: Any, limit: Any) -> Any:
    return ~np.less_equal(value, limit + SLACK + 1e-9 * np.abs(limit))


def mismatch(what: str, stated: float, found: float, where: str) -> Iterator[str]:
    if differs(stated, found):
        yield f"plan.json gives {what} as {stated:,.3f}, but {where} {found:,.3f}"
