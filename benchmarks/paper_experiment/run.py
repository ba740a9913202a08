"""Run the random experiment of Heßler and Hamacher (2016), Table 2, and report on it.

    python benchmarks/paper_experiment/run.py --quick -o out/quick
    python benchmarks/paper_experiment/run.py --per-size 5 --time-limit 5 -o out/sample
    python benchmarks/paper_experiment/run.py -o out/all    # 1,500 instances, 15 minutes a run

Every run is appended to runs.jsonl in the folder. The same command goes on after an interruption.
"""

import argparse
import itertools
import json
import multiprocessing
import os
import sys
import time
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

from evacgis import sinkloc
from evacgis.sinkloc.mip import program

PARTS = {
    10: [2],
    20: [2, 4, 5],
    50: [2, 5, 10, 15],
    100: [2, 5, 10, 25],
    200: [2, 5, 10, 25, 50],
    500: [2, 5, 10, 25, 50, 100],
    1000: [2, 5, 10, 25, 50, 100, 250],
}
DENSITIES = [0.1, 0.2, 0.3, 0.4, 0.5]
SEEDS = range(10)
SETTING = ("nodes", "parts", "density", "seed")
# "early" is mip stopped when the paper's method had finished: its incumbent at that moment.
# Exact comes first, so that the peak memory up to then is its own.
RUNS = [
    (problem, method)
    for method in ("exact", "paper", "doubling", "mip", "early")
    for problem in sinkloc.PROBLEMS
    if not (method == "doubling" and problem.endswith("additive"))
]


def table_2(sizes=tuple(PARTS), per_size=None):
    """The settings, ordered so that every beginning is spread over sizes, parts and densities."""
    columns = []
    for offset, (nodes, parts) in enumerate(PARTS.items()):
        settings = [
            (
                nodes,
                parts[(round(step * (len(parts) - 1) / 4) + shift) % len(parts)],
                DENSITIES[(2 * step + offset) % 5],
                seed,
            )
            for seed, shift, step in itertools.product(SEEDS, range(len(parts)), range(5))
        ]
        if nodes in sizes:
            columns.append(settings[:per_size])
    return [setting for row in itertools.zip_longest(*columns) for setting in row if setting]


def read_runs(file, limit_s):
    """The finished runs by setting, problem and method. A line cut off midway is passed over."""
    runs = {}
    for line in file.read_text(encoding="utf-8").splitlines() if file.exists() else []:
        try:
            run = json.loads(line)
        except json.JSONDecodeError:
            continue
        if run["limit_s"] == limit_s:
            runs[tuple(run[key] for key in SETTING), run["problem"], run["method"]] = run
    return runs


def run_instance(setting, file, limit_s):
    """Make the missing runs of one instance. Times are processor seconds, with children."""
    # Let mip overrun its limit a little, rather than charge it for starting a process.
    program.ISOLATE_FROM_COEFFICIENTS = 200_000
    sinkloc.solve(
        sinkloc.random_instance(nodes=4, parts=2, density=1, seed=0), "simultaneous", method="mip"
    )
    named = dict(zip(SETTING, setting, strict=True))
    instance, runs = sinkloc.random_instance(**named), read_runs(file, limit_s)
    for problem, method in RUNS:
        if (setting, problem, method) in runs:
            continue
        allowed_s = limit_s
        if method == "early":
            paper, mip = runs[setting, problem, "paper"], runs[setting, problem, "mip"]
            if not paper["finished"] or mip["cost"] is None:
                continue
            allowed_s = paper["cpu_s"]
        run = _timed(instance, problem, "mip" if method == "early" else method, allowed_s)
        run = {**named, "problem": problem, "method": method, "limit_s": limit_s, **run}
        runs[setting, problem, method] = run
        with file.open("a", encoding="utf-8") as out:
            out.write(f"\n{json.dumps(run)}")


def _timed(instance, problem, method, limit_s):
    # The solvers watch the wall clock, so on a busy machine they get longer in proportion.
    wall_limit_s = limit_s / _processor_share()
    began_s = _cpu_s()
    found = sinkloc.solve(instance, problem, method=method, time_limit_s=wall_limit_s)
    cpu_s = _cpu_s() - began_s
    if method in ("exact", "mip"):
        finished = found.status in ("optimal", "infeasible")
    else:
        gave_up = found.status == "unknown" and problem != "single-additive"
        finished = found.seconds < wall_limit_s and not gave_up
    return {
        "status": found.status,
        "cost": found.cost,
        "lower_bound": found.lower_bound,
        "finished": finished and cpu_s <= limit_s,
        "too_large": not finished and found.cost is None and found.seconds < wall_limit_s / 2,
        "cpu_s": cpu_s,
        "overrun_s": max(0.0, found.seconds - wall_limit_s),
        "peak_gb": _peak_gb(),
    }


def _processor_share():
    wall_s, cpu_s = time.perf_counter(), time.process_time()
    while time.process_time() < cpu_s + 0.04:
        pass
    return min(1.0, max(0.25, (time.process_time() - cpu_s) / (time.perf_counter() - wall_s)))


def _cpu_s():
    times = os.times()
    return time.process_time() + times.children_user + times.children_system


def _peak_gb():
    """The most memory used so far by this process and a child together; None on Windows."""
    if sys.platform == "win32":
        return None
    import resource

    whose = (resource.RUSAGE_SELF, resource.RUSAGE_CHILDREN)
    peak = sum(resource.getrusage(who).ru_maxrss for who in whose)
    return peak * (1 if sys.platform == "darwin" else 1024) / 1e9


def main(arguments=None):
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("-o", "--output", type=Path, required=True, metavar="DIR")
    parser.add_argument("--quick", action="store_true", help="two each up to 50 nodes, 1 s a run")
    parser.add_argument("--sizes", type=int, nargs="+", choices=list(PARTS))
    parser.add_argument("--per-size", type=int, metavar="N", help="instances of each size")
    parser.add_argument("--time-limit", type=float, metavar="S", help="for each run (900)")
    options = parser.parse_args(arguments)
    sizes, per_size, limit_s = ([10, 20, 50], 2, 1.0) if options.quick else (PARTS, None, 900.0)
    settings = table_2(options.sizes or sizes, options.per_size or per_size)
    limit_s = options.time_limit or limit_s
    options.output.mkdir(parents=True, exist_ok=True)
    file = options.output / "runs.jsonl"
    runs = read_runs(file, limit_s)
    for number, setting in enumerate(settings, 1):
        if all((setting, *run) in runs for run in RUNS if run[1] != "early"):
            continue
        print(f"{number}/{len(settings)}: n, k, p, seed = {setting}", file=sys.stderr, flush=True)
        # A new process for each instance, so that its peak memory can be told.
        with ProcessPoolExecutor(1, mp_context=multiprocessing.get_context("spawn")) as pool:
            pool.submit(run_instance, setting, file, limit_s).result()
    from report import write_report

    print(write_report(read_runs(file, limit_s), settings, options.output))


if __name__ == "__main__":
    main()
