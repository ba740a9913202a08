"""The shelters chosen when everyone leaves at once."""

import itertools
import math

import numpy as np
import pytest
from support.random_towns import (
    ALL_SHELTER,
    HALF_AND_HALF,
    ZONE,
    crossing_groups,
    drawn,
    notes_on,
    opened,
    random_case,
    random_plan,
    star,
)
from support.two_group_mip import TwoGroups, assert_optimal

import evacgis
from evacgis.planning.choice import nearest
from evacgis.planning.flows import pooled
from evacgis.planning.flows.feasibility import Feasibility

SHORTEST = {"roads.routing": "shortest"}


@pytest.mark.parametrize("seed", range(6, 26))
def test_random_towns_match_the_integer_program(seed):
    assert_optimal(random_plan(seed, SHORTEST))


def test_the_cheapest_set_is_not_the_greedy_one():
    city = star(100, [(60, 3), (50, 4), (50, 4), (100, 6.5)])
    plan = evacgis.plan(city, ZONE, ALL_SHELTER)
    assert (opened(plan), plan.cost, plan.lower_bound) == ({4}, 6.5, 6.5)
    assert plan.status == "complete"

    greedy = evacgis.plan(city, ZONE, ALL_SHELTER | {"solver.method": "paper"})
    assert greedy.cost == 7
    assert greedy.lower_bound <= 6.5
    assert not greedy.summary["proved_cheapest"]
    assert "does not prove" in notes_on(greedy, "not_proved")


@pytest.mark.parametrize(("people", "cost"), [(100, 1), (100.01, 3)])
def test_a_shelter_takes_exactly_its_capacity(people, cost):
    assert evacgis.plan(star(people, [(100, 1), (100, 2)]), ZONE, ALL_SHELTER).cost == cost


@pytest.mark.parametrize(
    ("settings", "chosen"),
    [
        ({"roads.window_min": 10}, {1}),
        ({"roads.window_min": 9.99}, {1, 2}),
        ({"roads.window_min": 5, "people.per_vehicle": 2}, {1}),
    ],
)
def test_a_narrow_road_to_the_cheap_shelter_opens_another(settings, chosen):
    plan = evacgis.plan(star(300, [(500, 1), (50, 9)]), ZONE, ALL_SHELTER | settings)
    assert opened(plan) == chosen


@pytest.mark.parametrize("method", ["exact", "paper"])
def test_groups_that_cross_need_more_than_the_pooled_optimum(method):
    settings = HALF_AND_HALF | {"roads.window_min": 4, "solver.method": method}
    plan = evacgis.plan(crossing_groups(second_shelter=True), ZONE, settings)
    assert (opened(plan), plan.cost, plan.status) == ({1, 2}, 6, "complete")
    assert bool(notes_on(plan, "added_to_paper")) == (method == "paper")


def test_groups_that_cross_need_only_the_pooled_optimum_given_time():
    settings = HALF_AND_HALF | {"roads.window_min": 6.7}
    assert opened(evacgis.plan(crossing_groups(second_shelter=True), ZONE, settings)) == {1}


def test_a_street_beside_an_exit_still_sends_its_share_to_a_shelter():
    points = {"a": (-200, 0), "b": (200, 0), "s": (-900, 0), "x": (900, 0), "t": (200, 900)}
    shelters = [("s", 500, 1), ("t", 500, 7)]
    roads, people = ["s-a", "a>b", "b-x", "b-t"], {"a": 100, "b": 100}
    city = drawn(points, roads, people=people, shelters=shelters, exits=["x"])
    plan = evacgis.plan(city, ZONE, HALF_AND_HALF)
    assert opened(plan) == {2}
    assert plan.origins["to_shelter"].tolist() == pytest.approx([50, 50])


def test_forced_and_shut_shelters():
    city = star(100, [(100, 1), (100, 2), (60, 5), (40, 0.5)])
    assert opened(evacgis.plan(city, ZONE, ALL_SHELTER | {"shelters.shut": "Shelter 1"})) == {2}
    forced = evacgis.plan(city, ZONE, ALL_SHELTER | {"shelters.open": "Shelter 3"})
    assert (opened(forced), forced.cost) == ({3, 4}, 5.5)


def test_a_free_shelter_is_opened_only_if_someone_goes_there():
    assert opened(evacgis.plan(star(100, [(70, 0)] * 4), ZONE, ALL_SHELTER)) == {1, 2}


@pytest.mark.parametrize("seed", range(40, 47))
def test_the_papers_method_brackets_the_optimum(seed):
    plan = random_plan(seed, SHORTEST | {"solver.method": "paper"})
    best = TwoGroups(plan).solve()
    assert plan.lower_bound - 1e-4 <= best.cost <= plan.cost + 1e-4
    assert plan.window_min == best.window_min
    assert plan.no_place == pytest.approx(best.no_place, abs=1e-3)


