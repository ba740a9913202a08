"""Clearance and arrival times, and their lower bounds."""

import math
from dataclasses import replace
from itertools import pairwise

import numpy as np
import pytest
from support.random_towns import (
    ALL_LEAVE,
    HALF_AND_HALF,
    ZONE,
    drawn,
    random_case,
    random_plan,
    star,
)
from support.time_expanded import STEP_MIN, left_behind

import evacgis
from evacgis.api import scenario_for_loaded_city
from evacgis.planning.routing import timed
from evacgis.planning.solve import problem_for, solve
from evacgis.planning.timing import over_time
from evacgis.planning.timing.departures import Departures
from evacgis.planning.timing.traffic import Resolution, simulate

CURVE = {"departures.p50_min": 3, "departures.p90_min": 6}
TINY = {"most_inside": 3, "most_outside": 4, "most_shelters": 3, "step_min": STEP_MIN}


def one_road(people, pieces=1):
    """2 km at 1,800 cars an hour, of which the first quarter is in the zone."""
    names = [f"p{k}" for k in range(pieces + 1)]
    points = {name: (2000 * k / pieces, 0) for k, name in enumerate(names)}
    roads = [f"{start}-{end}" for start, end in pairwise(names)]
    return drawn(points, roads, people={"p0": people}, exits=names[-1:])


def drive_min(plan):
    return plan.routes["drive_min"].max()


@pytest.mark.parametrize(("people", "per_vehicle"), [(900, 1), (1800, 2)])
def test_900_cars_behind_one_road_take_30_minutes_and_the_drive(people, per_vehicle):
    plan = evacgis.plan(one_road(people), ZONE, ALL_LEAVE | {"people.per_vehicle": per_vehicle})
    queue_min = {"p50": 15, "p90": 27, "p100": 30, "lower_bound": 30}
    for times, share in ((plan.arrival_min, 1), (plan.clearance_min, 0.25)):
        expected = {key: minutes + share * drive_min(plan) for key, minutes in queue_min.items()}
        assert times == pytest.approx(expected, abs=0.1)


def test_two_roads_halve_the_time_if_the_routes_use_both():
    points = {"a": (0, 0), "east": (2000, 0), "west": (-2001, 0)}
    city = drawn(points, ["a-east", "a-west"], people={"a": 900}, exits=["east", "west"])
    plan = evacgis.plan(city, ZONE, ALL_LEAVE)
    assert plan.arrival_min["p100"] == pytest.approx(15 + drive_min(plan), abs=0.3)
    assert plan.arrival_min["lower_bound"] == pytest.approx(15 + drive_min(plan), abs=0.1)

    shortest = evacgis.plan(city, ZONE, ALL_LEAVE | {"roads.routing": "shortest"})
    assert shortest.arrival_min["p100"] == pytest.approx(30 + drive_min(plan), abs=0.1)
    saved = plan.summary["shortest_routes"]["arrival_min"]
    assert saved["p100"] == pytest.approx(shortest.arrival_min["p100"])


def test_a_long_way_round_is_taken_where_the_queue_would_be_longer_still():
    points = {"a": (0, 0), "east": (1000, 0), "west": (-1000, 0)}
    roads = ["a>east", "a>west 1800 12000"]
    city = drawn(points, roads, people={"a": 1700}, exits=["east", "west"])
    plan = evacgis.plan(city, ZONE, ALL_LEAVE)
    assert drive_min(plan) > 20
    even_min = (1700 / 30 + plan.roads["drive_min"].sum()) / 2
    assert plan.arrival_min["p100"] == pytest.approx(even_min, rel=0.05)


def test_the_bound_knows_that_the_quick_road_cannot_take_all_that_the_wide_one_brings():
    points = {"a": (0, 0), "m": (600, 0), "near": (1200, 0), "far": (600, 900)}
    roads = ["a>m 3000", "m>near 1800", "m>far 1800 6000"]
    plan = evacgis.plan(
        drawn(points, roads, people={"a": 1500}, exits=["near", "far"]), ZONE, ALL_LEAVE
    )
    wide_min, near_min, far_min = plan.roads.sort_values(["u", "v"])["drive_min"]
    # 30 cars a minute take the quick road, and only the other 20 of the 50 the slow one.
    expected_min = wide_min + (1500 + 30 * near_min + 20 * far_min) / 50
    assert plan.arrival_min["lower_bound"] == pytest.approx(expected_min, abs=0.05)


@pytest.mark.parametrize("pieces", [7, 400])
def test_chopping_a_road_into_short_pieces_changes_nothing(pieces):
    whole, chopped = (evacgis.plan(one_road(900, n), ZONE, ALL_LEAVE) for n in (1, pieces))
    assert chopped.arrival_min == pytest.approx(whole.arrival_min, abs=0.1)
    assert chopped.clearance_min == pytest.approx(whole.clearance_min, abs=0.1)


