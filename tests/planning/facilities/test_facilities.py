import math

import numpy as np
import pytest
from support.osm_towns import crossroads_town

from evacgis.errors import InputError
from evacgis.planning.facilities.listing import facilities_for
from evacgis.planning.problem.homes import homes_in
from evacgis.planning.problem.network import network_for
from evacgis.scenario import Scenario

TOWN = crossroads_town()
TOWN.square((50, 50), 6400, amenity="school")
TOWN.square((50, 50), 900, amenity="school", building="school", name="Hill School")
TOWN.node((70, 70), amenity="kindergarten", name="Acorns")
CARE = {"amenity": "social_facility", "social_facility": "nursing_home;assisted_living"}
TOWN.node((150, 20), name="Elms", **CARE)
TOWN.square((150, 20), 400, building="yes", addr__street="Row 0", addr__housenumber=7)
TOWN.node((130, 50), amenity="social_facility", social_facility="outreach", name="Advice")
TOWN.square((250, 50), 6400, amenity="hospital", name="Infirmary")
TOWN.node((240, 40), amenity="hospital", name="Ward 3")
TOWN.node((50, 150), tourism="hotel", name="Crown")
TOWN.node((20, 150), tourism="hotel", name="Boarded Up", disused="yes")
TOWN.node((50, 260), railway="halt", name="Halt")
TOWN.node((40, 262), railway="station", name="Halt")
TOWN.node((350, 350), amenity="hospital", name="Far Clinic")


@pytest.fixture(scope="module")
def city(tmp_path_factory):
    return TOWN.city(tmp_path_factory.mktemp("facilities"))


def facilities_of(city, *given, assumptions="realistic", residents=500, **files):
    scenario = Scenario(
        assumptions=assumptions, facilities=given, zone={"residents": residents}, city=files
    )
    zone_m = city.to_metres(TOWN.circle((50, 50), 170))
    network = network_for(city, zone_m, scenario.roads)
    homes = homes_in(city, network, zone_m, head_count=residents)
    return facilities_for(city, network, zone_m, homes, scenario), homes


def numbers(found):
    return {n: p for n, p in zip(found.name, found.people, strict=True) if not math.isnan(p)}


def test_each_facility_at_the_zone_is_listed_once_with_no_number(city):
    found, _ = facilities_of(city)
    assert list(zip(found.name, found.kind, found.inside, strict=True)) == [
        ("Infirmary", "hospital", True),
        ("Elms", "care_home", True),
        ("Hill School", "school", True),
        ("Acorns", "kindergarten", True),
        ("Crown", "hotel", True),
        ("Halt", "station", False),
    ]
    assert found.address[1] == "Row 0 7"
    assert found.address[3].startswith("near ")
    assert numbers(found) == {}
    assert found.notes[0].en.startswith("Numbers needed for 5 facilities")


def test_the_papers_assumptions_list_only_the_first_kinds_inside(city):
    found, _ = facilities_of(city, assumptions="paper")
    assert (list(found.name), found.notes) == (["Infirmary", "Elms", "Hill School", "Acorns"], ())


def test_numbers_find_their_facility_by_name_or_position(city):
    found, _ = facilities_of(
        city,
        {"name": "hill school", "people": 200},
        {"name": "Kita Acorns", "at": TOWN.latlon((60, 60)), "people": 30},
        {"name": "Works", "at": TOWN.latlon((-40, 20)), "people": 12},
        {"name": "Far Clinic", "people": 90},
    )
    assert numbers(found) == {"Hill School": 200, "Kita Acorns": 30, "Works": 12}
    assert len(found.name) == 7
    assert "Far Clinic" in found.notes[-1].en
    assert not found.from_homes.any()


@pytest.mark.parametrize(("people", "among"), [(60, 60), (800, 500)])
def test_a_care_homes_people_are_taken_from_the_residents(city, people, among):
    found, homes = facilities_of(
        city, {"name": "Elms", "people": people}, {"name": "Infirmary", "people": 70}
    )
    assert list(found.among_residents[:2]) == pytest.approx([0, among])
    assert found.from_homes.sum() == pytest.approx(among)
    assert np.all(found.from_homes <= homes.people + 1e-9)


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ([{"name": "Elm"}], r'facilities\[1\]: no facility is called "Elm". Did you mean "Elms"'),
        ([{"name": "Elms"}, {"name": "elms"}], r"facilities\[2\]: .* stands twice"),
        ([{"name": "Lost", "at": "Quay 99"}], r"facilities\[1\]: .*Quay 99"),
        ([{"name": "Lost", "at": [0, 0]}], '"Lost" at 0.00000, 0.00000 is nowhere'),
    ],
)
def test_a_facility_that_is_nowhere_is_an_error(city, given, message):
    with pytest.raises(InputError, match=message):
        facilities_of(city, *given)


def test_a_spreadsheet_gives_numbers_and_the_scenario_overrides_them(city, tmp_path):
    rows = [
        ("Elms Home", ("", ""), "Row 0 7", 40),
        ("Crown", TOWN.latlon((50, 150)), "", 25),
        ("Far Clinic", TOWN.latlon((350, 350)), "", 90),
        ("Slip", (5, 10), "", 9),
    ]
    lines = [f"{name},{lat},{lon},{address},{n}" for name, (lat, lon), address, n in rows]
    (path := tmp_path / "list.csv").write_text(
        "\n".join(["name,lat,lon,address,people", *lines]), "utf-8"
    )
    found, _ = facilities_of(city, {"name": "Crown", "people": 30}, facilities=path)
    assert numbers(found) == {"Elms Home": 40, "Crown": 30}
    assert found.among_residents.sum() == pytest.approx(40)
    assert "Slip" in {note.topic: note.en for note in found.notes}["facility_off_map"]
