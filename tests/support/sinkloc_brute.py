"""Tiny random sink-location instances, and their optima by enumerating every cut and sink set."""

import functools
import itertools
import math
import random


def tiny_instance(seed, *, directed, most_nodes=6, factor=1):
    """With zero costs and supplies, loops, parallel edges, unlimited sinks and loose parts.

    A `factor` multiplies supplies and capacities, and each is then moved by up to 1.
    """
    rng = random.Random(f"{seed} {directed}")

    def amount(most):
        return max(0, rng.randint(0, most) * factor + (rng.randint(-1, 1) if factor > 1 else 0))

    count = rng.randint(2, most_nodes)
    nodes = [{"id": f"n{i}", "supply": amount(7) * (rng.random() < 0.85)} for i in range(count)]
    share = rng.choice([0.6, 0.9, 1])
    for node in nodes:
        if rng.random() < share:
            node["cost"] = rng.choice([0, 0.5, 1, 2, 3, 4, 5, 6, 7.25, 9])
            if rng.random() < 0.85:
                node["capacity"] = amount(12) + node["supply"] * (rng.random() < 0.5)
    edges = [
        {"u": rng.choice(nodes)["id"], "v": rng.choice(nodes)["id"], "capacity": amount(6)}
        for _ in range(rng.randint(count - 1, (4 if directed else 3) * count))
    ]
    return {"directed": directed, "nodes": nodes, "edges": edges}


def subsets(items):
    sizes = range(len(items) + 1)
    return [frozenset(s) for size in sizes for s in itertools.combinations(items, size)]


class BruteForce:
    """The five definitions of a cover, each written as a condition on all cuts."""

    def __init__(self, data):
        self.supply = {n["id"]: n["supply"] for n in data["nodes"] if n.get("supply")}
        self.cost = {n["id"]: n["cost"] for n in data["nodes"] if "cost" in n}
        self.room = {n["id"]: n.get("capacity", math.inf) for n in data["nodes"] if "cost" in n}
        arcs = [(e["u"], e["v"], e["capacity"]) for e in data["edges"]]
        if not data["directed"]:
            arcs += [(v, u, width) for u, v, width in arcs]
        self.width = {
            side: sum(width for u, v, width in arcs if u in side and v not in side)
            for side in subsets([n["id"] for n in data["nodes"]])
        }
        self.value = functools.cache(self._value)

    def optimum(self, problem):
        """The least cost of a cover, or None."""
        for sinks in sorted(subsets(self.cost), key=self.cost_of):
            if self.is_cover(problem, sinks):
                return self.cost_of(sinks)
        return None

    def cost_of(self, sinks):
        return sum(self.cost[sink] for sink in sinks)

    def is_cover(self, problem, sinks):
        sinks = frozenset(sinks)
        if problem == "simultaneous":
            return self.covered(sinks) == sum(self.supply.values())
        if problem == "plural-independent":
            return all(
                max((self.supply.get(v, 0) for v in side), default=0)
                <= width + self._room(side & sinks)
                for side, width in self.width.items()
            )
        if problem == "plural-additive":
            return self.covered_in_turn(sinks) == sum(self.supply.values())
        options = {
            v: [w for w in sinks if min(self.value(v, frozenset([w])), self.room[w]) >= supply]
            for v, supply in self.supply.items()
        }
        if problem == "single-independent":
            return all(options.values())
        return self._packs(list(options.items()), self.room)

    def covered(self, sinks):
        return min(
            width
            + self._room(side & sinks)
            + sum(a for v, a in self.supply.items() if v not in side)
            for side, width in self.width.items()
        )

    def covered_in_turn(self, sinks):
        return min(
            self._room(full)
            + sum(min(a, self.value(v, sinks - full)) for v, a in self.supply.items())
            for full in subsets(sinks)
        )

    def _value(self, source, targets):
        sides = (side for side in self.width if source in side and not side & targets)
        return min((self.width[side] for side in sides), default=math.inf)

    def _room(self, sinks):
        return sum(self.room[sink] for sink in sinks)

    def _packs(self, options, rooms):
        if not options:
            return True
        (source, sinks), *rest = options
        supply = self.supply[source]
        return any(
            self._packs(rest, {**rooms, sink: rooms[sink] - supply})
            for sink in sinks
            if rooms[sink] >= supply
        )
