import datetime
import socket
import threading

import numpy as np
import osmium
import pytest
import shapely
from support import grid_town
from support.command import run
from support.mock_osm_server import DATA_DATE, MockOsmServer
from support.osm_towns import crossroads_town

from evacgis.city.load import build_city
from evacgis.errors import CancelledError, ExternalError, InputError
from evacgis.planning.zone import zones_for
from evacgis.progress import watched
from evacgis.scenario import Scenario
from evacgis.sources.downloads import overpass, servers
from evacgis.sources.downloads.geocoding import geocode
from evacgis.sources.downloads.maps import download_osm, map_for_zone

TOWN = grid_town.in_degrees(shapely.box(-100, -100, 1100, 1100))
HALL = grid_town.building(820, 820, side_m=40, building="yes", leisure="sports_hall", name="Hall")


@pytest.fixture
def osm_file(tmp_path):
    path = ([(0, 0), (100, 100)], {"highway": "raceway"})
    return grid_town.write_osm(tmp_path / "town.osm", [*grid_town.grid_ways(), HALL, path])


@pytest.fixture
def server(osm_file, tmp_path, monkeypatch):
    monkeypatch.setenv("EVACGIS_CACHE", str(tmp_path / "cache"))
    monkeypatch.setenv("no_proxy", "*")
    monkeypatch.setattr(servers, "_NOMINATIM_PAUSE_S", 0)
    with MockOsmServer(osm_file) as mock:
        yield mock


def fetch(server, **changes):
    return download_osm(server.settings(**changes), bounds=TOWN.bounds)


def way_names(download):
    ways = osmium.FileProcessor(download.path, osmium.osm.WAY)
    return sorted(way.tags.get("name", "") for way in ways)


EVERYTHING = sorted(["Hall", *(tags["name"] for _, tags in grid_town.grid_ways())])


def test_roads_and_halls_arrive_with_their_date_and_our_user_agent(server):
    download = fetch(server)
    assert way_names(download) == EVERYTHING
    assert download.provenance.data_date == DATA_DATE
    assert all(headers["User-Agent"].startswith("evacgis/") for _, headers in server.requests)


def test_a_download_gives_the_same_city_as_the_file(server, tmp_path):
    from evacgis.demo.town import write_town

    folder = write_town(tmp_path / "demo").parent
    (osm,), (population,) = folder.glob("*.osm"), folder.glob("*.tif")
    from_file = build_city(Scenario(city={"osm": osm, "population": population}))
    with MockOsmServer(osm) as mock:
        mock.add_place("Demo", from_file.area, name="Demo")
        fetched = build_city(
            Scenario(city={"place": "Demo", "population": population}, download=mock.settings())
        )
    for part, fields in {
        "roads": ("node_id", "tail", "head", "name", "road_class", "length_m", "time_s"),
        "paths": ("way_id", "ends"),
        "shelter_sites": ("name", "node", "floor_m2"),
        "exits": ("name", "node"),
        "residents": ("people", "xy_m", "likely_people"),
    }.items():
        for field in fields:
            ours, theirs = (getattr(getattr(city, part), field) for city in (fetched, from_file))
            assert len(theirs)
            np.testing.assert_array_equal(ours, theirs, err_msg=f"{part}.{field}")
    assert len(fetched.transit_lines) == len(from_file.transit_lines) > 0
    assert len(fetched.roads.turn_bans) == len(from_file.roads.turn_bans) > 0
    assert len(fetched.bus_stops) == len(from_file.bus_stops)


def test_a_large_area_is_fetched_in_parts_without_repeats(server, monkeypatch):
    monkeypatch.setattr(overpass, "TILE_KM2", 0.5)
    assert way_names(fetch(server)) == EVERYTHING
    assert len(server.requests) == 8


def test_the_cache_is_used_until_a_refresh_or_another_date(server):
    first = fetch(server)
    assert fetch(server, timeout_s=5).provenance == first.provenance
    assert len(server.requests) == 2
    fetch(server, refresh=True)
    assert len(server.requests) == 4
    past = fetch(server, date=datetime.date(2014, 5, 6))
    assert '[date:"2014-05-06T00:00:00Z"]' in server.requests[-1][0]
    assert past.provenance.data_date == "2014-05-06"


@pytest.mark.parametrize("suffix", ["pbf", "json"])
def test_a_damaged_cache_is_fetched_again(server, suffix):
    (file,) = fetch(server).path.parent.glob(f"*.{suffix}")
    file.write_bytes(file.read_bytes()[:-20])
    assert way_names(fetch(server)) == EVERYTHING


def with_remark(reply):
    return {"elements": reply["elements"][:5], "remark": "runtime error: Query timed out"}


def without_a_node(reply):
    return {"elements": reply["elements"][:1] + reply["elements"][2:]}


