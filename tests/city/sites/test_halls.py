import math

import pytest
from support.osm_towns import crossroads_town


def sites_of(town, folder):
    sites = town.city(folder).shelter_sites
    return list(zip(sites.name, sites.kind, sites.floor_m2.round(-1), strict=True))


HALLS = [
    {"leisure": "sports_hall"},
    {"building": "sports_hall"},
    {"building": "yes", "leisure": "sports_centre"},
    {"building": "yes", "sport": "basketball;volleyball"},
    {"building": "yes", "name": "Alte Turnhalle"},
    {"building": "yes", "name": "Gymnase Jean Jaurès"},
]
OTHERS = [
    {"leisure": "sports_centre", "sport": "multi"},
    {"leisure": "pitch", "sport": "basketball", "name": "Platz an der Sporthalle"},
    {"building": "yes", "leisure": "sports_centre", "sport": "swimming"},
    {"building": "yes", "leisure": "sports_centre", "sport": "soccer"},
    {"building": "yes", "leisure": "sports_centre", "name": "City Fitness"},
    {"building": "yes", "leisure": "sports_hall", "sport": "ice_hockey"},
    {"building": "yes", "leisure": "fitness_centre", "sport": "gymnastics"},
    {"building": "roof", "leisure": "sports_hall"},
    {"building": "sports_hall", "disused": "yes"},
    {"building": "yes", "name": "Markthalle"},
    {"building": "yes", "name": "Gymnasium am Markt"},
    {"building": "yes", "name": "Zur Turnhalle", "amenity": "restaurant"},
    {"building": "yes", "name": "Eissporthalle"},
]


SCHOOL = {"building": "school"}
SCHOOLS = [
    SCHOOL,
    {"building": "yes", "amenity": "school"},
    {"building": "church", "amenity": "school", "was:amenity": "place_of_worship"},
]
NO_SCHOOLS = [
    {**SCHOOL, "abandoned:amenity": "school"},
    {**SCHOOL, "was:amenity": "school"},
    {**SCHOOL, "amenity": "school", "disused:amenity": "school"},
    {**SCHOOL, "building:use": "residential"},
    {**SCHOOL, "tourism": "museum"},
    {**SCHOOL, "name": "Ehemalige Dorfschule"},
    {"building": "house", "amenity": "school"},
    {"building": "yes", "amenity": "school", "name": "Tanzschule Takt"},
]
KINDS = {
    "hall": HALLS,
    "school": SCHOOLS,
    "canteen": [
        {"building": "university", "amenity": "restaurant", "name": "Mensa Nord"},
        {"building": "yes", "amenity": "canteen"},
    ],
    "community": [
        {"building": "yes", "amenity": "community_centre"},
        {"building": "yes", "name": "Upton Village Hall"},
    ],
    "event": [{"building": "yes", "amenity": "conference_centre"}],
    "designated": [
        {"building": "church", "emergency:social_facility": "shelter"},
        {"building": "sports_hall", "evacuation_center": "yes"},
    ],
    None: [
        *OTHERS,
        *NO_SCHOOLS,
        {"building": "yes", "amenity": "restaurant", "name": "Trattoria"},
        {"building": "yes", "amenity": "community_centre", "disused": "yes"},
        {"building": "yes", "amenity": "social_facility", "social_facility": "shelter"},
        {"leisure": "park", "emergency:social_facility": "shelter"},
        {"building": "yes", "emergency": "assembly_point"},
    ],
}


def test_what_kind_of_shelter_a_place_is(tmp_path):
    town = crossroads_town()
    expected = [(tags, kind) for kind, examples in KINDS.items() for tags in examples]
    for number, (tags, _) in enumerate(expected):
        town.square((40 * number - 700, 250), 900, **tags)
    town.node((200, 200), highway="bus_stop", name="Sporthalle")
    sites = town.city(tmp_path).shelter_sites
    drawn_m = [town.lonlat((40 * number - 700, 250))[0] for number in range(len(expected))]
    numbers = abs(sites.lon[:, None] - drawn_m).argmin(axis=1)
    found = dict(zip(numbers, sites.kind, strict=True))
    assert len(found) == len(sites.kind)
    assert [(tags, found.get(number)) for number, (tags, _) in enumerate(expected)] == expected


