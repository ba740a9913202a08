import networkx as nx
import numpy as np
import pytest
from support.osm_towns import Town, crossroads_town

from benchmarks.synthetic import city_from_arrays
from evacgis.city.roads.hazards import hazard_notes
from evacgis.errors import InputError


def graph_of(roads):
    graph = nx.MultiDiGraph()
    ends = zip(roads.node_id[roads.tail], roads.node_id[roads.head], roads.length_m, strict=True)
    graph.add_weighted_edges_from(ends)
    return graph


def can_drive(town, city, start, end):
    return nx.has_path(graph_of(city.roads), town.node(start), town.node(end))


def assert_well_formed(roads):
    assert len(set(roads.node_id)) == roads.node_count
    assert (roads.tail != roads.head).all()
    assert (roads.time_s > 0).all()
    at = np.column_stack([roads.lon, roads.lat])
    assert (roads.shape_lonlat[roads.shape_start[:-1]] == at[roads.tail]).all()
    assert (roads.shape_lonlat[roads.shape_start[1:] - 1] == at[roads.head]).all()
    two_way = np.flatnonzero(roads.reverse >= 0)
    assert (roads.reverse[roads.reverse[two_way]] == two_way).all()
    assert (roads.tail[roads.reverse[two_way]] == roads.head[two_way]).all()


@pytest.mark.parametrize("seed", range(12))
def test_joining_segments_changes_no_distance(tmp_path, seed):
    """Random walks cross themselves, close into rings and run over each other."""
    random = np.random.default_rng(seed)
    town, drawn = Town(), nx.MultiDiGraph()
    for _ in range(6):
        steps = random.integers(-1, 2, size=(random.integers(3, 12), 2))
        points = [tuple(point) for point in (90 * np.cumsum(steps, axis=0)).tolist()]
        oneway = random.choice(["no", "yes", "-1"])
        town.road(*points, oneway=oneway)
        for a, b in nx.utils.pairwise(points):
            for start, end in [(a, b)] * (oneway != "-1") + [(b, a)] * (oneway != "yes"):
                drawn.add_edge(
                    town.node(start), town.node(end), weight=np.hypot(*np.subtract(a, b))
                )
    roads = town.city(tmp_path).roads
    assert_well_formed(roads)
    assert roads.length_m.sum() == pytest.approx(drawn.size("weight"), rel=1e-3)
    for start, found in nx.all_pairs_dijkstra_path_length(graph_of(roads)):
        expected = nx.single_source_dijkstra_path_length(drawn, start)
        at_junctions = {end: m for end, m in expected.items() if end in roads.node_id}
        assert found == pytest.approx(at_junctions, rel=1e-3)


def test_a_narrow_piece_stays_an_arc_of_its_own(tmp_path):
    town = Town()
    town.road((0, 0), (50, 0), (100, 0), highway="primary", maxspeed=60)
    town.road((100, 0), (110, 0), highway="living_street")
    town.road((110, 0), (200, 0), highway="primary")
    roads = town.city(tmp_path).roads
    assert list(roads.highway[::2]) == ["primary", "living_street", "primary"]
    assert roads.time_s[::2] == pytest.approx([6, 3.6, 6.48], rel=1e-3)


def test_long_streets_are_split_but_motorways_are_not(tmp_path):
    town = Town()
    town.road(*[(x, 0) for x in range(0, 1001, 50)])
    town.road(*[(x, 500) for x in range(0, 1001, 50)], highway="motorway")
    roads = town.city(tmp_path).roads
    assert 199 < roads.length_m[roads.residential].min() <= 251
    assert roads.length_m[roads.residential].max() < 251
    assert roads.length_m[~roads.residential] == pytest.approx([1000], rel=1e-3)


def test_a_gap_is_never_bridged(tmp_path):
    town = crossroads_town()
    town.road((0, 0), (0, -100), (0, -200), (0, -300), (0, -400))
    city = town.city(tmp_path, omit=[(0, -200)])
    assert can_drive(town, city, (0, -100), (0, 0))
    assert not can_drive(town, city, (0, -300), (0, 0))


@pytest.mark.parametrize(
    ("barrier", "passable"),
    [
        ({"barrier": "bollard"}, False),
        ({"barrier": "gate", "access": "no"}, False),
        ({"barrier": "gate", "access": "private"}, True),
        ({"barrier": "gate"}, True),
    ],
)
def test_a_street_behind_a_barrier(tmp_path, barrier, passable):
    town = crossroads_town()
    town.road((0, 0), (0, -50), (0, -100), (0, -200))
    town.node((0, -50), **barrier)
    city = town.city(tmp_path)
    assert_well_formed(city.roads)
    assert can_drive(town, city, (0, -200), (0, 0)) == passable


