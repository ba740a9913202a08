import numpy as np
import pytest
import shapely

from evacgis import graphs
from evacgis.city.load import build_city
from evacgis.planning.destinations.exits import exits_for
from evacgis.planning.destinations.shelters import shelters_for
from evacgis.planning.problem.network import network_for
from evacgis.scenario import CitySettings, RoadSettings, Scenario, ShelterSettings


def load(path, **options):
    return build_city(Scenario(city=CitySettings(osm=path)), **options)


def destinations(city, lat, lon, radius_m):
    zone_m = city.to_metres(shapely.Point(lon, lat)).buffer(radius_m)
    network = network_for(city, zone_m, RoadSettings())
    shelters = shelters_for(city, network, zone_m, ShelterSettings())
    return network, shelters, exits_for(city, network, zone_m)


@pytest.fixture(scope="module")
def kaiserslautern(shared_data):
    return load(shared_data / "kaiserslautern" / "kaiserslautern.osm.gz")


@pytest.mark.parametrize("centre", [(49.444, 7.769), (49.425, 7.741)])
def test_kaiserslautern_is_left_by_its_radial_roads(kaiserslautern, centre):
    network, _, exits = destinations(kaiserslautern, *centre, 500)
    radials = {"Pariser Straße", "Mainzer Straße", "Mannheimer Straße", "Lauterstraße"}
    assert radials <= {name.partition(" (")[0] for name in exits.name}
    assert not network.node_in_zone[exits.node].any()
    roads = network.roads
    gets_out = graphs.reachable(roads.node_count, roads.head, roads.tail, exits.node)
    assert gets_out[roads.tail[network.arc_in_zone & roads.residential]].mean() > 0.995


def test_kaiserslautern_has_eleven_halls_and_schools_fill_the_list(kaiserslautern):
    _, shelters, _ = destinations(kaiserslautern, 49.444, 7.769, 1000)
    assert list(shelters.kind) == ["hall"] * 11 + ["school"] * 9
    assert shelters.name[0] == "Barbarossahalle"
    assert shelters.available[:11].sum() == 7


def test_heidelberg_is_not_stretched_by_stray_routes_and_has_no_exit_in_town(shared_data):
    city = load(shared_data / "heidelberg" / "heidelberg.osm.pbf")
    assert shapely.box(8.5, 49.3, 9.0, 49.55).contains(city.area)
    _, _, exits = destinations(city, 49.41, 8.69, 500)
    assert "motorway_entry" in exits.kind
    assert not shapely.contains_xy(
        shapely.box(8.65, 49.38, 8.75, 49.43), exits.lon, exits.lat
    ).any()
    assert city.inputs[0].data_date == "2024-09-08"


def test_valletta_is_on_an_island_whether_malta_is_read_whole_or_in_part(shared_data):
    path, found = shared_data / "malta" / "malta_2016.osm.pbf", []
    for around in (None, shapely.Point(14.5146, 35.8989).buffer(0.005)):
        city = load(path, around=around)
        _, shelters, exits = destinations(city, 35.8989, 14.5146, 500)
        assert set(exits.kind) == {"far_from_zone"}
        assert "is on an island" in exits.notes[0].en
        assert (shelters.lat < 36).all(), "Gozo cannot be reached by road"
        found.append(np.sort(city.roads.node_id[exits.node]).tolist())
    assert found[0] == found[1]
