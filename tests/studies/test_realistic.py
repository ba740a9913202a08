import json

import pytest
from support.grid_town import lon_lat

import evacgis


def test_a_realistic_plan_beside_a_paper_one(scenario_files, tmp_path):
    paper = scenario_files[1]
    realistic = paper.with_name("realistic.toml")
    lon, lat = lon_lat(800, 800)
    realistic.write_text(
        'assumptions = "realistic"\n'
        + scenario_files[0].read_text("utf-8").replace("[150, 250]", "250\nresidents = 900")
        + f'[[shelters.add]]\nname = "Canteen"\nat = [{lat}, {lon}]\ncapacity = 500\n',
        encoding="utf-8",
    )
    compared = evacgis.compare([realistic, paper])
    plan, row = compared.plans[0], compared.table.iloc[0]
    assert row["operation_min"] == plan.summary["operation"]["total_min"]["likely"]
    assert row["places_needed"] == pytest.approx(900 * (0.04 + 0.085 + 0.005))
    assert row["places_available"] == 0.8 * (500 + 100 + 100)
    assert compared.portfolio.shelters["name"].tolist() == ["Canteen"]
    assert "Operation" in str(compared)
    summary = json.loads((compared.save(tmp_path) / "compare.json").read_bytes())
    assert [s["operation_min"] for s in summary["scenarios"]] == [row["operation_min"], None]


def test_a_realistic_sweep_ranks_by_the_operation(town, planned_here):
    corner = town.to_degrees(town.to_metres(town.area).centroid)
    hall = {"name": "Canteen", "at": [corner.y, corner.x], "capacity": 900}
    settings = {"assumptions": "realistic", "shelters.add": [hall]}
    sweep = evacgis.sweep(town, spacing_m=600, radius_m=250, settings=settings)
    table = sweep.incidents
    assert "failed" not in set(table["status"])
    assert (table["operation_low_min"] < table["operation_min"]).all()
    assert "Canteen" in set(sweep.shelters["name"])
    worst = table.loc[table["operation_min"].idxmax()]
    assert (
        f"{worst.lat:.6f},{worst.lon:.6f}"
        in str(sweep).split("zone is empty):\n")[1].split("\n")[0]
    )
    assert "slowest zone is likely empty" in sweep.map().get_root().render()
