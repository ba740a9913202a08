"""A sink-location instance: checked once, immutable, and held in arrays."""

from __future__ import annotations

import math
from collections.abc import Hashable, Sequence
from fractions import Fraction
from os import PathLike
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from evacgis.arrays import Floats, Ints
from evacgis.errors import InputError
from evacgis.messages import say
from evacgis.sinkloc.instances.formats import dict_fields, graph_fields, read_json
from evacgis.sinkloc.instances.quantities import LARGEST_TOTAL, Column, column, node_place, shown


class Instance:
    """A network with supplies and candidate sinks.

    The attributes hold supplies and capacities as whole multiples of `1 / scale` (`scale` is 1
    if all were whole), with capacities cut off at the total supply.

    Parameters
    ----------
    node_count
        Nodes are numbered from 0.
    tails, heads, edge_capacities
        An entry for each edge. `math.inf` is unlimited.
    supplies
        An entry for each node.
    candidates, capacities, costs
        An entry for each candidate: its node, room and cost.
    directed
        Whether edges lead only from tail to head.
    node_ids
        The names that solutions use. Default: the numbers.

    Examples
    --------
    >>> Instance(node_count=2, tails=[0], heads=[1], edge_capacities=[3], supplies=[3, 2],
    ...          candidates=[1], capacities=[5], costs=[5])
    <Instance: 2 nodes, 1 undirected edges, 1 candidates, supply 5>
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
            raise InputError(say("sinkloc.ends", tails=len(starts), heads=len(ends)))
        if len(np.unique(sites)) < len(sites):
            twice = ids[int(np.bincount(sites).argmax())]
            raise InputError(say("sinkloc.candidate_twice", id=shown(twice)))

        def site(index: int) -> str:
            return node_place(ids[sites[index]])

        def edge(index: int) -> str:
            return say("sinkloc.edge", tail=shown(ids[starts[index]]), head=shown(ids[ends[index]]))

        supply = column(supplies, node_count, "supply", lambda index: node_place(ids[index]))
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
        """Read a graph. A node with a cost is a candidate, and unlimited if it has no capacity.

        Parameters
        ----------
        graph
            Any kind of networkx graph.
        supply, capacity, cost, edge_capacity
            The names of its attributes.

        Examples
        --------
        >>> instance = Instance.from_networkx(graph, supply="people")  # doctest: +SKIP
        """
        return cls(**graph_fields(graph, supply, capacity, cost, edge_capacity))

    @classmethod
    def from_dict(cls, data: Any) -> Instance:
        """Read the content of an instance file.

        Parameters
        ----------
        data
            A dict with `nodes`, and optionally `edges` and `directed`.

        Examples
        --------
        >>> Instance.from_dict({"nodes": [{"id": "a", "supply": 3, "cost": 1}]}).node_ids
        ('a',)
        """
        return cls(**dict_fields(data))

    @classmethod
    def load(cls, file: str | PathLike[str]) -> Instance:
        """Read an instance file.

        Parameters
        ----------
        file
            The path of a JSON file, as `evacgis solve` takes it.

        Examples
        --------
        >>> instance = Instance.load("instance.json")  # doctest: +SKIP
        """
        data = read_json(file)
        try:
            return cls.from_dict(data)
        except InputError as fault:
            raise InputError(str(fault), file=file) from None

    def amount(self, units: int) -> int | Fraction:
        """A scaled supply or capacity in the user's own unit.

        Parameters
        ----------
        units
            An entry of `supplies`, `capacities` or `edge_capacities`.

        Examples
        --------
        >>> Instance.from_dict({"nodes": [{"id": "a", "supply": 0.5}]}).amount(1)
        Fraction(1, 2)
        """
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
        raise InputError(say("sinkloc.node_count", value=shown(node_count)))
    if node_ids is None:
        return range(node_count)
    ids = tuple(node_ids.tolist() if isinstance(node_ids, np.ndarray) else node_ids)
    if len(ids) != node_count or len(set(ids)) != node_count:
        raise InputError(say("sinkloc.node_ids", n=node_count))
    return ids


def _nodes(numbers: ArrayLike, node_count: int, what: str) -> Ints:
    array = np.asarray(numbers)
    valid = array.ndim == 1 and (
        not len(array)
        or (array.dtype.kind in "iu" and 0 <= array.min() <= array.max() < node_count)
    )
    if not valid:
        raise InputError(say("sinkloc.node_numbers", what=what, last=node_count - 1))
    return array.astype(np.int64)


def _require_exact(total: Fraction, scale: int) -> None:
    if total > LARGEST_TOTAL:
        raise InputError(say("sinkloc.total", total=f"{float(total):.4g}"))
    if total * scale > LARGEST_TOTAL:
        decimals = max(0, len(str(int(LARGEST_TOTAL / total))) - 1)
        raise InputError(say("sinkloc.decimals", n=decimals))


def _costs(costs: Column) -> Floats:
    for cost in costs.values:
        if cost > LARGEST_TOTAL and Fraction(str(float(cost))) != cost:
            raise InputError(say("sinkloc.inexact_cost", value=shown(cost)))
    return costs.floats()
