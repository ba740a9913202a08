"""Can one source get rid of an amount? Answered near the source wherever that settles it."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from evacgis.arrays import Ints, Mask
from evacgis.sinkloc.deadline import Deadline
from evacgis.sinkloc.flows import MaxFlow
from evacgis.sinkloc.network import Network
from evacgis.sinkloc.oracles.router import Routers

# A capacity matrix spares flows on a dense network, and takes the square of the nodes in memory.
MATRIX_FROM_DEGREE = 10
_MATRIX_UP_TO_NODES = 4000
# Below this a flow on the whole network is faster than growing a region.
REGIONS_FROM_ARCS = 6000
REGION_SIZES = (12, 48, 192)


@dataclass(frozen=True, eq=False)
class Bottleneck:
    """A set of nodes around a source, and the capacity of the arcs that leave it."""

    side: Mask
    width: int


class Discharge:
    def __init__(self, network: Network, deadline: Deadline) -> None:
        self.routers = Routers(network)
        self._deadline = deadline
        self._matrix: _Matrix | None = None
        count, arcs = network.node_count, network.arcs
        dense = count <= _MATRIX_UP_TO_NODES and len(arcs) >= MATRIX_FROM_DEGREE * count
        if dense and arcs.capacities.sum(dtype=float) + count * float(network.total) < 2**61:
            self._matrix = _Matrix(network)

    def bottleneck(self, source: int, amount: int, rooms: Ints) -> Bottleneck | None:
        """What keeps `amount` from getting into the `rooms` of the nodes; None if nothing does."""
        self._deadline.check()
        if rooms[source] >= amount:
            return None
        if self._matrix is not None:
            verdict = self._matrix.settle(source, amount, rooms)
            if verdict is not False:
                return None if verdict is True else verdict
        router = self.routers.for_amount(amount)
        if router.is_home(source, amount, rooms):
            return None
        sent = router.send(source, amount, rooms)
        if sent == amount:
            return None
        side = router.side()
        return Bottleneck(side, sent - int(rooms[side].sum()))

    def plainly_fed(self, group: Mask, targets: Ints, amount: int) -> Mask:
        """Those targets to which the group can send the amount, as far as a glance tells."""
        if self._matrix is None:
            return np.zeros(len(targets), dtype=bool)
        return self._matrix.two_step_flows(group, targets) >= amount

    def closest(self, group: Mask, among: Mask) -> int:
        """A node of `among` that is likely to be well connected to the group."""
        if self._matrix is None:
            return int(among.argmax())
        return int(np.where(among, self._matrix.capacity_into(group), -1).argmax())


class _Matrix:
    """Bounds on a flow from the capacity matrix of a dense network."""

    def __init__(self, network: Network) -> None:
        count, arcs = network.node_count, network.arcs
        self._out = np.zeros((count, count), dtype=np.int64)
        self._out[arcs.tails, arcs.heads] = arcs.capacities
        self._in = np.ascontiguousarray(self._out.T) if network.directed else self._out
        self._degrees = self._out.sum(axis=1)
        self._grows = len(arcs) >= REGIONS_FROM_ARCS
        self._group = np.zeros(count, dtype=bool)
        self._into_group: Ints = np.zeros(count, dtype=np.int64)

    def capacity_into(self, group: Mask) -> Ints:
        """Each node's arcs into the group. Successive groups differ little, so this is updated."""
        if np.count_nonzero(group ^ self._group) > np.count_nonzero(group):
            self._into_group = self._in[group].sum(axis=0)
        else:
            joined, left = self._in[group & ~self._group], self._in[self._group & ~group]
            self._into_group = self._into_group + joined.sum(axis=0) - left.sum(axis=0)
        self._group = group
        return np.asarray(self._into_group)

    def two_step_flows(self, group: Mask, targets: Ints) -> Ints:
        """What the group can send to each target over one arc or two."""
        fed = self._out[group].sum(axis=0) * ~group
        return np.asarray(fed[targets] + np.minimum(self._in[targets], fed).sum(axis=1))

    def settle(self, source: int, amount: int, rooms: Ints) -> Bottleneck | bool:
        """A bottleneck; True if there is none; False if the neighbourhood does not tell."""
        ample = rooms >= amount
        # What a node can keep or pass straight on to an ample one.
        takes = np.where(ample, amount, rooms + self.capacity_into(ample))
        if takes[source] + np.minimum(self._out[source], takes)[~ample].sum() >= amount:
            return True
        region = np.zeros(len(rooms), dtype=bool)
        outflow, inflow = np.zeros_like(rooms), np.zeros_like(rooms)
        node, width, held = source, 0, 0
        free = ~ample
        for size in range(1, max(REGION_SIZES) + 1):
            region[node], free[node] = True, False
            width += int(self._degrees[node] - outflow[node] - inflow[node])
            held += int(rooms[node])
            if width + held < amount:
                return Bottleneck(region, width)
            if not self._grows or not free.any():
                break
            if size in REGION_SIZES:
                verdict = self._flow_near(source, amount, region, free, takes)
                if verdict is not False:
                    return verdict
            outflow += self._out[node]
            inflow += self._in[node]
            node = int(np.where(free, outflow, -1).argmax())
        return False

    def _flow_near(
        self, source: int, amount: int, region: Mask, outside: Mask, takes: Ints
    ) -> Bottleneck | bool:
        """A flow on the arcs that touch the region is a flow in the network."""
        count, members = len(region), np.flatnonzero(region)
        leaving, heads = np.nonzero(self._out[members] * (region | outside))
        entering, tails = np.nonzero(self._in[members] * outside)
        tails = np.concatenate([members[leaving], tails])
        heads = np.concatenate([heads, members[entering]])
        flow = MaxFlow(
            count + 2,
            np.concatenate([tails, np.arange(count), [count]]),
            np.concatenate([heads, np.full(count, count + 1), [source]]),
            np.concatenate([self._out[tails, heads], takes, [amount]]),
        )
        sent = flow.solve(count, count + 1)
        if sent == amount:
            return True
        side = flow.source_side()[:count]
        if (side & ~region).any():
            return False
        return Bottleneck(side, int(self._out[side][:, ~side].sum()))
