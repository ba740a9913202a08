"""A plan's folder is replaced whole or not at all, and reads back as it was written."""

import errno
import itertools
import json
import os
import shutil
from pathlib import Path

import pytest
from geopandas.testing import assert_geodataframe_equal
from support.random_towns import HALF_AND_HALF, ZONE, star

import evacgis
from evacgis.errors import ExternalError, InputError
from evacgis.planning.schema import LAYERS
from evacgis.report.files import folder as plan_files
from evacgis.report.files import spreadsheets
from evacgis.report.files.replace import recover, replacing
from evacgis.report.pages import briefing

OURS = {"plan.json", "plan.gpkg", "map.html", "assignments.csv"}
FULL_DISK = OSError(errno.ENOSPC, "No space left on device")


@pytest.fixture(scope="module")
def town():
    return star(2000, [(600, 1), (600, 2), (900, 9)])


@pytest.fixture(scope="module")
def by_car(town):
    return evacgis.plan(town, ZONE, HALF_AND_HALF | {"name": "Übung «1» 東"})


@pytest.fixture(scope="module")
def with_buses(town):
    return evacgis.plan(town, ZONE, {"buses.enabled": True, "buses.fleet": 4})


def contents(folder):
    files = (path for path in folder.rglob("*") if path.is_file())
    return {path.relative_to(folder).as_posix(): path.read_bytes() for path in files}


@pytest.mark.parametrize("which", ["by_car", "with_buses"])
def test_a_loaded_plan_equals_the_saved_one_and_can_be_saved_again(which, request, tmp_path):
    plan = request.getfixturevalue(which)
    loaded = evacgis.Plan.load(plan.save(tmp_path / "first"))
    assert loaded.summary == plan.summary
    for name in LAYERS:
        assert_geodataframe_equal(getattr(loaded, name), getattr(plan, name))
        assert getattr(loaded, name).crs.to_epsg() == 4326
    assert str(loaded) == str(plan)
    assert "Shelter 1" in loaded.map().get_root().render()

    first, second = contents(tmp_path / "first"), contents(loaded.save(tmp_path / "second"))
    timetable = {"timetable.csv"} if which == "with_buses" else set()
    assert first.keys() == second.keys() == OURS | timetable
    for name in ("plan.json", "assignments.csv"):
        assert first[name] == second[name]


@pytest.mark.parametrize("name", ["Übung 1 (neu) #2 100%/a.zip/b;c", "now!/plan"])
def test_any_folder_name_will_do(by_car, tmp_path, monkeypatch, name):
    monkeypatch.chdir(tmp_path)
    by_car.save(name)
    assert set(contents(tmp_path)) == {f"{name}/{file}" for file in OURS}
    assert evacgis.verify(name) == []


def test_other_files_are_left_alone(by_car, tmp_path):
    (tmp_path / ".evacgis-cache").mkdir()
    theirs = {"notes.txt": b"a", "timetable.csv": b"b", ".evacgis-cache/city": b"c"}
    for name, content in theirs.items():
        (tmp_path / name).write_bytes(content)
    os.utime(tmp_path / ".evacgis-cache", (0, 0))
    by_car.save(tmp_path)
    found = contents(by_car.save(tmp_path))
    assert {name: found[name] for name in found.keys() - OURS} == theirs


def test_nothing_of_the_earlier_plan_is_left(by_car, with_buses, tmp_path):
    with_buses.save(tmp_path)
    (tmp_path / "plan.gpkg-wal").write_bytes(b"edits that a GIS had not finished")
    assert set(contents(by_car.save(tmp_path))) == OURS


def test_a_file_or_folder_in_the_way_is_refused(by_car, tmp_path):
    (tmp_path / "file").touch()
    with pytest.raises(InputError, match="a file, not a folder"):
        by_car.save(tmp_path / "file" / "out")
    (tmp_path / "map.html").mkdir()
    with pytest.raises(InputError, match="a folder stands"):
        by_car.save(tmp_path)


@pytest.fixture(scope="module")
def earlier(by_car, tmp_path_factory):
    return by_car.save(tmp_path_factory.mktemp("earlier"))


