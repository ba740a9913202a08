"""Integer programs on HiGHS: silent, on one thread, to a gap of zero."""

from __future__ import annotations

import math
import threading
from collections.abc import Callable, Mapping
from concurrent.futures import ThreadPoolExecutor, wait
from dataclasses import dataclass
from typing import Any, Literal, TypeAlias

import numpy as np

from evacgis.arrays import Floats, Ints, Mask
from evacgis.sinkloc.deadline import Deadline

Status: TypeAlias = Literal["optimal", "feasible", "infeasible", "unknown"]
Options: TypeAlias = Mapping[str, bool | int | float | str]

# Waiting past the time limit gets HiGHS's final bound, but on a large program can take minutes.
_OVERRUN_S = 0.5


@dataclass(frozen=True, eq=False)
class Program:
    """Minimise `costs @ x` over `lower <= x <= upper` and `row_lower <= A @ x <= row_upper`.

    A is stored by rows: row i has `values[starts[i]:starts[i + 1]]` in the same `columns`.
    """

    costs: Floats
    lower: Floats
    upper: Floats
    integer: Mask
    row_lower: Floats
    row_upper: Floats
    starts: Ints
    columns: Ints
    values: Floats


@dataclass(frozen=True, eq=False)
class Answer:
    status: Status
    values: Floats | None
    lower_bound: float


def run_highs(
    program: Program,
    deadline: Deadline,
    *,
    start: Floats | None = None,
    options: Options | None = None,
    on_solution: Callable[[Floats, float], None] | None = None,
) -> Answer:
    """Solve in this process. `start` may give only the first columns.

    `on_solution` receives each improving solution with the lower bound of that moment.
    """
    import highspy

    if deadline.passed:
        return Answer("unknown", None, 0.0)
    scale = _cost_scale(program.costs)
    highs = _load(program, scale)
    for name, value in (options or {}).items():
        highs.setOptionValue(name, value)
    if start is not None:
        highs.setSolution(len(start), np.arange(len(start), dtype=np.int32), start)
    best = [Answer("unknown", None, 0.0)]

    def improved(event: Any) -> None:
        values, bound = np.array(event.data_out.mip_solution), event.data_out.mip_dual_bound / scale
        best[0] = Answer("feasible", values, max(bound, 0.0))
        if on_solution is not None:
            on_solution(values, best[0].lower_bound)

    highs.cbMipImprovingSolution.subscribe(improved)
    if not _run(highs, deadline):
        return best[0]
    status, info = highs.getModelStatus(), highs.getInfo()
    if status == highspy.HighsModelStatus.kInfeasible:
        return Answer("infeasible", None, math.inf)
    bound = info.mip_dual_bound / scale if info.valid else 0.0
    bound = bound if 0 < bound < math.inf else 0.0
    if info.primal_solution_status != highspy.kSolutionStatusFeasible:
        return Answer("unknown", None, bound)
    values = np.array(highs.getSolution().col_value)
    if status == highspy.HighsModelStatus.kOptimal:
        return Answer("optimal", values, info.objective_function_value / scale)
    return Answer("feasible", values, bound)


def _load(program: Program, scale: float) -> Any:
    """A HiGHS object that holds the program, its costs multiplied by `scale`."""
    import highspy

    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    highs.setOptionValue("threads", 1)
    highs.setOptionValue("mip_rel_gap", 0.0)
    highs.setOptionValue("mip_abs_gap", 0.0)
    highs.passModel(
        len(program.costs),
        len(program.row_lower),
        len(program.values),
        int(highspy.MatrixFormat.kRowwise),
        int(highspy.ObjSense.kMinimize),
        0.0,
        program.costs * scale,
        program.lower,
        program.upper,
        program.row_lower,
        program.row_upper,
        program.starts.astype(np.int32),
        program.columns.astype(np.int32),
        program.values,
        program.integer.astype(np.int32),
    )
    return highs


def _run(highs: Any, deadline: Deadline) -> bool:
    """False if HiGHS overran its limit and was left behind.

    It runs on a thread of its own: Ctrl-C then gets through, and it shares no thread pool.
    """
    patience = Deadline(deadline.remaining_s + _OVERRUN_S)
    stop = threading.Event()
    highs.cbMipInterrupt.subscribe(lambda event: event.interrupt(stop.is_set()))
    highs.setOptionValue("time_limit", deadline.remaining_s)
    pool = ThreadPoolExecutor(1)
    try:
        running = pool.submit(highs.run)
        while not wait([running], timeout=0.2).done:
            if patience.passed:
                return False
        running.result()
        return True
    finally:
        stop.set()
        # HiGHS may take seconds to notice, and nobody needs its answer.
        pool.shutdown(wait=False)


def _cost_scale(costs: Floats) -> float:
    """A power of two that lifts differences of cost clear of HiGHS's absolute tolerances."""
    positive = costs[costs > 0]
    if not len(positive):
        return 1.0
    smallest = 0 if np.array_equal(positive, np.floor(positive)) else 16
    lift = max(0, smallest - math.floor(math.log2(positive.min())))
    return math.ldexp(1.0, min(lift, 40 - math.ceil(math.log2(positive.max())), 1000))
