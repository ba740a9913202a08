"""HiGHS in a process of its own, which can be stopped at the time limit whatever it is doing."""

from __future__ import annotations

import contextlib
import os
import pickle
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from evacgis.errors import ExternalError
from evacgis.sinkloc.arrays import Floats
from evacgis.sinkloc.deadline import Deadline
from evacgis.sinkloc.highs import Answer, Options, Program, run_highs

# HiGHS is asked to stop this much earlier, so that it usually reports its final bound.
_MARGIN_S = 0.1


def run_isolated(
    program: Program,
    deadline: Deadline,
    *,
    start: Floats | None = None,
    options: Options | None = None,
) -> Answer:
    """Like `run_highs`. If the process is stopped, its last improving solution counts."""
    try:
        with tempfile.TemporaryDirectory(prefix="evacgis-", ignore_cleanup_errors=True) as name:
            folder = Path(name)
            end_s = time.time() + deadline.remaining_s - _MARGIN_S
            with (folder / "task").open("wb") as file:
                pickle.dump((program, start, dict(options or {}), end_s), file, protocol=5)
            _run_child(folder, deadline)
            if not (folder / "answer").exists():
                return Answer("unknown", None, 0.0)
            answer: Answer = pickle.loads((folder / "answer").read_bytes())
            return answer
    except OSError as fault:
        raise ExternalError(f"cannot run the solver in a process of its own: {fault}") from None


def _run_child(folder: Path, deadline: Deadline) -> None:
    paths = os.pathsep.join(path or str(Path.cwd()) for path in sys.path)
    with contextlib.suppress(subprocess.TimeoutExpired):
        child = subprocess.run(
            [sys.executable, "-P", "-c", f"from {__name__} import serve; serve()", str(folder)],
            env={**os.environ, "PYTHONPATH": paths},
            stdin=subprocess.DEVNULL,
            capture_output=True,
            # Waiting times beyond some weeks overflow the system's timer.
            timeout=min(deadline.remaining_s, 2e6),
        )
        if child.returncode and not (folder / "answer").exists():
            said = child.stderr.decode(errors="replace").strip().rpartition("\n")[2]
            raise ExternalError(f"the solver's process failed: {said or child.returncode}")


def serve() -> None:
    """The child's side."""
    folder = Path(sys.argv[1])
    with (folder / "task").open("rb") as file:
        program, start, options, end_s = pickle.load(file)

    def save(answer: Answer) -> None:
        (folder / "draft").write_bytes(pickle.dumps(answer))
        (folder / "draft").replace(folder / "answer")

    def improved(values: Floats, bound: float) -> None:
        save(Answer("feasible", values, max(bound, 0.0)))

    deadline = Deadline(end_s - time.time())
    save(run_highs(program, deadline, start=start, options=options, on_solution=improved))
