"""Prints the speed table, with peers and product in one run, and checks that their answers agree.

    pip install ".[benchmark]"
    python benchmarks/speed.py            # everything: about a quarter of an hour
    python benchmarks/speed.py choice command

Commands and large plans run in processes of their own, whose peak memory is sampled.
"""

import json
import os
import statistics
import subprocess
import sys
import tempfile
import time
from functools import partial

import psutil
from peers import algorithm_3_on_networkx, compact_mip, knapsack_cost, roads_alone
from real_cities import city, paths_of
from road_graphs import made_up_case

import evacgis
from evacgis import sinkloc
from evacgis.planning.choice.cheapest import cheapest
from evacgis.planning.choice.choose import requirement_of
from evacgis.planning.choice.paper import pooled_instance
from evacgis.planning.demand import road_graph
from evacgis.planning.solve import problem_for
from evacgis.sinkloc.deadline import Deadline
from evacgis.sources.scenario_file import load_scenario

CENTRE = {"lat": 49.4440, "lon": 7.7690}
MIP_LIMIT_S = 600
OSMNX_SCRIPT = (
    "import sys, osmnx; osmnx.settings.doh_url_template = None; osmnx.graph_from_xml(sys.argv[1])"
)
# Only those bound for a shelter drive, in the least possible window, so its own roads limit each.
BINDING = {"roads.window_min": 1, "people": {"bus": 0.85, "shelter": 0.15, "leaving": 0}}
# Graph, junctions, people, sites, and whether there are only narrow roads.
LARGE = {
    "growth": [("NY", 10_000, 20_000, 30, False), ("NY", 100_000, 200_000, 300, False)],
    "narrow": [("NY", 100_000, 200_000, 300, True)],
    "million": [("FLA", 1_000_000, 200_000, 300, False)],
}


def row(*cells):
    print("| " + " | ".join(cells) + " |", flush=True)


def cpu_s():
    """Of this process, and of its children that have ended."""
    return time.process_time() + sum(os.times()[2:4])


def timed(work, repeats=1, clock=cpu_s):
    seconds = []
    for _ in range(repeats):
        started = clock()
        result = work()
        seconds.append(clock() - started)
    return result, statistics.median(seconds)


def run(*arguments, cache):
    """The output, seconds and peak gigabytes of a Python process with its children."""
    environment, peak_bytes = {**os.environ, "EVACGIS_CACHE": cache}, 0
    with tempfile.TemporaryFile("w+") as output:
        started = time.perf_counter()
        process = psutil.Popen(
            [sys.executable, *map(str, arguments)],
            env=environment,
            stdout=output,
            stderr=subprocess.DEVNULL,
        )
        while process.poll() is None:
            try:
                family = [process, *process.children(recursive=True)]
                peak_bytes = max(peak_bytes, sum(member.memory_info().rss for member in family))
                process.wait(0.05)
            except (psutil.TimeoutExpired, psutil.NoSuchProcess):
                continue
        seconds = time.perf_counter() - started
        assert process.returncode in (0, 3), arguments
        output.seek(0)
        return output.read(), seconds, peak_bytes / 1e9


def choice_against_peers(name, loaded, zone, settings, *, with_networkx):
    """All three solve the pooled model. The planner's own choice keeps the groups apart."""
    problem = problem_for(loaded, zone, load_scenario(None, settings))
    graph = road_graph(problem.network, 1)

    def two_groups():
        need = requirement_of(problem, graph, Deadline(None))
        return need, cheapest(
            need.candidates, need.flow_test, [need.flow_test.enough_places], Deadline(None)
        )[1]

    (need, cover), planner_s = timed(two_groups, 3)
    instance = pooled_instance(
        need.model, need.candidates, need.window.minutes, units_per_person=100
    )
    exact, exact_s = timed(lambda: sinkloc.solve(instance, "simultaneous"), 5)
    mip, mip_s = timed(lambda: compact_mip(instance, MIP_LIMIT_S))
    assert exact.status == cover.status == "optimal"
    assert exact.cost <= cover.cost * (1 + 1e-9)
    assert mip.cost is not None, "the MIP found nothing, so there is no cost to agree with"
    assert mip.lower_bound * (1 - 1e-6) <= exact.cost <= mip.cost * (1 + 1e-9)
    by_roads = exact.cost / knapsack_cost(instance) - 1
    assert (by_roads > 1e-9) == bool(settings), f"the roads add {by_roads:.1%} to the cost"
    name += f", roads bind (cost +{100 * by_roads:.0f} %)" if settings else ""
    unproved = "" if mip.status == "optimal" else ", unproved"
    against = f"MIP {mip_s:.2f} s{unproved}: **{mip_s / exact_s:.0f}×**"
    if with_networkx:
        greedy_cost, greedy_s = timed(lambda: algorithm_3_on_networkx(instance))
        assert greedy_cost >= exact.cost * (1 - 1e-9)
        against += f"; networkx {greedy_s:.2f} s: **{greedy_s / exact_s:.0f}×**"
    target = "10× and 30×" if with_networkx else "30×"
    row(
        f"cheapest choice, {name}",
        f"{exact_s:.3f} s; two groups {planner_s:.3f} s",
        against,
        target,
    )


