"""A sink-location instance: checked once, immutable, and held in arrays."""

from __future__ import annotations

import math
from collections.abc import Hashable, Sequence
from fractions import Fraction
from os import PathLike
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from evacgis.errors import InputError
from evacgis.sinkloc.arrays import Floats, Ints
from evacgis.sinkloc.quantities import LARGEST_TOTAL, Column, column, shown


class Instance:
    """A network with supplies and candidate sinks.

    Nodes are numbered from 0; `node_ids` gives them the names used in solutions. Edge i joins
    `tails[i]` to `heads[i]`. Candidate j stands on node `candidates[j]`, holds `capacities[j]`
    and costs `costs[j]`. A capacity of `math.inf` is unlimited.

    The attributes hold supplies and capacities as whole multiples of `1 / scale` (`scale` is 1
    if all were whole), with capacities cut off at the total supply.
    """

    node_count: int
    node_ids: Sequence[Hashable]
    directed: bool
    tails: Ints
    heads: Ints
    edge_capacities: Ints
    supplies: Ints
    candidates: Ints
    capacities: Ints
    costs: Floats
    scale: int

    def __init__(
        self,
        *,
        node_count: int,
        tails: ArrayLike,
        heads: ArrayLike,
        edge_capacities: ArrayLike,
        supplies: ArrayLike,
        candidates: ArrayLike,
        capacities: ArrayLike,
        costs: ArrayLike,
        directed: bool = False,
        node_ids: Sequence[Hashable] | None = None,
    ) -> None:
        ids = _node_ids(node_ids, node_count)
        starts, ends = _nodes(tails, node_count, "tails"), _nodes(heads, node_count, "heads")
        sites = _nodes(candidates, node_count, "candidates")
        if len(starts) != len(ends):
            raise InputError(f"there are {len(starts)} tails but {len(ends)} heads")
        if len(np.unique(sites)) < len(sites):
            raise InputError(
                f"node {shown(ids[int(np.bincount(sites).argmax())])} is a candidate twice",
                remedy="Give each candidate a node of its own, joined by an unlimited edge.",
            )

        def node(index: int) -> str:
            return f"node {shown(ids[index])}"

        def site(index: int) -> str:
            return node(int(sites[index]))

        def edge(index: int) -> str:
            return f"edge from {shown(ids[int(starts[index])])} to {shown(ids[int(ends[index])])}"

        supply = column(supplies, node_count, "supply", node)
        width = column(edge_capacities, len(starts), "capacity", edge, unlimited=True)
        room = column(capacities, len(sites), "capacity", site, unlimited=True)
        total = supply.total()
        scale = math.lcm(*(part.denominator(total) for part in (supply, width, room)))
        _require_exact(Fraction(total), scale)
        fields = {
            "node_count": int(node_count),
            "node_ids": ids,
            "directed": bool(directed),
            "tails": starts,
            "heads": ends,
            "edge_capacities": width.scaled(total, scale),
            "supplies": supply.scaled(total, scale),
            "candidates": sites,
            "capacities": room.scaled(total, scale),
            "costs": _costs(column(costs, len(sites), "cost", site)),
            "scale": scale,
        }
        for value in fields.values():
            if isinstance(value, np.ndarray):
                value.flags.writeable = False
        vars(self).update(fields)

    @classmethod
    def from_networkx(
        cls,
        graph: Any,
        *,
        supply: str = "supply",
        capacity: str = "capacity",
        cost: str = "cost",
        edge_capacity: str = "capacity",
    ) -> Instance:
        """Read any kind of networkx graph; the keywords name its attributes.

        A node with a cost is a candidate, and unlimited if it has no capacity.
        """
        from evacgis.sinkloc.formats import graph_fields

        return cls(**graph_fields(graph, supply, capacity, cost, edge_capacity))

    @classmethod
    def from_dict(cls, data: Any) -> Instance:
        """Read the content of an instance file: `directed`, `nodes` and `edges`."""
        from evacgis.sinkloc.formats import dict_fields

        return cls(**dict_fields(data))

    @classmethod
    def load(cls, file: str | PathLike[str]) -> Instance:
        """Read a JSON instance file."""
        from evacgis.sinkloc.formats import read_json

        data = read_json(file)
        try:
            return cls.from_dict(data)
        except InputError as fault:
            raise InputError(str(fault), file=file) from None

    def amount(self, units: int) -> int | Fraction:
        """A scaled supply or capacity in the user's own unit."""
        whole, rest = divmod(int(units), self.scale)
        return Fraction(int(units), self.scale) if rest else whole

    def __setattr__(self, name: str, value: object) -> None:
        raise AttributeError("an Instance cannot be changed; build a new one")

    def __repr__(self) -> str:
        return (
            f"<Instance: {self.node_count} nodes, {len(self.tails)} "
            f"{'directed' if self.directed else 'undirected'} edges, "
            f"{len(self.candidates)} candidates, supply {self.amount(int(self.supplies.sum()))}>"
        )


def as_instance(network: Any) -> Instance:
    return network if isinstance(network, Instance) else Instance.from_networkx(network)


def _node_ids(node_ids: Sequence[Hashable] | None, node_count: int) -> Sequence[Hashable]:
    if not isinstance(node_count, int | np.integer) or node_count < 0:
        raise InputError(f"node_count must be a whole number, 0 or more, not {shown(node_count)}")
    if node_ids is None:
        return range(node_count)
    ids = tuple(node_ids.tolist() if isinstance(node_ids, np.ndarray) else node_ids)
    if len(ids) != node_count or len(set(ids)) != node_count:
        raise InputError(f"node_ids must hold {node_count} different names")
    return ids


def _nodes(numbers: ArrayLike, node_count: int, what: str) -> Ints:
    array = np.asarray(numbers)
    valid = array.ndim == 1 and (
        not len(array)
        or (array.dtype.kind in "iu" and 0 <= array.min() <= array.max() < node_count)
    )
    if not valid:
        raise InputError(f"{what} must be a list of node numbers from 0 to {node_count - 1}")
    return array.astype(np.int64)


def _require_exact(total: Fraction, scale: int) -> None:
    if total > LARGEST_TOTAL:
        raise InputError(
            f"the supplies add up to {float(total):.4g}, which is too large (the limit is 2**53)",
            remedy="Use a larger unit.",
        )
    if total * scale > LARGEST_TOTAL:
        raise InputError(
            "the supplies and capacities have too many decimal places to be handled exactly",
            remedy=f"Round them to {max(0, len(str(int(LARGEST_TOTAL / total))) - 1)} or fewer.",
        )


def _costs(costs: Column) -> Floats:
    for cost in costs.values:
        if cost > LARGEST_TOTAL and Fraction(str(float(cost))) != cost:
            raise InputError(
                f"the cost {shown(cost)} is too large to be held exactly",
                remedy="Use a larger unit.",
            )
    return costs.floats()
