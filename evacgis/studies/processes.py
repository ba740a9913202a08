"""Runs a job on this computer's cores.

Each worker is a fresh interpreter with one task at a time. Unlike with `multiprocessing`, the
caller's script is not imported again, and a crash is pinned on the task that caused it.
"""

from __future__ import annotations

import contextlib
import os
import pickle
import queue
import subprocess
import sys
import tempfile
import threading
from collections.abc import Callable, Generator, Sequence
from concurrent.futures import ThreadPoolExecutor, as_completed
from typing import Any, TypeVar

from evacgis.errors import ExternalError
from evacgis.studies.outcome import Failure

Task = TypeVar("Task")
Result = TypeVar("Result")

_BOOT = (
    "import pickle, sys; sys.path[:] = pickle.load(sys.stdin.buffer); "
    "from evacgis.studies.processes import serve; serve()"
)
_ATTEMPTS = 2
_LOST = (EOFError, OSError, pickle.UnpicklingError)


def core_count() -> int:
    allowed = getattr(os, "sched_getaffinity", None)
    return len(allowed(0)) if allowed else os.cpu_count() or 1


def run_in_processes(
    job: Callable[[Task], Result], tasks: Sequence[Task], *, workers: int
) -> Generator[tuple[Task, Result | Failure]]:
    """Yields each task with its result as it is finished. `job` goes to each process once."""
    pickled = pickle.dumps(job, pickle.HIGHEST_PROTOCOL)
    team = [_Worker(pickled) for _ in range(max(min(workers, len(tasks)), 1))]
    idle: queue.SimpleQueue[_Worker] = queue.SimpleQueue()
    for worker in team:
        idle.put(worker)

    def run(task: Task) -> tuple[Task, Result | Failure]:
        worker = idle.get()
        try:
            return task, worker.run(task)
        finally:
            idle.put(worker)

    threads = ThreadPoolExecutor(len(team))
    try:
        for future in as_completed([threads.submit(run, task) for task in tasks]):
            yield future.result()
    finally:
        threads.shutdown(wait=False, cancel_futures=True)
        for worker in team:
            worker.dismiss()
        threads.shutdown()
        for worker in team:
            worker.clear_up()


class _Worker:
    def __init__(self, pickled_job: bytes) -> None:
        self._pickled_job = pickled_job
        self._process: subprocess.Popen[bytes] | None = None
        self._lock, self._dismissed = threading.Lock(), False
        self._errors = tempfile.TemporaryFile()  # noqa: SIM115

    def run(self, task: object) -> Any:
        for _ in range(_ATTEMPTS):
            if self._process is None:
                self._start()
            try:
                return self._ask(pickle.dumps(task))
            except _LOST:
                status = self._bury()
        return Failure(f"the process that planned it crashed twice (exit status {status})")

    def dismiss(self) -> None:
        with self._lock:
            self._dismissed = True
            if self._process is not None:
                self._process.kill()

    def clear_up(self) -> None:
        self._bury()
        self._errors.close()

    def _start(self) -> None:
        for _ in range(_ATTEMPTS):
            with self._lock:
                if self._dismissed:
                    break
                self._process = subprocess.Popen(
                    [sys.executable, "-P", "-c", _BOOT],
                    stdin=subprocess.PIPE,
                    stdout=subprocess.PIPE,
                    stderr=self._errors,
                    env={**os.environ, "OPENBLAS_NUM_THREADS": "1"},
                )
            try:
                self._ask(pickle.dumps(sys.path), self._pickled_job)
                return
            except _LOST:
                self._bury()
        self._errors.seek(0)
        said = self._errors.read().decode(errors="replace").strip().rpartition("\n")[2]
        raise ExternalError(
            f"a worker process could not start ({said or 'it was ended from outside'})",
            remedy="If memory is short, use fewer workers (--workers).",
        )

    def _ask(self, *messages: bytes) -> Any:
        process = self._process
        if process is None or process.stdin is None or process.stdout is None:
            raise EOFError
        process.stdin.writelines(messages)
        process.stdin.flush()
        return pickle.load(process.stdout)

    def _bury(self) -> int | None:
        with self._lock:
            process, self._process = self._process, None
        if process is None:
            return None
        with contextlib.suppress(OSError), process:
            process.kill()
        return process.wait()


def serve() -> None:
    """A worker's whole life. It ends when its parent closes the pipe, or dies."""
    # Whatever a library prints must not get among the answers.
    answers = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)
    job = pickle.load(sys.stdin.buffer)
    answer = None
    with contextlib.suppress(EOFError, OSError, KeyboardInterrupt):
        while True:
            pickle.dump(answer, answers)
            answers.flush()
            task = pickle.load(sys.stdin.buffer)
            try:
                answer = job(task)
            except Exception as error:  # One incident must not cost the others.
                answer = Failure.of(error)
