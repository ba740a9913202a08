import shapely
from support.osm_towns import crossroads_town


def sea_covers(town, city, *points):
    (sea,) = city.water.geometry[city.water["kind"] == "sea"]
    return [sea.contains(shapely.Point(town.lonlat(point))) for point in points]


def test_the_sea_lies_around_an_island(tmp_path):
    town = crossroads_town()
    town.square((200, 200), 3000**2, natural="coastline")
    assert sea_covers(town, town.city(tmp_path), (200, 200), (200, 2000)) == [False, True]


def test_the_sea_lies_to_the_right_of_a_coast_that_was_cut_short(tmp_path):
    town = crossroads_town()
    town.way((200, -50), (1500, -50), natural="coastline")
    town.way((-1150, -50), (200, -50), natural="coastline")
    assert sea_covers(town, town.city(tmp_path), (200, 200), (200, -150)) == [False, True]


def test_lakes_rivers_places_and_bus_stops(tmp_path):
    town = crossroads_town()
    town.multipolygon([town.square((50, 50), 4000)], natural="water", name="Mere")
    town.square((150, 50), 100, natural="water", name="Puddle")
    town.way((0, 450), (400, 450), waterway="river", name="Avon")
    town.node((10, 10), place="suburb", name="Old Town")
    town.node((20, 10), place="town", name="Aven")
    town.node((195, 305), highway="bus_stop", name="Market")
    city = town.city(tmp_path)
    assert city.water[["name", "kind"]].to_numpy().tolist() == [
        ["Mere", "water"],
        ["Avon", "river"],
    ]
    assert city.places[["name", "kind"]].to_numpy().tolist() == [
        ["Aven", "town"],
        ["Old Town", "suburb"],
    ]
    assert town.points(city.roads.node_id[city.bus_stops["node"]]) == [(200, 300)]
