"""Which candidates each source can reach with its whole supply: Val(source, sink) >= supply.

Sources are taken largest first. What was well connected for one supply stays so for all smaller
ones, and each cut found rules out many pairs, so few pairs need a flow of their own.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator

import numpy as np

from evacgis.arrays import Ints, Mask
from evacgis.sinkloc.deadline import Deadline
from evacgis.sinkloc.network import Network
from evacgis.sinkloc.oracles.discharge import Discharge

# Cuts kept and relays tried both spare flows, at the price of memory and of failed tries.
_POOL_BYTES = 200_000_000
_RELAY_ATTEMPTS = 3


def reach_rows(
    network: Network, discharge: Discharge, deadline: Deadline, amounts: Ints | None = None
) -> Iterator[Mask]:
    """For each of `network.sources`, the candidates that its supply (or amount) can reach."""
    amounts = network.supplies[network.sources] if amounts is None else amounts
    rows = _directed_rows if network.directed else _undirected_rows
    # Sources of one amount that share a node of the shrunk network have the same row.
    keys = [
        (amount, int(discharge.routers.for_amount(amount).labels[source]))
        for source, amount in zip(network.sources.tolist(), amounts.tolist(), strict=True)
    ]
    last = {key: index for index, key in enumerate(keys)}
    first = sorted({key: index for index, key in reversed(list(enumerate(keys)))}.values())
    fresh = rows(network, discharge, network.sources[first], amounts[first])
    known: dict[tuple[int, int], Mask] = {}
    for index, key in enumerate(keys):
        deadline.check()
        if key not in known:
            known[key] = next(fresh)
        yield known.pop(key) if index == last[key] else known[key]


def table_of(network: Network, rows: Iterable[Mask]) -> Mask:
    table = network.pair_table()
    for index, row in enumerate(rows):
        table[index] = row
    return table


def with_room(network: Network, rows: Iterable[Mask]) -> Iterator[Mask]:
    """Keep in each row the candidates that also hold the whole supply."""
    for source, row in zip(network.sources, rows, strict=True):
        yield row & (network.capacities >= network.supplies[source])


def serving_rows(network: Network, deadline: Deadline) -> Iterator[Mask]:
    """For each source, the candidates that could be its only sink."""
    return with_room(network, reach_rows(network, Discharge(network, deadline), deadline))


def _undirected_rows(
    network: Network, discharge: Discharge, sources: Ints, amounts: Ints
) -> Iterator[Mask]:
    """Connectivity of at least an amount is an equivalence, and its classes only ever merge."""
    count = network.node_count
    groups, sizes = np.arange(count), np.ones(count, dtype=np.int64)
    is_candidate = np.zeros(count, dtype=bool)
    is_candidate[network.candidates] = True
    pool = _CutPool(count)
    for source, amount in zip(sources.tolist(), amounts.tolist(), strict=True):
        possible = is_candidate & pool.beside(source, amount)
        while (pending := possible & ~(mine := groups == groups[source])).any():
            other = int(np.where(pending, sizes[groups], 0).argmax())
            if sizes[groups[other]] <= sizes[groups[source]]:
                other = discharge.closest(mine, pending)
            theirs = groups == groups[other]
            # A flow into the larger class is the easier one to find.
            if sizes[groups[other]] >= sizes[groups[source]]:
                block = discharge.bottleneck(source, amount, theirs * amount)
            else:
                block = discharge.bottleneck(other, amount, mine * amount)
            if block is None:
                sizes[groups[source]] += sizes[groups[other]]
                groups[theirs] = groups[source]
            else:
                pool.add(block.side, block.width)
                possible &= block.side == block.side[source]
        yield mine[network.candidates]


class _CutPool:
    """The latest cuts found in an undirected network."""

    def __init__(self, node_count: int) -> None:
        slots = max(1, min(node_count, _POOL_BYTES // node_count, 2000))
        self._sides = np.zeros((slots, node_count), dtype=bool)
        self._widths = np.full(slots, np.iinfo(np.int64).max)

    def add(self, side: Mask, width: int) -> None:
        # The widest cut is the first to stop mattering.
        slot = int(self._widths.argmax())
        self._sides[slot], self._widths[slot] = side, width

    def beside(self, node: int, amount: int) -> Mask:
        """The nodes that no known cut narrower than the amount separates from this one."""
        narrow, inside = self._widths < amount, self._sides[:, node]
        together = self._sides[narrow & inside].all(axis=0)
        return np.asarray(together & ~self._sides[narrow & ~inside].any(axis=0))


def _directed_rows(
    network: Network, discharge: Discharge, sources: Ints, amounts: Ints
) -> Iterator[Mask]:
    """Whoever reaches an earlier source reaches all that it does."""
    candidates = network.candidates
    reached, blocked = (network.pair_table()[: len(sources)] for _ in range(2))
    inflow = np.bincount(network.arcs.heads, network.arcs.capacities, network.node_count)
    blocked |= (inflow[candidates] < amounts[:, None]) & (candidates != sources[:, None])
    counts = np.zeros(len(sources), dtype=np.int64)
    nearby = np.ones(network.node_count, dtype=bool)

    def reaches(index: int, targets: Ints) -> bool:
        rooms = np.zeros(network.node_count, dtype=np.int64)
        rooms[targets] = amounts[index]
        block = discharge.bottleneck(int(sources[index]), int(amounts[index]), rooms)
        if block is not None:
            blocked[block.side[sources] & (amounts > block.width)] |= ~block.side[candidates]
            nearby[~block.side] = False
        return block is None

    for index, row in enumerate(reached):
        nearby[:] = True
        for _ in range(_RELAY_ATTEMPTS if index else 0):
            if (row | blocked[index]).all():
                break
            earlier = reached[:index]
            useful = nearby[sources[:index]] & ~earlier[:, blocked[index]].any(axis=1)
            relay = int((counts[:index] * useful).argmax())
            if not useful[relay] or not (earlier[relay] & ~row).any():
                break
            # Every source that reaches all the relay does is as good a target as the relay.
            if reaches(index, sources[:index][earlier[:, earlier[relay]].all(axis=1)]):
                row |= earlier[relay]
        spread_from = 0
        while not (decided := row | blocked[index]).all():
            if np.count_nonzero(row) > spread_from:
                # No cut narrower than the amount parts the source from what it has reached.
                spread_from = int(np.count_nonzero(row))
                group = np.zeros_like(nearby)
                group[candidates[row]] = group[sources[index]] = True
                row[~decided] = discharge.plainly_fed(group, candidates[~decided], amounts[index])
                continue
            column = int(decided.argmin())
            feeders = sources[:index][reached[:index, column]]
            row[column] = reaches(index, np.append(feeders, candidates[column]))
        counts[index] = np.count_nonzero(row)
        yield row
