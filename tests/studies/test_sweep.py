import json
import logging

import geopandas as gpd
import numpy as np
import pytest
import shapely
from pandas.testing import assert_frame_equal
from support.study_towns import UnluckyPlanner, random_town
from typer.testing import CliRunner

import evacgis
from evacgis.cli.main import app
from evacgis.report.studies.sweep import sweep_alerts
from evacgis.studies import citywide, incidents, journal
from evacgis.studies.grid import grid_points


def test_each_incident_is_the_plan_at_its_point(town, swept):
    table = swept.incidents
    assert len(table) == 16
    assert table["residents"].sum() == pytest.approx(town.residents.total)
    opened = []
    for row in table.itertuples():
        plan = evacgis.plan(town, evacgis.Zone.circle(lat=row.lat, lon=row.lon, radius_m=200))
        assert (row.status, row.cost) == (plan.status, plan.cost)
        assert row.clearance_p90_min == plan.clearance_min["p90"]
        opened += plan.shelters["name"][plan.shelters["open"]].tolist()
    for shelter in swept.shelters.itertuples():
        assert shelter.times_open == opened.count(shelter.name)


def test_the_grid_is_even_and_skips_empty_land(town):
    points = grid_points(town, spacing_m=100, radius_m=500)
    assert len(points) == 16
    xy_m = shapely.get_coordinates(town.to_metres(shapely.multipoints(points)))
    steps = (xy_m - xy_m[0]) / 100
    assert np.abs(steps - steps.round()).max() < 0.01
    assert len(grid_points(town, spacing_m=50_000, radius_m=1)) == 1


def test_the_roads_that_stretch_the_window_are_counted(town, grid, planned_here):
    settings = {"roads.window_min": 1}
    sweep = evacgis.sweep(town, **grid | {"spacing_m": 600}, settings=settings)
    binding = []
    for lon, lat in planned_here:
        roads = evacgis.plan(
            town, evacgis.Zone.circle(lat=lat, lon=lon, radius_m=200), settings
        ).roads
        binding += roads[roads["binding"]][["u", "v"]].to_numpy().tolist()
    assert sweep.roads["times_binding"].sum() == len(binding) > 0
    assert all(r.times_binding == binding.count([r.u, r.v]) for r in sweep.roads.itertuples())


def test_the_files(swept, tmp_path):
    swept.save(tmp_path)
    table = gpd.read_file(tmp_path / "sweep.gpkg", layer="incidents")
    columns = ["residents", "status", "cost", "clearance_p90_min"]
    assert_frame_equal(table[columns], swept.incidents[columns])
    assert table.crs.to_epsg() == 4326
    summary = json.loads((tmp_path / "sweep.json").read_bytes())
    assert sum(summary["incidents"].values()) == 16
    assert summary["portfolio"]["cost"] == swept.portfolio.cost
    assert f"Proved cheapest (cost {swept.portfolio.cost:.0f})" in str(swept)


def test_an_error_and_a_crash_cost_one_incident_each(town, grid, swept, tmp_path, monkeypatch):
    points = list(
        zip(swept.incidents["lon"].tolist(), swept.incidents["lat"].tolist(), strict=True)
    )
    with monkeypatch.context() as patch:
        patch.setenv("UNLUCKY_POINTS", f"{points[2]!r};{points[5]!r}")
        patch.setattr(citywide, "IncidentPlanner", UnluckyPlanner)
        sweep = evacgis.sweep(town, **grid, workers=1, resume_in=tmp_path)
    table = sweep.incidents
    assert table.index[table["status"] == "failed"].tolist() == [2, 5]
    assert table["error"][2] == "ZeroDivisionError: <b>unlucky</b>"
    assert "crashed" in table["error"][5]
    assert_frame_equal(table.drop([2, 5]), swept.incidents.drop([2, 5]))
    page = (sweep.save(tmp_path) / "map.html").read_text(encoding="utf-8")
    assert page.index("2 of 16 incidents could not be planned") < page.index('<main class="stage"')
    assert "<b>unlucky" not in page


