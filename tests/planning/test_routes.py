"""Routes that a driver would take, and catchments that can be explained."""

import networkx as nx
import pytest
from support.osm_towns import Town
from support.random_towns import ALL_LEAVE, ALL_SHELTER, ZONE, drawn, random_plan

import evacgis

SHORTEST = {"roads.routing": "shortest"}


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
    plan = random_plan(seed, {"roads.window_min": 600} if ample else {})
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
