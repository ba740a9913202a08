"""The Kaiserslautern study: its script, its page, and its own calculations."""

import re
import sys
from pathlib import Path

import numpy as np
import pytest

import evacgis
from evacgis import sinkloc
from evacgis.demo.town import write_town

CHECKOUT = Path(__file__).resolve().parents[1]
sys.path.insert(0, str(CHECKOUT / "data" / "kaiserslautern"))
import study  # noqa: E402
from reproduction import citywide, markdown, models, pictures  # noqa: E402

# Routes, and so loads and times, may differ a little between solver versions. These may not.
FIXED_BLOCKS = ("algorithm-3", "finding-1", "finding-2", "finding-3", "finding-4", "floor-space")


def blocks_of(page):
    found = re.findall(r"<!-- (\S+) -->(.*?)<!-- /\1 -->", page.read_text("utf-8"), re.DOTALL)
    return {name: text.strip() for name, text in found}


def row(text, label):
    line = next(line for line in text.splitlines() if line.startswith(f"| {label} |"))
    return np.array([float(cell.replace(",", "")) for cell in line.split("|")[2:-1]])


@pytest.fixture(scope="module")
def folder(shared_data, tmp_path_factory):
    """After one run with --update-docs on a copy of the page whose tables are empty."""
    folder = tmp_path_factory.mktemp("study")
    (folder / "maps").mkdir()
    emptied = dict.fromkeys(blocks_of(study.PAGE), "")
    text = markdown.with_blocks(study.PAGE.read_text("utf-8"), emptied)
    (folder / "page.md").write_text(text, "utf-8")
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("EVACGIS_DATA", str(shared_data / "kaiserslautern"))
        patch.setattr(study, "CHECKOUT", folder)
        patch.setattr(study, "PAGE", folder / "page.md")
        assert study.main(["-o", str(folder / "out"), "--update-docs"]) == 0
    return folder


# One test, so that parallel workers do not each run the study.
def test_the_study_is_right_and_its_page_is_current(folder):
    blocks, committed = blocks_of(folder / "page.md"), blocks_of(study.PAGE)
    assert [name for name, text in blocks.items() if not text] == ["city-wide"]
    assert all(committed.values())
    for name in FIXED_BLOCKS:
        assert blocks[name] == committed[name], "run maps/redraw.py, and check the page's prose"
    assert len(list(folder.glob("maps/*.png"))) == 2

    saved = sorted(file.parent for file in folder.glob("out/zones/*/map.html"))
    plans = [evacgis.Plan.load(zone) for zone in saved]
    least = [cheapest_with_enough_places(plan) for plan in plans]
    pooled = blocks["pooled"]
    # No road binds in an hour, so both models come to a knapsack.
    assert [plan.cost for plan in plans] == pytest.approx(least)
    assert row(pooled, "pooled: least cost") == pytest.approx(least, abs=0.06)
    assert row(pooled, "apart: least cost") == pytest.approx(least, abs=0.06)
    greedy = [greedy_cost(plan) for plan in plans]
    assert row(pooled, "pooled: cost by Algorithm 3") == pytest.approx(greedy, abs=0.06)
    windows = [row(pooled, f"{model}: shortest window, min") for model in ("pooled", "apart")]
    assert (windows[0] <= windows[1]).all()
    assert (windows[1] <= [plan.arrival_min["p100"] for plan in plans]).all()

    realistic = evacgis.Plan.load(folder / "out" / "realistic")
    assert evacgis.verify(folder / "out" / "realistic") == []
    assert realistic.summary["buses"]["carried"] == pytest.approx(realistic.people["bus"])
    assert realistic.clearance_min["p90"] >= 90


def cheapest_with_enough_places(plan):
    sites = plan.shelters.query("available")[["capacity", "cost"]].to_numpy()
    totals = np.zeros((1, 2))
    for site in sites:
        totals = np.vstack([totals, totals + site])
    return totals[totals[:, 0] >= plan.people["shelter"], 1].min()


def greedy_cost(plan):
    sites = plan.shelters.query("available")[["capacity", "cost"]].to_numpy().tolist()
    missing, cost = plan.people["shelter"], 0
    while missing > 0:
        best = min(sites, key=lambda site: site[1] / min(site[0], missing))
        sites.remove(best)
        missing, cost = missing - best[0], cost + best[1]
    return cost


def test_pooled_traffic_fills_the_shelter_from_next_door():
    # Origins 0 and 1 lie on the way to the exit, 4. Origin 2 is beside the shelter, 3.
    tails, heads, minutes = [0, 1, 1, 2, 2], [1, 3, 4, 3, 4], np.array([1, 2, 1, 1, 5])
    instance = sinkloc.Instance(
        node_count=5,
        tails=tails,
        heads=heads,
        edge_capacities=[99] * 5,
        supplies=[10, 10, 4, 0, 0],
        candidates=[3, 4],
        capacities=[9, 15],
        costs=[1, 0],
        directed=True,
    )
    flow = models.least_cost_flow(instance, np.array([True, True]), minutes)
    assert flow.tolist() == [10, 5, 15, 4, 0]
    assert models.share_ending_at(instance, flow, [3]) == pytest.approx([0.25, 0.25, 1, 1, 0])
    with pytest.raises(RuntimeError, match="cannot take"):
        models.least_cost_flow(instance, np.array([False, True]), minutes)


def test_the_city_wide_table_and_picture(tmp_path):
    write_town(tmp_path)
    city = evacgis.load_city(tmp_path / "avenbrook.osm", tmp_path / "avenbrook_residents.tif")
    quick = {"roads.routing": "shortest"}
    sweep = evacgis.sweep(city, spacing_m=1500, radius_m=300, settings=quick, workers=1)
    text = citywide.sweep_text(sweep)
    assert row(text, "incidents") == len(sweep.incidents) > 1
    assert all(name in text for name in sweep.portfolio.shelters["name"])
    ground = evacgis.plan(city, evacgis.Zone.circle(lat=47, lon=-33, radius_m=200), quick)
    pictures.sweep_picture(sweep, ground, tmp_path / "sweep.png")
    assert (tmp_path / "sweep.png").stat().st_size > 50_000


def test_tables_replace_only_their_own_place():
    page = "before\n<!-- a -->\nold\n<!-- /a -->\n<!-- b -->kept<!-- /b -->"
    new = markdown.with_blocks(page, {"a": markdown.table([{"name": "A|B", "people": 1234.4}])})
    assert new == page.replace("old", "\n| name | people |\n| --- | --- |\n| A\\|B | 1,234 |\n")
    with pytest.raises(ValueError, match="<!-- c -->"):
        markdown.with_blocks(page, {"c": ""})
