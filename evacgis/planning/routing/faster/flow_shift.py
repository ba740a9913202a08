"""The two halves of a step of `balance.py`, compiled by numba.

Flow f drives ways[start:start + length]. A new way is added at the end of those in use. An arc's
load and strain have a column for each cohort, and lie with the first arc of its bundle.
"""

from __future__ import annotations

import math

import numpy as np

from evacgis.arrays import Floats, Ints
from evacgis.compiled import Records, compiled

_LARGEST_EXPONENT = 30.0  # keeps the smooth maximum finite
# An empty road counts this much longer, and half as much with `few_people` on it. More gives
# fewer distinct routes, and leaves spare roads unused.
_EMPTY_ROAD_EXTRA = 1.5

ARC = np.dtype(
    [
        *((name, "i8") for name in ("tail", "head", "bundle", "is_jammed")),
        *((name, "f8") for name in ("time_min", "min_per_person", "return_cost", "toll", "weight")),
    ]
)
FLOW = np.dtype(
    [
        *((name, "i8") for name in ("origin", "start", "length", "cohort")),
        *((name, "f8") for name in ("most_min", "drive_weight", "cost")),
    ]
)
NODE = np.dtype([("first_in", "i8"), ("onward", "i8"), ("distance", "f8"), ("leaving", "f8")])
GOAL = np.dtype([(name, "f8") for name in ("steepness", "scale", "few_people", "fork_weight")])


@compiled
def cheapest_paths(
    arcs: Records,
    nodes: Records,
    flows: Records,
    goals: Records,
    load: Floats,
    strain: Floats,
    ways: Ints,
    arcs_in: Ints,
    members: Ints,
    sinks: Ints,
    chance: float,
) -> int:
    """Prices the arcs for one cohort of `members`, drawn by what each pays, and returns that one.

    Gives each member its present cost, and the nodes their distance and their onward arc.
    """
    goal, total = goals[0], 0.0
    for node in nodes:
        node["distance"], node["onward"], node["leaving"] = np.inf, -1, 0.0
    for at in range(len(arcs)):
        if load[at, 0] > 1e-6:
            nodes[arcs[at]["tail"]]["leaving"] += load[at, 0]
            for cohort in range(load.shape[1]):
                total += strain[at, cohort] * (load[at, cohort] > 1e-6)
    goal["scale"] = goal["steepness"] * max(total, 1e-9)

    def price(at: int, last_cohort: int) -> float:
        arc, summed = arcs[at], 0.0
        for cohort in range(last_cohort + 1):
            summed += strain[arc["bundle"], cohort]
        return float(summed * arc["min_per_person"] * goal["steepness"] / goal["scale"])

    paid = 0.0
    for member in members:
        flow = flows[member]
        for entry in range(flow["start"], flow["start"] + flow["length"]):
            paid += price(ways[entry], flow["cohort"])
        flow["cost"] = paid
    drawn, drive_weight, count = -1, 0.0, 0
    for member in members:
        if drawn < 0 and flows[member]["cost"] >= chance * paid:
            drawn = flows[member]["cohort"]
    for member in members:
        if flows[member]["cohort"] == drawn:
            drive_weight, count = drive_weight + flows[member]["drive_weight"], count + 1

    few = goal["few_people"]
    for at in range(len(arcs)):
        arc = arcs[at]
        people, arc["toll"] = load[arc["bundle"], 0], arc["return_cost"]
        if arc["is_jammed"]:
            # At a fork in a jam, cars that wait for one branch block the other: minorities pay.
            ratio = (nodes[arc["tail"]]["leaving"] + few / 10) / (people + few / 10)
            arc["toll"] += goal["fork_weight"] * math.log(ratio) if ratio > 1 else 0.0
        felt_min = arc["time_min"] * (1 + _EMPTY_ROAD_EXTRA / (1 + people / few))
        arc["weight"] = price(at, drawn) + drive_weight / count * felt_min + arc["toll"]
    dearest = 0.0
    for member in members:
        flow = flows[member]
        flow["cost"] = 0.0
        for entry in range(flow["start"], flow["start"] + flow["length"]):
            flow["cost"] += arcs[ways[entry]]["weight"]
        dearest = max(dearest, flow["cost"])

    # Dijkstra's search, backwards from the sinks, as far as anyone could gain.
    keys, heap = (
        np.zeros(len(arcs) + len(sinks) + 2),
        np.zeros(len(arcs) + len(sinks) + 2, np.int64),
    )
    size = 0
    for sink in sinks:
        size += 1
        heap[size], nodes[sink]["distance"] = sink, 0.0
    while size and keys[1] < dearest:
        key, at = keys[1], heap[1]
        size, hole = size - 1, 1
        while 2 * hole <= size:
            child = 2 * hole + (2 * hole < size and keys[2 * hole + 1] < keys[2 * hole])
            if keys[child] >= keys[size + 1]:
                break
            keys[hole], heap[hole], hole = keys[child], heap[child], child
        keys[hole], heap[hole] = keys[size + 1], heap[size + 1]
        if key > nodes[at]["distance"]:
            continue
        for entry in range(nodes[at]["first_in"], nodes[at + 1]["first_in"]):
            arc = arcs[arcs_in[entry]]
            node, further = nodes[arc["tail"]], key + arc["weight"]
            if further < node["distance"]:
                node["distance"], node["onward"] = further, arcs_in[entry]
                size = hole = size + 1
                while hole > 1 and keys[hole >> 1] > further:
                    keys[hole], heap[hole], hole = keys[hole >> 1], heap[hole >> 1], hole >> 1
                keys[hole], heap[hole] = further, arc["tail"]
    return drawn


