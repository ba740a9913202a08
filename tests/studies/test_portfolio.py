import itertools

import numpy as np
import pytest
from scipy.optimize import linprog
from support.study_towns import random_town

import evacgis
from benchmarks.synthetic import city_from_arrays
from evacgis.api import scenario_for_loaded_city
from evacgis.studies.coverage import Case
from evacgis.studies.outcome import outcome_of
from evacgis.studies.portfolio import shelters_and_portfolio
from evacgis.studies.sites import Sites

TIGHT = {
    "people": {"bus": 0, "shelter": 0.8, "leaving": 0.2},
    "roads.window_min": 1,
    "roads.routing": "shortest",
    "advice.nearer_choice": False,
}


def study(scenarios, *, time_limit_s=60):
    """`scenarios` are (city, junction, settings): a small circle around that junction."""
    sites, plans, cases = Sites(city for city, _, _ in scenarios), [], []
    for number, (city, node, settings) in enumerate(scenarios):
        zone = evacgis.Zone.circle(lat=city.roads.lat[node], lon=city.roads.lon[node], radius_m=100)
        plans.append(evacgis.plan(city, zone, settings))
        scenario = scenario_for_loaded_city(settings)
        cases.append(Case(str(number), city, zone, scenario, outcome_of(plans[-1], sites)))
    return plans, cases, shelters_and_portfolio(cases, sites, time_limit_s=time_limit_s)[1]


def carries(plan, names):
    """A two-commodity flow program, written from the plan's tables alone."""
    roads, origins = plan.roads, plan.origins
    shelters = plan.shelters[plan.shelters["available"] & plan.shelters["name"].isin(names)]
    nodes = np.union1d(roads["u"], roads["v"])

    def at(ids):
        return (nodes[:, None] == np.asarray(ids)).astype(float)

    out, doors, exits = (
        at(roads["u"]) - at(roads["v"]),
        at(shelters["node"]),
        at(plan.exits["node"]),
    )
    both = np.block([[out, 0 * out, doors, 0 * exits], [0 * out, out, 0 * doors, exits]])
    supply = [at(origins["node"]) @ origins[key].to_numpy() for key in ("to_shelter", "to_exit")]
    arcs = len(roads)
    shared = np.hstack([np.eye(arcs), np.eye(arcs), np.zeros((arcs, both.shape[1] - 2 * arcs))])
    upper = [None] * 2 * arcs + list(shelters["capacity"]) + [None] * len(plan.exits)
    limit = roads["capacity_vph"] * plan.window_min / 60
    bounds = [(0, most) for most in upper]
    return linprog(
        np.zeros(len(upper)), shared, limit, both, np.concatenate(supply), bounds
    ).success


def brute_force(plans, test):
    costs = dict(zip(plans[0].shelters["name"], plans[0].shelters["cost"], strict=True))
    sets = [s for size in range(len(costs) + 1) for s in itertools.combinations(costs, size)]
    for names in sorted(sets, key=lambda names: sum(map(costs.get, names))):
        if all(holds(plan, names) for plan in plans) and all(test(plan, names) for plan in plans):
            return sum(map(costs.get, names))
    raise AssertionError("even all shelters fail")


def holds(plan, names):
    shelters = plan.shelters
    places = shelters["capacity"][shelters["available"] & shelters["name"].isin(names)].sum()
    return places >= plan.people["shelter"] - 1e-6


def test_equals_brute_force():
    roads_mattered = dearer_than_any = 0
    for seed in range(4):
        city = random_town(seed)
        nodes = np.random.default_rng(seed).choice(16, 4, replace=False)
        plans, _, portfolio = study([(city, node, TIGHT) for node in nodes])
        plans = [plan for plan in plans if not plan.no_place]
        assert portfolio.covered == len(plans) > 1
        assert portfolio.cost == portfolio.lower_bound == brute_force(plans, carries)
        assert all(carries(plan, portfolio.shelters["name"]) for plan in plans)
        roads_mattered += portfolio.cost > brute_force(plans, holds)
        dearer_than_any += portfolio.cost > max(plan.cost for plan in plans)
    assert roads_mattered
    assert dearer_than_any


def street(people, nodes, capacity, cost):
    """Five junctions in a row, with an exit at the last."""
    xy_m = [(400 * i, 30 * (i % 2)) for i in range(5)]
    return city_from_arrays(
        xy_m, [(i, i + 1) for i in range(4)], people=people, exit_nodes=[4],
        shelter_nodes=nodes, shelter_capacity=capacity, shelter_cost=cost,
    )  # fmt: skip


ALL_SHELTER = {"people": {"bus": 0, "shelter": 1, "leaving": 0}}


def test_one_dearer_hall_beats_each_plans_own_choice():
    city = street([100, 0, 0, 100, 0], [0, 2, 3], [100] * 3, [2, 3, 2])
    plans, _, portfolio = study([(city, 0, ALL_SHELTER), (city, 3, ALL_SHELTER)])
    assert [plan.cost for plan in plans] == [2, 2]
    assert (portfolio.shelters["name"].tolist(), portfolio.cost) == (["Shelter 2"], 3)


def test_what_cannot_be_covered_is_listed_with_the_shelters_that_help():
    city = street([100, 0, 0, 450, 0], [1, 2, 3], [100, 200, 900], [1, 5, 9])
    _, _, portfolio = study([(city, 0, ALL_SHELTER), (city, 3, ALL_SHELTER)])
    assert portfolio.uncovered.to_numpy().tolist() == [["1", pytest.approx(150)]]
    assert (portfolio.shelters["name"].tolist(), portfolio.covered) == (["Shelter 1"], 1)
    assert portfolio.extra["name"].tolist() == ["Shelter 2"]


def test_shelters_are_matched_by_site_across_lists():
    people = [100, 0, 0, 0, 0]
    first, second = (
        street(people, [1, 2], [100] * 2, [5, 7]),
        street(people, [3, 2], [100] * 2, [4, 7]),
    )
    _, _, portfolio = study([(first, 0, ALL_SHELTER), (second, 0, ALL_SHELTER)])
    assert (portfolio.shelters["name"].tolist(), portfolio.cost) == (["Shelter 2"], 7)


def test_a_shelter_forced_open_or_shut_counts():
    city = street([100, 0, 0, 0, 0], [1, 2, 3], [100, 100, 10], [1, 2, 4])
    what_ifs = [{"shelters.open": "Shelter 3"}, {"shelters.shut": "Shelter 1"}]
    _, _, portfolio = study([(city, 0, ALL_SHELTER | what_if) for what_if in what_ifs])
    assert portfolio.shelters["name"].tolist() == ["Shelter 2", "Shelter 3"]


def test_out_of_time_it_still_covers_and_claims_no_proof():
    city = street([100, 0, 0, 100, 0], [0, 2, 3], [100] * 3, [2, 3, 2])
    _, _, portfolio = study([(city, 0, ALL_SHELTER), (city, 3, ALL_SHELTER)], time_limit_s=1e-9)
    assert (portfolio.cost, portfolio.lower_bound, portfolio.proved_cheapest) == (4, 2, False)


def test_a_scenario_whose_own_shelters_are_chosen_is_not_tested(monkeypatch):
    city = street([100, 0, 0, 80, 0], [1, 2], [100, 100], [1, 2])
    monkeypatch.setattr(Case, "requirement", lambda case: pytest.fail("a model was built"))
    _, _, portfolio = study([(city, 0, ALL_SHELTER), (city, 3, ALL_SHELTER)])
    assert (portfolio.cost, portfolio.proved_cheapest) == (1, True)