def choice(for_city, for_graph):
    zone = evacgis.Zone.circle(**CENTRE, radius_m=1000)
    loaded = city("Kaiserslautern")
    choice_against_peers("Kaiserslautern", loaded, zone, for_city, with_networkx=True)
    case = made_up_case("NY", 10_000, people=40_000, sites=60)
    choice_against_peers("10,000 junctions", case.city, case.zone, for_graph, with_networkx=False)


def kaiserslautern_flags():
    osm, population = paths_of("Kaiserslautern")
    return "--osm", osm, "--population", population


def cold_command(assumptions):
    where = ("--at", "{lat},{lon}".format(**CENTRE), "--radius", 1000, "--assumptions", assumptions)
    with tempfile.TemporaryDirectory() as folder:
        plan = ("-m", "evacgis", "plan", *kaiserslautern_flags(), *where, "-o", f"{folder}/out")
        figures = run(*plan, cache=folder)[1:]
        assert evacgis.verify(f"{folder}/out") == []
    return figures


def command():
    """The baseline and the product take turns, so that both meet the machine at the same speed."""
    loaded, zone = city("Kaiserslautern"), evacgis.Zone.circle(**CENTRE, radius_m=700)
    runs = {"paper": [], "realistic": []}
    with roads_alone(paths_of("Kaiserslautern")[0]) as file:
        for _ in range(5):
            osmnx_s = run("-c", OSMNX_SCRIPT, file, cache="")[1]
            for name, found in runs.items():
                plan = partial(evacgis.plan, loaded, zone, {"assumptions": name})
                plan_s = timed(plan, clock=time.perf_counter)[1]
                found.append((osmnx_s, *cold_command(name), plan_s))
    for name, found in runs.items():
        osmnx_s, cold_s, gigabytes, plan_s = map(statistics.median, zip(*found, strict=True))
        row(
            f"the whole command, cold cache, 1,000 m, {name}",
            f"{cold_s:.1f} s, {gigabytes:.2f} GB",
            f"the osmnx script, {osmnx_s:.1f} s: **{cold_s / osmnx_s:.2f}** of that",
            "0.5",
        )
        row(
            f"`evacgis.plan`, loaded city, 700 m, {name}",
            f"{plan_s:.2f} s",
            f"**{plan_s / osmnx_s:.2f}** of that",
            "0.05",
        )
    _, seconds = timed(
        lambda: subprocess.run(
            [sys.executable, "-m", "evacgis", "--help"], capture_output=True, check=True
        ),
        7,
    )
    row("`evacgis --help`", f"{seconds:.2f} s", "", "0.3 s")


def sweep():
    with tempfile.TemporaryDirectory() as folder:
        grid = ("--radius", 500, "--spacing", 250, "--workers", 2, "-o", f"{folder}/out")
        _, seconds, gigabytes = run(
            "-m", "evacgis", "sweep", *kaiserslautern_flags(), *grid, cache=folder
        )
    row(
        "sweep of Kaiserslautern, 500 m every 250 m",
        f"{seconds:.0f} s, {gigabytes:.1f} GB",
        "",
        "33 s",
    )


def one_large_plan(graph, junctions, people, sites, narrow):
    case = made_up_case(graph, junctions, people=people, sites=sites, narrow=narrow)
    plan, plan_s = timed(lambda: evacgis.plan(case.city, case.zone), clock=time.perf_counter)
    with tempfile.TemporaryDirectory() as folder:
        _, save_s = timed(lambda: plan.save(folder), clock=time.perf_counter)
    figures = {"plan_s": plan_s, "save_s": save_s}
    print(json.dumps({**figures, **plan.summary}))


def large(cases):
    for case in cases:
        with tempfile.TemporaryDirectory() as folder:
            output, _, gigabytes = run(__file__, "--one", json.dumps(case), cache=folder)
        found, (_, junctions, people, sites, narrow) = json.loads(output), case
        gap = 100 * (1 - found["lower_bound"] / found["cost"])
        times = found["arrival_min"]
        row(
            f"{junctions:,} junctions, {people:,} people, {sites} sites{', narrow roads' * narrow}",
            f"**{found['plan_s']:.1f} s**, files {found['save_s']:.1f} s more, {gigabytes:.1f} GB",
            f"cost gap {gap:.2f} %; window {found['window_min']} min; "
            f"last arrival {times['p100']:.0f} min, bound {times['lower_bound']:.0f}",
            {100_000: "12 s with files", 1_000_000: "60 s with files, 3 GB"}.get(junctions, ""),
        )


def main():
    if sys.argv[1:2] == ["--one"]:
        one_large_plan(*json.loads(sys.argv[2]))
        return
    parts = {
        "choice": lambda: choice({}, {}),
        "binding": lambda: choice(BINDING, {"roads.window_min": 5}),
    }
    parts |= {"command": command, "sweep": sweep}
    parts |= {name: lambda cases=cases: large(cases) for name, cases in LARGE.items()}
    if unknown := set(sys.argv[1:]) - set(parts):
        sys.exit(f"unknown part {unknown.pop()!r}; the parts are {', '.join(parts)}")
    row("work", "measured", "compared with", "target")
    row(*["---"] * 4)
    for name in sys.argv[1:] or parts:
        parts[name]()


if __name__ == "__main__":
    main()
