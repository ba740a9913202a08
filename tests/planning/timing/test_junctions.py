"""Each kind of junction, against the handbook's figures worked out by hand."""

from dataclasses import replace

import numpy as np
import pytest
import shapely
from support.random_towns import ALL_LEAVE, ZONE, city_from_arrays, opened

import evacgis
from evacgis.city.roads.model import PRIMARY, RESIDENTIAL, ROUNDABOUT_ENTRY, STOP, TERTIARY
from evacgis.errors import InputError
from evacgis.planning.demand import road_graph
from evacgis.planning.problem.network import network_for
from evacgis.planning.routing.routes import Paths
from evacgis.planning.timing.departures import Departures
from evacgis.planning.timing.traffic import FINE, Setting, simulate
from evacgis.scenario import RoadSettings

LEGS = "WENS"
POINTS = [(-400, 0), (400, 0), (0, 400), (0, -400), (0, 0)]
MIDDLE = 4
SIGNALS = {"roads.junctions": "signals", "roads.capacity_vph.primary": 1800}


def crossroads(main=PRIMARY, side=RESIDENTIAL, signal=False, **control):
    """The main road runs from west to east. `control` sets what is mapped at the end of a leg."""
    edges, classes = [(leg, MIDDLE) for leg in range(4)], [main, main, side, side]
    city = city_from_arrays(POINTS, edges, people=1, road_class=classes, signals=[MIDDLE] * signal)
    mapped = city.roads.control.copy()
    for leg, kind in control.items():
        mapped[city.roads.tail == LEGS.index(leg)] = kind
    return replace(city, roads=replace(city.roads, control=mapped))


def hourly_flows(city, junctions="signals", main_vph=1800, **cars):
    """What each stream, such as `WE=600`, gets through when its cars come within an hour."""
    settings = RoadSettings(junctions=junctions, capacity_vph={"primary": main_vph})
    network = network_for(city, city.to_metres(ZONE.geometry), settings)
    graph, count = road_graph(network, 1), len(cars)
    arc = {pair: arc for arc, pair in enumerate(zip(graph.tail, graph.head, strict=True))}
    ends = np.array([[LEGS.index(leg) for leg in stream] for stream in cars])
    arcs = np.array([[arc[start, MIDDLE], arc[MIDDLE, end]] for start, end in ends]).ravel()
    owner, people = np.repeat(range(count), 2), np.array(list(cars.values()), dtype=float)
    paths = Paths.through(graph, ends[:, 0], arcs, owner, np.zeros(count, int), people)
    evenly = Departures((np.array([0, 60.0]), np.array([0, 1.0])))
    traffic = simulate(Setting(network, 1, evenly, np.ones(graph.arc_count)), paths, None, FINE)
    arrived = 2 * (traffic.arrived.passed(50) - traffic.arrived.passed(20))
    return np.bincount(traffic.path, arrived).tolist()


def test_a_signal_gives_the_main_road_the_longer_green():
    flows = hourly_flows(crossroads(signal=True), WE=1800, NS=1800)
    assert flows == pytest.approx([0.45 * 1800, 0.3 * 1800], rel=0.01)


def test_equal_roads_share_the_green_equally():
    flows = hourly_flows(crossroads(side=PRIMARY, signal=True), WE=1800, NS=1800)
    assert flows == pytest.approx([675, 675], rel=0.01)


@pytest.mark.parametrize(
    ("main", "right", "left"), [(300, 744, 656), (600, 505, 416), (900, 340, 262)]
)
def test_a_side_street_waits_for_gaps_in_the_main_road(main, right, left):
    for turn, expected in (("SE", right), ("SW", left)):
        flows = hourly_flows(crossroads(), WE=main, **{turn: 1200})
        assert flows == pytest.approx([main, expected], rel=0.05)


def test_a_stream_that_is_not_in_the_way_takes_nothing():
    assert hourly_flows(crossroads(), EW=1500, SE=1500) == pytest.approx([1500, 1091], rel=0.01)


def test_where_traffic_keeps_left_the_other_turn_is_the_easy_one(monkeypatch):
    city = crossroads()
    monkeypatch.setattr(type(city.roads), "drives_on_left", True)
    assert hourly_flows(city, WE=900, SW=1500) == pytest.approx([900, 1091], rel=0.01)


def test_a_turn_across_oncoming_traffic_waits_for_gaps():
    # 900 exp(-900 × 4.1 / 3600) / (1 - exp(-900 × 2.2 / 3600)) = 763
    assert hourly_flows(crossroads(), EW=900, WN=1500) == pytest.approx([900, 763], rel=0.05)


def test_a_sign_comes_before_the_class_of_the_road():
    flows = hourly_flows(crossroads(W=STOP, E=STOP), WE=1200, NS=600)
    assert flows == pytest.approx([416, 600], rel=0.05)


def test_equal_side_streets_hinder_each_other_alike():
    one, other = hourly_flows(crossroads(main=RESIDENTIAL), WE=1200, NS=1200)
    assert one == pytest.approx(other, rel=0.02)
    assert one == pytest.approx(1029 * np.exp(-5.35 * other / 3600), rel=0.05)


@pytest.mark.parametrize("circulating", [1, 600])
def test_a_roundabout_entry_gives_way_to_the_ring(circulating):
    flows = hourly_flows(crossroads(S=ROUNDABOUT_ENTRY), WE=circulating, SE=1800)
    assert flows[1] == pytest.approx(1380 * np.exp(-0.00102 * circulating), rel=0.03)


