"""Files of format 1 open whole. Those in `format_1` are never regenerated or edited."""

import json
import shutil
import tomllib
from pathlib import Path

import pyogrio
import pytest
from geopandas.testing import assert_geodataframe_equal

import evacgis

FIXTURES = Path(__file__).parent / "format_1"


@pytest.fixture
def folder(tmp_path):
    return shutil.copytree(FIXTURES / "plan", tmp_path / "plan")


def summary_in(folder):
    return json.loads((folder / "plan.json").read_text(encoding="utf-8"))


def part_like(found, wanted):
    """What `found` has under the keys of `wanted`: later versions may add keys, but lose none."""
    if isinstance(wanted, dict):
        return {key: part_like(found[key], value) for key, value in wanted.items()}
    return found


def check_whole(plan, folder):
    summary = summary_in(folder)
    assert part_like(plan.summary, summary) == summary
    layers = pyogrio.list_layers(folder / "plan.gpkg")[:, 0]
    assert len(layers) == 15
    for name in layers:
        stored = pyogrio.read_dataframe(folder / "plan.gpkg", layer=name)
        assert len(stored), name
        assert_geodataframe_equal(getattr(plan, name)[stored.columns], stored, check_dtype=False)


def test_every_setting_of_the_scenario_reaches_the_plan():
    written = tomllib.loads((FIXTURES / "scenario.toml").read_text(encoding="utf-8"))
    written["zone"]["radius_m"] = [written["zone"]["radius_m"]]
    plan = evacgis.plan_scenario(FIXTURES / "scenario.toml")
    assert part_like(plan.summary["settings"], written) == written
    assert plan.people == pytest.approx(
        {"residents": 1200, "bus": 240, "shelter": 240, "leaving": 720}
    )


def test_the_plan_opens_whole_and_passes_the_check(folder):
    check_whole(evacgis.Plan.load(folder), folder)
    assert evacgis.verify(folder) == []


def test_its_spreadsheets_are_checked_though_it_has_no_checksums(folder):
    lines = (folder / "assignments.csv").read_bytes().splitlines(keepends=True)
    (folder / "assignments.csv").write_bytes(b"".join(lines[:-9]))
    (folder / "timetable.csv").unlink()
    assert evacgis.verify(folder) == [
        "the people in assignments.csv do not add up to the plan's 1,200",
        "timetable.csv is missing",
    ]


def test_the_plan_is_drawn_and_saved_again_without_loss(folder, tmp_path):
    again = evacgis.Plan.load(folder).save(tmp_path / "again")
    check_whole(evacgis.Plan.load(again), folder)
    assert "Guild Sports Hall" in (again / "map.html").read_text(encoding="utf-8")
    assert {file.name for file in folder.iterdir()} < {file.name for file in again.iterdir()}


def test_a_plan_of_a_newer_format_asks_for_an_upgrade(folder):
    (folder / "plan.json").write_text(json.dumps(summary_in(folder) | {"format": 2}))
    with pytest.raises(evacgis.InputError, match=r"plan\.json: has format 2.*Upgrade evacgis"):
        evacgis.Plan.load(folder)