def test_it_resumes_after_an_interruption(town, grid, swept, tmp_path, planned_here, caplog):
    swept.save(tmp_path)
    earlier = {path: path.read_bytes() for path in tmp_path.iterdir()}
    add = journal.Journal.add

    def add_until_interrupted(self, point, outcome):
        add(self, point, outcome)
        if len(planned_here) == 7:
            raise KeyboardInterrupt

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(journal.Journal, "add", add_until_interrupted)
        with pytest.raises(KeyboardInterrupt):
            evacgis.sweep(town, **grid, resume_in=tmp_path)
    assert all(path.read_bytes() == content for path, content in earlier.items())
    (file,) = tmp_path.glob("*.journal")
    # One line is altered and the last is cut off.
    file.write_bytes(file.read_bytes().replace(b'"cost":', b'"cost":1', 1)[:-40])

    with caplog.at_level(logging.INFO, logger="evacgis"):
        resumed = evacgis.sweep(town, **grid, resume_in=tmp_path)
    assert "Resuming: 5 of 16" in caplog.text
    assert "16 of 16 incidents" in caplog.text
    assert len(planned_here) == 7 + 11
    assert_frame_equal(resumed.incidents, swept.incidents)
    assert_frame_equal(resumed.shelters, swept.shelters)
    evacgis.sweep(town, **grid, resume_in=tmp_path)
    assert len(planned_here) == 7 + 11


def test_other_inputs_settings_or_version_start_afresh(town, tmp_path, planned_here, monkeypatch):
    def plans(city=town, radius_m=200, **settings):
        planned_here.clear()
        evacgis.sweep(
            city, spacing_m=5000, radius_m=radius_m, settings=settings, resume_in=tmp_path
        )
        return len(planned_here)

    assert (plans(), plans(), plans(map={"language": "de"})) == (1, 0, 0)
    assert (plans(radius_m=210), plans()) == (1, 1)
    assert (plans(people={"per_vehicle": 2}), plans()) == (1, 1)
    assert (plans(random_town(1)), plans(random_town(1, shelters=5)), plans()) == (0, 1, 1)
    monkeypatch.setattr(journal, "__version__", "99")
    assert plans() == 1
    assert len(list(tmp_path.iterdir())) == 1


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"spacing_m": 0}, "spacing must be"),
        ({"spacing_m": float("nan")}, "spacing must be"),
        ({"spacing_m": "250"}, "spacing must be"),
        ({"radius_m": -1}, "radius_m must be"),
        ({"workers": 0}, "workers must be"),
        ({"workers": 2, "scheduler": "tcp://127.0.0.1:1"}, "exclude each other"),
        ({"settings": {"shelters.shut": "Nowhere"}}, "Nowhere"),
    ],
)
def test_bad_input_is_refused_before_any_work(town, grid, planned_here, options, message):
    with pytest.raises(evacgis.InputError, match=message):
        evacgis.sweep(town, **grid | options)
    assert not planned_here


def test_the_command_needs_no_zone(scenario_files, tmp_path, planned_here):
    folder = scenario_files[0].parent
    command = ["sweep", "--spacing", "1200", "--radius", "150", "-o", str(tmp_path)]
    command += ["--osm", str(folder / "town.osm"), "--set", "people.per_vehicle=2"]
    done = CliRunner().invoke(app, command)
    assert done.exit_code == 3, done.stderr
    assert "No portfolio" in done.stdout
    assert "estimate" in done.stderr
    table = gpd.read_file(tmp_path / "sweep.gpkg", layer="incidents")
    assert set(table["status"]) == {"shortfall"}
    assert np.allclose(table["missing_places"], 0.15 * table["residents"])


def test_a_shortfall_is_shown_by_its_worst_case(town, planned_here):
    shares = {
        "people": {"bus": 0, "shelter": 1, "leaving": 0},
        "shelters.shut": list(town.shelter_sites.name[1:]),
    }
    sweep = evacgis.sweep(town, spacing_m=600, radius_m=350, settings=shares)
    table = sweep.incidents
    worst = table.loc[table["missing_places"].idxmax()]
    assert len(sweep.portfolio.uncovered) == (table["missing_places"] > 0).sum() > 1
    assert f"such as at {worst.lat:.6f},{worst.lon:.6f}" in sweep_alerts(sweep, "en")[0].text


@pytest.mark.parametrize(("radius_m", "warned"), [(420, True), (430, False)])
def test_gaps_between_the_circles_are_a_warning(town, planned_here, radius_m, warned):
    alerts = sweep_alerts(evacgis.sweep(town, spacing_m=600, radius_m=radius_m))
    assert any("A spacing of 593 m or less" in alert.text for alert in alerts) == warned
    assert any("gaps" in alert.text for alert in alerts) == warned


def test_a_sweep_in_which_everything_fails_says_so(town, tmp_path, monkeypatch):
    def fail(job, tasks, *, workers):
        yield from ((task, MemoryError("out of memory")) for task in tasks)

    monkeypatch.setattr(incidents, "run_in_processes", fail)
    sweep = evacgis.sweep(town, spacing_m=600)
    summary = json.loads((sweep.save(tmp_path) / "sweep.json").read_bytes())
    assert summary["incidents"]["failed"] == len(sweep.incidents)
    assert "out of memory" in summary["warnings"][0]
    assert "No portfolio" in str(sweep)
