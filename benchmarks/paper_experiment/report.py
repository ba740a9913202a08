"""Tables and figures from the runs of the paper's experiment."""

import math
from statistics import geometric_mean

from evacgis.sinkloc import PROBLEMS

# The paper's figure and method for each problem.
FIGURES = {
    "simultaneous": "Figure 5: Algorithm 3",
    "single-independent": "Figure 6: Algorithm 1",
    "plural-independent": "Figure 7: Algorithm 2",
    "single-additive": "Figure 9: Algorithm 4",
    "plural-additive": "Figure 10: Theorem 9",
}
DOUBLED = [problem for problem in PROBLEMS if not problem.endswith("additive")]
FROM_NODES = 50
COST_RANGE = (0.6, 1.6)


def write_report(runs, settings, folder):
    """Write summary.md and the figures into the folder; returns the summary."""

    def pairs(problem, first, second, from_nodes=0):
        keys = [[(one, problem, method) for method in (first, second)] for one in settings]
        found = [(runs[a], runs[b]) for a, b in keys if a in runs and b in runs]
        return [pair for pair in found if pair[0]["nodes"] >= from_nodes]

    sample = [run for (setting, _, _), run in runs.items() if setting in settings]
    tables = [_exact(pairs), _proved(sample), _paper(pairs), _doubling(pairs), _limits(sample)]
    text = "\n\n".join(tables)
    (folder / "summary.md").write_text(text + "\n", encoding="utf-8")
    _draw_against_mip(pairs, "paper", folder / "paper-against-mip.png")
    _draw_against_mip(pairs, "exact", folder / "paper-exact-against-mip.png")
    _draw_doubling(pairs, folder / "paper-against-doubling.png")
    return text


def time_ratio(first, second):
    """An unfinished run counts as the whole time limit."""
    one, other = (run["cpu_s"] if run["finished"] else run["limit_s"] for run in (first, second))
    return max(one, 1e-4) / max(other, 1e-4)


def cost_ratio(first, second):
    """As in the paper: 0 if only the first has a cover, 1 if neither, else the largest."""
    if first["cost"] is None:
        return 1.0 if second["cost"] is None else math.inf
    return 0.0 if second["cost"] is None else first["cost"] / second["cost"]


def _speedup(pairs):
    if not pairs:
        return "–"
    return f"{geometric_mean(time_ratio(second, first) for first, second in pairs):,.1f}×"


def _both(pairs):
    return [(first, second) for first, second in pairs if first["finished"] and second["finished"]]


def _table(title, header, rows):
    lines = [header, ["---"] * len(header), *rows]
    return "\n".join([title, "", *(f"| {' | '.join(map(str, line))} |" for line in lines)])


def _exact(pairs):
    rows = []
    for problem in PROBLEMS:
        found = pairs(problem, "exact", "mip", FROM_NODES)
        proved = _both(pairs(problem, "exact", "mip"))
        rows.append(
            [
                f"`{problem}`",
                _speedup(found),
                f"{_speedup(_both(found))} ({len(_both(found))})",
                *(
                    f"{sum(pair[at]['finished'] for pair in found)} of {len(found)}"
                    for at in (0, 1)
                ),
                f"{sum(a['cost'] == b['cost'] for a, b in proved)} of {len(proved)}",
            ]
        )
    header = ["problem", "faster", "where both proved", "`exact` proved", "`mip` proved"]
    title = f"exact against mip, from {FROM_NODES} nodes up (equal optima: all sizes)"
    return _table(title, [*header, "equal optima"], rows)


def _proved(sample):
    sizes = sorted({run["nodes"] for run in sample})

    def cell(problem, nodes):
        own = [
            run
            for run in sample
            if (run["problem"], run["method"], run["nodes"]) == (problem, "exact", nodes)
        ]
        seconds = [max(run["cpu_s"], 1e-4) for run in own if run["finished"]]
        gaps = [1 - r["lower_bound"] / r["cost"] for r in own if r["cost"] and not r["finished"]]
        parts = [f"{len(seconds)} in {geometric_mean(seconds):.2g} s"] if seconds else []
        parts += [f"gap ≤ {math.ceil(100 * max(gaps))} %"] if gaps else []
        missing = sum(run["cost"] is None for run in own)
        return "; ".join(parts + ([f"{missing} unknown"] if missing else []))

    rows = [[f"`{problem}`", *(cell(problem, nodes) for nodes in sizes)] for problem in PROBLEMS]
    return _table("exact by size: proved, and the gap of the rest", ["nodes", *sizes], rows)


