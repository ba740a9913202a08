"""Time the sink-location methods on road-like grids, where few nodes are candidates.

python benchmarks/paper_experiment/roads.py
"""

import argparse
import math
import time

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from evacgis import sinkloc
from evacgis.sinkloc.mip import program

# Side of the grid, candidate sites, people, and whether the roads bind.
CASES = [
    (41, 20, 4_000, False),
    (41, 20, 9_000, True),
    (100, 60, 12_000, False),
    (100, 60, 22_000, True),
]


def road_grid(side, sites, people, binding, seed, blocks=400):
    """Streets, some one-way or missing, with main roads, a central zone and halls around it."""
    rng = np.random.default_rng(seed)
    node = np.arange(side * side).reshape(side, side)
    tails = np.concatenate([node[:, :-1].ravel(), node[:-1].ravel()])
    heads = np.concatenate([node[:, 1:].ravel(), node[1:].ravel()])
    line = np.where(heads - tails == 1, tails // side, tails % side)
    main = line % 10 == 0
    widths = np.where(main, 4500, rng.choice([900, 1800, 1800, 1800], len(tails)))
    kind = np.where(main, 0, rng.choice(4, len(tails), p=[0.75, 0.05, 0.05, 0.15]))
    forward, backward = np.isin(kind, [0, 1]), np.isin(kind, [0, 2])
    tails, heads, widths = (
        np.concatenate([one[forward], other[backward]])
        for one, other in ((tails, heads), (heads, tails), (widths, widths))
    )
    _, parts = connected_components(
        coo_array((widths, (tails, heads)), shape=(node.size, node.size)), connection="strong"
    )
    connected = parts == np.bincount(parts).argmax()
    distance = np.hypot(*(np.indices((side, side)) - side / 2)).ravel()
    homes = rng.choice(np.flatnonzero(connected & (distance < side * 0.3)), blocks, replace=False)
    halls = rng.choice(np.flatnonzero(connected & (distance > side * 0.33)), sites, replace=False)
    capacities = rng.integers(200, 1800, sites)
    return sinkloc.Instance(
        node_count=node.size,
        tails=tails,
        heads=heads,
        edge_capacities=widths // 6 if binding else widths,
        supplies=np.bincount(rng.choice(homes, people), minlength=node.size),
        candidates=halls,
        capacities=capacities,
        costs=capacities**0.9,
        directed=True,
    )


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--problem", choices=sinkloc.PROBLEMS, default="simultaneous")
    parser.add_argument(
        "--methods", nargs="+", choices=sinkloc.METHODS, default=["exact", "paper", "mip"]
    )
    parser.add_argument("--seeds", type=int, default=2)
    parser.add_argument("--time-limit", type=float, default=30, metavar="S")
    options = parser.parse_args()
    # Times are this process's processor seconds, so HiGHS must stay in it.
    program.ISOLATE_FROM_COEFFICIENTS = math.inf
    sinkloc.solve(road_grid(41, 2, 10, False, 0), "simultaneous", method="mip")  # loads the solvers
    for side, sites, people, binding in CASES:
        for seed in range(options.seeds):
            instance = road_grid(side, sites, people, binding, seed)
            cells = []
            for method in options.methods:
                began_s = time.process_time()
                found = sinkloc.solve(
                    instance, options.problem, method=method, time_limit_s=options.time_limit
                )
                spent_s = time.process_time() - began_s
                cells.append(f"{method} {found.status} {found.cost or 0:.1f} in {spent_s:.3f} s")
            roads = "narrow" if binding else "wide"
            print(
                f"{side * side} nodes, {sites} sites, {roads} roads:", "; ".join(cells), flush=True
            )


if __name__ == "__main__":
    main()