@pytest.mark.parametrize(
    ("cars", "expected"),
    [
        ({"NS": 1800}, [1800]),
        ({"WE": 1800, "EW": 1800}, [1800, 1800]),
        ({"WE": 1800, "NS": 1800}, [810, 810]),
    ],
)
def test_under_an_officer_only_streams_that_cross_share_the_junction(cars, expected):
    flows = hourly_flows(crossroads(signal=True), "police", **cars)
    assert flows == pytest.approx(expected, rel=0.03)


@pytest.mark.parametrize(("turn", "pace"), [("WS", 0.85), ("WN", 0.95)])
def test_turning_cars_are_slower(turn, pace):
    flows = hourly_flows(crossroads(signal=True), **{turn: 1800})
    assert flows == pytest.approx([0.45 * 1800 * pace], rel=0.01)


def test_of_two_lanes_only_one_turns():
    flows = [
        hourly_flows(crossroads(signal=True), main_vph=3600, **{s: 3000})[0] for s in ("WE", "WS")
    ]
    assert flows == pytest.approx([0.45 * 3600, 0.45 * 1800 * 0.85], rel=0.01)


def test_a_crossing_of_several_nodes_has_one_signal():
    points = [(-400, 0), (-10, 0), (10, 0), (400, 0), (-10, 400), (10, -400)]
    edges, classes = [(0, 1), (1, 2), (2, 3), (4, 1), (5, 2)], [PRIMARY] * 3 + [TERTIARY] * 2
    city = city_from_arrays(points, edges, people=1, road_class=classes, signals=[1, 2])
    roads = replace(
        city.roads,
        crossing=np.array([0, 1, 1, 3, 4, 5]),
        control=city.roads.control * ~np.isin(city.roads.tail, [1, 2]),
    )
    settings = RoadSettings(junctions="signals", capacity_vph={"primary": 1800})
    network = network_for(replace(city, roads=roads), shapely.Point(0, 0), settings)
    found = dict(zip(zip(roads.tail, roads.head, strict=True), network.capacity_vph, strict=True))
    assert [found[arc] for arc in edges] == pytest.approx([810, 1800, 1800, 540, 540])


def two_ways_out(**sites):
    """900 people. The short way east has a signal, at which it is the side road."""
    points = [(0, 0), (600, 0), (900, 0), (600, 300), (600, -300), (-1500, 0)]
    return city_from_arrays(
        points,
        [(0, 1), (1, 2), (3, 1), (4, 1), (0, 5)],
        people=[900, 0, 0, 0, 0, 0],
        road_class=[TERTIARY, TERTIARY, PRIMARY, PRIMARY, TERTIARY],
        signals=[1],
        **sites,
    )


def test_the_routes_avoid_a_signal():
    city = two_ways_out(exit_nodes=[2, 5])
    assert evacgis.plan(city, ZONE, ALL_LEAVE).exits["people"][0] > 450
    plan = evacgis.plan(city, ZONE, ALL_LEAVE | SIGNALS)
    assert plan.exits["people"][0] == pytest.approx(900 * 540 / (540 + 1800), rel=0.1)


def test_the_choice_of_shelters_knows_of_a_signal():
    city = two_ways_out(shelter_nodes=[2, 5], shelter_capacity=[900, 900], shelter_cost=[1, 2])
    everyone = {"people.bus": 0, "people.shelter": 1, "people.leaving": 0}
    assert opened(evacgis.plan(city, ZONE, everyone)) == {1}
    assert opened(evacgis.plan(city, ZONE, everyone | SIGNALS)) == {2}


def test_the_best_post_saves_what_an_officer_there_does():
    city, settings = two_ways_out(exit_nodes=[2]), ALL_LEAVE | SIGNALS
    plan = evacgis.plan(city, ZONE, settings)
    assert plan.roads.loc[plan.queues["road"][0], "capacity_vph"] == 540
    [post] = plan.police_posts.itertuples()
    # 900 cars pass in 30 minutes and not in 100, and none waits 22 seconds for green.
    assert (post.last_saved_min, post.saved_min) == pytest.approx((70.4, 35.4), abs=0.3)
    assert plan.roads.loc[[post.from_road, post.to_road], "v"].tolist() == [2, 3]

    posts = {"roads.police_posts": [[post.geometry.y, post.geometry.x]]}
    directed = evacgis.plan(city, ZONE, settings | posts)
    assert plan.arrival_min["p100"] - directed.arrival_min["p100"] == pytest.approx(70.4, abs=0.3)
    assert directed.police_posts.empty


@pytest.mark.parametrize(
    ("settings", "fault"), [(SIGNALS, "no junction within 60 m of post 1"), ({}, "are ignored")]
)
def test_a_post_that_can_do_nothing_is_refused(settings, fault):
    with pytest.raises(InputError, match=fault):
        evacgis.plan(two_ways_out(), ZONE, settings | {"roads.police_posts": [[10, 50]]})


def test_other_traffic_takes_its_share_outside_the_zone_only():
    plan = evacgis.plan(two_ways_out(exit_nodes=[2]), ZONE, ALL_LEAVE | {"roads.background": 0.25})
    driven = plan.roads[plan.roads["vehicles"] > 0].sort_values("u")
    assert driven["capacity_vph"].tolist() == [1800, 1350]
    assert plan.arrival_min["p100"] == pytest.approx(40 + driven["drive_min"].sum(), abs=0.1)
