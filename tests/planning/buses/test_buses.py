"""Pick-up points and timetables on towns small enough to work out by hand."""

import csv
from collections import Counter

import numpy as np
import pytest
from support.bus_towns import BY_BUS, bus_plan, grid_city, note_on, one_road_city, shelter_at
from support.osm_towns import Town

import evacgis
from benchmarks.synthetic import city_from_arrays
from evacgis.city.roads.model import MOTORWAY, RESIDENTIAL
from evacgis.errors import InputError
from evacgis.report.content.digest import Digest
from evacgis.report.files.spreadsheets import write_timetable


def drive_min(plan):
    return plan.roads["drive_min"][0]


def test_one_bus_takes_a_hundred_people_in_two_trips():
    plan = bus_plan(one_road_city(100), fleet=1)
    trips, drive = plan.bus_trips, drive_min(plan)
    again = 5 + drive + 3 + drive
    assert trips["people"].tolist() == [50, 50]
    assert trips["load_min"].tolist() == pytest.approx([0, again])
    assert trips["depart_min"].tolist() == pytest.approx([5, again + 5])
    assert trips["arrive_min"].tolist() == pytest.approx([5 + drive, again + 5 + drive])
    assert trips["length_m"].tolist() == pytest.approx([3000, 3000])
    assert plan.shelters["by_bus"].tolist() == pytest.approx([100])
    assert plan.summary["status"] == "complete"
    assert plan.summary["buses"]["clearance_min"] == pytest.approx(again + 5, abs=0.002)


@pytest.mark.parametrize(("trips_each", "fleet"), [(1, 10), (2, 5), (3, 4), (10, 1)])
def test_the_fewest_buses_for_a_target(trips_each, fleet):
    city = one_road_city(500)
    drive = city.roads.time_s[0] / 60
    target = trips_each * (8 + 2 * drive) - 3 - drive + 0.01
    buses = bus_plan(city, target_min=target).summary["buses"]
    assert buses["fleet"] == buses["fleet_for_target"] == buses["fleet_lower_bound"] == fleet


