import pytest
from support.osm_towns import crossroads_town

from evacgis.errors import InputError
from evacgis.planning.destinations.shelter_notes import notes_on_opened
from evacgis.planning.destinations.shelters import shelters_for
from evacgis.planning.problem.network import network_for
from evacgis.scenario import RoadSettings, ShelterSettings

TOWN = crossroads_town()
TOWN.hall((50, 50), 2001, name="Central")
TOWN.hall((350, 350), 1001, name="North")
TOWN.hall((900, 250), 501, name="East")
TOWN.square((-300, 240), 1601, building="warehouse", addr__street="West Road", addr__housenumber=8)


@pytest.fixture(scope="module")
def city(tmp_path_factory):
    return TOWN.city(tmp_path_factory.mktemp("halls"))


def shelters_of(city, radius_m=120, indoors_m=0, needed=0, **settings):
    zone_m = city.to_metres(TOWN.circle((50, 50), radius_m))
    network = network_for(city, zone_m, RoadSettings())
    return shelters_for(
        city, network, zone_m, ShelterSettings(**settings), indoors_m=indoors_m, needed=needed
    )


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
    assert topics(shelters) == {
        "shelter_capacity": "estimate",
        "shelter_unsized": "warning",
        "shelter_no_road": "warning",
        "shelter_twice": "warning",
    }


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


# North Hall's nearest corner is 402 m from the zone's centre, and its middle 424 m.
@pytest.mark.parametrize(
    ("options", "reason"),
    [
        ({"radius_m": 410}, "in_zone"),
        ({"radius_m": 390}, ""),
        ({"radius_m": 300, "indoors_m": 110, "open": "North"}, "indoors"),
        ({"radius_m": 310, "clearance_m": 100, "needed": 200}, "near_zone"),
        ({"radius_m": 310, "clearance_m": 100, "needed": 201}, ""),
        ({"radius_m": 310, "clearance_m": 100, "open": "North"}, ""),
    ],
)
def test_a_shelter_is_judged_by_its_outline(city, options, reason):
    shelters = shelters_of(city, **options)
    assert (shelters.name[1], shelters.unavailable_reason[1]) == ("North", reason)
    assert shelters.distance_m[1] == pytest.approx(424, abs=1)
    assert ("shelter_in_zone" in topics(shelters)) == (reason == "in_zone")


def test_only_an_opened_shelter_at_the_edge_is_remarked_on(city):
    shelters = shelters_of(city, radius_m=390)
    assert not list(notes_on_opened(shelters, shelters.name == "East"))
    (remark,) = notes_on_opened(shelters, shelters.available)
    assert "within 20 m of the zone's edge: North." in remark.en


def test_the_nearest_candidates_are_enough_for_those_who_need_a_place(tmp_path):
    town = crossroads_town()
    town.hall((1300, 250), 1500, name="Far Arena")
    town.square((350, 50), 501, building="yes", amenity="community_centre", name="Near Room")
    town.hall((50, 50), 900, name="Inside")
    city = town.city(tmp_path)

    def names(**options):
        return set(shelters_of(city, candidates=1, **options).name)

    assert names() == {"Far Arena"}
    assert names(prefer="nearest", needed=30) == {"Near Room", "Inside"}
    assert names(prefer="nearest", needed=60) == {"Near Room", "Far Arena", "Inside"}


def test_part_of_each_shelter_is_kept_free(city):
    shelters = shelters_of(city, max_fill=0.8, capacity={"east": 99})
    assert list(shelters.full_capacity) == [800, 400, 99]
    assert list(shelters.capacity) == [640, 320, 79]
    assert list(shelters.estimated) == [True, True, False]
    assert list(shelters_of(city).capacity) == [800, 400, 200]


def test_any_building_can_be_named(city):
    added = [
        {"at": "West Road 8"},
        {"at": TOWN.latlon((355, 355)), "capacity": 50, "open": False},
        {"at": TOWN.latlon((600, 210)), "name": "Tent"},
    ]
    shelters = shelters_of(city, candidates=0, add=added)
    assert list(shelters.name) == ["North", "West Road 8", "Tent"]
    assert list(shelters.capacity) == [50, 320, 100]
    assert list(shelters.estimated) == [False, True, True]
    assert list(shelters.forced_open) == [False, True, True]
    assert len(city.shelter_sites.name) == 3


@pytest.mark.parametrize(
    ("at", "message"),
    [
        (TOWN.latlon((50, 50)), '"Central" lies in the zone'),
        (TOWN.latlon((350, 350)), "stay indoors"),
        (TOWN.latlon((200, 4000)), "nowhere near a street"),
        (TOWN.lonlat((200, 200)), "swapped"),
    ],
)
def test_a_named_shelter_in_the_wrong_place_is_an_error(city, at, message):
    with pytest.raises(InputError, match=rf"shelters\.add\[1\]: .*{message}"):
        shelters_of(city, indoors_m=300, add=[{"at": at}])


def test_a_list_without_sizes_takes_them_from_the_map_once(tmp_path):
    rows = [("Gym", (345, 350)), ("Side Door", (360, 355)), ("Field", (600, 210))]
    city = TOWN.city(tmp_path, shelters=TOWN.listing(tmp_path / "halls.csv", rows))
    shelters = shelters_of(city, default_capacity=70)
    assert list(shelters.capacity * shelters.available) == [400, 0, 70]
    assert shelters.estimated.all()
    assert topics(shelters) == {"shelter_capacity": "estimate", "shelter_twice": "warning"}


def test_a_named_shelter_may_give_way_to_the_zone(city):
    shelters = shelters_of(city, add=[{"at": TOWN.latlon((50, 50)), "open": "if-outside"}])
    assert not shelters.forced_open.any()
    assert topics(shelters)["forced_shelter_unavailable"] == "warning"


def test_the_hall_of_a_school_that_is_evacuated_is_opened_only_on_request(tmp_path):
    town = crossroads_town()
    town.square((240, 50), 25_600, amenity="school", name="Edge School")
    town.hall((290, 50), 900, name="Its Hall")
    city = town.city(tmp_path)
    assert list(shelters_of(city).unavailable_reason) == ["in_zone"]
    assert list(shelters_of(city, open="Its Hall").forced_open) == [True]