PASSING_FAULTS = [
    (429, "busy .HTTP 429"),
    (504, "busy .HTTP 504"),
    (with_remark, "Query timed out"),
    (without_a_node, "incomplete"),
    (b"", "empty"),
    (b"<html>Log in</html>", "not map data"),
    (b'{"error": 1}', "not map data"),
    ("cut", "connection broke"),
    ("drop", "dropped the connection"),
]


@pytest.mark.parametrize(("fault", "cause"), PASSING_FAULTS)
def test_a_fault_is_retried_a_bounded_number_of_times(server, fault, cause):
    server.faults.extend([fault] * 5)
    with pytest.raises(ExternalError, match=f"3 times.*{cause}.*--osm"):
        fetch(server)
    assert len(server.requests) == 3
    assert way_names(fetch(server)) == EVERYTHING


def test_a_failed_refresh_keeps_the_earlier_download(server):
    fetch(server)
    server.faults.extend([None, with_remark])
    with pytest.raises(ExternalError):
        fetch(server, refresh=True, retries=0)
    assert way_names(fetch(server)) == EVERYTHING
    assert len(server.requests) == 4


def test_a_download_goes_on_from_the_parts_that_it_has(server, monkeypatch):
    monkeypatch.setattr(overpass, "TILE_KM2", 0.5)
    server.faults.extend([None] * 5 + [504])
    with pytest.raises(ExternalError, match=r"\(5 of 8\) are kept"):
        fetch(server, retries=0)
    download = fetch(server)
    assert (way_names(download), len(server.requests)) == (EVERYTHING, 9)
    assert not list((download.path.parents[1] / "tiles").iterdir())


def test_it_waits_for_a_slot_as_long_as_the_server_says_or_ever_longer(server, monkeypatch):
    waits, pause = [], servers._pause
    monkeypatch.setattr(servers, "_pause", lambda s, *on: pause(s, *on) if on else waits.append(s))
    server.faults.extend([None, 429, 429, 429])
    fetch(server, retry_wait_s=30)
    server.status = (
        "Slot available after: X, in 170 seconds.\nSlot available after: Y, in 99 seconds."
    )
    server.faults.append(429)
    fetch(server, retry_wait_s=30, refresh=True)
    assert waits == [30, 60, 120, 100]


def test_a_hosts_second_server_is_tried(server, osm_file, monkeypatch):
    with MockOsmServer(osm_file) as stopped:
        pass
    ports = [int(mock.url.rpartition(":")[2]) for mock in (stopped, server)]
    both = [(socket.AF_INET, socket.SOCK_STREAM, 6, "", ("127.0.0.1", port)) for port in ports]
    monkeypatch.setattr(socket, "getaddrinfo", lambda *_: both)
    assert way_names(fetch(stopped)) == EVERYTHING


def test_a_town_fetched_once_serves_its_other_incidents(server):
    server.add_place("Grid", TOWN, name="Grid")
    west, east = (grid_town.in_degrees(shapely.box(x, 0, x + 300, 300)) for x in (0, 700))
    download_osm(server.settings(), place="Grid", bounds=west.bounds)
    for place in ("Grid", None):
        assert download_osm(server.settings(), place=place, bounds=east.bounds).area.equals(
            east.envelope
        )
    assert len(server.requests) == 3

    beyond = TOWN.buffer(0.05).bounds
    server.faults.extend([503] * 3)
    earlier = map_for_zone(server.settings(retries=0), None, beyond, east)
    assert (way_names(earlier), grid_town.topics(earlier)) == (EVERYTHING, ["download_earlier"])
    for zone, refresh in ((shapely.box(*beyond), False), (east, True)):
        with pytest.raises(ExternalError):
            map_for_zone(server.settings(retries=0, refresh=refresh), None, beyond, zone)


@pytest.mark.parametrize("name", ["grid.osm.pbf", "new/grid.osm.gz"])
def test_the_download_command_writes_a_map_that_needs_no_server(server, tmp_path, name):
    server.add_place("Grid", TOWN, name="Grid, Testland")
    urls = [f"--set=download.{key}_url={server.url}" for key in ("overpass", "nominatim")]
    assert "ends in .osm.pbf" in run("download", "Grid", *urls, "-o", tmp_path / "grid").refusal
    result = run("download", "Grid", *urls, "-o", tmp_path / name)
    assert (result.status, "Grid, Testland" in result.err) == (0, True)
    city = build_city(Scenario(city={"osm": tmp_path / name}))
    assert "Hall" in city.shelter_sites.name
    assert city.inputs[0].data_date == (DATA_DATE if name.endswith("pbf") else None)


def test_a_refusal_is_not_retried(server):
    server.faults.append(406)
    with pytest.raises(ExternalError, match="HTTP 406"):
        fetch(server)
    assert len(server.requests) == 1


