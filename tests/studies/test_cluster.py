import socket
import sys

import pytest
from pandas.testing import assert_frame_equal
from support.loopback_dask import cluster
from support.study_towns import CountedPlanner

import evacgis
from evacgis.studies import citywide, journal


@pytest.fixture
def dask_runner():
    pytest.importorskip("distributed", reason="the cluster extra is not installed")
    from evacgis.studies import cluster

    return cluster


def after_each_incident(monkeypatch, action):
    add, seen = journal.Journal.add, []

    def add_and_act(self, point, outcome):
        add(self, point, outcome)
        seen.append(point)
        action(len(seen))

    monkeypatch.setattr(journal.Journal, "add", add_and_act)


def test_a_cluster_that_loses_a_worker(town, grid, swept, tmp_path, monkeypatch, dask_runner):
    deliveries = tmp_path / "deliveries"
    deliveries.mkdir()
    monkeypatch.setenv("DELIVERIES", str(deliveries))
    monkeypatch.setattr(citywide, "IncidentPlanner", CountedPlanner)
    with cluster(tmp_path, workers=2) as (address, scheduler, workers):
        with dask_runner.distributed.Client(address, set_as_default=False) as client:
            client.wait_for_workers(2, timeout=120)
            # Loaded beforehand, so that both workers are at work when one is stopped.
            client.run(exec, "import support.study_towns")
        stopped_after = []

        def stop_a_worker(count):
            if len(list(deliveries.iterdir())) == 2 and not stopped_after:
                workers[0].kill()
                stopped_after.append(count)

        with monkeypatch.context() as patch:
            after_each_incident(patch, stop_a_worker)
            remote = evacgis.sweep(town, **grid, scheduler=address, resume_in=tmp_path / "first")
        assert stopped_after[0] < 12
        for table in ("incidents", "roads", "shelters"):
            assert_frame_equal(getattr(remote, table), getattr(swept, table), check_exact=True)
        assert [path.read_bytes() for path in deliveries.iterdir()] == [b"x", b"x"]

        monkeypatch.setattr(dask_runner, "CONNECT_TIMEOUT_S", 1)
        after_each_incident(monkeypatch, lambda count: scheduler.kill())
        with pytest.raises(evacgis.ExternalError, match="was lost"):
            evacgis.sweep(town, **grid, scheduler=address, resume_in=tmp_path / "second")
        (file,) = (tmp_path / "second").iterdir()
        assert file.stat().st_size


def test_a_scheduler_that_does_not_answer(town, grid, monkeypatch, dask_runner):
    monkeypatch.setattr(dask_runner, "CONNECT_TIMEOUT_S", 0.3)
    with socket.socket() as silent:
        silent.bind(("127.0.0.1", 0))
        with pytest.raises(evacgis.ExternalError, match="does not answer"):
            evacgis.sweep(town, **grid, scheduler=f"tcp://127.0.0.1:{silent.getsockname()[1]}")


@pytest.mark.parametrize("address", ["127.0.0.1", "nonsense://127.0.0.1:1", "127.0.0.1:port"])
def test_a_malformed_address(town, grid, address, dask_runner):
    with pytest.raises(evacgis.InputError, match="no scheduler address"):
        evacgis.sweep(town, **grid, scheduler=address)


def test_without_the_extra(town, grid, monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    with pytest.raises(evacgis.InputError, match=r"evacgis\[cluster\]"):
        evacgis.sweep(town, **grid, scheduler="tcp://127.0.0.1:1")