def test_both_groups_wait_in_the_same_queue():
    points = {"a": (0, 0), "m": (600, 0), "n": (1200, 0), "s": (1200, 900), "x": (2100, 0)}
    roads, shelters = ["a-m 4500", "m-n 900", "n-s", "n-x"], [("s", 999, 1)]
    city = drawn(points, roads, people={"a": 600}, shelters=shelters, exits=["x"])
    plan = evacgis.plan(city, ZONE, HALF_AND_HALF)
    last_min = plan.routes["arrive_min"] - plan.routes["drive_min"]
    assert last_min.tolist() == pytest.approx([40, 40], abs=1)
    worst = plan.queues.iloc[0]
    assert plan.roads.loc[worst["road"], "capacity_vph"] == 900
    assert worst["max_wait_min"] > 25


def test_on_empty_roads_people_arrive_along_their_departure_curve():
    curve = {"departures.p50_min": 55, "departures.p90_min": 90}
    plan = evacgis.plan(star(100, []), ZONE, ALL_LEAVE | curve)
    on_the_road = [plan.arrival_min[key] - drive_min(plan) for key in ("p50", "p90")]
    assert on_the_road == pytest.approx([55, 90], abs=0.3)


def test_any_cumulative_curve_serves_as_departures():
    departures = Departures((np.array([10.0, 20, 30, 40, 99]), np.array([20.0, 50, 50, 100, 100])))
    assert departures.end_min == 40
    assert departures.minute_at(np.array([0.1, 0.35, 0.75, 1])) == pytest.approx([10, 15, 35, 40])


def test_the_reported_times_are_those_of_single_cars(shared_data, monkeypatch):
    runs, folder = [], shared_data / "kaiserslautern"
    city = evacgis.load_city(folder / "kaiserslautern.osm.gz", folder / "zensus2011_100m_kl.tif")

    def recorded(*arguments):
        runs.append((arguments, simulate(*arguments)))
        return runs[-1][1]

    monkeypatch.setattr(timed, "simulate", recorded)
    reported = evacgis.plan(city, evacgis.Zone.circle(lat=49.444, lon=7.769, radius_m=1000))
    times = reported.arrival_min
    arguments, traffic = min(runs, key=lambda run: abs(run[1].arrived.end_min - times["p100"]))
    assert traffic.vehicles.max() > 1
    singly = simulate(*arguments[:3], Resolution(1, 1, math.inf)).arrived.percentiles()
    assert {key: times[key] for key in singly} == pytest.approx(singly, rel=0.05)


def check_nobody_is_lost(plan):
    people, curves = plan.people, plan.summary["curves"]
    driving = people["shelter"] + people["leaving"] - plan.stranded
    assert plan.routes["people"].sum() == pytest.approx(driving, abs=1e-3)
    departed, cleared, arrived = (np.array(curves[k]) for k in ("departed", "cleared", "arrived"))
    for curve in (departed, cleared, arrived):
        assert curve[-1] == pytest.approx(driving, abs=0.02)
        assert (np.diff(curve) >= 0).all()
    assert (arrived <= cleared + 0.02).all()
    assert (cleared <= departed + 0.02).all()
    remaining = sum(np.array(text.split(), float) for text in plan.origins["remaining_by_step"])
    assert remaining + cleared == pytest.approx(driving, abs=0.51 * len(plan.origins) + 0.02)


def check_fastest_is_no_slower(plan, shortest):
    assert plan.arrival_min["p100"] <= shortest.arrival_min["p100"]
    assert plan.cost == shortest.cost


@pytest.mark.parametrize("seed", range(300, 312))
def test_nobody_is_lost_and_fastest_is_never_slower(seed):
    settings = [{}, CURVE, {"people.staging": "plural-additive"}][seed % 3]
    plan = random_plan(seed, settings)
    check_nobody_is_lost(plan)
    check_fastest_is_no_slower(plan, random_plan(seed, settings | {"roads.routing": "shortest"}))


def solved(city, settings):
    return solve(problem_for(city, ZONE, scenario_for_loaded_city(settings)))


def check_capacities(solution):
    """Between any two entries to a road lies the time that the cars in between need."""
    traffic = solution.routing.best.traffic
    links, paths = traffic.links, traffic.paths
    link_of_entry = links.leg_link[links.leg_of_entry]
    vehicles = np.repeat(traffic.vehicles, np.diff(traffic.step_start))
    for road in np.unique(paths.roads):
        steps = np.flatnonzero(np.isin(traffic.step_link, link_of_entry[paths.roads == road]))
        steps = steps[np.argsort(traffic.passages.enter_s[steps], kind="stable")]
        per_s = solution.problem.network.capacity_vph[road] / 3600
        ahead = np.cumsum(vehicles[steps]) - vehicles[steps]
        spare = traffic.passages.enter_s[steps] * per_s - ahead
        assert (np.maximum.accumulate(spare) - spare).max() <= vehicles[steps].max() + 1e-6