@pytest.mark.parametrize(
    ("module", "step", "trouble", "seen"),
    [
        (briefing, "briefing_html", KeyboardInterrupt(), KeyboardInterrupt),
        (spreadsheets, "write_assignments", FULL_DISK, ExternalError),
        (spreadsheets, "write_timetable", MemoryError(), MemoryError),
        (plan_files.pyogrio, "write_dataframe", plan_files.DataSourceError("I/O"), ExternalError),
        (os, "fsync", FULL_DISK, ExternalError),
    ],
)
def test_trouble_while_writing_leaves_the_earlier_plan(
    with_buses, earlier, tmp_path, monkeypatch, module, step, trouble, seen
):
    def fail(*_, **__):
        raise trouble

    folder = Path(shutil.copytree(earlier, tmp_path / "out"))
    monkeypatch.setattr(module, step, fail)
    for target in (folder, tmp_path / "new"):
        with pytest.raises(seen):
            with_buses.save(target)
    assert contents(folder) == contents(earlier)
    assert sorted(tmp_path.glob("*")) == [folder]
    assert len(list(folder.iterdir())) == len(OURS)


NAMES = ["index", "kept", "added", "dropped"]
NEW = {"index": b"new", "kept": b"new", "added": b"new"}


def swap(folder, monkeypatch, before_move):
    """Replaces NAMES by NEW, and calls `before_move` with the number of each move."""
    numbers, move = itertools.count(), Path.replace

    def watched(path, target):
        before_move(next(numbers))
        return move(path, target)

    with monkeypatch.context() as patch:
        patch.setattr(Path, "replace", watched)
        with replacing(folder, NAMES) as scratch:
            for name, content in NEW.items():
                (scratch / name).write_bytes(content)


@pytest.fixture(params=[["index", "kept", "dropped"], ["kept"], []], ids=["whole", "part", "none"])
def before(request, tmp_path):
    """A folder with earlier files, and the number of moves that replacing them takes."""
    (tmp_path / "out").mkdir()
    for name in request.param:
        (tmp_path / "out" / name).write_bytes(b"old")
    return tmp_path / "out", len(request.param) + len(NEW)


@pytest.mark.parametrize("trouble", [PermissionError(13, "In use"), KeyboardInterrupt()])
@pytest.mark.parametrize("lasting", [False, True], ids=["once", "also while undoing"])
def test_trouble_at_any_move_leaves_the_earlier_files(before, monkeypatch, trouble, lasting):
    folder, moves = before
    old = contents(folder)
    for failing in range(moves):

        def fail(number, failing=failing):
            if number == failing or (lasting and number > failing):
                raise trouble

        with pytest.raises((ExternalError, KeyboardInterrupt)):
            swap(folder, monkeypatch, fail)
        if lasting:
            recover(folder, "index")
        assert contents(folder) == old


def test_a_run_killed_at_any_move_never_looks_whole_and_is_undone(before, tmp_path, monkeypatch):
    folder, moves = before
    old = contents(folder)
    swap(folder, monkeypatch, lambda number: shutil.copytree(folder, tmp_path / str(number)))
    assert contents(folder) == NEW
    for killed in (tmp_path / str(number) for number in range(moves)):

        def in_view(killed=killed):
            return {name: content for name, content in contents(killed).items() if "/" not in name}

        assert "index" not in in_view() or in_view() == old
        recover(killed, "index")
        assert in_view() == old


def test_loading_after_a_killed_save_gives_the_earlier_plan(
    with_buses, earlier, tmp_path, monkeypatch
):
    folder, move = Path(shutil.copytree(earlier, tmp_path / "out")), Path.replace

    def watched(path, target):
        if target == folder / "plan.json":
            shutil.copytree(folder, tmp_path / "killed")
        return move(path, target)

    monkeypatch.setattr(Path, "replace", watched)
    with_buses.save(folder)
    loaded = evacgis.Plan.load(tmp_path / "killed")
    assert loaded.summary == json.loads((earlier / "plan.json").read_bytes())
    assert contents(tmp_path / "killed") == contents(earlier)
