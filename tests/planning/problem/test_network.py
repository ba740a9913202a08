import pytest
import shapely
from support.osm_towns import Town, crossroads_town

from evacgis.errors import InputError
from evacgis.planning.problem.network import check_zone, network_for
from evacgis.scenario import RoadSettings

CAPACITIES = {
    "motorway": 6000,
    "motorway_link": 6000,
    "trunk": 4500,
    "primary": 4500,
    "secondary": 3000,
    "secondary_link": 3000,
    "tertiary": 1800,
    "unclassified": 1800,
    "residential": 1800,
    "living_street": 900,
}


@pytest.fixture(scope="module")
def capacities(tmp_path_factory):
    town = Town()
    for row, highway in enumerate(CAPACITIES):
        town.road((0, 10 * row), (100, 10 * row), highway=highway, name=highway)
    town.road((0, -10), (100, -10), highway="primary", lanes=6, name="six lanes")
    city = town.city(tmp_path_factory.mktemp("classes"))

    def by_name(**settings):
        zone_m = city.to_metres(town.circle((0, 0), 50))
        network = network_for(city, zone_m, RoadSettings(**settings))
        return dict(zip(city.roads.name, network.capacity_vph, strict=True))

    return by_name


def test_capacities_follow_the_class(capacities):
    assert capacities() == CAPACITIES | {"six lanes": 4500}


def test_a_class_without_a_figure_follows_its_stand_in(capacities):
    found = capacities(capacity_vph={"tertiary": 1000, "unclassified": 700, "primary": 2000})
    assert (found["residential"], found["unclassified"], found["trunk"]) == (1000, 700, 2000)


def test_capacities_from_lanes(capacities):
    found = capacities(capacity_from_lanes=True)
    names = ("six lanes", "primary", "motorway", "motorway_link", "residential")
    assert [found[name] for name in names] == [4500, 1500, 4000, 2000, 600]


def test_a_road_that_only_passes_through_is_in_the_zone(tmp_path):
    town = crossroads_town()
    city = town.city(tmp_path)
    network = network_for(city, city.to_metres(town.circle((650, 200), 100)), RoadSettings())
    assert not network.node_in_zone.any()
    assert list(city.roads.name[network.arc_in_zone]) == ["East Road"] * 2
    assert network.notes == ()


def test_a_zone_off_the_map_is_refused_and_one_partly_off_it_gets_a_warning(tmp_path):
    town = crossroads_town()
    city = town.city(tmp_path)
    with pytest.raises(InputError, match="swapped"):
        check_zone(city, shapely.Point(50, 10).buffer(0.01))
    with pytest.raises(InputError, match="outside the map data"):
        network_for(city, city.to_metres(town.circle((0, 9000), 100)), RoadSettings())
    network = network_for(city, city.to_metres(town.circle((200, 700), 400)), RoadSettings())
    assert [note.topic for note in network.notes] == ["zone_beyond_roads"]
