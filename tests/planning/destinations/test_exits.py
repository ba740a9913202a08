import pytest
import shapely
from support.osm_towns import Town, crossroads_town

from evacgis.errors import InputError
from evacgis.planning.destinations.exits import exits_for
from evacgis.planning.problem.network import network_for
from evacgis.scenario import RoadSettings

WEST, EAST = (-1000, 200), (1400, 200)


@pytest.fixture
def exits_of(tmp_path):
    def find(town, centre=(200, 200), radius_m=150, changes=(), **settings):
        """The kind of exit at each point, and the topics of the warnings."""
        city = town.city(tmp_path, **settings)
        zone_m = city.to_metres(town.circle(centre, radius_m))
        exits = exits_for(city, network_for(city, zone_m, RoadSettings(changes=changes)), zone_m)
        kinds = dict(zip(town.points(city.roads.node_id[exits.node]), exits.kind, strict=True))
        return kinds, [note.topic for note in exits.notes if note.level == "warning"]

    return find


@pytest.mark.parametrize("origin", [{}, {"lat": -33.9, "lon": -70.6}, {"lat": 69.6, "lon": 18.9}])
def test_main_roads_that_end_with_the_data_are_exits(exits_of, origin):
    assert exits_of(crossroads_town(**origin)) == ({WEST: "main_road", EAST: "main_road"}, [])


DEAD_ENDS = {
    "in town": lambda town: town.road((100, 300), (150, 340), highway="primary"),
    "facing a suburb": lambda town: (
        town.road((200, 400), (200, 700), highway="primary"),
        town.grid(21, 2, corner=(-800, 1000)),
    ),
    "marked": lambda town: (
        town.road((200, 400), (200, 900), highway="primary"),
        town.node((200, 900), highway="turning_circle"),
    ),
    "at a ferry": lambda town: (
        town.road((200, 400), (200, 900), highway="primary"),
        town.way((200, 900), (200, 5000), route="ferry"),
    ),
    "at the sea": lambda town: (
        town.road((200, 400), (200, 900), highway="primary"),
        town.way((3000, 950), (-3000, 950), natural="coastline"),
    ),
    "at a yard": lambda town: (
        town.road((200, 400), (200, 900), highway="primary"),
        town.road((200, 900), (200, 950), highway="service"),
    ),
    "at the last street": lambda town: town.road((100, 300), (200, 400), highway="primary"),
    "inbound only": lambda town: town.road((200, 900), (200, 400), highway="primary", oneway="yes"),
    "residential": lambda town: town.road((200, 400), (200, 900)),
    "a stray motorway": lambda town: town.road((0, 900), (400, 900), highway="motorway"),
    "behind a service road": lambda town: (
        town.road((200, 400), (200, 500), highway="service"),
        town.road((200, 500), (200, 900), highway="primary"),
    ),
}


@pytest.mark.parametrize("case", DEAD_ENDS)
def test_a_real_dead_end_is_no_exit(exits_of, case):
    town = crossroads_town()
    DEAD_ENDS[case](town)
    assert set(exits_of(town)[0]) == {WEST, EAST}


@pytest.mark.parametrize("last", [(190, 900), (210, 900)])
def test_a_dual_carriageway_is_one_exit(exits_of, last):
    town = crossroads_town()
    town.road((200, 400), (210, 600), (210, 900), highway="trunk", oneway="yes")
    town.road(last, (190, 600), (200, 400), highway="trunk", oneway="yes")
    assert set(exits_of(town)[0]) == {WEST, EAST, (210, 900)}


def test_a_road_that_runs_into_missing_nodes_is_an_exit(exits_of):
    assert set(exits_of(crossroads_town(), omit=[EAST])[0]) == {WEST, (900, 200)}


def test_a_dead_end_by_the_border_of_the_study_area_is_no_exit(exits_of):
    town = crossroads_town()
    DEAD_ENDS["facing a suburb"](town)
    area = (*town.latlon((-700, -100)), *town.latlon((1100, 800)))
    assert set(exits_of(town, area=area)[0]) == {WEST, EAST}


def motorway_town():
    """An eastbound motorway north of the town, with ramps that join at x = 0 and x = 1000."""
    town = crossroads_town()
    town.road((-2000, 800), (0, 800), (1000, 800), (3000, 800), highway="motorway", ref="M 1")
    town.road((0, 400), (0, 800), highway="motorway_link", oneway="yes")
    town.road((900, 200), (1000, 800), highway="motorway_link", oneway="yes")
    town.road((-500, 200), (-500, 1200), (1400, 1200), name="North Lane")
    return town


def entries(kinds):
    return {point for point, kind in kinds.items() if kind == "motorway_entry"}


