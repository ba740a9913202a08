"""HiGHS in a process of its own, which can be stopped at the time limit whatever it is doing."""

from __future__ import annotations

import pickle
import tempfile
import time
from functools import partial
from pathlib import Path
from typing import Any

from evacgis.arrays import Floats
from evacgis.processes import run_in_processes
from evacgis.sinkloc.deadline import Deadline
from evacgis.sinkloc.highs import Answer, Program, run_highs

# HiGHS is asked to stop this much earlier, so that it usually reports its final bound.
_MARGIN_S = 0.1


def run_isolated(program: Program, deadline: Deadline, **options: Any) -> Answer:
    """Like `run_highs`. If the process is stopped, its last improving solution counts."""
    with tempfile.TemporaryDirectory(prefix="evacgis-", ignore_cleanup_errors=True) as folder:
        best = Path(folder) / "best"
        job = partial(_solve, best, time.time() + deadline.remaining_s - _MARGIN_S, options)
        for _, answer in list(run_in_processes(job, [program], limit_s=deadline.remaining_s)):
            if isinstance(answer, Answer):
                return answer
            if not best.exists():
                raise answer
        return pickle.loads(best.read_bytes()) if best.exists() else Answer("unknown", None, 0.0)


def _solve(best: Path, end_s: float, options: dict[str, Any], program: Program) -> Answer:
    def improved(values: Floats, bound: float) -> None:
        draft = best.with_name("draft")
        draft.write_bytes(pickle.dumps(Answer("feasible", values, bound)))
        draft.replace(best)

    return run_highs(program, Deadline(end_s - time.time()), on_solution=improved, **options)
