"""The `evacgis` command: its outputs, its exit statuses, and one clear message for bad input."""

import errno
import json
import os
import subprocess
import sys

import numpy as np
import pytest
import shapely
from support.command import run
from support.grid_town import write_raster
from support.osm_towns import crossroads_town

import evacgis
from evacgis import api
from evacgis.cli.options import joined_coordinates, settings_from

SCENARIO = """name = "Centre"
[city]
osm = "town.osm"
shelters = "halls.csv"
[zone]
at = [-33.4482, -70.6578]
radius_m = 400
residents = 1000
[people]
per_vehicle = 2
"""


@pytest.fixture(scope="module")
def inputs(tmp_path_factory):
    """A town south of the equator and west of Greenwich."""
    folder, town = tmp_path_factory.mktemp("inputs"), crossroads_town(lat=-33.45, lon=-70.66)
    town.write(folder / "town.osm")
    for name in ("town.osm.gz", "town.osm.pbf"):
        whole = town.write(folder / name).read_bytes()
        (folder / f"cut-{name}").write_bytes(whole[: len(whole) // 2])
    (folder / "cut-town.osm").write_text(town.xml()[:900], encoding="utf-8")
    rows = [("Hall \x1b[2J", (900, 200), 200), ("Gym", (-500, 200), 100)]
    town.listing(folder / "halls.csv", rows, columns=["capacity"])
    write_raster(folder / "no-crs.tif", np.ones((3, 3)), crs=None)
    write_raster(folder / "elsewhere.tif", np.ones((3, 3)))
    (folder / "zone.geojson").write_text(shapely.to_geojson(town.circle((200, 200), 150)))
    (folder / "centre.toml").write_text(SCENARIO, encoding="utf-8")
    return folder


@pytest.fixture(autouse=True)
def _elsewhere(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def summary_in(folder):
    return json.loads((folder / "plan.json").read_text(encoding="utf-8"))


def test_a_scenario_is_planned_from_any_folder_in_any_console(inputs, tmp_path):
    command = [sys.executable, "-m", "evacgis", "plan", inputs / "centre.toml", "--set", "name=東"]
    environment = os.environ | {"PYTHONIOENCODING": "ascii"}
    done = subprocess.run(command, capture_output=True, encoding="ascii", env=environment)
    assert done.returncode == 0, done.stderr
    assert "1,000" in done.stdout
    assert "map.html" in done.stdout
    assert "\x1b" not in done.stdout + done.stderr
    assert "Choosing shelters ..." in done.stderr
    assert "halls.csv: read ?name? as" in done.stderr
    assert "warning: The people who need a bus (250)" in done.stderr
    summary = summary_in(tmp_path / "out")
    assert (summary["name"], summary["status"], summary["per_vehicle"]) == ("東", "complete", 2)
    assert str(inputs) not in json.dumps(summary)
    assert run("verify", "out").status == 0


def test_a_german_plan_warns_and_ends_in_german(inputs):
    result = run("plan", inputs / "centre.toml", "--set", "map.language=de")
    assert "Warnung: Die Personen, die einen Bus brauchen (250)" in result.err
    assert result.out.endswith("map.html in einem Browser.\n")


def test_an_error_is_in_the_language_of_a_scenario_that_is_faulty_elsewhere(tmp_path):
    (tmp_path / "a.toml").write_text('[map]\nlanguage = "de"\n[buses]\nfleet = 0')
    assert "Zeile 4, buses.fleet: muss mindestens 1 sein" in run("plan", "a.toml").err
    assert "doit être au moins 1" in run("plan", "a.toml", "--set", "map.language=fr").err


def test_flags_override_the_file_and_a_shortfall_is_still_written(inputs, tmp_path):
    result = run(
        *("plan", inputs / "centre.toml", "--at", "-33.4480,", "-70.6575", "--radius", "0.3km"),
        *("--method", "paper", "--set", "solver.method=exact", "--set", "people.per_vehicle=3"),
        *("--set", "shelters.shut=Gym", "--set", "zone.residents=2000", "-o", "new/folder"),
    )
    assert result.status == 3
    assert "warning: 100 people who need a shelter have no place" in result.err
    summary = summary_in(tmp_path / "new" / "folder")
    zone = summary["zone"]
    assert (zone["lat"], zone["lon"], zone["radius_m"]) == (-33.448, -70.6575, 300)
    assert (summary["method"], summary["per_vehicle"]) == ("paper", 3)


def test_further_circles_have_a_flag_of_their_own(inputs, tmp_path):
    at = ("--at", "1,1", "--at", "-33.4482,-70.6578", "--also-at", "-33,4482", "-70,6520")
    result = run("plan", inputs / "centre.toml", *at, "--radius", "0,2km")
    assert "Only the last --at counts" in result.err
    assert summary_in(tmp_path / "out")["zone"]["area_km2"] == pytest.approx(0.08 * np.pi, rel=0.01)


def test_a_zone_mostly_off_the_map_is_refused(inputs):
    off = ("--at", "-33.4600,-70.6578", "--radius", "1400")
    assert "outside the map data, so" in run("plan", inputs / "centre.toml", *off).refusal


def test_a_polygon_replaces_the_files_circle(inputs, tmp_path):
    assert run("plan", inputs / "centre.toml", "--zone", inputs / "zone.geojson").status == 0
    zone = summary_in(tmp_path / "out")["zone"]
    assert zone["radius_m"] is None
    assert zone["area_km2"] == pytest.approx(np.pi * 0.15**2, rel=0.01)


@pytest.mark.parametrize(
    ("arguments", "expected"),
    [
        ("--osm nowhere.osm", "nowhere.osm: no such file"),
        ("--population nowhere.tif", "nowhere.tif: no such file"),
        ("--osm cut-town.osm", "cut-town.osm: the file is cut off"),
        ("--osm cut-town.osm.gz", "cut-town.osm.gz: the file is cut off"),
        ("--osm cut-town.osm.pbf", "cut-town.osm.pbf: the file is cut off"),
        ("--at -70.6578,-33.4482", "swapped"),
        ("--at 120,50", "swapped"),
        ("--at 10,10", "lies outside the map data"),
        ("--at 49,444,7", "like --at 49.4440,7.7690"),
        ("--population no-crs.tif", "no-crs.tif"),
        ("--population elsewhere.tif", "elsewhere.tif"),
        ("--set people.bus=0.5", "the shares must add up to 1"),
        ("--set people.pervehicle=2", "Did you mean people.per_vehicle?"),
        ("--set shelters.shut=Gim", 'Did you mean "Gym"?'),
        ("--set zone.radius_m=300,400", "evacgis compare"),
        ("--radius 0", "must be more than 0"),
        ("--radius 0.5", "0.5 m is too small"),
        ("--radius 1.000", "like --radius 1000"),
        ("--radius 1,000", "like --radius 1000"),
        ("--method fast", "must be 'exact' or 'paper'"),
        ("--osm town.osm --place Ulm", "exclude each other"),
        ("--zone zone.geojson --radius 50", "zone.buffer_m"),
        ("-o halls.csv", "a file, not a folder"),
    ],
)
def test_bad_input_gets_one_message_and_writes_nothing(inputs, monkeypatch, arguments, expected):
    monkeypatch.chdir(inputs)
    assert expected in run("plan", "centre.toml", *arguments.split()).refusal
    assert not (inputs / "out").exists()


def test_what_is_missing_is_named(inputs):
    assert "no zone is given" in run("plan", "--osm", inputs / "town.osm").refusal
    assert "nowhere.toml: no such file" in run("plan", "nowhere.toml").refusal
    assert "--osm FILE" in run("plan", inputs / "town.osm").refusal
    assert "no such folder" in run("verify", "nowhere").refusal
    assert "plan.json" in run("verify", inputs).refusal


def test_help_version_and_wrong_usage():
    assert run("--version").out == f"evacgis {evacgis.__version__}\n"
    assert "--set KEY=VALUE" in run("plan", "--help").out
    wrong = run("plan", "--radious", "5")
    assert (wrong.status, wrong.out) == (2, "")
    assert "--radius" in wrong.err


@pytest.mark.parametrize(
    ("trouble", "status", "said"),
    [
        (OSError(errno.EIO, "Input/output error"), 1, "Input/output error"),
        (MemoryError(), 1, "out of memory"),
        (ImportError("DLL load failed while importing _core"), 1, "Visual C++"),
        (KeyboardInterrupt(), 130, ""),
    ],
)
def test_outside_trouble_gives_no_traceback(inputs, monkeypatch, trouble, status, said):
    def fail(*_):
        raise trouble

    monkeypatch.setattr(api, "plan_scenario", fail)
    result = run("plan", inputs / "centre.toml")
    assert result.status == status
    assert said in result.err


def test_a_point_may_have_an_exponent():
    assert settings_from([], at="51.5,-9.5e-05") == settings_from([], at="51.5,-0.000095")


@pytest.mark.parametrize("point", ["49.4,7.7", "49,4 7,7", "32U 410750 5477550", "geo:49.4,7.7"])
def test_the_words_of_a_point_are_joined_and_no_others(point):
    rest = ["1.5", "--radius", "5.0", "6.0"]
    assert joined_coordinates(["--at", *point.split(), *rest]) == ["--at", point, *rest]
