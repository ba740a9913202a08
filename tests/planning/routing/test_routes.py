"""Routes that a driver would take, and catchments that can be explained."""

import networkx as nx
import numpy as np
import pytest
from support.osm_towns import Town
from support.random_towns import ALL_LEAVE, ALL_SHELTER, ZONE, drawn, notes_on, random_plan

import evacgis
from evacgis.planning.flows import pooled
from evacgis.planning.flows.graph import Graph
from evacgis.planning.routing import shortest
from evacgis.planning.routing.faster import fastest
from evacgis.planning.routing.faster.rings import weakest_turns

SHORTEST = {"roads.routing": "shortest"}
LAST_RESORT = {"roads.returns": "last-resort"}


def roads_of(plan, route):
    return plan.roads.iloc[[int(road) for road in route.roads.split()]]


def check_routes(plan, *, roads_are_ample):
    roads, zone = plan.roads, plan.zone.geometry.iloc[0]
    outside = {road.u for road in roads.itertuples() if not zone.intersects(_start(road))}
    enters = roads["in_zone"] & roads["u"].isin(outside)
    without_return = nx.DiGraph(zip(roads["u"][~enters], roads["v"][~enters], strict=True))
    for route in plan.routes.itertuples():
        driven = roads_of(plan, route)
        visited = [route.node, *driven["v"]]
        assert len(set(visited)) == len(visited), "a loop"
        assert route.drive_min == pytest.approx(driven["drive_min"].sum(), abs=1e-2)
        assert route.length_m == pytest.approx(driven["length_m"].sum(), abs=1)
        if roads_are_ample and enters[driven.index].any() and route.node in without_return:
            ends = [visited[-1]] if route.group == "shelter" else plan.exits["node"]
            assert nx.descendants(without_return, route.node).isdisjoint(ends), "a needless return"


def _start(road):
    return road.geometry.interpolate(0)


@pytest.mark.parametrize("seed", range(200, 220))
def test_no_route_loops_or_returns_into_the_zone_needlessly(seed):
    ample = seed % 2 == 0
    plan = random_plan(seed, LAST_RESORT | ({"roads.window_min": 600} if ample else {}))
    check_routes(plan, roads_are_ample=ample)


def test_shortest_routes_take_the_long_way_only_for_what_does_not_fit():
    points = {"a": (0, 0), "near": (700, 0), "far": (-3000, 0)}
    city = drawn(points, ["a-near", "a-far"], people={"a": 400}, exits=["near", "far"])
    for window_min, people in ((60, [400, 0]), (10, [300, 100])):
        plan = evacgis.plan(city, ZONE, ALL_LEAVE | SHORTEST | {"roads.window_min": window_min})
        assert plan.exits["people"].tolist() == pytest.approx(people, abs=1e-3)


def test_of_two_parallel_roads_the_quicker_is_taken():
    points = {"a": (0, 0), "x": (700, 0)}
    city = drawn(points, ["a-x 1800 2000", "a-x 1800 800"], people={"a": 20}, exits=["x"])
    plan = evacgis.plan(city, ZONE, ALL_LEAVE)
    assert plan.routes["length_m"].tolist() == pytest.approx([800])


@pytest.mark.parametrize("routing", ["shortest", "fastest"])
@pytest.mark.parametrize("bypass", [True, False])
def test_a_one_way_street_out_is_followed_by_a_detour_around_the_zone(routing, bypass):
    points = {
        "a": (300, 0),
        "out": (700, 0),
        "back": (0, 300),
        "x": (-700, 700),
        "far": (900, 1500),
    }
    roads = ["a>out", "out>back", "back>x", *["out>far", "far>x"] * bypass]
    city = drawn(points, roads, people={"a": 500}, exits=["x"])
    plan = evacgis.plan(city, ZONE, ALL_LEAVE | {"roads.routing": routing})
    [route] = plan.routes.itertuples()
    assert roads_of(plan, route)["v"].tolist() == ([2, 5, 4] if bypass else [2, 3, 4])
    assert ("500 people drive back into the zone" in notes_on(plan, "returns")) != bypass


@pytest.mark.parametrize("routing", ["shortest", "fastest"])
def test_nobody_drives_half_an_hour_to_avoid_a_corner_of_the_zone(routing):
    points = {"a": (300, 0), "out": (700, 0), "back": (0, 300), "x": (-700, 700), "far": (900, 900)}
    roads = ["a>out", "out>back", "back>x 900", "out>far 1800 20000", "far>x"]
    city = drawn(points, roads, people={"a": 800}, exits=["x"])
    plan = evacgis.plan(city, ZONE, ALL_LEAVE | LAST_RESORT | {"roads.routing": routing})
    assert plan.routes["length_m"].max() < 3000


