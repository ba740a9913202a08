"""Runs a job in other processes, which can crash or be stopped without harm to this one.

Unlike `multiprocessing`, loky does not import the caller's script again. Each process has a pool
to itself, so that a crash is pinned on the task that caused it.
"""

from __future__ import annotations

import math
import os
import pickle
import signal
import threading
import time
from collections import deque
from collections.abc import Callable, Generator, Sequence
from concurrent.futures import FIRST_COMPLETED, BrokenExecutor, Future, wait
from typing import Any, TypeVar

from evacgis.errors import ExternalError
from evacgis.messages import say
from evacgis.progress import checkpoint

Task = TypeVar("Task")
Result = TypeVar("Result")

_ENVIRONMENT = {"OPENBLAS_NUM_THREADS": "1", "PYTHONSAFEPATH": "1"}
_job: Any = None


def run_in_processes(
    job: Callable[[Task], Result],
    tasks: Sequence[Task],
    *,
    workers: int | None = None,
    limit_s: float = math.inf,
) -> Generator[tuple[Task, Result | BaseException]]:
    """Yields each task with its result or error as it is finished, until `limit_s` has passed.

    `job` goes to each process once. A task whose process crashes is tried a second time.
    """
    import loky

    end_s = time.monotonic() + limit_s
    setup = {"initializer": _settle, "initargs": (pickle.dumps(job, 5), os.getpid())}
    waiting = deque((task, False) for task in tasks)
    loaded: dict[Any, Future[None]] = {}
    running: dict[Future[Result], tuple[Any, Task, bool]] = {}
    try:
        while (waiting or running) and time.monotonic() < end_s:
            checkpoint()
            while len(loaded) < min(workers or loky.cpu_count(), len(running) + len(waiting)):
                pool = loky.ProcessPoolExecutor(1, env=_ENVIRONMENT, **setup)
                loaded[pool] = pool.submit(_load)
            idle = loaded.keys() - {busy for busy, _, _ in running.values()}
            for pool in list(idle)[: len(waiting)]:
                task, again = waiting.popleft()
                running[_submit(pool, task)] = pool, task, again
            pause_s = min(0.2, end_s - time.monotonic())
            for future in wait(running, pause_s, FIRST_COMPLETED).done:
                (pool, task, again), error = running.pop(future), future.exception()
                if (fault := loaded[pool].exception()) is not None:
                    raise ExternalError(say("error.process_start", reason=_first_line(fault)))
                if isinstance(error, BrokenExecutor):
                    del loaded[pool]
                    if not again:
                        waiting.appendleft((task, True))
                        continue
                    error = ExternalError(say("error.process_crashed"))
                yield task, future.result() if error is None else error
    finally:
        for pool in loaded:
            pool.shutdown(kill_workers=True)


def _submit(pool: Any, task: object) -> Future[Any]:
    """A process that died while it was idle fails the task like any other crash."""
    future: Future[Any] = Future()
    try:
        future = pool.submit(_run, task)
    except BrokenExecutor as error:
        future.set_exception(error)
    return future


def _first_line(error: BaseException) -> str:
    return f"{type(error).__name__}: {error}".partition("\n")[0]


def _settle(pickled_job: bytes, parent: int) -> None:
    """A worker prints nothing, leaves Ctrl-C to its parent, and does not outlive it."""
    import psutil

    def end_with_parent() -> None:
        try:
            psutil.Process(parent).wait()
        finally:
            os._exit(1)

    global _job
    _job = pickled_job
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    for stream in (1, 2):
        os.dup2(os.open(os.devnull, os.O_WRONLY), stream)
    threading.Thread(target=end_with_parent, daemon=True).start()


def _load() -> None:
    global _job
    if isinstance(_job, bytes):
        _job = pickle.loads(_job)


def _run(task: object) -> Any:
    _load()  # loky replaces a process whose memory has grown.
    return _job(task)