def test_a_bollard_on_a_junction_bars_only_the_side_street(tmp_path):
    town = crossroads_town()
    town.road((900, 200), (900, 300))
    town.node((900, 200), barrier="bollard")
    city = town.city(tmp_path)
    assert can_drive(town, city, (0, 0), (1400, 200))
    assert not can_drive(town, city, (900, 300), (0, 0))


@pytest.mark.parametrize(
    "tags", [{"highway": "service"}, {"highway": "track"}, {"access": "private"}]
)
def test_lesser_roads_lead_a_street_out_but_are_no_shortcut(tmp_path, tags):
    town = crossroads_town()
    town.road((0, 0), (100, 100), name="Shortcut", **tags)
    town.road((0, -100), (400, -140), name="Quarter")
    town.road((0, -100), (0, 0), name="Short link", **tags)
    town.road((400, -140), (400, 0), name="Long link", **tags)
    roads = town.city(tmp_path).roads
    assert set(roads.name[roads.last_resort]) == {"Short link"}
    assert not {"Shortcut", "Long link"} & set(roads.name)


@pytest.mark.parametrize("tags", [{"highway": "footway"}, {"highway": "service", "access": "no"}])
def test_a_street_with_no_way_out_stays_cut_off(tmp_path, tags):
    town = crossroads_town()
    town.road((0, -100), (200, -100))
    town.road((0, -100), (0, 0), **tags)
    assert not can_drive(town, town.city(tmp_path), (0, -100), (0, 0))


def test_a_one_way_street_may_end_in_a_yard(tmp_path):
    town = crossroads_town()
    town.road((0, 0), (0, -100), oneway="yes")
    town.road((0, -100), (100, 0), highway="service")
    assert can_drive(town, town.city(tmp_path), (0, -100), (0, 0))


def test_a_large_private_estate_has_streets_to_start_from(tmp_path):
    town = crossroads_town()
    town.grid(3, 3, corner=(0, -600), access="private")
    town.road((0, -400), (0, 0), access="private")
    assert can_drive(town, town.city(tmp_path), (200, -600), (0, 0))


def test_a_map_without_roads_is_refused(tmp_path):
    town = Town()
    town.road((0, 0), (100, 0), highway="cycleway")
    town.hall((50, 50), 500)
    with pytest.raises(InputError, match=r"town\.osm: there is no drivable road"):
        town.city(tmp_path)


def test_a_city_from_arrays():
    city = city_from_arrays(
        [(0, 0), (300, 0), (300, 400)],
        [(0, 1), (1, 2), (2, 0)],
        one_way=[False, True, False],
        people=[10, 0, 5],
        shelter_nodes=[1],
        shelter_capacity=[20],
        exit_nodes=[2],
    )
    assert_well_formed(city.roads)
    assert sorted(graph_of(city.roads).edges(data="weight")) == [
        (1, 2, 300),
        (1, 3, 500),
        (2, 1, 300),
        (2, 3, 400),
        (3, 1, 500),
    ]
    assert city.residents.people.sum() == 15
    assert (list(city.shelter_sites.node), list(city.exits.node)) == ([1], [2])


@pytest.mark.parametrize(
    ("node", "beyond"),
    [
        ({"barrier": "chain"}, {}),
        ({"barrier": "gate", "access": "private"}, {}),
        ({"barrier": "lift_gate", "locked": "yes"}, None),
        ({}, {"access": "no"}),
        ({}, {"access": "private"}),
        ({}, {"smoothness": "impassable"}),
        ({}, {"highway": "construction"}),
    ],
)
def test_a_main_road_that_is_shut_is_no_way_out(tmp_path, node, beyond):
    town = crossroads_town()
    town.node((1400, 200), **node)
    if beyond is not None:
        town.road((1400, 200), (1500, 200), (2400, 200), **{"highway": "primary"} | beyond)
    city = town.city(tmp_path)
    exits = town.points(city.roads.node_id[city.exits.node])
    assert [end for end in exits if can_drive(town, city, (0, 0), end)] == [(-1000, 200)]


def test_a_locked_gate_still_leads_out_a_town_that_has_no_other_road(tmp_path):
    town = Town()
    town.grid(5, 5)
    town.road((400, 200), (900, 200), (1000, 200), (2400, 200), highway="primary")
    town.node((900, 200), barrier="gate", access="private")
    assert can_drive(town, town.city(tmp_path), (0, 0), (2400, 200))


def test_a_ford_is_named_only_when_it_is_used(tmp_path):
    town = crossroads_town()
    town.node((900, 200), ford="yes")
    roads = town.city(tmp_path).roads
    assert hazard_notes(roads, roads.name != "East Road") == ()
    (remark,) = hazard_notes(roads, roads.name != "West Road")
    assert "ford" in remark.en
    assert "East Road" in remark.en
