import pytest
from support.osm_towns import crossroads_town

from evacgis.errors import InputError
from evacgis.planning.destinations.shelters import shelters_for
from evacgis.planning.problem.network import network_for
from evacgis.scenario import RoadSettings, ShelterSettings

TOWN = crossroads_town()
TOWN.hall((50, 50), 2001, name="Central")
TOWN.hall((350, 350), 1001, name="North")
TOWN.hall((900, 250), 501, name="East")


@pytest.fixture(scope="module")
def city(tmp_path_factory):
    return TOWN.city(tmp_path_factory.mktemp("halls"))


def shelters_of(city, **settings):
    zone_m = city.to_metres(TOWN.circle((50, 50), 120))
    network = network_for(city, zone_m, RoadSettings())
    return shelters_for(city, network, zone_m, ShelterSettings(**settings))


def topics(shelters):
    return {note.topic: note.level for note in shelters.notes}


def test_the_largest_halls_are_taken_with_estimated_capacities(city):
    shelters = shelters_of(city, candidates=2)
    assert list(shelters.name) == ["Central", "North"]
    assert list(shelters.capacity) == [800, 400]
    assert shelters.cost == pytest.approx([800**0.9, 400**0.9])
    assert list(shelters.unavailable_reason) == ["in_zone", ""]
    assert shelters.estimated.all()
    assert shelters.capacity_reason[1].endswith("1,001 m², at 2.5 m² a person")
    assert topics(shelters) == {"shelter_capacity": "estimate"}
    assert list(shelters_of(city, m2_per_person=4).capacity) == [500, 250, 125]


def test_shelters_can_be_forced_open_or_shut(city):
    shelters = shelters_of(city, candidates=2, open=["east", "Central"], shut="North")
    assert list(shelters.forced_open) == [False, False, True]
    assert list(shelters.unavailable_reason) == ["in_zone", "shut", ""]
    assert topics(shelters)["forced_shelter_unavailable"] == "warning"
    assert [note.en for note in shelters.notes if note.topic == "what_if"] == [
        "What-if: East: open.",
        "What-if: North: shut.",
    ]


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"shut": "Nort"}, 'shelters.shut: no shelter is called "Nort". Did you mean "North"'),
        ({"open": "East", "shut": "East"}, "in both"),
    ],
)
def test_a_wrong_what_if_is_an_error(city, settings, message):
    with pytest.raises(InputError, match=message):
        shelters_of(city, **settings)


def test_a_list_is_used_whole_with_its_names_and_places(tmp_path):
    rows = [
        ("Barn", (405, 395), 120, "", 7),
        ("Depot", (405, 395), "", 250, 3),
        ("Hut", (200, 3000), 30, "", 1),
        ("Unsized", (300, 300), "", "", 1),
    ]
    path = TOWN.listing(tmp_path / "halls.csv", rows, columns=["capacity", "floor_m2", "cost"])
    city = TOWN.city(tmp_path, shelters=path)
    shelters = shelters_of(city, candidates=1)
    assert list(shelters.name) == ["Barn", "Depot", "Hut", "Unsized"]
    assert (shelters.lon[0], shelters.lat[0]) == TOWN.lonlat((405, 395))
    assert TOWN.points(city.roads.node_id[shelters.node[:2]]) == [(400, 400)] * 2
    assert list(shelters.capacity) == [120, 100, 30, 0]
    assert list(shelters.cost) == [7, 3, 1, 1]
    assert list(shelters.estimated) == [False, True, False, False]
    assert list(shelters.unavailable_reason) == ["", "", "no_road", ""]
    assert topics(shelters) == {"shelter_capacity": "estimate", "shelter_no_road": "warning"}


def test_a_list_with_swapped_coordinates_is_refused(tmp_path):
    (path := tmp_path / "halls.csv").write_text(
        "name,lat,lon,capacity\nA,10,50,9", encoding="utf-8"
    )
    with pytest.raises(InputError, match=r"halls\.csv: .*swapped"):
        TOWN.city(tmp_path, shelters=path)


def test_a_hall_outside_the_zone_is_not_reached_inside_it(city):
    zone_m = city.to_metres(TOWN.circle((900, 200), 30))
    network = network_for(city, zone_m, RoadSettings())
    shelters = shelters_for(city, network, zone_m, ShelterSettings())
    assert shelters.available.all()
    assert not network.node_in_zone[shelters.node].any()


def test_a_town_with_no_halls_says_so(tmp_path):
    shelters = shelters_of(crossroads_town().city(tmp_path))
    assert len(shelters.name) == len(shelters.available) == 0
    assert topics(shelters) == {"no_shelters": "warning"}
