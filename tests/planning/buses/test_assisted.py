"""Ambulances, and facilities' people who stay together."""

from dataclasses import replace
from itertools import product

import numpy as np
import pytest
from support.bus_towns import bus_plan, grid_city, note_on, one_road_city
from support.random_towns import ALL_SHELTER, ZONE, drawn, opened, star

import evacgis
from evacgis.errors import InputError
from evacgis.planning.assisted.ambulances import likely_doors
from evacgis.planning.plan import record_of
from evacgis.planning.summary import Summary
from evacgis.planning.verify.check import faults_in

ALL_ASSISTED = {"people": {"bus": 0, "shelter": 0, "leaving": 0, "assisted": 1}}


def fetching(people, *, places=1000, **assisted):
    return evacgis.plan(
        one_road_city(people, places=places), ZONE, ALL_ASSISTED | {"assisted": assisted}
    )


def facility(name, people, kind="care_home", **more):
    return {"name": name, "at": [50, 10], "people": people, "kind": kind, **more}


def test_how_long_with_six_ambulances():
    plan = fetching(13, vehicles=6)
    figures, drive = plan.summary["assisted"], plan.roads["drive_min"][0]
    assert (figures["trips"], figures["lying"], figures["seated"]) == (13, 4, 9)
    assert figures["trip_min"] == pytest.approx(25 + 2 * drive)
    assert figures["clearance_min"] == pytest.approx(2 * (25 + 2 * drive) + 15, abs=0.002)
    assert plan.shelters["assisted"].tolist() == [13]


@pytest.mark.parametrize(("trip_min", "vehicles"), [(60, 7), (45, 5), (200, 20)])
def test_how_many_for_three_hours(trip_min, vehicles):
    figures = fetching(20, trip_min=trip_min, target_min=190).summary["assisted"]
    assert figures["trip_min"] == pytest.approx(trip_min)
    assert (
        figures["fleet"] == figures["fleet_for_target"] == figures["fleet_lower_bound"] == vehicles
    )


def test_those_who_are_fetched_get_scarce_places_first():
    people = {"people": {"bus": 0.4, "shelter": 0.4, "leaving": 0, "assisted": 0.2}}
    summary = bus_plan(one_road_city(100, places=30), people).summary
    assert (summary["assisted"]["carried"], summary["buses"]["carried"]) == pytest.approx((20, 10))
    short = fetching(10, places=4)
    assert (short.status, short.summary["assisted"]["no_place"]) == ("shortfall", pytest.approx(6))
    assert note_on(short, "assisted_no_place")["en"].startswith("6 people")


@pytest.mark.parametrize(("people", "loads", "fetched"), [(1, [], 1), (51, [3, 48], 0)])
def test_no_bus_is_sent_for_one_person(people, loads, fetched):
    plan = bus_plan(one_road_city(people), least_people=2)
    assert sorted(plan.bus_trips["people"]) == pytest.approx(loads)
    assert plan.assisted_trips["people"].sum() == plan.summary["buses"]["handed_over"] == fetched
    assert plan.status == "complete"


@pytest.mark.parametrize(("stub_m", "unreached"), [(200, 0), (400, 5)])
def test_an_ambulance_stops_round_the_corner_from_a_street_that_it_cannot_enter(stub_m, unreached):
    points = {"a": (0, 0), "b": (stub_m, 0), "s": (2000, 0)}
    city = drawn(points, ["a>b", "b-s"], people={"a": 5}, shelters=[("s", 9, 1)], exits="s")
    figures = evacgis.plan(city, ZONE, ALL_ASSISTED).summary["assisted"]
    assert (figures["unreached"], figures["carried"]) == (unreached, 5 - unreached)


def test_a_sample_of_homes_loses_nobody_and_keeps_to_its_area():
    people, area = np.random.default_rng(0).random(900) * 0.7, np.arange(900) % 3
    sampled = likely_doors(people, area, np.array([0, 1]))
    assert np.bincount(area, sampled) == pytest.approx(np.bincount(area, people))
    assert np.count_nonzero(sampled[area < 2] % 1) == 2
    assert (sampled == people)[area == 2].all()


def test_a_home_goes_by_ambulance_and_a_school_by_bus():
    both = [facility("Home", 20, lying=5), facility("School", 120, "school")]
    plan = bus_plan(one_road_city(10), {"facilities": both})
    assert sorted(plan.assisted_trips["people"]) == [1] * 5 + [3] * 5
    assert plan.bus_trips.groupby("stop_name")["people"].sum()["School"] == 120
    assert plan.summary["buses"]["from_facilities"] == 120