def test_motorway_entries_are_exits_unless_in_the_zone_or_leading_into_it(exits_of):
    town = motorway_town()
    assert entries(exits_of(town)[0]) == {(0, 800), (1000, 800)}
    assert entries(exits_of(town, (0, 600), 300)[0]) == {(1000, 800)}
    assert entries(exits_of(town, (1500, 800), 450)[0]) == set()
    assert entries(exits_of(town, changes=[{"name": "M 1", "close": True}])[0]) == set()


def test_an_exit_in_the_zone_counts_only_if_there_is_no_other(exits_of):
    town = crossroads_town()
    assert exits_of(town, (800, 200), 700) == ({WEST: "main_road"}, ["exit_unused"])
    kinds, warnings = exits_of(town, radius_m=1300)
    assert (set(kinds), warnings) == ({WEST, EAST}, ["exit_in_zone"])


def test_a_lesser_road_counts_only_when_the_main_roads_are_closed(exits_of):
    town = crossroads_town()
    town.road((200, 400), (200, 1400), highway="unclassified")
    assert set(exits_of(town)[0]) == {WEST, EAST}
    kinds, warnings = exits_of(town, changes=[{"name": ["West Road", "East Road"], "close": True}])
    assert (set(kinds), warnings) == ({WEST, EAST, (200, 1400)}, ["lesser_exit"])


def test_closures_and_cut_off_streets_do_not_make_an_island(exits_of):
    town = crossroads_town()
    town.road((0, 600), (200, 600), (800, 600))
    closure = [{"name": ["West Road", "East Road"], "close": True}]
    assert exits_of(town, changes=closure) == exits_of(town, (0, 600), 50) == exits_of(town)


def island():
    town = crossroads_town()
    town.road(EAST, *[(x, 200) for x in range(2000, 14_000, 500)], highway="primary")
    town.square((6000, 200), 16_000**2, natural="coastline")
    return town


@pytest.mark.parametrize("clipped", [False, True])
def test_on_an_island_leaving_means_three_kilometres_from_the_zone(exits_of, clipped):
    town = island()
    around = town.circle((200, 200), 150) if clipped else None
    assert exits_of(town, around=around) == ({(3500, 200): "far_from_zone"}, ["island"])


def test_an_island_with_a_bridge_is_left_by_it(exits_of):
    town = island()
    town.road(WEST, (-4000, 200), highway="primary", bridge="yes")
    kinds, warnings = exits_of(town)
    assert (kinds[-4000, 200], warnings) == ("main_road", [])


def test_without_any_exit_the_furthest_streets_serve(exits_of):
    town = Town()
    town.grid(10, 2)
    expected = {(700, 0): "far_from_zone", (700, 100): "far_from_zone"}
    assert exits_of(town, (0, 50), 120) == (expected, ["island"])
    assert exits_of(town, (450, 50), 1000) == ({}, ["island"])


def test_listed_exits_replace_those_found_even_in_the_zone(exits_of, tmp_path):
    town = motorway_town()
    rows = [("Ramp", (990, 810)), ("Square", (205, 195)), ("Beyond", (-2500, -900))]
    kinds, warnings = exits_of(town, exits=town.listing(tmp_path / "exits.csv", rows))
    assert kinds == dict.fromkeys([(1000, 800), (200, 200), WEST], "listed")
    assert warnings == ["exit_in_zone"]
    (moved,) = town.city(tmp_path, exits=tmp_path / "exits.csv").notes
    assert moved.en.endswith("1.9 km short: Beyond.")


def test_a_listed_exit_far_from_every_road_is_refused(tmp_path):
    town = crossroads_town()
    path = town.listing(tmp_path / "exits.csv", [("Near", WEST), ("Lost", (200, 40_400))])
    with pytest.raises(InputError, match=r'exits\.csv: the exit "Lost" is 40 km from every road'):
        town.city(tmp_path, exits=path)


def test_a_road_that_ends_heading_for_the_zone_is_no_exit(tmp_path):
    town = crossroads_town()
    city = town.city(tmp_path)

    def exits_with(*centres):
        parts = [town.circle(centre, 150) for centre in [(200, 200), *centres]]
        zone_m = city.to_metres(shapely.union_all(parts))
        exits = exits_for(city, network_for(city, zone_m, RoadSettings()), zone_m)
        return set(town.points(city.roads.node_id[exits.node])), [n.topic for n in exits.notes]

    assert exits_with((1800, 250)) == ({WEST}, ["exit_dropped"])
    assert exits_with((1400, 400)) == ({WEST, EAST}, [])
    assert exits_with((1600, 200), (-1200, 200)) == ({WEST, EAST}, ["exit_faces_zone"])
