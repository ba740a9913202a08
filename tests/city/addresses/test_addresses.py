import pytest
import shapely
from support.osm_towns import Town

from evacgis.city.addresses.search import find_address, search
from evacgis.city.addresses.spelling import split_address
from evacgis.errors import InputError


def at(street, number, **tags):
    return {"addr__street": street, "addr__housenumber": number, **tags}


@pytest.fixture(scope="module")
def town():
    town = Town()
    town.road((0, 0), (300, 0), name="Müllerstraße")
    town.road((300, 0), (300, 300), name="Straße des 3. Mai")
    town.road((300, 0), (2000, 0), name="High Street")
    town.road((2000, 0), (2000, 200), name="Müllerstraße")
    town.square((20, 15), 100, building="house", **at("Müllerstraße", "1", addr__city="Oberdorf"))
    town.node((21, 16), shop="bakery", **at("Müllerstr.", "1"))
    town.square(
        (50, 20), 400, building="apartments", building__flats=12, addr__street="Müllerstraße"
    )
    town.node((45, 10), entrance="yes", addr__housenumber="3")
    town.node((55, 10), entrance="yes", addr__housenumber="3a")
    town.square((80, 15), 100, building="yes", **at("Müllerstraße", "5;7"))
    town.square((80, 40), 20, building="yes")
    town.square((110, 40), 60, building="garage")
    town.square((110, 15), 150, building="yes")
    for x, number in ((20, 2), (100, 10)):
        town.node((x, -15), **at("Müllerstraße", number))
    town.way((20, -15), (100, -15), addr__interpolation="even")
    town.square(
        (200, 100), 6400, amenity="school", name="Old School", **at("Müllerstraße", "21-25")
    )
    town.square((190, 100), 400, building="school")
    town.square((220, 100), 200, building="yes", name="Mensa Nova")
    town.node((150, -200), addr__place="Mühlhof", addr__housenumber="4")
    town.node((315, 100), **at("Straße des 3. Mai", "12"))
    town.node((600, 15), addr__housenumber="40")
    house = town.square((280, -20), 100, building="house", addr__housenumber="9")
    town.relation([("way", house, "house")], type="associatedStreet", name="Back Lane")
    town.node((2015, 100), **at("Müllerstraße", "1", addr__city="Unterdorf"))
    return town


@pytest.fixture(scope="module")
def city(town, tmp_path_factory):
    return town.city(tmp_path_factory.mktemp("town"))


def listed(rows):
    return sorted((rows["street"] + " " + rows["number"])[~rows["address"].duplicated()])


def test_every_form_of_address_is_read_once(city):
    table = city.addresses.table
    numbers = ("1", "1", "10", "2", "21-25", "3", "3a", "4", "5", "6", "7", "8")
    others = ["Back Lane 9", "High Street 40", "Mühlhof 4", "Straße des 3. Mai 12"]
    assert listed(table) == sorted([*(f"Müllerstraße {number}" for number in numbers), *others])
    inferred = ["High Street 40", "Müllerstraße 4", "Müllerstraße 6", "Müllerstraße 8"]
    assert listed(table[table["guessed"]]) == inferred
    assert table[table["number"] == "21-25"]["building"].nunique() == 2


def test_sheds_are_told_from_homes(city):
    known = city.addresses
    area_m2 = shapely.area(city.buildings.shape_m).round(-1)
    assert sorted(area_m2[known.outbuilding]) == [20, 60]
    assert known.dwellings[:2].tolist() == [1, 12]
    assert not known.dwellings[known.outbuilding].any()


def test_a_building_that_the_edge_cuts_is_inside_with_all_its_addresses(town, city):
    corner = city.to_metres(town.circle((60, 30), 2))
    known = city.addresses
    assert listed(known.table[known.rows_in(corner)]) == ["Müllerstraße 3", "Müllerstraße 3a"]


