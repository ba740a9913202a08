"""Block after block: each has the roads to itself, and the shelters fill up."""

import csv
import itertools

import numpy as np
import pytest
from support.random_towns import ALL_LEAVE, ALL_SHELTER, ZONE, drawn, opened, random_plan
from support.two_group_mip import TwoGroups, assert_optimal

import evacgis

PLURAL, SINGLE = ({"people.staging": f"{name}-additive"} for name in ("plural", "single"))
BOTH = pytest.mark.parametrize("staging", [PLURAL, SINGLE], ids=["plural", "single"])


def funnel(blocks, shelters=()):
    """Blocks that all pass one road of 30 cars a minute, beyond which the shelters lie."""
    homes = {f"b{k}": (-300, 90 * k - 200) for k in range(len(blocks))}
    doors = {f"s{k}": (1200, 300 * k) for k in range(len(shelters))}
    return drawn(
        {**homes, "m": (0, 0), "x": (800, 0), **doors},
        [*(f"{home}-m 4500" for home in homes), "m-x", *(f"x-{door} 4500" for door in doors)],
        people=dict(zip(homes, blocks, strict=True)),
        shelters=[(door, *shelter) for door, shelter in zip(doors, shelters, strict=True)],
        exits=["x"],
    )


@BOTH
@pytest.mark.parametrize("seed", [5, 52, *range(100, 105)])
def test_random_towns_match_the_integer_program(staging, seed):
    assert_optimal(random_plan(seed, staging))


@BOTH
@pytest.mark.parametrize("seed", range(120, 123))
def test_the_papers_method_brackets_the_optimum(staging, seed):
    plan = random_plan(seed, staging | {"solver.method": "paper", "roads.routing": "shortest"})
    assert plan.lower_bound - 1e-4 <= TwoGroups(plan).solve().cost <= plan.cost + 1e-4


@BOTH
def test_the_window_is_for_each_block_and_the_blocks_take_turns(staging):
    city, settings = funnel([300, 300, 150]), ALL_LEAVE | {"roads.window_min": 10}
    assert evacgis.plan(city, ZONE, settings).window_min == 25

    plan = evacgis.plan(city, ZONE, settings | staging)
    assert (plan.window_min, plan.status) == (10, "complete")
    assert plan.summary["staging"] == staging["people.staging"]
    blocks = plan.origins.sort_values("block")
    assert blocks["block"].tolist() == [1, 2, 3]
    before_min = np.cumsum(blocks["residents"]) / 30 - blocks["residents"] / 30
    assert blocks["start_min"].tolist() == pytest.approx(before_min.tolist(), abs=0.3)
    assert 25 < plan.arrival_min["p100"] < 28


@BOTH
def test_one_block_too_large_for_its_road_lengthens_the_window(staging):
    plan = evacgis.plan(funnel([100, 400]), ZONE, ALL_LEAVE | staging | {"roads.window_min": 10})
    assert (plan.window_min, plan.status) == (14, "shortfall")


def test_keeping_blocks_together_can_cost_more():
    city = funnel([60, 60, 60], [(90, 1), (90, 1), (60, 5)])
    assert opened(evacgis.plan(city, ZONE, ALL_SHELTER | PLURAL)) == {1, 2}
    plan = evacgis.plan(city, ZONE, ALL_SHELTER | SINGLE)
    assert opened(plan) == {1, 2, 3}
    assert plan.routes.groupby("node")["destination"].nunique().tolist() == [1, 1, 1]


def test_a_block_that_fits_nowhere_is_turned_away_whole():
    plan = evacgis.plan(funnel([120, 50], [(100, 1), (100, 2)]), ZONE, ALL_SHELTER | SINGLE)
    assert plan.origins["no_place"].tolist() == pytest.approx([120, 0])
    assert opened(plan) == {1}
    assert "whole block" in " ".join(plan.warnings)


@pytest.mark.parametrize("seed", range(6))
def test_whole_blocks_match_brute_force(seed):
    rng = np.random.default_rng(seed)
    blocks, places, costs = rng.integers(20, 90, 5), rng.integers(50, 190, 3), rng.integers(1, 9, 3)
    outcomes = []
    for choice in itertools.product(range(4), repeat=5):
        *loads, no_place = np.bincount(choice, weights=blocks, minlength=4)
        if (loads <= places).all():
            outcomes.append((no_place, costs[np.nonzero(loads)].sum()))
    city = funnel(blocks, list(zip(places, costs, strict=True)))
    plan = evacgis.plan(city, ZONE, ALL_SHELTER | SINGLE)
    assert (plan.no_place, plan.cost) == pytest.approx(min(outcomes))


def test_the_list_of_streets_says_when_the_blocks_set_off(tmp_path):
    plan = evacgis.plan(funnel([300, 300, 300]), ZONE, ALL_LEAVE | PLURAL)
    plan.save(tmp_path / "out")
    with (tmp_path / "out" / "assignments.csv").open(encoding="utf-8-sig", newline="") as file:
        rows = list(csv.DictReader(file))
    assert sorted(block for row in rows for block in row["blocks"].split(" + ")) == ["1", "2", "3"]
    assert min(float(row["first_start_min"]) for row in rows) == 0
    # Two blocks of 300 go first, at 30 a minute.
    assert max(float(row["last_start_min"]) for row in rows) == pytest.approx(20, abs=0.2)
