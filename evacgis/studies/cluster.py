"""Runs a job on a dask.distributed cluster. Importing this needs the `cluster` extra."""

from __future__ import annotations

import contextlib
import itertools
import pickle
import threading
import uuid
from collections.abc import Callable, Generator, Sequence
from concurrent.futures import CancelledError
from typing import Any, TypeVar

import distributed

from evacgis._version import __version__
from evacgis.errors import ExternalError, InputError
from evacgis.messages import say

Task = TypeVar("Task")
Result = TypeVar("Result")

CONNECT_TIMEOUT_S = 10.0
WORKER_TIMEOUT_S = 60.0
# More keeps the workers busy; fewer leaves less to do again when the scheduler is lost.
_TASKS_PER_THREAD = 4
# The geometry libraries do not let threads share a city.
_ONE_AT_A_TIME = threading.Lock()


class _Delivery(distributed.WorkerPlugin):  # type: ignore[misc]
    """The scheduler hands a plugin to each worker once, also to one that joins or restarts."""

    def __init__(self, job: object) -> None:
        self.version, self.pickled = __version__, pickle.dumps(job, pickle.HIGHEST_PROTOCOL)
        self.job: Any = None


def _run(delivery_name: str, task: object) -> object:
    delivery = distributed.get_worker().plugins[delivery_name]
    if delivery.version != __version__:
        raise RuntimeError(f"a worker has evacgis {__version__}, not {delivery.version}")
    with _ONE_AT_A_TIME:
        if delivery.job is None:
            delivery.job, delivery.pickled = pickle.loads(delivery.pickled), b""
        return delivery.job(task)


def run_on_cluster(
    job: Callable[[Task], Result], tasks: Sequence[Task], *, scheduler: str
) -> Generator[tuple[Task, Result | BaseException]]:
    """Yields each task with its result as it is finished."""
    name = f"evacgis-{uuid.uuid4().hex}"
    with _connect(scheduler) as client:
        try:
            _wait_for_a_worker(client, scheduler)
            _deliver(client, job, name, scheduler)
            yield from _results(client, name, tasks, scheduler)
        except (OSError, CancelledError) as error:
            raise _lost(scheduler) from error
        finally:
            if client.status == "running":
                with contextlib.suppress(Exception):  # The scheduler may be gone.
                    client.unregister_worker_plugin(name)


def _connect(scheduler: str) -> distributed.Client:
    try:
        return distributed.Client(scheduler, timeout=CONNECT_TIMEOUT_S, set_as_default=False)
    except (ValueError, TypeError, OverflowError) as error:
        raise InputError(say("error.scheduler_address", address=repr(scheduler))) from error
    except (OSError, RuntimeError) as error:
        raise ExternalError(say("error.scheduler_silent", address=scheduler)) from error


def _wait_for_a_worker(client: distributed.Client, scheduler: str) -> None:
    if client.status != "running":
        raise _lost(scheduler)
    try:
        client.wait_for_workers(1, timeout=WORKER_TIMEOUT_S)
    except TimeoutError as error:
        raise ExternalError(
            say("error.scheduler_idle", address=scheduler, s=WORKER_TIMEOUT_S)
        ) from error


def _deliver(client: distributed.Client, job: object, name: str, scheduler: str) -> None:
    try:
        client.register_plugin(_Delivery(job), name=name)
    except (ImportError, AttributeError) as error:
        raise ExternalError(
            say("error.cluster_version", address=scheduler, reason=error, version=__version__)
        ) from error


def _results(
    client: distributed.Client, name: str, tasks: Sequence[Task], scheduler: str
) -> Generator[tuple[Task, Any]]:
    waiting = iter(tasks)
    running: dict[distributed.Future, Task] = {}
    while True:
        if client.status != "running":
            raise _lost(scheduler)
        room = _TASKS_PER_THREAD * max(sum(client.nthreads().values()), 1) - len(running)
        for task in itertools.islice(waiting, max(room, 0)):
            running[client.submit(_run, name, task, pure=False)] = task
        if not running:
            return
        try:
            with client.as_current():
                done = distributed.wait(list(running), 5, return_when="FIRST_COMPLETED").done
        except TimeoutError:
            _wait_for_a_worker(client, scheduler)
            continue
        for future in done:
            if future.status == "error":
                yield running.pop(future), future.exception()
                continue
            # A result that went down with its worker is computed again.
            try:
                result = future.result(timeout=5)
            except TimeoutError:
                continue
            except Exception:
                if future.status != "error":
                    raise
                continue
            yield running.pop(future), result


def _lost(scheduler: str) -> ExternalError:
    return ExternalError(say("error.scheduler_lost", address=scheduler))
