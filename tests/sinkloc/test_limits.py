"""Running out of time or memory gives a true cover or `unknown`, and never a false claim."""

import itertools
import threading

import pytest
from support.sinkloc_brute import BruteForce, tiny_instance

from evacgis import sinkloc
from evacgis.errors import CancelledError
from evacgis.progress import watched
from evacgis.sinkloc.deadline import Deadline
from evacgis.sinkloc.mip import program
from evacgis.sinkloc.paper import copies


@pytest.mark.parametrize("problem", sinkloc.PROBLEMS)
def test_time_may_run_out_at_any_moment(problem, monkeypatch):
    data = tiny_instance(199, directed=True, most_nodes=7)
    truth, instance = BruteForce(data), sinkloc.Instance.from_dict(data)
    optimum, statuses = truth.optimum(problem), set()
    for method, looks in itertools.product(["exact", "paper", "mip"], range(0, 90, 3)):
        # The deadline passes once it has been looked at so many times.
        clock = itertools.count()
        monkeypatch.setattr(Deadline, "passed", property(lambda _, c=clock, n=looks: next(c) >= n))
        found = sinkloc.solve(instance, problem, method=method)
        statuses.add(found.status)
        assert found.lower_bound <= optimum
        if found.status != "unknown":
            assert truth.is_cover(problem, found.sinks)
            assert found.status == "feasible" or found.cost == optimum
    assert {"unknown", "optimal"} <= statuses


def test_a_hard_instance_ends_with_a_cover_and_a_bound():
    instance = sinkloc.random_instance(nodes=150, parts=10, density=0.1, seed=0)
    found = sinkloc.solve(instance, "simultaneous", time_limit_s=0.05)
    assert found.status == "feasible"
    assert 0 < found.lower_bound < found.cost
    sinkloc.check(instance, found)


def test_the_solver_in_a_process_of_its_own(monkeypatch):
    instance = sinkloc.random_instance(nodes=10, parts=2, density=0.3, seed=0)
    optimum = sinkloc.solve(instance, "simultaneous").cost
    monkeypatch.setattr(program, "ISOLATE_FROM_COEFFICIENTS", 0)
    found = sinkloc.solve(instance, "simultaneous", method="mip", time_limit_s=60)
    assert (found.status, found.cost) == ("optimal", optimum)
    # No process starts in a hundredth of a second.
    stopped = sinkloc.solve(instance, "simultaneous", method="mip", time_limit_s=0.01)
    assert (stopped.status, stopped.sinks) == ("unknown", ())


def test_what_would_not_fit_in_memory_is_unknown(monkeypatch):
    instance = sinkloc.random_instance(nodes=10, parts=2, density=0.3, seed=0)
    monkeypatch.setattr(program, "_MOST_COEFFICIENTS", 10)
    monkeypatch.setattr(copies, "_MOST_ARCS", 10)
    statuses = {
        method: sinkloc.solve(instance, "plural-additive", method=method).status
        for method in ("mip", "paper", "exact")
    }
    assert statuses == {"mip": "unknown", "paper": "unknown", "exact": "optimal"}


@pytest.mark.parametrize("method", ["exact", "mip"])
def test_a_search_without_a_time_limit_can_be_cancelled(method):
    instance = sinkloc.random_instance(nodes=300, parts=20, density=0.05, seed=0)
    cancel = threading.Event()
    threading.Timer(0.1, cancel.set).start()
    with watched(None, cancel), pytest.raises(CancelledError):
        sinkloc.solve(instance, "simultaneous", method=method)
