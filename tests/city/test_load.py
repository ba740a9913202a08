import pickle
from concurrent.futures import ThreadPoolExecutor

import geopandas as gpd
import pytest
import shapely
from support.osm_towns import crossroads_town

from evacgis.city import cache, load
from evacgis.city.load import build_city
from evacgis.errors import InputError
from evacgis.scenario import CitySettings, PopulationSettings, Scenario


@pytest.fixture
def builds(tmp_path, monkeypatch):
    """Grows by one whenever a city is built and not taken from the cache."""
    monkeypatch.setenv("EVACGIS_CACHE", str(tmp_path / "cache"))
    calls, build = [], load.city_from_osm
    monkeypatch.setattr(load, "city_from_osm", lambda *given: calls.append(1) or build(*given))
    return calls


def cached_files(tmp_path):
    return sorted((tmp_path / "cache" / "cities").iterdir())


def region():
    """The crossroads town, and a second one 30 km to its east."""
    town = crossroads_town()
    town.road(*[(x, 200) for x in range(1400, 30_000, 500)], (30_000, 200), highway="primary")
    town.grid(5, 5, corner=(30_000, 0))
    return town


def test_only_the_surroundings_of_the_zone_are_read(tmp_path):
    town = region()
    city = town.city(tmp_path, around=town.circle((200, 200), 300))
    east_m = max(x for x, _ in town.points(city.roads.node_id))
    assert 8500 < east_m < 11_000
    assert [x for x, _ in town.points(city.roads.node_id[city.exits.node])] == [-1000, east_m]
    assert town.city(tmp_path).area.contains(shapely.Point(town.lonlat((30_200, 200))))


def test_the_study_area_can_be_set(tmp_path):
    town = region()
    city = town.city(tmp_path, area=(*town.latlon((29_500, -500)), *town.latlon((31_000, 900))))
    assert town.points(city.roads.node_id[city.exits.node]) == [(29_400, 200)]


def test_a_listed_shelter_draws_the_study_area_out(tmp_path):
    town = region()
    halls = town.listing(tmp_path / "h.csv", [("Far", (30_100, 100), 50)], columns=["capacity"])
    city = town.city(tmp_path, around=town.circle((200, 200), 300), shelters=halls)
    assert town.points(city.roads.node_id[city.shelter_sites.node]) == [(30_100, 100)]


@pytest.mark.parametrize(
    ("lat", "lon", "advice"),
    [
        (10.0, 50.0, r"swapped\? 50.0000,10.0000 would fit"),
        (50.0, -10.0, "longitude's sign"),
        (48.0, 11.0, "Check the coordinates"),
        (50.04, 10.0, "Check the coordinates"),
    ],
)
def test_a_zone_outside_the_data_is_told_where_the_data_lies(tmp_path, lat, lon, advice):
    with pytest.raises(InputError, match=rf"covers latitude (49\.99|50\.00).*{advice}"):
        crossroads_town().city(tmp_path, around=shapely.Point(lon, lat).buffer(0.005))


def test_a_study_area_that_misses_the_zone_or_the_data_or_is_huge_is_refused(tmp_path):
    town = crossroads_town()
    with pytest.raises(InputError, match=r"outside the study area \(city\.area\)"):
        town.city(tmp_path, around=town.circle((0, 0), 100), area=(51, 10, 51.1, 10.1))
    with pytest.raises(InputError, match=r"city\.area at latitude 51\.05"):
        town.city(tmp_path, area=(51, 10, 51.1, 10.1))
    with pytest.raises(InputError, match="the limit is 100,000 km²"):
        town.city(tmp_path, area=(45, 5, 55, 15))


def test_a_town_across_the_180th_meridian_is_refused(tmp_path):
    with pytest.raises(InputError, match="180th meridian"):
        crossroads_town(lat=-16.8, lon=179.995).city(tmp_path)


def test_no_source_at_all_is_refused():
    with pytest.raises(InputError, match="no map data is named"):
        build_city(Scenario())