@pytest.mark.parametrize(
    ("text", "name", "exact"),
    [
        ("muellerstr. 3 A", "Müllerstraße 3a", True),
        ("Müller Strasse 5, 12345 Oberdorf", "Müllerstraße 5", True),
        ("Mullerstrase 5", "Müllerstraße 5", False),
        ("Müllerstraße 23", "Müllerstraße 21-25", False),
        ("40 High St", "High Street 40", True),
        ("40, high street", "High Street 40", True),
        ("Str. des 3. Mai 12", "Straße des 3. Mai 12", True),
        ("Straße des 3. Mai", "Straße des 3. Mai", False),
        ("mensa nova", "Mensa Nova", True),
        ("Mühlhof 4", "Mühlhof 4", True),
    ],
)
def test_an_address_is_found_however_it_is_written(city, text, name, exact):
    match = find_address(city.addresses, text)
    assert (match.name, match.exact) == (name, exact)


def test_an_address_in_doubt_is_never_guessed(town, city):
    for text, message in {
        "Müllerstraße 1": "fits several",
        "Müllerstraße 99": "closest are: Müllerstraße",
        "Müllerstraße 5b": "closest are: Müllerstraße 5",
        "Müllerstraße 1, 99999 Anderswo": "closest are: Müllerstraße 1",
        "Bahnhofstraße 5": "not found",
        "": "not found",
    }.items():
        with pytest.raises(InputError, match=message):
            find_address(city.addresses, text)
    match = find_address(city.addresses, "Müllerstraße 1, Unterdorf")
    assert (match.lat, match.lon) == pytest.approx(town.latlon((2015, 100)))


def test_half_a_name_is_completed(city):
    assert search(city.addresses, "mens")[0].name == "Mensa Nova"
    assert search(city.addresses, "Müllers 7")[0].name == "Müllerstraße 7"


@pytest.mark.parametrize(
    ("text", "parts"),
    [
        ("Hauptstr.5 b, 52062 Aachen", ("Hauptstr.", "5 b")),
        ("Straße des 17. Juni 135", ("Straße des 17. Juni", "135")),
        ("12 bis rue du 8 Mai 1945", ("rue du 8 Mai 1945", "12 bis")),
        ("Via Roma, 12/A", ("Via Roma", "12/A")),
        ("Am Markt", ("Am Markt", "")),
    ],
)
def test_an_address_in_one_cell_is_split(text, parts):
    assert split_address(text) == parts


def test_a_register_is_placed_by_its_addresses_and_loses_nobody_in_silence(town, tmp_path):
    rows = ["Müllerstr.;3;20", "Müllerstr.;3;4", "Müllerstr.;5;2", "High St;44;7", "Far Road;1;9"]
    (path := tmp_path / "register.csv").write_text(
        "\n".join(["street;number;residents", *rows]), "utf-8"
    )
    city = town.city(tmp_path, addresses=path)
    rows = city.addresses.residents_in(city.to_metres(town.circle((0, 0), 1000)))
    found = rows[["number", "residents", "guessed"]].sort_values("number").to_numpy().tolist()
    assert found == [["3", 24, False], ["44", 7, True], ["5", 2, False]]
    assert "Müllerstraße 10" in listed(city.addresses.table)
    lost, moved = (remark.en for remark in city.notes if remark.topic == "register_unplaced")
    assert ("residents: 9" in lost, "Far Road" in lost, "High St 44" in moved) == (True,) * 3
    path.write_text("street;number\nFar Road;1", "utf-8")
    with pytest.raises(InputError, match="no address of the register lies on this map"):
        town.city(tmp_path, addresses=path)


def test_a_shelter_list_may_give_addresses_alone(town, tmp_path):
    text = "name;address;capacity\nA;Müllerstr. 7;50\nB;Hih Street 40;60\nC;Far Road 1;70"
    (path := tmp_path / "halls.csv").write_text(text, "utf-8")
    city = town.city(tmp_path, shelters=path)
    assert city.shelter_sites.name.tolist() == ["A", "B"]
    assert (city.shelter_sites.lat[0], city.shelter_sites.lon[0]) == pytest.approx(
        town.latlon((80, 15))
    )
    said = {remark.topic: remark.en for remark in city.notes}
    assert "→ High Street 40" in said["address_inexact"]
    assert "C (Far Road 1)" in said["address_unfound"]
