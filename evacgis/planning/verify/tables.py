"""A plan's layers as plain arrays, and the comparisons that the checks are made of."""

from __future__ import annotations

from collections.abc import Iterator
from functools import cached_property
from typing import Any

import numpy as np

from evacgis.messages import say
from evacgis.planning.groups import DESTINATIONS
from evacgis.planning.record import Record
from evacgis.planning.schema import ARRIVALS, LAYERS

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

    def faults(self, wrong: Array, key: str, *figures: Any, **values: object) -> Iterator[str]:
        """One sentence on the first wrong row. `figures` fill the slots a and b of the phrase."""
        rows = np.flatnonzero(wrong)
        if len(rows):
            shown = {
                slot: round(float(f[rows[0]]), 3) for slot, f in zip("ab", figures, strict=False)
            }
            names = [self._frame[c].iloc[rows[0]] for c in ("name", "street") if c in self._frame]
            yield say(
                "fault.row",
                layer=self._name,
                row=rows[0],
                name=f" ({names[0]})" if any(names) else "",
                fault=say(f"fault.{key}", **shown, **values),
                more=say("fault.more_rows", n=len(rows) - 1) if len(rows) > 1 else "",
            )


class Tables:
    def __init__(self, record: Record) -> None:
        self.summary, self.settings, self.rows = (
            record.summary,
            record.summary.scenario,
            record.rows,
        )
        tables = {name: Table(name, record.layers[name]) for name in LAYERS}
        self.all = tables
        self.roads, self.origins, self.homes = tables["roads"], tables["origins"], tables["homes"]
        self.routes, self.shelters, self.zone = tables["routes"], tables["shelters"], tables["zone"]
        by_car = self.routes.mode != "foot"
        self.drives = tables["drives"] = Table("routes", record.routes[by_car])
        self.rows = {**self.rows, "drives": self.rows["routes"].take(np.flatnonzero(by_car))}
        placed = ("origins", "homes", "routes", "drives", *(place.layer for place in DESTINATIONS))
        named = [self.roads.u, self.roads.v, *(tables[name].node for name in placed)]
        self.node_ids, index = np.unique(np.concatenate(named), return_inverse=True)
        # The same columns with the nodes numbered from 0.
        self.tail, self.head, *at = np.split(index, np.cumsum(list(map(len, named)))[:-1])
        self.at = dict(zip(placed, at, strict=True))

    @cached_property
    def expected(self) -> Array:
        """The people who arrive at each shelter, by any means."""
        return np.asarray(sum(getattr(self.shelters, column) for column in ARRIVALS))

    @property
    def free_places(self) -> Array:
        """What may still be planned at each shelter; negative if it is overfull."""
        return self.shelters.capacity * self.settings.shelters.max_fill - self.expected

    def at_nodes(self, nodes: Array, values: Array) -> Array:
        return total_by(nodes, values, len(self.node_ids))


def total_by(index: Array, values: Array, size: int) -> Array:
    return np.bincount(index.astype(np.int64), weights=values, minlength=size).astype(float)


def differs(first: Any, second: Any) -> Any:
    return ~(np.abs(np.subtract(first, second)) <= SLACK + 1e-9 * np.abs(second))


def exceeds(value: Any, limit: Any) -> Any:
    return ~np.less_equal(value, limit + SLACK + 1e-9 * np.abs(limit))


def mismatch(key: str, stated: float, found: float) -> Iterator[str]:
    """For a figure of plan.json that follows from the layers or from its other figures."""
    if differs(stated, found):
        yield say("fault.figure", key=key, a=round(stated, 3), b=round(found, 3))