@pytest.mark.parametrize("staging", ["simultaneous", "plural-additive", "single-additive"])
def test_an_ended_time_limit_gives_a_cover_and_its_gap(staging):
    rng = np.random.default_rng(0)
    shelters = [(places, places**0.9) for places in rng.integers(200, 900, 24)]
    settings = HALF_AND_HALF | {"roads.window_min": 10, "people.staging": staging}
    city = star(500 if staging == "single-additive" else 3000, shelters, spacing_m=10)
    best = evacgis.plan(city, ZONE, settings)
    plan = evacgis.plan(city, ZONE, settings | {"solver.time_limit_s": 1e-9})
    assert plan.no_place == 0
    assert plan.lower_bound < best.cost <= plan.cost
    assert not plan.summary["proved_cheapest"]
    gap = math.ceil(1000 * (1 - plan.lower_bound / plan.cost)) / 10
    assert f"the gap is at most {gap:g}" in notes_on(plan, "not_proved")


def test_equally_cheap_shelters_are_chosen_by_the_drive():
    plan = evacgis.plan(star(100, [(100, 9), (100, 5), (100, 5), (100, 5)]), ZONE, ALL_SHELTER)
    assert opened(plan) == {2}


def test_slack_buys_a_nearer_shelter_and_the_plan_offers_it():
    city = star(100, [(100, 11.25), (100, 10)], spacing_m=2000)
    cheapest = evacgis.plan(city, ZONE, ALL_SHELTER)
    offer = cheapest.summary["nearer_choice"]
    assert (offer["shelters"], offer["cost"], offer["cost_slack"]) == (["Shelter 1"], 11.25, 0.13)
    assert offer["instead_of_min"] == pytest.approx(cheapest.summary["driving"]["to_shelter_min"])
    assert opened(evacgis.plan(city, ZONE, ALL_SHELTER | {"shelters.cost_slack": 0.12})) == {2}

    nearer = evacgis.plan(city, ZONE, ALL_SHELTER | {"shelters.cost_slack": 0.13})
    assert (opened(nearer), nearer.summary["cheapest_cost"], nearer.lower_bound) == ({1}, 10, 10)
    assert nearer.summary["driving"]["to_shelter_min"] == pytest.approx(offer["to_shelter_min"])


def check_least_driving(seed, slack):
    settings = SHORTEST | {"shelters.cost_slack": slack, "roads.window_min": 600}
    plan = random_plan(seed, settings, most_shelters=5)
    model = TwoGroups(plan)
    budget = model.solve().cost * (1 + slack) + 1e-5
    shelters = plan.shelters
    options = [{row.forced_open, row.available} for row in shelters.itertuples()]
    affordable = [mask for mask in itertools.product(*options) if shelters["cost"] @ mask <= budget]
    assert plan.cost <= budget
    least = min(model.least_driving(mask) for mask in affordable)
    assert model.least_driving(shelters["open"]) == pytest.approx(least, rel=1e-3, abs=1e-2)


@pytest.mark.parametrize("seed", range(60, 72))
def test_the_least_driving_within_the_budget_matches_brute_force(seed, monkeypatch):
    if seed % 4 >= 2:
        # The way taken when the budget buys too many sets to list.
        monkeypatch.setattr(nearest, "_MOST_LISTED", 0)
    check_least_driving(seed, slack=[0, 0.6][seed % 2])


def nearer_choice_is_kept(seed):
    """Whether the plan offers a nearer choice. If so, its slack must give exactly that one."""
    city, settings = random_case(seed, most_shelters=12, most_outside=12)
    settings |= SHORTEST
    offer = evacgis.plan(city, ZONE, settings).summary["nearer_choice"]
    if offer:
        again = evacgis.plan(city, ZONE, settings | {"shelters.cost_slack": offer["cost_slack"]})
        assert again.cost == pytest.approx(offer["cost"])
        assert again.shelters["name"][again.shelters["open"]].tolist() == offer["shelters"]
        assert offer["to_shelter_min"] <= 0.8 * offer["instead_of_min"]
    return bool(offer)


@pytest.mark.parametrize("seed", [2, 9, 14, 31, 41])
def test_the_nearer_choice_is_reproduced_by_its_slack(seed):
    assert nearer_choice_is_kept(seed)


def test_the_short_cuts_for_large_networks_keep_the_optimum(monkeypatch):
    monkeypatch.setattr(pooled, "_DETAILED_NODES", 1)
    monkeypatch.setattr(pooled, "_NODES_PER_ORIGIN", 0)
    verdicts, fits_core = set(), Feasibility._fits_core

    def recorded(feasibility, *arguments):
        fits = fits_core(feasibility, *arguments)
        verdicts.add((feasibility._core is not None, fits))
        return fits

    monkeypatch.setattr(Feasibility, "_fits_core", recorded)
    for seed in range(6):
        assert_optimal(random_plan(seed, SHORTEST, most_outside=30))
    assert verdicts >= {(True, True), (True, False)}
