import networkx as nx
import numpy as np
import pytest
from support.osm_towns import crossroads_town

from evacgis.city.load import build_city
from evacgis.errors import InputError
from evacgis.scenario import CitySettings, Scenario


@pytest.fixture(scope="module")
def ox():
    import osmnx

    return osmnx


@pytest.fixture(scope="module")
def town_file(tmp_path_factory):
    town = crossroads_town()
    town.road((0, 0), (-50, -30), (-50, -80), (100, -80), (100, 0), oneway="yes", name="Bend")
    town.road((400, 0), (450, -50), (300, 0), oneway="-1", name="Back")
    town.road((400, 400), (450, 420), (420, 450), (400, 400), name="Loop")
    town.road((0, 400), (0, 500), highway="secondary", lanes=4, name="Wide")
    town.road((0, 500), (0, 600), highway="tertiary", lanes=2, name="Wide")
    return town.write(tmp_path_factory.mktemp("graph") / "town.osm")


def arcs(city):
    roads = city.roads
    ids = roads.node_id
    columns = (ids[roads.tail], ids[roads.head], roads.name, roads.time_s.round(1), roads.way_id)
    return sorted(zip(*columns, strict=True))


@pytest.mark.parametrize("projected", [False, True])
def test_an_unsimplified_graph_gives_the_city_of_its_file(ox, town_file, projected):
    graph = ox.graph_from_xml(town_file, simplify=False, retain_all=True)
    city = build_city(Scenario(), osm=ox.project_graph(graph) if projected else graph)
    from_file = build_city(Scenario(city=CitySettings(osm=town_file)))
    assert arcs(city) == arcs(from_file)
    assert sorted(city.exits.name) == sorted(from_file.exits.name)


def test_a_simplified_graph_keeps_lengths_directions_and_its_narrowest_parts(ox, town_file):
    city = build_city(Scenario(), osm=ox.graph_from_xml(town_file, retain_all=True))
    roads, exact = city.roads, build_city(Scenario(city=CitySettings(osm=town_file))).roads
    assert roads.length_m.sum() == pytest.approx(exact.length_m.sum())
    wide = roads.name == "Wide"
    assert set(zip(roads.highway[wide], roads.lanes[wide], strict=True)) == {("tertiary", 1)}
    (back,) = np.flatnonzero(roads.name == "Back")
    assert roads.x_m[roads.tail[back]] < roads.x_m[roads.head[back]]
    assert "simplified_graph" in [note.topic for note in city.notes]


def test_a_direction_removed_from_the_graph_stays_removed(ox, town_file):
    graph = ox.graph_from_xml(town_file, simplify=False, retain_all=True)
    west = [
        (u, v)
        for u, v, data in graph.edges(data=True)
        if data["name"] == "West Road" and not data["reversed"]
    ]
    graph.remove_edges_from(west)
    roads = build_city(Scenario(), osm=graph).roads
    left = roads.name == "West Road"
    assert left.sum() == 2
    assert (roads.x_m[roads.head[left]] > roads.x_m[roads.tail[left]]).all()


@pytest.mark.parametrize(
    ("graph", "message"),
    [
        (nx.MultiGraph([(1, 2)]), "not an undirected graph"),
        (nx.MultiDiGraph(), "no edges"),
        (nx.MultiDiGraph([(1, 2)]), "no usable CRS"),
        (nx.MultiDiGraph([(1, 2)], crs="EPSG:4326"), "its x and y"),
        (42, "not int"),
    ],
)
def test_what_is_no_osmnx_graph_is_refused(graph, message):
    with pytest.raises(InputError, match=message):
        build_city(Scenario(), osm=graph)
