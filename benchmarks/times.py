"""The last arrival against its lower bound, and how long routing and timing take.

python benchmarks/times.py
"""

import time

from real_cities import zones

from evacgis.planning.choice.choose import choose_shelters
from evacgis.planning.demand import road_graph
from evacgis.planning.routing.route import route
from evacgis.planning.solve import problem_for
from evacgis.scenario import Scenario


def main():
    print("| zone | shortest routes | fastest routes | lower bound | excess | seconds |")
    print("| --- | --: | --: | --: | --: | --: |")
    for name, city, zone in zones():
        problem = problem_for(city, zone, Scenario())
        graph = road_graph(problem.network, 1)
        choice, seconds = choose_shelters(problem, graph), []
        for _ in range(5):
            started = time.perf_counter()
            routing = route(problem, graph, choice)
            seconds.append(time.perf_counter() - started)
        last_min, bound_min = routing.best.end_min, routing.arrival_bound_min
        print(
            f"| {name} | {routing.shortest.end_min:.1f} | {last_min:.1f} | {bound_min:.1f}"
            + f" | {100 * ((last_min - 1) / bound_min - 1):.0f} %"
            + f" | {min(seconds):.2f} |",
            flush=True,
        )


if __name__ == "__main__":
    main()