def _paper(pairs):
    rows = []
    for problem in FIGURES:
        found = pairs(problem, "paper", "mip")
        ratios = [cost_ratio(*pair) for pair in _both(pairs(problem, "paper", "exact"))]
        ratios = [ratio for ratio in ratios if ratio < math.inf]
        covers = [cost_ratio(a, b) for a, b in found if a["finished"] and a["cost"] and b["cost"]]
        early = pairs(problem, "paper", "early")
        rows.append(
            [
                f"`{problem}`",
                f"{sum(first['finished'] for first, _ in found)} of {len(found)}",
                _speedup(found),
                f"{max(covers):.2f}" if covers else "–",
                f"{geometric_mean(ratios):.2f}, {max(ratios):.2f}" if ratios else "–",
                f"{ratios.count(1)} of {len(ratios)}",
                f"{sum(cost_ratio(*pair) >= 1 for pair in early)} of {len(early)}",
            ]
        )
    header = ["problem", "finished", "faster than `mip`", "worst cost ÷ `mip`'s"]
    header += ["cost ÷ optimum: mean, worst", "optimal", "`mip` as good by then"]
    return _table("paper against mip, all sizes", header, rows)


def _doubling(pairs):
    rows = []
    for problem in DOUBLED:
        found = pairs(problem, "paper", "doubling")
        both = _both(found)
        rows.append(
            [
                f"`{problem}`",
                _speedup(both),
                f"{sum(time_ratio(*pair) < 1 for pair in both)} of {len(both)}",
                sum(a["finished"] and not b["finished"] for a, b in found),
                sum(b["finished"] and not a["finished"] for a, b in found),
            ]
        )
    header = [
        "problem",
        "adapted faster by",
        "faster on",
        "only adapted ended",
        "only doubled ended",
    ]
    return _table("paper against doubling, where both finished", header, rows)


def _limits(sample):
    rows = []
    for method in ("exact", "paper", "doubling", "mip"):
        own = [run for run in sample if run["method"] == method]
        peak = max((run["peak_gb"] or 0 for run in own), default=0)
        overrun = max((run["overrun_s"] for run in own), default=0)
        too_large = sum(run["too_large"] for run in own)
        rows.append([f"`{method}`", len(own), too_large, f"{peak:.1f} GB", f"{overrun:.1f} s"])
    header = ["method", "runs", "given up as too large", "peak memory", "worst overrun"]
    return _table("limits (a peak includes the methods above it)", header, rows)


def _figure(rows, columns, height):
    from matplotlib.figure import Figure

    figure = Figure(figsize=(10, height), dpi=80, layout="constrained")
    return figure, figure.subplots(rows, columns).ravel()


def _scatter(axes, pairs, heights):
    from matplotlib.colors import LogNorm

    axes.set_xscale("log")
    axes.axvline(1, color="grey", linewidth=0.8)
    return axes.scatter(
        [time_ratio(*pair) for pair in pairs],
        heights,
        c=[first["nodes"] for first, _ in pairs],
        norm=LogNorm(10, 1000),
        alpha=0.8,
        edgecolors="black",
        linewidths=0.3,
    )


def _draw_against_mip(pairs, method, file):
    figure, panels = _figure(2, 3, 6)
    low, high = COST_RANGE
    for axes, (problem, title) in zip(panels, FIGURES.items(), strict=False):
        found = pairs(problem, method, "mip")
        dots = _scatter(axes, found, [min(max(cost_ratio(*pair), low), high) for pair in found])
        axes.axhline(1, color="grey", linewidth=0.8)
        axes.set(xlim=(3e-4, 30), ylim=(low - 0.05, high + 0.05))
        axes.set(xlabel=f"time of {method} ÷ mip", ylabel=f"cost of {method} ÷ mip")
        axes.set_title(f"{title}\n{problem}" if method == "paper" else problem, fontsize=11)
    panels[-1].axis("off")
    note = (
        f"A dot is an instance.\n\nAt {low}: that or less, or\nmip found no cover.\n\n"
        f"At {high}: that or more, or\nonly mip found a cover.\n\n"
        "An unfinished run\ncounts as the time limit."
    )
    panels[-1].text(0, 0.5, note, va="center")
    figure.colorbar(dots, ax=panels[-1], label="nodes")
    figure.savefig(file)


def _draw_doubling(pairs, file):
    figure, panels = _figure(1, 3, 3)
    for axes, problem in zip(panels, DOUBLED, strict=True):
        found = [pair for pair in pairs(problem, "paper", "doubling") if pair[0]["finished"]]
        _scatter(axes, found, [first["nodes"] for first, _ in found])
        axes.set(xlim=(0.03, 10), yscale="log", ylim=(7, 1400), ylabel="nodes")
        axes.set_xlabel("time of adapted ÷ doubled")
        axes.set_title(f"Figure 8: {problem}", fontsize=11)
    figure.savefig(file)