def test_data_frames_replace_the_files_and_the_city_can_be_pickled(tmp_path):
    town = crossroads_town()
    at = [shapely.Point(town.lonlat((100, 100)))]
    city = build_city(
        Scenario(city=CitySettings(osm=town.write(tmp_path / "a.osm"), shelters="absent.csv")),
        population=gpd.GeoDataFrame({"population": [70]}, geometry=at, crs=4326),
        shelters=gpd.GeoDataFrame({"name": ["Hall"], "capacity": [9]}, geometry=at, crs=4326),
    )
    city = pickle.loads(pickle.dumps(city))
    assert city.residents.people.sum() == 70
    assert repr(city) == "<City: 29 junctions, 6 km of road, 1 shelter sites, 2 exits>"
    assert [source.role for source in city.inputs] == ["roads", "population", "shelters"]
    assert city.to_degrees(city.to_metres(at[0])).equals_exact(at[0], 1e-9)


def test_nearby_zones_share_a_cached_city(tmp_path, builds):
    town = region()
    for centre in [(100, 100), (120, 120)]:
        town.city(tmp_path, around=town.circle(centre, 100))
    assert len(builds) == 1
    assert "Row 1" in town.city(tmp_path, around=town.circle((30_000, 0), 100)).roads.name
    assert len(builds) == 2


def test_all_zones_share_a_file_that_is_smaller_than_their_margins(tmp_path, builds):
    town = crossroads_town()
    for around in [town.circle((-900, 200), 100), town.circle((1300, 200), 2000), None]:
        town.city(tmp_path, around=around)
    with pytest.raises(InputError, match="outside the map data"):
        town.city(tmp_path, around=town.circle((0, 3000), 100))
    assert len(builds) == 1


def test_whatever_changes_the_city_builds_it_anew(tmp_path, builds, monkeypatch):
    town = crossroads_town()
    people, halls = tmp_path / "people.csv", tmp_path / "halls.csv"

    def city(residents=10, capacity=5, **population):
        town.listing(people, [("a", (0, 0), residents, 3)], columns=["population", "other"])
        town.listing(halls, [("Hall", (0, 0), capacity)], columns=["capacity"])
        files = CitySettings(osm=town.write(tmp_path / "a.osm"), population=people, shelters=halls)
        return build_city(Scenario(city=files, population=PopulationSettings(**population)))

    assert city().residents.people.sum() == city().residents.people.sum() == 10
    assert len(builds) == 1
    assert city(residents=20).residents.people.sum() == 20
    assert city(columns={"population": "other"}).residents.people.sum() == 3
    assert city(capacity=6).shelter_sites.capacity.tolist() == [6]
    town.road((0, 0), (0, -100), name="New")
    assert "New" in city().roads.name
    monkeypatch.setattr(cache, "_builder_fingerprint", lambda: "other code")
    city()
    assert len(builds) == 6


@pytest.mark.parametrize(
    "damage", [lambda old: b"", lambda old: old[:-100], lambda old: old.replace(b"Row", b"Cow")]
)
def test_a_damaged_entry_is_replaced(tmp_path, builds, damage):
    town = crossroads_town()
    town.city(tmp_path)
    (entry,) = cached_files(tmp_path)
    entry.write_bytes(damage(entry.read_bytes()))
    assert "Row 1" in town.city(tmp_path).roads.name
    town.city(tmp_path)
    assert len(builds) == 2


def test_a_cache_that_cannot_be_written_is_no_error(tmp_path, builds):
    (tmp_path / "cache").write_text("a file in the way", encoding="utf-8")
    assert crossroads_town().city(tmp_path).roads.node_count == 29


def test_parallel_runs_leave_one_sound_entry(tmp_path, builds):
    scenario = Scenario(city=CitySettings(osm=crossroads_town().write(tmp_path / "a.osm")))
    with ThreadPoolExecutor(4) as pool:
        assert {city.roads.node_count for city in pool.map(build_city, [scenario] * 4)} == {29}
    builds.clear()
    build_city(scenario)
    assert (len(cached_files(tmp_path)), builds) == (1, [])


def test_a_full_cache_drops_the_oldest_city(tmp_path, builds, monkeypatch):
    crossroads_town().city(tmp_path)
    (first,) = cached_files(tmp_path)
    monkeypatch.setattr(cache, "MAX_CACHE_BYTES", 1.5 * first.stat().st_size)
    crossroads_town(lat=40).city(tmp_path)
    (second,) = cached_files(tmp_path)
    assert second != first


def test_a_zone_in_an_empty_corner_of_the_data_is_not_told_that_the_data_covers_it(tmp_path):
    town = crossroads_town()
    town.road((1400, 200), (1400, 2400))
    with pytest.raises(InputError, match=r"covers only part of latitude .* has no roads there"):
        town.city(tmp_path, around=town.circle((-900, 2300), 100))
