from itertools import pairwise

import numpy as np
import pytest
import shapely
from support.osm_towns import Town, crossroads_town

from evacgis.errors import InputError
from evacgis.planning.problem.network import network_for
from evacgis.scenario import RoadSettings

TOWN = crossroads_town()
CARRIAGEWAY = {"highway": "trunk", "oneway": "yes", "name": "Große Nord-Straße"}
TOWN.road((200, 400), (190, 600), (190, 900), **CARRIAGEWAY)
TOWN.road((190, 900), (190, 1200), (200, 1400), **CARRIAGEWAY)
TOWN.road((200, 1400), (210, 1200), (215, 1000), (210, 900), **CARRIAGEWAY)
TOWN.road((210, 900), (210, 600), (300, 400), **CARRIAGEWAY)
# It swings back towards the town before it leads away.
BENDS = [(200, 0), (200, -400), (500, -400), (500, -150), (900, -150)]
TOWN.road(*BENDS, name="Winding Lane")
CORNERS = [TOWN.latlon(point) for point in [(600, 150), (700, 150), (700, 250), (600, 250)]]


@pytest.fixture(scope="module")
def city(tmp_path_factory):
    return TOWN.city(tmp_path_factory.mktemp("changes"))


def changed(city, *changes):
    zone_m = city.to_metres(TOWN.circle((200, 200), 250))
    return network_for(city, zone_m, RoadSettings(changes=changes))


def open_arcs(network, name):
    roads = network.roads
    arcs = np.flatnonzero((roads.name == name) & ~network.closed)
    starts, ends = (TOWN.points(roads.node_id[end[arcs]]) for end in (roads.tail, roads.head))
    return dict(zip(zip(starts, ends, strict=True), network.capacity_vph[arcs], strict=True))


@pytest.mark.parametrize(
    ("which", "count"),
    [
        ({"name": "East Road"}, 4),
        ({"name": "east road"}, 4),
        ({"name": "B1"}, 4),
        ({"osm_id": 12}, 4),
        ({"polygon": CORNERS}, 2),
        ({"name": ["East Road", "West Road"], "polygon": CORNERS}, 2),
    ],
)
def test_a_road_is_closed_in_both_directions_and_the_plan_says_so(city, which, count):
    network = changed(city, {**which, "close": True})
    assert list(city.roads.name[network.closed]) == ["East Road"] * count
    assert network.notes[-1].en == f"What-if: East Road ({count / 4:.1f} km): closed."


def test_the_polygon_may_be_a_file(city, tmp_path):
    polygon = shapely.Polygon([corner[::-1] for corner in CORNERS])
    (path := tmp_path / "works.geojson").write_text(shapely.to_geojson(polygon), encoding="utf-8")
    assert changed(city, {"polygon": path, "close": True}).closed.sum() == 2


def test_a_new_capacity_touches_no_other_road_and_no_later_plan(city):
    network = changed(city, {"name": "West Road", "capacity_vph": 1200})
    differs = network.capacity_vph != changed(city).capacity_vph
    assert set(city.roads.name[differs]) == {"West Road"}
    assert set(open_arcs(network, "West Road").values()) == {1200}
    assert "1.200 Fahrzeuge" in network.notes[-1].de


def test_outbound_gives_both_sides_to_those_who_leave_and_only_once(city):
    change = {"name": "West Road", "outbound": True}
    assert open_arcs(changed(city, change, change), "West Road") == {
        ((0, 200), (-500, 200)): 9000,
        ((-500, 200), (-1000, 200)): 9000,
    }


def test_outbound_runs_from_the_middle_of_a_road_through_the_zone(city):
    arcs = open_arcs(changed(city, {"name": "Row 2", "outbound": True}), "Row 2")
    assert sorted((a[0], b[0]) for a, b in arcs) == [(100, 0), (200, 100), (200, 300), (300, 400)]


def test_outbound_keeps_its_direction_through_a_bend(city):
    arcs = open_arcs(changed(city, {"name": "Winding Lane", "outbound": True}), "Winding Lane")
    assert list(arcs) == list(pairwise(BENDS))


def test_outbound_turns_the_inbound_carriageway_round(city):
    network = changed(city, {"name": "Grosse Nordstrasse", "outbound": True})
    arcs = open_arcs(network, "Große Nord-Straße")
    assert len(arcs) == 4
    assert all(start[1] < end[1] for start, end in arcs)
    roads = network.roads
    assert (roads.shape_lonlat[roads.shape_start[:-1], 1] == roads.lat[roads.tail]).all()
    assert (roads.tail != city.roads.tail).sum() == 2


@pytest.mark.parametrize(
    ("which", "message"),
    [
        ({"name": ["West Road", "Easy Road"]}, 'called "Easy Road". Did you mean "East Road"'),
        ({"name": "Winding"}, 'Did you mean "Winding Lane"'),
        ({"name": ""}, 'no road is called ""'),
        ({"osm_id": [12, 10**30]}, "OSM way id 1000000"),
        ({"polygon": [corner[::-1] for corner in CORNERS]}, "no road runs through"),
        ({"polygon": CORNERS[:2]}, "three or more corners"),
        ({"name": "West Road", "osm_id": 12}, "no road meets all"),
    ],
)
def test_a_what_if_that_matches_nothing_is_an_error(city, which, message):
    with pytest.raises(InputError, match=f"roads.changes, entry 1: .*{message}"):
        changed(city, {**which, "close": True})


@pytest.mark.parametrize(
    ("change", "kinds"),
    [
        ({"name": "Side", "close": True}, {"only_straight_on", "no_left_turn"}),
        ({"name": "Ahead", "close": True}, {"no_left_turn"}),
        ({"name": "Side", "outbound": True}, {"only_straight_on"}),
    ],
)
def test_a_turn_ban_lapses_with_the_road_that_it_is_about(tmp_path, change, kinds):
    town = Town()
    come = town.road((-200, 0), (0, 0), name="Come")
    ahead = town.road((0, 0), (200, 0), name="Ahead")
    side = town.road((0, 200), (0, 0), name="Side", oneway="yes")
    town.restriction(come, (0, 0), ahead, "only_straight_on")
    town.restriction(side, (0, 0), ahead, "no_left_turn")
    city = town.city(tmp_path)
    zone_m = city.to_metres(town.circle((0, 0), 100))
    network = network_for(city, zone_m, RoadSettings(changes=(change,)))
    assert {ban.kind for ban in network.roads.turn_bans} == kinds


def test_lane_arrows_lapse_alone_even_if_a_restriction_has_their_ways_number(tmp_path):
    town = Town()
    come = town.road((-200, 0), (0, 0), name="Come", turn__lanes__forward="through")
    ahead = town.road((0, 0), (200, 0), name="Ahead")
    side = town.road((0, 200), (0, 0), name="Side")
    ring = town.road((-200, 0), (-200, 200), (0, 200), name="Ring")
    town.restriction(ring, (0, 200), side, "no_right_turn")
    town.road((0, 200), (200, 200), (200, 0))
    city = town.city(tmp_path)
    assert [ban.osm_id for ban in city.roads.turn_bans] == [come, come]
    zone_m = city.to_metres(town.circle((0, 0), 100))
    network = network_for(city, zone_m, RoadSettings(changes=({"osm_id": ahead, "close": True},)))
    assert [ban.kind for ban in network.roads.turn_bans] == ["no_right_turn"]
