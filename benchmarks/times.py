"""The last arrival against its lower bound, what staging does, and how steady the plans are.

python benchmarks/times.py [ZONE_NUMBER...]
"""

import sys

import numpy as np
from real_cities import zones

from evacgis.api import scenario_for_loaded_city
from evacgis.planning.solve import problem_for, solve


def solved(city, zone, settings):
    return solve(problem_for(city, zone, scenario_for_loaded_city(settings)))


def mean_wait_min(traffic):
    vehicles = np.repeat(traffic.vehicles, np.diff(traffic.step_start))
    return (traffic.passages.enter_s - traffic.reach_s) @ vehicles / traffic.vehicles.sum() / 60


def small_changes(solution):
    """Four more residents; and closing the nearest street outside the zone that nobody drives."""
    problem, routing = solution.problem, solution.routing
    network, roads = problem.network, problem.network.roads
    driven = np.append(routing.best.routes.paths.roads, routing.shortest.routes.paths.roads)
    unused = ~np.isin(
        roads.way_id, roads.way_id[np.append(driven, np.flatnonzero(network.arc_in_zone))]
    )
    centre = problem.zone_m.centroid
    away_m = np.hypot(roads.x_m - centre.x, roads.y_m - centre.y)[roads.tail]
    way = int(roads.way_id[unused][np.argmin(away_m[unused])])
    yield {"zone.residents": float(problem.homes.people.sum()) + 4}
    yield {"roads.changes": [{"osm_id": way, "close": True}]}


def main():
    print(
        "| zone | shortest routes | fastest routes | lower bound | excess | staged "
        "| mean wait | staged | 4 more people | unused street closed |"
    )
    print("| --- |" + " --: |" * 9)
    for name, city, zone in zones(sys.argv[1:]):
        solution = solved(city, zone, {})
        routing, last_min = solution.routing, solution.routing.best.end_min
        staged = solved(city, zone, {"people.staging": "plural-additive"}).routing.best
        changed = [solved(city, zone, change).routing.best for change in small_changes(solution)]
        cells = [
            *(f"{m:.1f}" for m in (routing.shortest.end_min, last_min, routing.arrival_bound_min)),
            f"{100 * ((last_min - 1) / routing.arrival_bound_min - 1):.0f} %",
            f"{staged.end_min:.1f}",
            *(f"{mean_wait_min(timed.traffic):.1f}" for timed in (routing.best, staged)),
            *(f"{100 * (timed.end_min / last_min - 1):+.1f} %" for timed in changed),
        ]
        print(f"| {name} | " + " | ".join(cells) + " |", flush=True)


if __name__ == "__main__":
    main()