def test_a_given_fleet_gets_both_answers():
    plan = bus_plan(one_road_city(500), fleet=2, target_min=15)
    buses, drive = plan.summary["buses"], drive_min(plan)
    assert (buses["fleet"], buses["fleet_for_target"]) == (2, 10)
    for entry in buses["by_fleet"]:
        rounds = -(-10 // entry["fleet"])
        assert entry["arrival_min"] == pytest.approx(rounds * (8 + 2 * drive) - 3 - drive, abs=0.01)


def test_a_target_that_no_fleet_meets_is_said_so():
    plan = bus_plan(one_road_city(100), target_min=6)
    assert plan.summary["buses"]["fleet_for_target"] is None
    assert plan.summary["buses"]["fleet"] == 2
    assert note_on(plan, "bus_target")["level"] == "warning"


def test_a_bus_waits_for_its_passengers_to_set_off():
    plan = bus_plan(one_road_city(100), {"departures": {"p50_min": 30, "p90_min": 60}}, fleet=2)
    first, second = sorted(plan.bus_trips["load_min"])
    assert first == pytest.approx(30)
    assert second > 60


def test_a_bus_waits_for_its_passengers_to_walk():
    xy = [(0, 0), (200, 0), (3000, 0)]
    city = city_from_arrays(
        xy, [(0, 1), (1, 2)], people=[20, 0, 0], one_way=[True, False], **shelter_at(2)
    )
    plan = bus_plan(city)
    assert plan.bus_stops["node"].tolist() == [2]
    assert plan.bus_walks["walk_m"].tolist() == pytest.approx([200])
    assert plan.bus_trips["load_min"].tolist() == pytest.approx([3])


def test_part_loads_share_a_bus_unless_there_are_buses_to_spare():
    xy = [(-450, 0), (450, 0), (6000, 0)]
    city = city_from_arrays(xy, [(0, 1), (1, 2)], people=[20, 25, 0], **shelter_at(2))
    plan = bus_plan(city, fleet=1)
    assert plan.summary["buses"]["trips"] == 1
    assert plan.bus_trips["people"].tolist() == pytest.approx([20, 25])
    whole_way = city.roads.time_s[:2].sum() / 60
    assert plan.bus_trips["arrive_min"].tolist() == pytest.approx([10 + whole_way] * 2)
    two = bus_plan(city, fleet=2).summary["buses"]
    assert two["arrival_min"] == pytest.approx(5 + whole_way, abs=0.002)


@pytest.mark.parametrize("detour", [False, True])
def test_a_bus_sits_in_the_queue_or_goes_round_it(detour):
    # 900 cars come along a wide road to one that takes 300 an hour.
    xy = [(0, 0), (1500, 0), (3000, 0), (1500, 4000)]
    edges = [(0, 1), (1, 2), (0, 3), (3, 2)][: 4 if detour else 2]
    classes = [RESIDENTIAL, RESIDENTIAL + 1, RESIDENTIAL, RESIDENTIAL][: len(edges)]
    city = city_from_arrays(
        xy[: 3 + detour], edges, people=[1000, 0, 0, 0][: 3 + detour], road_class=classes,
        **shelter_at(2),
    )  # fmt: skip
    settings = {
        "people": {"bus": 0.1, "shelter": 0, "leaving": 0.9},
        "roads": {"capacity_vph": {"living_street": 300}, "window_min": 600},
    }
    settings["roads"]["routing"] = "shortest"
    plan = bus_plan(city, settings, fleet=2, loading_min=30)
    ride = (plan.bus_trips["arrive_min"] - plan.bus_trips["depart_min"]).max()
    free = city.roads.time_s / 60
    if detour:
        assert ride == pytest.approx(free[2] + free[3])
        assert plan.bus_trips["length_m"].min() > 5000
    else:
        # 200 cars fill the first road, and they leave it at five a minute.
        assert 30 < ride - free[1] < 50


def test_people_beyond_a_motorway_are_reported():
    xy = [(0, 0), (300, 0), (3000, 0), (-100, 0)]
    city = city_from_arrays(
        xy,
        [(0, 1), (1, 2), (3, 0)],
        people=[0, 0, 0, 40],
        one_way=[True, False, False],
        road_class=[MOTORWAY, RESIDENTIAL, RESIDENTIAL],
        **shelter_at(2),
    )
    plan = bus_plan(city)
    assert plan.summary["status"] == "shortfall"
    assert plan.summary["buses"]["unreached"] == pytest.approx(40)
    assert plan.summary["buses"]["trips"] == 0
    assert note_on(plan, "bus_unreached")["en"].startswith("40 people")


def test_passengers_get_scarce_places_first_and_the_rest_are_reported():
    people = {"people": {"bus": 0.5, "shelter": 0.5, "leaving": 0}}
    plan = bus_plan(one_road_city(200, places=70), people)
    assert plan.shelters["by_bus"].tolist() == pytest.approx([70])
    assert plan.summary["no_place"] == pytest.approx(100)
    assert plan.summary["buses"]["no_place"] == pytest.approx(30)
    assert note_on(plan, "bus_no_place")["de"].startswith("30 Personen")


def test_each_side_of_a_closed_bridge_gets_buses_of_its_own():
    city = city_from_arrays(
        [(-3000, 0), (-100, 0), (100, 0), (3000, 0)],
        [(0, 1), (1, 2), (2, 3)],
        people=[0, 200, 50, 0],
        shelter_nodes=[0, 3],
        shelter_capacity=[500, 500],
        exit_nodes=[0, 3],
    )
    closed = {"roads": {"changes": [{"osm_id": 2, "close": True}]}}
    trips = bus_plan(city, closed, fleet=3).bus_trips
    assert sorted(trips.groupby("bus")["shelter"].agg(list)) == [[0, 0], [0, 0], [1]]
    buses = bus_plan(city, closed, target_min=1000).summary["buses"]
    assert buses["fleet"] == buses["fleet_lower_bound"] == 2
    with pytest.raises(InputError, match="at least 2 buses"):
        bus_plan(city, closed, fleet=1)


def test_nobody_needs_a_bus():
    plan = bus_plan(one_road_city(100), {"people": {"bus": 0, "shelter": 0.5, "leaving": 0.5}})
    assert plan.summary["status"] == "complete"
    assert plan.summary["buses"]["trips"] == plan.summary["buses"]["fleet"] == 0


def test_real_stops_are_preferred_but_not_across_a_river(tmp_path):
    town = Town()
    town.grid(3, 3)
    town.grid(3, 3, corner=(300, 0))
    # The only bridge is far to the north.
    town.road((200, 200), (200, 900), (300, 900), (300, 200), name="Bridge Road")
    town.road((0, 0), (-2000, 0), highway="primary", name="West Road")
    town.hall((-1900, 40), 3000, name="Hall")
    town.node((195, 105), highway="bus_stop", name="West Bank")
    lat, lon = town.latlon((250, 100))
    zone = evacgis.Zone.circle(lat=lat, lon=lon, radius_m=300)
    settings = {"people": BY_BUS, "buses": {"enabled": True}, "zone": {"residents": 200}}
    plan = evacgis.plan(town.city(tmp_path), zone, settings)
    stops = plan.bus_stops.set_index("is_bus_stop")
    assert len(stops) == 2
    assert stops["name"][True] == "West Bank"
    assert town.points([stops["node"][False]])[0][0] >= 300
    assert plan.summary["buses"]["carried"] == pytest.approx(200)


@pytest.mark.parametrize("seed", range(6))
def test_random_towns_give_sound_plans_in_whole_people(seed, tmp_path):
    rng = np.random.default_rng(seed)
    city, seats = grid_city(seed), int(rng.choice([7, 20, 50]))
    settings = {
        "people": {"staging": ("simultaneous", "plural-additive", "single-additive")[seed % 3]},
        "departures": {"p50_min": 10, "p90_min": 25} if seed % 2 else {},
        "solver": {"method": "paper" if seed % 4 == 3 else "exact"},
    }
    buses = {"seats": seats, "walk_m": rng.choice([50, 250, 600]).item(), "loading_min": seed % 3}
    plan = bus_plan(city, settings, **buses)
    figures = plan.summary["buses"]
    everyone = figures["carried"] + figures["no_place"] + figures["unreached"]
    assert everyone == pytest.approx(plan.summary["people"]["bus"])

    write_timetable(Digest.of(plan, "en"), tmp_path / "timetable.csv")
    with (tmp_path / "timetable.csv").open(encoding="utf-8-sig") as file:
        rows = list(csv.reader(file))[1:]
    on_board = Counter()
    for bus, _, _, _, people, _, _, arrival, *_ in rows:
        on_board[bus, arrival] += int(people)
    assert max(on_board.values()) <= seats
    assert abs(on_board.total() - figures["carried"]) < 1


def test_the_same_input_gives_the_same_timetable():
    first, second = (bus_plan(grid_city(1), {"people": {}}).bus_trips for _ in range(2))
    assert len(first) > 3
    assert first.equals(second)


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"buses": {"enabled": True, "fleet": 0}}, "buses.fleet"),
        ({"buses": {"enabled": True, "seats": 0}}, "buses.seats"),
        ({"buses": {"enabled": True, "walk_m": -1}}, "buses.walk_m"),
        ({"departures": {"p50_min": 40, "p90_min": 30}}, "must be later"),
    ],
)
def test_bad_settings_get_one_clear_message(settings, words):
    with pytest.raises(InputError, match=words):
        evacgis.plan(one_road_city(10), evacgis.Zone.circle(lat=50, lon=10, radius_m=500), settings)


@pytest.mark.parametrize(("people", "trips"), [(40, 5), (7, 3), (400, 10)])
def test_a_shuttle_calls_in_rounds_unless_it_would_run_nearly_empty(people, trips):
    # The last set off after about 83 minutes.
    settings = {"departures": {"p50_min": 30, "p90_min": 58}}
    plan = bus_plan(one_road_city(people), settings, interval_min=17, least_people=2)
    assert len(plan.bus_trips) == trips
    assert plan.bus_trips["people"].sum() == pytest.approx(people)
    assert plan.bus_trips["load_min"].min() < 30