def test_a_school_gets_full_buses_once_they_are_called_out():
    settings = {"assumptions": "realistic", "facilities": [facility("School", 120, "school")]}
    plan = evacgis.plan(one_road_city(500), ZONE, settings | {"buses.interval_min": 20})
    trips = plan.bus_trips[plan.bus_trips["stop_name"] == "School"]
    assert sorted(trips["people"]) == [20, 50, 50]
    assert trips["load_min"].min() > 0


@pytest.mark.parametrize("seed", range(6))
def test_groups_stay_together_in_the_cheapest_shelters_that_hold_them(seed):
    rng = np.random.default_rng(seed)
    sizes, places = rng.integers(30, 60, 3).tolist(), rng.integers(60, 110, 5)
    costs = rng.integers(1, 9, 5)
    groups = [facility(f"Home {k}", size, "hotel") for k, size in enumerate(sizes)]
    city = star(20, list(zip(places, costs, strict=True)))
    plan = evacgis.plan(city, ZONE, ALL_SHELTER | {"facilities": groups})
    best = min(
        costs @ mask
        for mask in map(np.array, product([0, 1], repeat=5))
        for homes in product(range(5), repeat=3)
        if (np.bincount(homes, sizes, 5) <= places * mask).all()
        and places @ mask >= sum(sizes) + 20
    )
    assert plan.cost == plan.lower_bound == best
    assert plan.assisted_trips.groupby("stop")["shelter"].nunique().tolist() == [1, 1, 1]


def test_a_group_leaves_the_shelter_with_the_wide_road_to_the_drivers():
    points = {"a": (0, 0), "s": (700, 0), "t": (-2000, 0)}
    shelters = [("s", 100, 1), ("t", 100, 1), ("t", 100, 5)]
    city = drawn(points, ["a-s 4500", "a-t 900"], people={"a": 100}, shelters=shelters, exits="t")
    settings = {"facilities": [facility("Hotel", 80, "hotel")], "roads.window_min": 2}
    plan = evacgis.plan(city, ZONE, ALL_SHELTER | settings)
    assert (opened(plan), plan.window_min) == ({1, 2}, 2)
    assert plan.shelters["assisted"].tolist() == [0, 80, 0]


def test_a_group_that_fits_nowhere_is_divided_and_the_plan_says_so():
    settings = ALL_SHELTER | {"facilities": [facility("Hotel", 90, "hotel")]}
    plan = evacgis.plan(star(5, [(60, 1), (60, 1)]), ZONE, settings)
    assert plan.summary["assisted"]["carried"] == pytest.approx(90)
    assert "Hotel" in note_on(plan, "group_divided")["en"]


@pytest.mark.parametrize("setting", [{"vehicles": 0}, {"lying": 2}, {"trip_min": -1}])
def test_bad_settings_get_one_clear_message(setting):
    with pytest.raises(InputError, match=f"assisted.{next(iter(setting))}"):
        fetching(5, **setting)


@pytest.fixture(scope="module")
def record():
    people = {"bus": 0.2, "shelter": 0.2, "leaving": 0.58, "assisted": 0.02}
    settings = {"people": people, "assisted": {"vehicles": 2}, "shelters": {"prefer": "nearest"}}
    return record_of(bus_plan(grid_city(2, places=(400, 500)), settings))


@pytest.mark.parametrize(
    ("layer", "column", "change", "words"),
    [
        ("assisted_trips", "people", lambda people: people / 2, "assisted.no_place"),
        ("assisted_trips", "people", lambda people: people * 2, "one of them lies"),
        ("assisted_trips", "vehicle", lambda vehicle: vehicle * 0 + 1, "cannot be at the stop"),
        ("assisted_trips", "lying", lambda lying: lying * 0, "assisted.lying"),
        ("assisted_stops", "people", lambda people: people + 1, "people.assisted"),
        ("shelters", "assisted", lambda people: people * 0, "ambulances bring"),
        ("runs", "vehicle", lambda vehicle: vehicle + 1, "no unbroken drive"),
        ("shelters", "open", lambda _: True, "nearest.fewest"),
        ("shelters", "available", lambda _: False, "the reserve is"),
    ],
)
def test_a_broken_layer_is_found(record, layer, column, change, words):
    broken = record.layers[layer].assign(**{column: change(record.layers[layer][column])})
    assert words in " ".join(faults_in(replace(record, layers={**record.layers, layer: broken})))


def test_ambulances_left_out_of_the_summary_are_found(record):
    summary = Summary.model_validate(record.summary.model_dump() | {"assisted": None})
    assert "no ambulances" in " ".join(faults_in(replace(record, summary=summary)))
