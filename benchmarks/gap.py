"""Splits the gap between a plan's last arrival and its lower bound.

    python benchmarks/gap.py [ZONE_NUMBER...]

Both optima are worked out on a time-expanded network from the plan's layers, with none of the
planner's code. Everyone is ready at minute 0, and may be told to wait at home.

any routes: a maximum flow to the exits and the open shelters' places. It does not tell apart who
    needs a shelter, so the true optimum lies between this figure and the next.
the plan's routes: a linear program that gives every car its own starting time.
"""

import argparse

import numpy as np
from ortools.graph.python.max_flow import SimpleMaxFlow
from real_cities import zones
from scipy import sparse
from scipy.optimize import linprog
from scipy.sparse.csgraph import dijkstra

import evacgis

STEPS = 80
UNITS = 1000


def distances(size, tail, head, minutes, roots):
    order = np.argsort(minutes)
    kept = order[np.unique((tail * size + head)[order], return_index=True)[1]]
    matrix = sparse.csr_array((minutes[kept] + 1e-9, (tail[kept], head[kept])), shape=(size, size))
    return dijkstra(matrix, indices=roots, min_only=True)


def share_by_any_routes(plan, horizon_min):
    """The share of the drivers that can have arrived.

    Each junction's clock runs ahead by its drive to the nearest destination. So only detours are
    rounded to whole steps, and not every short road.
    """
    roads, shelters = plan.roads[~plan.roads["closed"]], plan.shelters[plan.shelters["open"]]
    ends = np.append(shelters["node"], plan.exits["node"])
    ids = np.unique(np.concatenate([roads["u"], roads["v"], plan.origins["node"], ends]))
    tail, head, homes, ends = (
        np.searchsorted(ids, nodes)
        for nodes in (roads["u"], roads["v"], plan.origins["node"], ends)
    )
    minutes, step_min = roads["drive_min"].to_numpy(), horizon_min / STEPS
    people = (plan.origins["to_shelter"] + plan.origins["to_exit"]).to_numpy()
    homes, people = homes[people > 0], people[people > 0]
    before = distances(len(ids), tail, head, minutes, homes)
    after = distances(len(ids), head, tail, minutes, ends)
    arc = np.flatnonzero(before[tail] + minutes + after[head] < horizon_min)
    tail, head, minutes = tail[arc], head[arc], minutes[arc]
    detour = np.rint((minutes + after[head] - after[tail]) / step_min).astype(int)
    per_step = roads["capacity_vph"].to_numpy()[arc] * plan.summary["per_vehicle"] / 60 * step_min

    source, sink, first_pool = len(ids) * STEPS + np.arange(3)
    first_home, arcs = first_pool + len(shelters) + 1, []
    pool = first_pool + np.minimum(np.arange(len(ends)), len(shelters))
    home = first_home + np.arange(len(homes))
    for step in range(STEPS):
        usable = np.clip(step + 1 - (before + after)[tail] / step_min, 0, 1)
        on = (usable > 0) & (step + detour < STEPS)
        later = head[on] * STEPS + step + detour[on]
        arcs.append((tail[on] * STEPS + step, later, (per_step * usable)[on]))
        ready = after[homes] < (step + 1) * step_min
        arcs.append((home[ready], homes[ready] * STEPS + step, people[ready]))
        arcs.append((ends * STEPS + step, pool, people.sum()))
    arcs.append((source, home, people))
    places = np.append(shelters["capacity"], plan.origins["to_exit"].sum())
    arcs.append((first_pool + np.arange(len(places)), sink, places))
    starts, stops, room = np.hstack([np.broadcast_arrays(*row) for row in arcs])
    solver = SimpleMaxFlow()
    solver.add_arcs_with_capacity(starts.astype(int), stops.astype(int), np.ceil(room * UNITS))
    assert solver.solve(int(source), int(sink)) == solver.OPTIMAL
    return solver.optimal_flow() / UNITS / people.sum()


def share_by_own_routes(plan, horizon_min, steps=STEPS // 2):
    """The same on the plan's routes. Cars start evenly within each step."""
    routes = plan.routes.groupby("roads")["people"].sum().drop("", errors="ignore")
    minutes, step_min = plan.roads["drive_min"].to_numpy(), horizon_min / steps
    per_step = plan.roads["capacity_vph"].to_numpy() * plan.summary["per_vehicle"] / 60 * step_min
    paths = [np.array(text.split(), dtype=int) for text in routes.index]
    users = {}
    for number, path in enumerate(paths):
        for road in path:
            users.setdefault(road, []).append(number)
    # Of the roads that the very same routes use, only the narrowest can bind.
    narrowest = {tuple(users[road]): road for road in sorted(users, key=lambda r: -per_step[r])}
    binding = np.isin(np.arange(len(minutes)), list(narrowest.values()))
    entries, upper = [], []
    for number, path in enumerate(paths):
        last_start = steps - minutes[path].sum() / step_min
        start = np.arange(max(np.ceil(last_start), 0)).astype(int)
        column = len(upper) + start
        upper += list(np.clip(last_start - start, 0, 1) * per_step[path].min())
        lead = ((np.cumsum(minutes[path]) - minutes[path]) / step_min)[binding[path], None]
        row = len(paths) + path[binding[path], None] * (steps + 2) + start + lead.astype(int)
        for part in (
            (number, column, 1.0),
            (row, column, 1 - lead % 1),
            (row + 1, column, lead % 1),
        ):
            entries.append([values.ravel() for values in np.broadcast_arrays(*part)])
    row, column, value = np.hstack(entries)
    rows, row = np.unique(row.astype(int), return_inverse=True)
    limits = np.append(routes, np.repeat(per_step, steps + 2))[rows]
    result = linprog(
        -np.ones(len(upper)),
        A_ub=sparse.csr_array((value, (row, column.astype(int)))),
        b_ub=limits,
        bounds=np.column_stack([np.zeros(len(upper)), upper]),
        method="highs-ipm",
    )
    return -result.fun / routes.sum()


def least_horizon(share_by, plan, low_min, high_min):
    """Bisects to within two per cent."""
    while high_min > 1.02 * low_min:
        middle = (low_min * high_min) ** 0.5
        enough = share_by(plan, middle) > 1 - 1e-5
        low_min, high_min = (low_min, middle) if enough else (middle, high_min)
    return (low_min + high_min) / 2


def main():
    parser = argparse.ArgumentParser()
    parser.add_argument("zones", nargs="*")
    print("| zone | lower bound | any routes | the plan's routes | the plan |")
    print("| --- | --: | --: | --: | --: |")
    for name, city, zone in zones(parser.parse_args().zones):
        plan = evacgis.plan(city, zone)
        bound_min, last_min = plan.arrival_min["lower_bound"], plan.arrival_min["p100"]
        free_min = least_horizon(share_by_any_routes, plan, 0.95 * bound_min, last_min)
        own_min = least_horizon(share_by_own_routes, plan, 0.98 * free_min, 1.02 * last_min)
        figures = (bound_min, free_min, own_min, last_min)
        print(f"| {name} | " + " | ".join(f"{m:.1f}" for m in figures) + " |", flush=True)


if __name__ == "__main__":
    main()
