import csv
import json

import pytest
from pandas.testing import assert_frame_equal
from support.grid_town import grid_ways, lon_lat, write_osm
from typer.testing import CliRunner

import evacgis
from evacgis.cli.main import app
from evacgis.report.studies import files
from evacgis.studies import shared_cities


@pytest.fixture
def loads(monkeypatch):
    build, seen = shared_cities.build_city, []

    def counted(*arguments, **options):
        seen.append(build(*arguments, **options))
        return seen[-1]

    monkeypatch.setattr(shared_cities, "build_city", counted)
    return seen


def test_each_scenario_is_what_plan_gives(compared, scenario_files):
    assert compared.table["scenario"][:2].tolist() == ["centre, 150 m", "centre, 250 m"]
    alone = evacgis.plan_scenario(scenario_files[0], {"zone.radius_m": 250})
    for layer in ("shelters", "exits", "roads"):
        assert_frame_equal(getattr(compared.plans[1], layer), getattr(alone, layer))
    row = compared.table.iloc[1]
    assert (row["cost"], row["clearance_p90_min"]) == (alone.cost, alone.clearance_min["p90"])


def test_the_folder(compared, compared_folder):
    summary = json.loads((compared_folder / "compare.json").read_bytes())
    for row, plan in zip(summary["scenarios"], compared.plans, strict=True):
        assert (compared_folder / row["folder"]).parent == compared_folder
        assert evacgis.verify(compared_folder / row["folder"]) == []
        assert evacgis.Plan.load(compared_folder / row["folder"]).cost == row["cost"] == plan.cost
    (uncovered,) = summary["portfolio"]["uncovered"]
    assert uncovered["missing_places"] == pytest.approx(900 - 2 * 100)
    with (compared_folder / "compare.csv").open(encoding="utf-8-sig", newline="") as file:
        rows = list(csv.DictReader(file))
    assert rows[2]["Scenario"].startswith("'=1+1")
    assert rows[2]["Residents"] == "900"


def test_a_failed_save_leaves_the_earlier_one(compared, tmp_path, monkeypatch):
    earlier = [tmp_path / "compare.json", tmp_path / compared.table["folder"][0] / "plan.json"]
    for path in earlier:
        path.parent.mkdir(exist_ok=True)
        path.write_bytes(b"earlier")

    def full_disk(*_, **__):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr(files, "_write_summary", full_disk)
    with pytest.raises(evacgis.ExternalError, match="No space"):
        compared.save(tmp_path)
    assert {p: p.read_bytes() for p in tmp_path.rglob("*.*")} == dict.fromkeys(earlier, b"earlier")


def test_the_command_loads_the_city_once(scenario_files, tmp_path, loads):
    short = str(scenario_files[1])
    done = CliRunner().invoke(app, ["compare", short, short, "-o", str(tmp_path)])
    assert done.exit_code == 3
    assert len(loads) == 1
    assert "cannot cover 2 scenarios" in done.stdout
    assert "../x (short) (2)" in done.stdout
    assert len(list(tmp_path.glob("*/plan.json"))) == 2


def test_an_error_names_the_scenario(scenario_files):
    with pytest.raises(evacgis.InputError, match=r"centre\.toml.*Nowhere"):
        evacgis.compare(scenario_files, {"shelters.shut": "Nowhere"})
    with pytest.raises(evacgis.InputError, match="no scenario"):
        evacgis.compare([])


def test_a_widened_study_area_is_never_silent(tmp_path, loads):
    """Three towns along one road; the third is too far away to share a study area."""
    offsets = (0, 4000, 30_000)
    ways = [([(x + dx, y) for x, y in way], tags) for dx in offsets for way, tags in grid_ways()]
    ways.append(([(x, 0) for x in range(0, 31_001, 1000)], {"highway": "primary"}))
    write_osm(tmp_path / "towns.osm", ways)
    paths = [tmp_path / f"{dx}.toml" for dx in offsets]
    for dx, path in zip(offsets, paths, strict=True):
        lon, lat = lon_lat(dx + 400, 400)
        text = f'[city]\nosm = "towns.osm"\nmargin_m = 2000\n[zone]\nat = [{lat}, {lon}]\n'
        path.write_text(text + "radius_m = 250\n", encoding="utf-8")
    plans = evacgis.compare(paths).plans
    assert len(loads) == 2
    widened = [[text for text in plan.warnings if "was widened" in text] for plan in plans]
    assert [len(texts) for texts in widened] == [1, 1, 0]
    area = json.loads(widened[0][0].partition("city.area = ")[2].removesuffix(" they agree."))
    assert_frame_equal(evacgis.plan_scenario(paths[0], {"city.area": area}).exits, plans[0].exits)
    assert_frame_equal(evacgis.plan_scenario(paths[2]).roads, plans[2].roads)