@compiled
def shift_flows(
    arcs: Records,
    nodes: Records,
    flows: Records,
    goals: Records,
    load: Floats,
    strain: Floats,
    ways: Ints,
    people: Floats,
    asked: Ints,
    most_misses: int,
    free: int,
) -> tuple[float, int]:
    """Shifts each flow that gains to the onward arcs, seeing the shifts before it.

    Returns the people shifted, and where `ways` is now `free`. With `most_misses` zero, a flow
    shifts whatever it costs, unless it would drive too far or return into the zone once more.
    """
    goal = goals[0]

    def rise(flow: int, at: int, sign: float, kept: bool) -> float:
        """By how much the strain grows if the flow joins, or leaves, the arc."""
        row, summed = arcs[at]["bundle"], 0.0
        steep = arcs[at]["min_per_person"] * goal["steepness"]
        for cohort in range(load.shape[1]):
            if people[flow, cohort] > 0 and steep != 0:
                factor = math.exp(sign * min(steep * people[flow, cohort], _LARGEST_EXPONENT))
                summed += strain[row, cohort] * (factor - 1)
                strain[row, cohort] *= factor if kept else 1.0
            load[row, cohort] += sign * people[flow, cohort] * kept
        return summed

    def cost(flow: int, at: int, added: float) -> float:
        arc = arcs[at]
        if not most_misses:
            return float(arc["return_cost"])
        longer = 1 + _EMPTY_ROAD_EXTRA / (1 + load[arc["bundle"], 0] / goal["few_people"])
        driving = flows[flow]["drive_weight"] * arc["time_min"] * longer
        return float(arc["toll"] + driving + added / (goal["scale"] * people[flow, 0]))

    misses, shifted = 0, 0.0
    for row in asked:
        flow, gain, drive_min, end = flows[row], 0.0, 0.0, free
        if nodes[flow["origin"]]["distance"] == np.inf or free + len(nodes) > len(ways):
            continue
        for entry in range(flow["start"], flow["start"] + flow["length"]):
            gain += cost(row, ways[entry], -rise(row, ways[entry], -1.0, True))
        at = nodes[flow["origin"]]["onward"]
        while at >= 0:
            gain -= cost(row, at, rise(row, at, 1.0, False))
            drive_min += arcs[at]["time_min"]
            ways[end], end, at = at, end + 1, nodes[arcs[at]["head"]]["onward"]
        if gain >= (1e-11 if most_misses else -1e-9) and drive_min <= flow["most_min"]:
            flow["start"], flow["length"], free = free, end - free, end
            shifted += people[row, 0]
        else:
            misses += 1
        for entry in range(flow["start"], flow["start"] + flow["length"]):
            rise(row, ways[entry], 1.0, True)
        if misses == most_misses > 0:
            break
    return shifted, free
