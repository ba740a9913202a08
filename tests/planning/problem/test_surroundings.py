import pytest
import shapely
from support.osm_towns import crossroads_town

from evacgis.planning.problem.network import network_for
from evacgis.planning.problem.surroundings import cordon_points
from evacgis.scenario import RoadSettings

TOWN = crossroads_town()
TOWN.road((900, 200), (900, 600), oneway="yes", name="Way Out")
TOWN.road((950, 600), (900, 200), oneway="yes", name="Way In")


@pytest.fixture(scope="module")
def city(tmp_path_factory):
    return TOWN.city(tmp_path_factory.mktemp("surroundings"))


def cordon(city, centre, radius_m):
    zone_m = city.to_metres(TOWN.circle(centre, radius_m))
    return cordon_points(city, network_for(city, zone_m, RoadSettings()), zone_m), zone_m


def test_the_cordon_has_a_point_wherever_a_car_could_enter(city):
    points, zone_m = cordon(city, (900, 200), 100)
    assert list(points["name"]) == ["East Road", "East Road", "Way In"]
    assert (
        shapely.distance(zone_m.boundary, city.to_metres(points.geometry.to_numpy())).max() < 0.01
    )
    assert points.crs == "EPSG:4326"


def test_a_road_that_crosses_the_zone_is_blocked_at_both_sides(city):
    points, _ = cordon(city, (-250, 200), 100)
    x_m = shapely.get_x(city.to_metres(points.geometry.to_numpy()))
    assert sorted(x_m) == pytest.approx([-350, -150], abs=0.1)


def test_a_zone_that_no_road_enters_has_an_empty_cordon_with_its_columns(city):
    points, _ = cordon(city, (150, 250), 20)
    assert (len(points), list(points)) == (0, ["name", "highway", "geometry"])
