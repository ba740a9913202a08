"""A plan that falls short is still a plan, and says who is affected and why."""

import pytest
from support.random_towns import (
    ALL_LEAVE,
    ALL_SHELTER,
    HALF_AND_HALF,
    ZONE,
    crossing_groups,
    drawn,
    notes_on,
    opened,
    shares,
    star,
)

import evacgis

LINE = {"s": (-900, 0), "a": (-200, 0), "b": (200, 0), "x": (900, 0)}


def binding(plan):
    roads = plan.roads[plan.roads["binding"]]
    return set(zip(roads["u"], roads["v"], strict=True))


def test_too_few_places_are_filled_and_the_rest_go_to_the_exits():
    plan = evacgis.plan(star(400, [(50, 1), (30, 99)]), ZONE, HALF_AND_HALF)
    assert plan.status == "shortfall"
    assert plan.shelters["people"].tolist() == pytest.approx([50, 30], abs=1e-3)
    assert plan.no_place == pytest.approx(120, abs=1e-3)
    assert plan.exits["people"].sum() == pytest.approx(320, abs=1e-3)
    assert plan.warnings[0].startswith("120 people who need a shelter have no place")


def test_with_no_shelter_at_all_everyone_leaves():
    plan = evacgis.plan(star(400, []), ZONE, HALF_AND_HALF)
    assert (plan.status, plan.cost, plan.stranded) == ("shortfall", 0, 0)
    assert plan.no_place == pytest.approx(200)
    assert "No shelter is available" in plan.warnings[0]


def test_a_shelter_in_the_zone_is_never_used():
    shelters = [("b", 999, 0), ("s", 30, 5)]
    city = drawn(LINE, ["s-a", "a-b", "b-x"], people={"a": 100}, shelters=shelters, exits=["x"])
    plan = evacgis.plan(city, ZONE, ALL_SHELTER | {"shelters.open": "Shelter 1"})
    assert opened(plan) == {2}
    assert plan.no_place == pytest.approx(70, abs=1e-3)


@pytest.mark.parametrize(
    ("people", "asked_min", "needed_min"),
    [(1800, 60, 60), (1801, 60, 61), (3000, 60, 100), (76, 2.5, 3), (75, 2.5, 2.5)],
)
def test_the_window_grows_to_the_first_whole_minute_that_works(people, asked_min, needed_min):
    plan = evacgis.plan(star(people, []), ZONE, ALL_LEAVE | {"roads.window_min": asked_min})
    assert (plan.summary["window_asked_min"], plan.window_min) == (asked_min, needed_min)
    grew = needed_min > asked_min
    assert plan.status == ("shortfall" if grew else "complete")
    assert binding(plan) == ({(1, 2)} if grew else set())
    assert (f"works is {needed_min} minutes" in notes_on(plan, "window")) == grew


def test_the_window_grows_where_only_the_two_groups_together_overfill_a_road():
    settings = HALF_AND_HALF | {"roads.window_min": 4}
    plan = evacgis.plan(crossing_groups(second_shelter=False), ZONE, settings)
    assert plan.window_min == 7
    assert binding(plan) == {(3, 4)}
    assert plan.arrival_min["lower_bound"] >= 6


def test_a_place_for_everyone_comes_before_a_short_window():
    plan = evacgis.plan(star(600, [(600, 1)]), ZONE, ALL_SHELTER | {"roads.window_min": 10})
    assert (plan.no_place, plan.window_min) == (0, 20)


def test_closing_the_only_road_strands_those_behind_it():
    people, shelters = {"a": 100, "b": 60}, [("x", 99, 1)]
    city = drawn(LINE, ["s-a", "a-b", "b-x"], people=people, shelters=shelters, exits=["x"])
    closure = {"roads.changes": [{"osm_id": 2, "close": True}]}
    plan = evacgis.plan(city, ZONE, shares(shelter=0.25, leaving=0.5) | closure)
    assert plan.status == "shortfall"
    assert plan.origins["stranded"].tolist() == pytest.approx([75, 0])
    assert plan.warnings[0].startswith("75 people who would drive are stranded")
    assert plan.origins["street"][0] in plan.warnings[0]


def test_with_no_exit_leavers_are_stranded_and_the_shelters_are_still_filled():
    city = drawn(LINE, ["s-a", "a-b", "b-x"], people={"a": 100}, shelters=[("s", 30, 1)])
    plan = evacgis.plan(city, ZONE, HALF_AND_HALF)
    assert (plan.stranded, plan.no_place) == pytest.approx((70, 0), abs=1e-3)
    assert plan.shelters["people"].sum() == pytest.approx(30, abs=1e-3)


@pytest.mark.parametrize("staging", ["simultaneous", "plural-additive", "single-additive"])
def test_scarce_places_go_to_those_who_cannot_leave_town(staging):
    people, shelters = {"a": 40, "b": 50}, [("s", 50, 1)]
    city = drawn(LINE, ["a>s", "b>a", "b-x"], people=people, shelters=shelters, exits=["x"])
    plan = evacgis.plan(city, ZONE, ALL_SHELTER | {"people.staging": staging})
    assert plan.stranded == 0
    assert plan.no_place == pytest.approx(50 if staging == "single-additive" else 40, abs=1e-3)


@pytest.mark.parametrize("staging", ["simultaneous", "plural-additive", "single-additive"])
@pytest.mark.parametrize("method", ["exact", "paper"])
def test_a_zone_where_nobody_lives_gives_an_empty_plan(staging, method, tmp_path):
    shelters = [("s", 50, 1)]
    city = drawn(LINE, ["s-a", "a-b", "b-x"], people={"x": 80}, shelters=shelters, exits=["x"])
    plan = evacgis.plan(city, ZONE, {"people.staging": staging, "solver.method": method})
    assert (plan.people["residents"], plan.cost, plan.arrival_min["p100"]) == (0, 0, 0)
    assert len(plan.routes) == 0
    assert plan.warnings
    if method == "exact":
        assert evacgis.verify(plan.save(tmp_path)) == []


@pytest.mark.parametrize("residents", [1e-9, 1e-5, 1e-3])
def test_a_sliver_of_a_person_is_no_shortfall(residents):
    plan = evacgis.plan(star(400, [(60, 1)]), ZONE, {"zone.residents": residents})
    assert plan.status == "complete"


def test_every_plan_says_that_the_bus_group_is_not_planned_for():
    plan = evacgis.plan(star(400, [(60, 1)]), ZONE)
    assert plan.status == "complete"
    assert "need a bus (100) have not been planned for" in notes_on(plan, "buses_off")