def check_bounds_against_traffic(routing):
    traffic = routing.best.traffic
    assert routing.arrival_bound_min <= traffic.arrived.end_min + 0.01
    assert routing.clearance_bound_min <= traffic.cleared.end_min + 0.01


@pytest.mark.parametrize("seed", range(320, 336))
def test_the_traffic_obeys_the_capacities_and_the_bounds(seed):
    city, settings = random_case(seed)
    solution = solved(city, settings | [{}, CURVE][seed % 2])
    check_capacities(solution)
    check_bounds_against_traffic(solution.routing)


def with_random_junctions(seed):
    city, settings = random_case(seed)
    control = np.random.default_rng(seed).integers(6, size=city.roads.arc_count)
    settings |= [{}, CURVE, {"people.staging": "plural-additive"}][seed % 3]
    settings["roads.junctions"] = "signals" if seed % 4 else "police"
    return replace(city, roads=replace(city.roads, control=control)), settings


@pytest.mark.parametrize("seed", range(340, 352))
def test_the_bounds_hold_with_junctions(seed):
    check_bounds_against_traffic(solved(*with_random_junctions(seed)).routing)


@pytest.mark.parametrize("seed", range(4))
def test_cars_that_happen_to_leave_before_the_curve_do_not_beat_the_bound(seed):
    rng = np.random.default_rng(seed)
    homes = {f"h{k}": rng.uniform(-300, 300, 2) for k in range(150)}
    roads = [*(f"{home}>m 4500 100" for home in homes), "m>x 900"]
    people = dict(zip(homes, rng.uniform(1, 12, len(homes)), strict=True))
    city = drawn(homes | {"m": (400, 0), "x": (900, 0)}, roads, people=people, exits=["x"])
    curve = {"departures.p50_min": 45, "departures.p90_min": 60, "roads.window_min": 600}
    routing = solved(city, ALL_LEAVE | curve).routing
    check_bounds_against_traffic(routing)
    assert routing.arrival_bound_min > 0.99 * routing.best.end_min


def test_a_network_too_large_for_the_flow_over_time_still_gets_a_true_bound(monkeypatch):
    for seed in range(400, 408):
        case = random_case(seed)
        whole_min = solved(*case).routing.arrival_bound_min
        with monkeypatch.context() as patch:
            patch.setattr(over_time, "_MOST_NODES", 1)
            assert solved(*case).routing.arrival_bound_min <= whole_min + 0.01


def test_waves_take_little_longer_than_everyone_at_once_and_remove_the_queue():
    homes = {f"h{k}": (-300, 20 * k - 300) for k in range(30)}
    roads = [*(f"{home}>m" for home in homes), "m>x"]
    points = homes | {"m": (400, 0), "x": (900, 0)}
    city = drawn(points, roads, people=dict.fromkeys(homes, 30), exits=["x"])
    at_once = evacgis.plan(city, ZONE, ALL_LEAVE)
    staged = evacgis.plan(city, ZONE, ALL_LEAVE | {"people.staging": "plural-additive"})
    assert set(staged.origins["start_min"]) <= set(range(30))
    assert staged.arrival_min["p100"] < 1.1 * at_once.arrival_min["p100"]
    assert at_once.queues["max_wait_min"].max() > 25
    assert (staged.queues["max_wait_min"] < 4).all()


def check_bounds_against_the_program(seed, curve):
    city, settings = random_case(seed, **TINY)
    settings |= curve | {"people.per_vehicle": 2}
    plan, solution = evacgis.plan(city, ZONE, settings), solved(city, settings)
    minutes, shares = solution.problem.departures.knots
    departed = (lambda minute: np.interp(minute, minutes, shares)) if curve else None
    for goal in ("arrival", "clearance"):
        bound_min = getattr(solution.routing, f"{goal}_bound_min")
        times = plan.summary[f"{goal}_min"]
        assert times["lower_bound"] <= bound_min
        too_few = math.ceil(bound_min / STEP_MIN - 1e-6) - 1
        if too_few > 0:
            assert left_behind(plan, too_few, goal=goal, departed=departed) > 1e-5, goal
        # And the time that the plan promises is one that the roads allow.
        enough = math.ceil(times["p100"] / STEP_MIN) + 2
        assert left_behind(plan, enough, goal=goal, departed=departed) < 1e-3, goal


@pytest.mark.parametrize("seed", range(400, 408))
def test_no_flow_over_time_beats_the_bounds(seed):
    check_bounds_against_the_program(seed, [{}, CURVE][seed % 2])
