"""As few shelters as will do, then the nearest; the reserve; and the time limit."""

import itertools

import numpy as np
import pytest
from support.random_towns import ALL_SHELTER, ZONE, drawn, notes_on, opened, random_plan, star
from support.two_group_mip import TwoGroups

import evacgis
from evacgis.planning.choice import nearest

NEAREST = {"shelters.prefer": "nearest", "roads.routing": "shortest"}


def plan_for(city, **more):
    return evacgis.plan(city, ZONE, ALL_SHELTER | NEAREST | more)


def test_one_hall_beats_two_nearer_ones_and_the_cheapest_is_still_told():
    city = star(100, [(60, 1), (60, 1), (100, 9), (100, 5)])
    plan = plan_for(city)
    assert (opened(plan), plan.cost, plan.summary["cheapest_cost"]) == ({3}, 9, 2)
    figures = plan.summary["nearest"]
    assert (figures["fewest"], figures["fewest_lower_bound"], figures["proved"]) == (1, 1, True)
    assert figures["mean_distance_m"] == pytest.approx(1200)
    assert figures["reserve"]["names"] == ["Shelter 4"]
    assert opened(plan_for(city, **{"shelters.cost_slack": 1})) == {1, 2}


def test_a_much_nearer_choice_with_one_more_shelter_is_named():
    city = star(100, [(60, 1), (60, 1), (100, 1)], spacing_m=2000)
    other = plan_for(city).summary["nearest"]["one_more"]
    assert other["mean_distance_m"] == pytest.approx(0.6 * 2600 + 0.4 * 4600)
    again = plan_for(city, **{"shelters.cost_slack": other["cost_slack"]})
    assert again.shelters["name"][again.shelters["open"]].tolist() == other["names"]


def test_the_reserve_keeps_clear_of_a_zone_that_grows():
    plan = plan_for(star(100, [(100, 1)] * 4, spacing_m=60))
    reserve = plan.summary["nearest"]["reserve"]
    # The second lies 220 m from the edge, where a radius half as large again would reach it.
    assert (opened(plan), reserve["names"]) == ({1}, ["Shelter 3"])
    assert reserve["clear_m"] == pytest.approx(280, abs=2)
    assert "Shelter 3" in notes_on(plan, "reserve")


@pytest.mark.parametrize(
    ("others", "words"), [([], "No shelter is left"), ([(40, 1)], "cannot take")]
)
def test_a_missing_reserve_is_a_warning(others, words):
    assert words in " ".join(plan_for(star(100, [(100, 1), *others])).summary["warnings"])


def test_near_is_measured_along_the_roads():
    points = {"a": (0, 0), "s": (700, 0), "t": (-1200, 0)}
    shelters = [("s", 100, 1), ("t", 100, 1)]
    city = drawn(points, ["a-s 1800 4000", "a-t"], people={"a": 50}, shelters=shelters, exits="t")
    assert opened(plan_for(city)) == {2}


@pytest.mark.parametrize("seed", range(60, 68))
def test_the_fewest_and_nearest_match_brute_force(seed, monkeypatch):
    if seed % 3 == 0:
        monkeypatch.setattr(nearest, "_MOST_LISTED", 0)
    plan = random_plan(seed, NEAREST | {"roads.window_min": 600}, most_shelters=5)
    model, shelters = TwoGroups(plan), plan.shelters
    model.solve()
    sets = list(itertools.product(*({r.forced_open, r.available} for r in shelters.itertuples())))
    for count in range(len(shelters) + 1):
        metres = [model.least_driving(mask, "length_m") for mask in sets if sum(mask) == count]
        if np.isfinite(metres).any():
            break
    assert shelters["open"].sum() == plan.summary["nearest"]["fewest_lower_bound"] == count
    assert model.least_driving(shelters["open"], "length_m") == pytest.approx(
        min(metres), rel=1e-3, abs=1
    )
    assert plan.summary["nearest"]["proved"]


def test_out_of_time_nothing_is_called_proved():
    # Two narrows, of which the search meets the wider first.
    points = {"a": (-200, 0), "b": (200, 0), "m": (0, 700), "s": (0, 1500), "t": (0, 2000)}
    roads, people = ["a-b 900", "b-m", "m-s", "s-t"], {"a": 3000, "b": 100}
    city = drawn(points, roads, people=people, shelters=[("s", 4000, 1), ("t", 4000, 1)], exits="t")
    settings = {"roads.window_min": 1}
    best, hurried = (
        plan_for(city, **settings),
        plan_for(city, **settings, **{"solver.time_limit_s": 1e-9}),
    )
    assert best.window_min == 200 <= hurried.window_min
    assert bool(notes_on(hurried, "window_not_proved")) == (hurried.window_min > 200)
    assert best.summary["nearest"]["proved"]
    assert not hurried.summary["nearest"]["proved"]
    assert notes_on(hurried, "nearest_not_proved")