def test_no_roads_is_an_error_that_is_not_cached_and_no_halls_a_warning(server):
    nothing = b'{"elements": []}'
    server.faults.extend([nothing, None, nothing])
    with pytest.raises(InputError, match="no roads"):
        fetch(server)
    assert grid_town.topics(fetch(server)) == ["download_bare"]


def test_a_reply_over_the_limit_is_refused(server, monkeypatch):
    monkeypatch.setattr(servers, "MAX_REPLY_BYTES", 100)
    with pytest.raises(ExternalError, match="over the limit"):
        fetch(server)


def never_waiting(step):
    assert "Waiting" not in step


def test_offline_it_fails_without_waiting_and_says_how_to_use_a_file(server, monkeypatch):
    def no_resolver(*_):
        raise socket.gaierror

    monkeypatch.setattr(socket, "getaddrinfo", no_resolver)
    with pytest.raises(ExternalError, match=r"offline.*--osm FILE"), watched(never_waiting):
        fetch(server)


def test_a_server_that_has_stopped_is_not_retried(server, osm_file):
    with MockOsmServer(osm_file) as stopped:
        pass
    with pytest.raises(ExternalError, match="cannot be reached"), watched(never_waiting):
        fetch(stopped)


def test_a_download_can_be_cancelled_while_the_server_is_silent(server):
    cancel, gone = threading.Event(), threading.Event()
    server.faults.append(lambda reply: cancel.set() or gone.wait(30))
    with pytest.raises(CancelledError), watched(None, cancel):
        fetch(server)
    gone.set()


def test_a_password_reaches_the_server_but_not_the_record(server):
    download = fetch(server, overpass_url=server.url.replace("//", "//me:secret@") + "/api")
    assert server.requests[0][1]["Authorization"] == "Basic bWU6c2VjcmV0"
    assert "secret" not in repr(download.provenance)


def test_a_place_is_the_best_known_outline_and_is_named(server):
    server.add_place("Grid", shapely.Point(1, 1), name="A stop", importance=0.9)
    server.add_place("Grid", shapely.box(1, 1, 1.1, 1.1), name="A hamlet", importance=0.1)
    server.add_place("Grid", TOWN, name="Grid, Testland")
    download = download_osm(server.settings(), place="Grid")
    assert download.area.contains(TOWN)
    assert "Grid, Testland (1.4 km²)" in download.notes[0].en


def test_unknown_and_huge_places_are_refused_before_any_download(server):
    server.add_place("Land", shapely.box(0, 0, 5, 5), name="Land")
    with pytest.raises(InputError, match=r"limit for a download is 5,000"):
        download_osm(server.settings(), place="Land")
    with pytest.raises(InputError, match="Nowhere"):
        download_osm(server.settings(), place="Nowhere")
    assert [query for query, _ in server.requests] == ["Land", "Nowhere"]


def test_an_address_is_sought_in_the_map_before_a_geocoder_is_asked(server, tmp_path):
    town = crossroads_town()
    town.square((120, 115), 100, building="house", addr__street="Row 1", addr__housenumber="7")
    town.hall((250, 250), 900, name="Jubilee Hall")
    osm = town.write(tmp_path / "local.osm")

    def zone_at(address):
        asked = Scenario(city={"osm": osm}, zone={"at": address}, download=server.settings())
        return zones_for(asked)[0]

    house, hall = zone_at("Row 1 7"), zone_at("Jubile Hall")
    assert (house.zone.lat, house.zone.lon) == pytest.approx(town.latlon((120, 115)), abs=1e-5)
    assert (house.notes[0].level, hall.notes[0].level, server.requests) == ("info", "warning", [])
    server.add_place("Quarry", shapely.Point(10.001, 50.001), name="The Quarry")
    assert zone_at("Quarry").zone.lon == 10.001
    server.faults.append(500)
    with pytest.raises(InputError, match="Jubilee Hall"):
        zone_at("Jubi")


def test_an_address_becomes_a_zone_and_shows_what_it_was_resolved_to(server):
    server.add_place("1 High St, Grid", shapely.Point(9.01, 49.65), name="1, High Street, Grid")
    server.faults.append(429)
    scenario = Scenario(
        city={"place": "Grid"},
        zone={"at": "1 High St", "radius_m": [200, 400]},
        download=server.settings(),
    )
    small, large = zones_for(scenario)
    assert (small.zone.lat, small.zone.lon, large.zone.radius_m) == (49.65, 9.01, 400)
    assert small.notes[0].level == "warning"
    assert "1, High Street, Grid (49.65000, 9.01000)" in small.notes[0].en
    assert zones_for(scenario) == [small, large]
    assert len(server.requests) == 2
    with pytest.raises(InputError, match="was not found"):
        geocode("2 Low St", server.settings())
