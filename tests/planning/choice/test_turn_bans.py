"""Turn bans in whole plans, on networks that can be checked by hand and against a MIP."""

from dataclasses import replace

import pytest
from support.bus_towns import bus_plan
from support.random_towns import (
    ALL_LEAVE,
    ALL_SHELTER,
    ZONE,
    drawn,
    notes_on,
    opened,
    random_plan,
)
from support.two_group_mip import assert_optimal

import evacgis
from evacgis.planning.plan import record_of
from evacgis.planning.verify.check import faults_in

ON = {"roads.turn_bans": True}
# From a, the way to x is a left turn at b. Straight on, c has a side street to d and a loop.
POINTS = {"a": (0, 0), "b": (600, 0), "x": (600, 900), "c": (800, 0), "d": (800, -300)}
POINTS |= {"e": (2000, 0), "f": (2000, 900)}
ROADS = ["a-b", "b-x", "b-c", "c-d", "c>e", "e>f", "f>x"]


def town(*bans, roads=ROADS, **more):
    return drawn(POINTS, roads, **{"people": {"a": 10}, "exits": "x", "bans": bans} | more)


def driven(plan, roads):
    rows = plan.roads.loc[list(map(int, roads.split()))]
    return "".join(list(POINTS)[node - 1] for node in (rows["u"].iloc[0], *rows["v"]))


@pytest.mark.parametrize(
    ("bans", "way"),
    [
        ((), "abx"),
        # No U-turn at c, but one at the dead end.
        (("a b x",), "abcdcbx"),
        (("a b x", "b c d"), "abcefx"),
        (("a b x", "d c b x"), "abcefx"),
        # Where every other turn is banned, one may turn back.
        (("a b x", "b c d", "b c e"), "abcbx"),
        (("a b x", "a b c d", "a b c e"), "abcbx"),
    ],
)
def test_cars_take_the_quickest_permitted_way(bans, way):
    plan = evacgis.plan(town(*bans), ZONE, ALL_LEAVE | ON)
    assert [driven(plan, roads) for roads in plan.routes["roads"]] == [way]
    assert plan.arrival_min["lower_bound"] >= plan.routes["drive_min"][0] - 0.01


def test_a_ban_over_two_roads_binds_only_those_who_drive_both():
    roads = ["a>b", "d>b", "b>c", "c>x", "c>e", "e>x"]
    city = town("a b c x", roads=roads, people={"a": 10, "d": 10})
    zone = evacgis.Zone.circle(lat=50, lon=10, radius_m=900)
    plan = evacgis.plan(city, zone, ALL_LEAVE | ON | {"roads.routing": "shortest"})
    assert {driven(plan, roads) for roads in plan.routes["roads"]} == {"abcex", "dbcx"}


def test_a_ban_changes_the_cheapest_shelter_and_can_strand_people():
    roads, shelters = ["a>b", "b>x", "b>c"], [("x", 50, 1), ("c", 50, 5)]
    city = town("a b x", roads=roads, shelters=shelters)
    assert opened(evacgis.plan(city, ZONE, ALL_SHELTER)) == {1}
    plan = evacgis.plan(city, ZONE, ALL_SHELTER | ON)
    assert (opened(plan), plan.lower_bound) == ({2}, 5)
    assert evacgis.plan(city, ZONE, ALL_LEAVE | ON).stranded == 10


def test_with_bans_off_the_plan_names_the_turn_and_would_fail_with_them_on():
    plan = evacgis.plan(town("a b x", "c b x"), ZONE, ALL_LEAVE)
    assert notes_on(plan, "banned_turns").startswith("10 people")
    assert plan.turn_bans["people"].tolist() == [10, 0]
    assert "banned turn" in faults_with_bans(plan)


def faults_with_bans(plan):
    record = record_of(plan)
    settings = record.summary.settings
    settings = settings | {"roads": settings["roads"] | {"turn_bans": True}}
    summary = type(record.summary).model_validate(
        record.summary.model_dump() | {"settings": settings}
    )
    return " ".join(faults_in(replace(record, summary=summary)))


def test_a_bus_turns_neither_at_its_stop_nor_against_a_ban_when_empty():
    points = {"a": (0, 0), "b": (600, 0), "x": (600, 900), "c": (-700, 0)}
    city = drawn(
        points, ["a-b", "b-x", "a-c"], people={"a": 100}, shelters=[("x", 200, 1)], exits="x"
    )
    assert "turns back" in faults_with_bans(bus_plan(city, fleet=1))
    plan = bus_plan(city, ON, fleet=1)
    # The second trip passes the stop, turns at the dead end and comes back.
    second = plan.runs[plan.runs["trip"] == 2]
    assert driven(plan, " ".join(second["roads"])) == "xbacabx"


@pytest.mark.parametrize("seed", range(10))
def test_random_towns_with_bans_match_the_integer_program(seed):
    routing = {"roads.routing": "shortest" if seed % 4 else "fastest"}
    assert_optimal(random_plan(seed, ON | routing, bans=8))
