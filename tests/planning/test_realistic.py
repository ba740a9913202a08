"""Whole realistic plans, on a town that can be checked on paper.

Streets run every 100 m from (0, 0) to (800, 800). The zone is 150 m around their middle.
"""

import csv
import re
from dataclasses import replace

import pytest
import shapely
from support.osm_towns import Town

import evacgis
from evacgis.planning.plan import record_of
from evacgis.planning.summary import Summary
from evacgis.planning.verify.check import faults_in

TOWN = Town()
TOWN.grid(9, 9)
TOWN.road((800, 400), (1800, 400), (2800, 400), highway="primary", name="East Road")
TOWN.road((0, 400), (-1500, 400), highway="primary", name="West Road")
TOWN.hall((720, 420), 1200, name="Near Hall")
TOWN.hall((1800, 430), 1200, name="Far Hall")
LAT, LON = TOWN.latlon((400, 400))
ZONE = evacgis.Zone.circle(lat=LAT, lon=LON, radius_m=150)
HOME = {
    "name": "Rose Court",
    "at": list(TOWN.latlon((410, 410))),
    "kind": "care_home",
    "people": 40,
}


@pytest.fixture(scope="module")
def city(tmp_path_factory):
    return TOWN.city(tmp_path_factory.mktemp("town"))


def plan_with(city, settings=None):
    given = {"assumptions": "realistic", "zone.residents": 1000, **(settings or {})}
    return evacgis.plan(city, ZONE, given)


@pytest.fixture(scope="module")
def plan(city):
    # Those in the west leave westwards, and then walk round the zone.
    return plan_with(city, {"people.walk_to_shelter_m": 1300})


def test_those_who_need_a_shelter_walk_to_the_near_one(plan):
    assert plan.status == "complete"
    assert plan.people == pytest.approx(
        {"residents": 1000, "on_foot": 360, "leaving": 510, "shelter_on_foot": 125, "assisted": 5}
        | {"bus": 0, "shelter": 0}
    )
    shelters = plan.shelters.set_index("name")
    assert shelters["expected"].to_dict() == pytest.approx({"Near Hall": 130, "Far Hall": 0})
    assert shelters.loc["Near Hall", "distance_m"] == pytest.approx(320.6, abs=1)
    assert shelters["reserve"].to_dict() == {"Near Hall": False, "Far Hall": True}


def test_to_a_far_shelter_they_drive_or_ride(city):
    plan = plan_with(city, {"shelters.shut": "Near Hall"})
    assert (plan.people["shelter"], plan.people["bus"]) == pytest.approx((85, 40))
    assert "shelter_on_foot" not in plan.people
    assert plan.shelters["expected"].sum() == pytest.approx(130)


def test_walkers_take_the_nearest_way_out(plan):
    walks = plan.routes[plan.routes["group"] == "on_foot"]
    assert set(walks["mode"]) == {"foot"}
    # From the middle it is one radius, and from nowhere else is it further.
    assert walks["length_m"].max() == pytest.approx(150, abs=1)
    assert walks["walk_min"].max() == pytest.approx(150 / 1.1 / 60, abs=0.02)
    ends = shapely.get_point(walks.geometry.to_numpy(), -1)
    assert not shapely.contains(ZONE.geometry.buffer(-1e-5), ends).any()


def test_walkers_leave_scarce_places_to_those_who_cannot_walk(city):
    plan = plan_with(city, {"shelters.shut": "Far Hall", "shelters.capacity": {"Near Hall": 100}})
    assert plan.status == "shortfall"
    assert plan.shelters["expected"].sum() == pytest.approx(80, abs=1)
    assert (plan.summary["assisted"]["no_place"], plan.summary["buses"]["no_place"]) == (0, 0)
    assert plan.no_place == pytest.approx(50, abs=1)


def test_the_people_of_a_care_home_are_not_counted_twice(city, tmp_path):
    plan = plan_with(city, {"facilities": [HOME]})
    assert (plan.people["residents"], plan.people["in_facility"]) == pytest.approx((1000, 40))
    assert plan.shelters["expected"].sum() == pytest.approx(40 + 0.13 * 960)
    with (plan.save(tmp_path) / "assignments.csv").open(encoding="utf-8-sig") as file:
        assert sum(int(row["people"]) for row in csv.DictReader(file)) == 1000
    people = str(plan).split("1,000 residents\n")[1].split("\n\n")[0]
    assert sum(map(int, re.findall(r"^ +(\d+)  ", people, flags=re.M))) == 1000
    assert evacgis.verify(tmp_path) == []
    assert evacgis.Plan.load(tmp_path).summary == plan.summary


def test_the_ring_indoors_is_counted_but_not_moved_and_holds_no_shelter(city):
    plan = plan_with(city, {"zone.indoors_m": 250})
    assert plan.people["residents"] == pytest.approx(1000)
    assert plan.summary["indoors"]["residents"] > 0
    assert plan.shelters["name"][plan.shelters["open"]].tolist() == ["Far Hall"]
    assert "within 250 m of the zone, and are to stay indoors" in str(plan)


def test_the_doors_come_first_and_only_the_papers_plan_points_to_the_other(city, plan):
    assert str(plan).index("declared empty") < str(plan).index("last car")
    assert "--assumptions realistic" not in str(plan)
    assert "--assumptions realistic" in str(plan_with(city, {"assumptions": "paper"}))


@pytest.mark.parametrize(
    ("layer", "column", "change", "fault"),
    [
        ("homes", "on_foot", lambda people: people / 2, "on_foot is"),
        ("origins", "assisted", lambda people: people * 0, "the group assisted, not its share"),
        ("shelters", "on_foot", lambda people: people / 2, "but the routes bring 125"),
        ("shelters", "expected", lambda people: people + 1, "but 130 arrive"),
        ("shelters", "capacity", lambda _: 150, "130 people exceed its capacity of 120"),
        ("routes", "mode", lambda _: "foot", "its group is unknown"),
        ("routes", "arrive_min", lambda minutes: minutes + 9, "walking.arrival_min"),
    ],
)
def test_verify_covers_the_new_groups(plan, layer, column, change, fault):
    record = record_of(plan)
    edited = record.layers[layer].assign(**{column: change(record.layers[layer][column])})
    assert fault in " ".join(faults_in(replace(record, layers={**record.layers, layer: edited})))


def test_verify_finds_people_moved_between_groups(plan):
    people = plan.people | {"on_foot": 400, "leaving": 470}
    summary = Summary.model_validate(plan.summary | {"people": people})
    faults = " ".join(faults_in(replace(record_of(plan), summary=summary)))
    assert "the on_foot group is not the share" in faults


def test_walkers_whose_cars_have_no_way_out_take_no_place_that_was_chosen_for_others(city):
    corners = [list(TOWN.latlon(xy)) for xy in ((440, 340), (560, 340), (560, 460), (440, 460))]
    shut_in = {"roads.changes": [{"polygon": corners, "close": True}]}
    ample = plan_with(city, shut_in | {"people.walk_to_shelter_m": 0})
    needed = ample.shelters["expected"].sum()
    assert needed < 125
    tight = {"shelters.capacity": {"Near Hall": round(needed / 0.8) + 3}}
    plan = plan_with(city, shut_in | tight | {"people.walk_to_shelter_m": 700})
    assert plan.people["shelter_on_foot"] > 0
    assert plan.no_place == 0
