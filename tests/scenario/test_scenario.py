"""Scenario files and --set, as people type and save them."""

from pathlib import Path

import pytest

from evacgis.errors import InputError
from evacgis.scenario import Scenario
from evacgis.sources.scenario_file import load_scenario, parse_assignment

TEXT = """name = "Übung Süd"
[city]
osm = "maps/town.osm"
shelters = 'lists\\halls.csv'
[zone]
at = [-33.45, -70.66]
radius_m = 800
[roads]
capacity_vph = { primary = 4000 }
[[roads.changes]]
polygon = "flood.gpkg"
close = true
"""


@pytest.fixture
def read(tmp_path):
    def scenario(text=TEXT, *assignments, encoding="utf-8"):
        (tmp_path / "s.toml").write_bytes(text.encode(encoding))
        return load_scenario(tmp_path / "s.toml", dict(map(parse_assignment, assignments)))

    return scenario


def test_a_file_that_sets_nothing_gives_the_defaults(read):
    scenario = read("# nothing")
    assert scenario == Scenario()
    people, roads = scenario.people, scenario.roads
    assert (people.bus, people.shelter, people.leaving, people.per_vehicle) == (0.25, 0.15, 0.6, 1)
    assert (roads.window_min, roads.routing, scenario.zone.radius_m) == (60, "fastest", (500,))


def test_paths_start_from_the_file_but_those_of_overrides_do_not(read, tmp_path):
    scenario = read(TEXT, "city.exits=exits.csv")
    assert scenario.city.osm == tmp_path / "maps" / "town.osm"
    assert scenario.city.shelters == tmp_path / "lists" / "halls.csv"
    assert scenario.roads.changes[0].polygon == tmp_path / "flood.gpkg"
    assert scenario.city.exits == Path("exits.csv")


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "cp1252"])
@pytest.mark.parametrize("line_end", ["\r\n", "\r"])
def test_a_file_saved_by_any_editor_reads_the_same(read, encoding, line_end):
    assert read(TEXT.replace("\n", line_end), encoding=encoding) == read()


def test_an_override_changes_one_key_and_keeps_its_neighbours(read):
    scenario = read(TEXT, "roads.capacity_vph.tertiary=1000", "zone.radius_m=300")
    assert (scenario.roads.capacity_vph.primary, scenario.roads.capacity_vph.tertiary) == (
        4000,
        1000,
    )
    assert (scenario.zone.at, scenario.zone.radius_m) == ((-33.45, -70.66), (300,))


def test_an_override_withdraws_its_alternative(read):
    scenario = read(TEXT, "zone.file=flood.gpkg", "city.place=Ulm")
    assert (scenario.zone.at, scenario.city.osm) == (None, None)


@pytest.mark.parametrize(
    ("assignment", "value"),
    [
        ("people.per_vehicle = 2", 2),
        ("buses.enabled=True", True),
        ("zone.at=-33.4,-70.6", [-33.4, -70.6]),
        ("zone.at=Main Street 5, Ulm", "Main Street 5, Ulm"),
        ("roads.routing=shortest", "shortest"),
        ("name=2024-01-01", "2024-01-01"),
        ("name=1.10", "1.10"),
        ("name=a=b # c", "a=b # c"),
        ('name="quoted"', "quoted"),
        ("zone.layer=007", "007"),
        ("shelters.columns.capacity=1e3", "1e3"),
        ("shelters.shut=Hall, North", "Hall, North"),
        ('shelters.shut=["A", "B"]', ["A", "B"]),
        ("city.osm=C:\\new\\town.osm", "C:\\new\\town.osm"),
    ],
)
def test_a_value_is_read_as_it_was_meant(assignment, value):
    assert parse_assignment(assignment)[1] == value


