"""The fictional town is an ordinary, sound pair of input files."""

import itertools
import tomllib

import networkx as nx
import osmium
import pytest
import rasterio
import shapely

import evacgis
from evacgis.city.roads.model import SIGNAL
from evacgis.demo import layout
from evacgis.demo.streets import road_network
from evacgis.demo.town import write_town


@pytest.fixture(scope="module")
def scenario(tmp_path_factory):
    return write_town(tmp_path_factory.mktemp("town"))


@pytest.fixture(scope="module")
def streets(scenario):
    graph = nx.DiGraph()
    for way in osmium.FileProcessor(scenario.parent / "avenbrook.osm", osmium.osm.WAY):
        if "highway" in way.tags and not way.tags["highway"].startswith(("motorway", "foot")):
            pairs = list(itertools.pairwise(node.ref for node in way.nodes))
            graph.add_edges_from(pairs)
            if "oneway" not in way.tags:
                graph.add_edges_from((v, u) for u, v in pairs)
    return graph


def test_the_same_bytes_every_time(scenario, tmp_path):
    write_town(tmp_path)
    for file in scenario.parent.iterdir():
        assert (tmp_path / file.name).read_bytes() == file.read_bytes()


def test_the_scenario_says_that_it_is_fiction_and_finds_its_files(scenario):
    settings = tomllib.loads(scenario.read_text(encoding="utf-8"))
    assert "fictional" in settings["name"]
    assert all((scenario.parent / name).is_file() for name in settings["city"].values())


def test_the_map_file_states_its_own_origin(scenario):
    with (scenario.parent / "avenbrook.osm").open("rb") as file:
        assert b'copyright="Fictional map' in file.read(300)


def test_it_has_the_size_of_a_town(scenario, streets):
    with rasterio.open(scenario.parent / "avenbrook_residents.tif") as raster:
        assert 20_000 < raster.read(1).sum() < 30_000
    assert 500 < sum(degree != 2 for _, degree in streets.to_undirected().degree) < 900


def test_no_one_way_street_traps_anybody(streets):
    assert any(not streets.has_edge(v, u) for u, v in streets.edges)
    assert nx.is_strongly_connected(streets)


def test_the_river_has_three_bridges():
    lines = [way.line for way in road_network()]
    assert shapely.intersects(lines, layout.RIVER).sum() == 3


def test_it_has_what_a_realistic_plan_needs(scenario):
    city = evacgis.load_city(scenario.parent / "avenbrook.osm")
    roads = city.roads
    assert len(set(roads.crossing[roads.head[roads.control == SIGNAL]])) == len(layout.SIGNALS)
    assert (len(roads.turn_bans), roads.skipped_bans) == (1, 0)
    assert "footway" in city.paths.highway
    houses = [tags for tags in city.buildings.tags if "addr:street" in tags]
    assert (
        len({(tags["addr:street"], tags["addr:housenumber"]) for tags in houses})
        == len(houses)
        > 2000
    )
