"""Crashes and errors are tried in the tests of the sweep."""

import os
import time

import psutil
import pytest

from evacgis import ExternalError
from evacgis.processes import run_in_processes


class Unloadable:
    def __reduce__(self):
        return os.stat, ("no such file",)


def test_a_job_that_cannot_be_loaded_stops_everything():
    with pytest.raises(ExternalError, match=r"could not start \(FileNotFoundError"):
        list(run_in_processes(Unloadable(), range(50), workers=1))


def test_closing_the_results_ends_a_busy_process():
    results = run_in_processes(time.sleep, [0, 3600], workers=2)
    assert next(results) == (0, None)
    workers = [p for p in psutil.Process().children() if "LokyProcess" in " ".join(p.cmdline())]
    assert len(workers) == 2
    results.close()
    assert not any(worker.is_running() for worker in workers)