TWO_CHANGES = '[[roads.changes]]\nname = "A"\nclose = true\n[[roads.changes]]\nname = "B"\n'


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (
            "[people]\nper_vehicel = 2",
            "line 2, people.per_vehicel:|Did you mean people.per_vehicle",
        ),
        ("[People]\nbus = 0.25", "line 1, People:|Did you mean people?"),
        ("radius_m = 5", "Did you mean zone.radius_m?"),
        ("[roads]\nwindow = 5", "Did you mean roads.window_min?"),
        ("[roads]\ncapacity_vph = { foo = 2 }", "Known here: motorway, trunk"),
        ("[people]\nleaving = 0.5", "must add up to 1|= 0.9"),
        ("[people]\n\nbus = 25", "line 3, people.bus: must be at most 1, not 25|0.25 for 25 %"),
        ('[people]\nper_vehicle = "1,5"', "must be a number, not '1,5'|with a point"),
        ("[people]\nper_vehicle = true", "must be a number, not true or false"),
        ("[people]\nper_vehicle = nan", "must be a finite number"),
        ("[people]\nbus = 0,25", "line 2:|bus = 0,25|numbers like 0.25"),
        ("[people]\nbus = 0.2\nbus = 0.3", "line 3:|given twice"),
        ("name = “x”", "line 1:|straight quotes"),
        ('\xa0name = "x"', "line 1:|invisible character"),
        ("[zone]\nat = [49.4,", "at its end|cut off"),
        ("[zone]\nat = [120, 50]", "line 2, zone.at:|swapped"),
        ("[zone]\nat = [49.4]", "must be [latitude, longitude] or an address"),
        ("[zone]\nradius_m = 0", "must be more than 0, not 0"),
        ('[city]\nosm = "C:\\Users\\a.osm"', "line 2:|Windows path"),
        ('[city]\nosm = "C:\\temp\\new.osm"', "city.osm:|Windows path"),
        ('[city]\nosm = ""', "city.osm: names no file"),
        ('[city]\nosm = "https://example.invalid/a.osm"', "without a hash"),
        ('city = "town.osm"', "Begin it with a line [city]"),
        ("[buses]\nfleet = 0", "must be at least 1, not 0"),
        ("[buses]\nfleet = 2.5", "must be a whole number, not 2.5"),
        ('[buses]\nenabled = "ja"', "must be true or false"),
        ("[departures]\np50_min = 9\np90_min = 3", "must be later than"),
        ('[roads]\nrouting = "fast"', "must be 'fastest' or 'shortest', not 'fast'"),
        (TWO_CHANGES, "line 4, roads.changes: give either close"),
        (TWO_CHANGES + 'close = "x"', "line 6, roads.changes.close"),
        (
            TWO_CHANGES[:-29] + "[[zone.circles]]\nat = [1, 2]\nradius_m = 0",
            "line 6, zone.circles.radius_m",
        ),
        ("[[zone.circles]]\nradius_m = 50", "zone.circles.at: this must be given"),
        ("[[zone.circles]]\nat = [120, 5]", "line 2, zone.circles.at:|swapped"),
        ("[[zone.polygons]]\ncorners = [[1, 2], [1, 3]]", "three or more"),
        ("[[zone.circles]]\nat = [1, 2]\nplaces = 3", "line 3|Known here: at, radius_m"),
        ("format = 2", "Upgrade evacgis"),
        ('<?xml version="1.0"?>', "not a scenario file|--osm"),
        pytest.param("a = " + "[" * 5000, "not valid TOML", id="endless brackets"),
    ],
)
def test_a_mistake_in_a_file_gets_its_place_and_cause(read, text, expected):
    with pytest.raises(InputError) as refusal:
        read(text)
    for part in ("s.toml", *expected.split("|")):
        assert part in str(refusal.value)


@pytest.mark.parametrize(
    ("assignment", "expected"),
    [
        ("people", "KEY=VALUE"),
        ("people..bus=1", "KEY=VALUE"),
        ("city.population=", "KEY=VALUE"),
        ("people=2", "setting people: must be a section"),
        ("people.bus=25%", "setting people.bus: must be a number, not '25%'"),
        ("people.per_vehicle=1,5", "with a point"),
        ("zone.radius_m=-1", "setting zone.radius_m: must be more than 0"),
        ("peple.bus=2", "Did you mean people?"),
    ],
)
def test_a_mistake_in_an_override_is_not_blamed_on_the_file(read, assignment, expected):
    with pytest.raises(InputError) as refusal:
        read(TEXT, assignment)
    assert expected in str(refusal.value)
    assert "s.toml" not in str(refusal.value)


def test_a_radius_for_a_polygon_is_refused_rather_than_ignored(read):
    with pytest.raises(InputError, match="buffer_m"):
        read('[zone]\nfile = "flood.gpkg"', "zone.radius_m=900")


@pytest.mark.parametrize(
    "assignments",
    [
        "shelters.m2_per_person=1e-300",
        "shelters.cost_slack=1e300",
        "zone.residents=1e-300",
        "zone.buffer_m=1e300",
        f"buses.seats={10**30}",
        "buses.loading_min=1e300",
        "download.retry_wait_s=1e300",
        "departures.p50_min=1e-300 departures.p90_min=30",
    ],
)
def test_an_absurd_number_is_refused_by_name(read, assignments):
    section = assignments.partition(".")[0]
    with pytest.raises(InputError, match=rf"setting {section}.*must be at (least|most)"):
        read(TEXT, *assignments.split())


def test_rounding_dust_in_a_share_is_nobody(read):
    assert read(TEXT, "people.bus=1e-300", "people.shelter=0.4").people.bus == 0


@pytest.mark.parametrize("text", ["-33.45, -70.66", "(-33.45 -70.66)", "-33,45 -70,66"])
def test_coordinates_in_quotes_are_coordinates(read, text):
    assert read(f'[zone]\nat = "{text}"').zone.at == (-33.45, -70.66)


@pytest.mark.parametrize("text", ["nan,nan", "49,44", "49°66'N 7°46'E", ""])
def test_broken_coordinates_are_no_address(read, text):
    with pytest.raises(InputError, match=r"line 2, zone\.at: .* nor an address"):
        read(f'[zone]\nat = "{text}"')