def test_grounds_with_nothing_usable_on_them_are_no_shelter(tmp_path):
    town = crossroads_town()
    town.square((50, 50), 6400, amenity="school", name="Now Flats")
    town.square((50, 50), 900, building="apartments")
    town.square((250, 50), 6400, disused__amenity="school")
    town.square((250, 50), 900, building="school")
    assert sites_of(town, tmp_path) == []


def test_an_emergency_shelter_comes_first_with_its_mapped_places(tmp_path):
    town = crossroads_town()
    town.hall((50, 50), 2000, name="Large Hall")
    marked = {"building": "school", "amenity": "school", "emergency__social_facility": "shelter"}
    town.square((250, 50), 900, name="Pupils", capacity=700, **marked)
    town.square((250, 250), 800, name="Places", emergency__social_facility__capacity=90, **marked)
    sites = town.city(tmp_path).shelter_sites
    assert list(sites.name) == ["Pupils", "Places", "Large Hall"]
    assert sites.capacity == pytest.approx([math.nan, 90, math.nan], nan_ok=True)


def test_halls_come_before_schools_and_only_buildings_give_a_floor(tmp_path):
    town = crossroads_town()
    town.square((50, 50), 8000, amenity="school", name="Big School")
    town.square((30, 50), 2000, building="school")
    town.hall((75, 50), 600, name="School Hall")
    town.square((250, 50), 8000, amenity="school", name="Unmapped School")
    town.hall((150, 150), 1200, name="Big Hall")
    town.hall((250, 250), 100, name="Changing Rooms")
    town.node((350, 350), leisure="sports_hall", name="Point Hall")
    assert sites_of(town, tmp_path) == [
        ("Big Hall", "hall", 1200),
        ("School Hall", "hall", 600),
        ("Point Hall", "hall", 400),
        ("Big School", "school", 500),
        ("Unmapped School", "school", 400),
    ]


def test_a_hall_mapped_as_grounds_building_and_node_counts_once(tmp_path):
    town = crossroads_town()
    town.square((50, 50), 8000, leisure="sports_centre", name="Sporthalle Nord")
    town.hall((50, 50), 900)
    town.node((52, 52), leisure="sports_hall")
    assert sites_of(town, tmp_path) == [("Sporthalle Nord", "hall", 900)]


def test_a_courtyard_is_no_floor(tmp_path):
    town = crossroads_town()
    halves = [town.way((20, 20), (70, 20), (70, 70)), town.way((20, 20), (20, 70), (70, 70))]
    town.multipolygon(halves, [town.square((45, 45), 400)], building="sports_hall", name="Ring")
    assert sites_of(town, tmp_path) == [("Ring", "hall", 2100)]


def test_an_outline_that_crosses_itself_is_mended(tmp_path):
    town = crossroads_town()
    bow = [(20, 20), (80, 80), (80, 20), (20, 80), (20, 20)]
    town.way(*bow, building="sports_hall", name="Bow")
    town.square((50, 50), 8000, amenity="school", name="School")
    assert sites_of(town, tmp_path) == [("Bow", "hall", 1800)]


def test_every_site_gets_a_name_of_its_own(tmp_path):
    town = crossroads_town()
    town.hall((50, 20), 900)
    town.hall((150, 20), 800)
    town.hall((50, 120), 700, name="Turnhalle")
    town.hall((50, 220), 600, name="Turnhalle")
    assert [name for name, *_ in sites_of(town, tmp_path)] == [
        "Sports hall near Row 0",
        "Sports hall near Row 0 (2)",
        "Turnhalle near Row 1",
        "Turnhalle near Row 2",
    ]


def test_a_hall_is_reached_from_a_connected_street(tmp_path):
    town = crossroads_town()
    town.hall((10, -100), 400)
    town.road((-50, -120), (50, -120), highway="motorway")
    town.road((0, 0), (25, -90), (100, 0), tunnel="yes")
    town.road((-10, -90), (-10, -110))
    city = town.city(tmp_path)
    assert town.points(city.roads.node_id[city.shelter_sites.node]) == [(0, 0)]