def test_a_return_is_taken_where_it_empties_the_zone_much_sooner():
    points = {"a": (0, 0), "x": (900, 0), "out": (-520, 0), "rim": (-480, 90), "y": (-900, 90)}
    roads = ["a>x", "a>out", "out>rim", "rim>y"]
    city = drawn(points, roads, people={"a": 1200}, exits=["x", "y"])
    plan, strict = (evacgis.plan(city, ZONE, ALL_LEAVE | rule) for rule in ({}, LAST_RESORT))
    assert plan.clearance_min["p100"] == pytest.approx(21, abs=1.5)
    assert "cordon must let them pass" in " ".join(plan.summary["warnings"])
    assert strict.exits["people"].tolist() == pytest.approx([1200, 0])
    assert "less than 41 minutes" in notes_on(strict, "no_return")


def test_the_fastest_routes_keep_to_the_window_even_if_overfilling_would_be_faster():
    points = {"a": (0, 0), "near": (700, 0), "far": (-700, 0)}
    city = drawn(points, ["a>near", "a>far 1800 4000"], people={"a": 600}, exits=["near", "far"])
    free, bound = (
        evacgis.plan(city, ZONE, ALL_LEAVE | {"roads.window_min": window}) for window in (60, 11)
    )
    assert free.exits["people"][0] > 380
    assert bound.exits["people"].tolist() == pytest.approx([330, 270], abs=1e-3)


def test_the_turn_that_fewest_take_is_the_one_to_open_a_ring():
    corner = np.arange(4)
    block = Graph(corner, corner, (corner + 1) % 4, corner, np.full(4, 0.2), np.ones(4), corner < 0)
    arcs, owner = np.array([0, 1, 1, 2, 2, 3, 3, 0]), np.repeat(corner, 2)
    people = np.array([9.0, 8, 2, 7])
    assert weakest_turns(block, arcs, owner, people) == [(2, 3)]
    assert weakest_turns(block, arcs[:6], owner[:6], people) == []


@pytest.mark.parametrize("seed", range(220, 232))
def test_the_short_cuts_for_large_cities_keep_the_cost_and_the_window(seed, monkeypatch):
    usual = random_plan(seed, SHORTEST)
    monkeypatch.setattr(shortest, "_LARGE_ZONE_ORIGINS", 0)
    monkeypatch.setattr(pooled, "_DETAILED_NODES", 0)
    monkeypatch.setattr(pooled, "_NODES_PER_ORIGIN", 0)
    large = random_plan(seed, SHORTEST)
    assert large.summary["window_min"] == usual.summary["window_min"]
    assert large.cost == pytest.approx(usual.cost)
    assert large.arrival_min["lower_bound"] <= usual.arrival_min["p100"]
    check_routes(large, roads_are_ample=False)


@pytest.fixture(scope="module")
def streets_between_two_halls(tmp_path_factory):
    """Plans for a grid of named streets, given the places in a hall on either side."""
    town, folder = Town(), tmp_path_factory.mktemp("town")
    town.grid(6, 6, corner=(-250, -250))
    town.road((-250, 50), (-900, 50), highway="primary", name="West Road")
    town.road((250, -50), (930, -50), highway="primary", name="East Road")

    def plan(west, east):
        rows = [("West", (-900, 50), west), ("East", (930, -50), east)]
        halls = town.listing(folder / "halls.csv", rows, columns=["capacity"])
        exits = town.listing(folder / "exits.csv", [("Out", (930, -50))])
        city = town.city(folder, shelters=halls, exits=exits)
        settings = {"zone.residents": 1000, "shelters.open": ["West", "East"]}
        return evacgis.plan(city, ZONE, ALL_SHELTER | settings)

    return plan


@pytest.mark.parametrize(
    ("west", "east", "most_split"), [(1000, 1000, 0), (333, 1000, 1), (777, 223, 1)]
)
def test_a_street_is_split_only_where_a_shelter_is_full(
    streets_between_two_halls, west, east, most_split
):
    plan = streets_between_two_halls(west, east)
    assert (plan.shelters["people"] > 200).all()
    destinations = plan.routes.groupby("street")["destination"].nunique()
    assert len(destinations) >= 12
    assert (destinations > 1).sum() <= most_split


def test_splices_end_the_blocking_that_balancing_leaves(shared_data, monkeypatch):
    folder = shared_data / "kaiserslautern"
    city = evacgis.load_city(folder / "kaiserslautern.osm.gz", folder / "zensus2011_100m_kl.tif")
    # The gain in one zone lies between nothing and a tenth, so several are summed.
    zones = [evacgis.Zone.circle(lat=49.425, lon=7.741, radius_m=r) for r in (500, 700, 1000)]
    spliced = [evacgis.plan(city, zone) for zone in zones]
    for plan in spliced:
        check_routes(plan, roads_are_ample=False)
    monkeypatch.setattr(fastest, "_MOST_SPLICES", 0)
    balanced_min = sum(evacgis.plan(city, zone).arrival_min["p100"] for zone in zones)
    assert sum(plan.arrival_min["p100"] for plan in spliced) < 0.98 * balanced_min
