import networkx as nx
import numpy as np
import pytest
from support.osm_towns import Town, crossroads_town

from evacgis.planning.destinations.exits import exits_for
from evacgis.planning.problem.network import network_for
from evacgis.scenario import RoadSettings

TOWN = Town()
TOWN.grid(11, 11)
TOWN.road((1000, 500), (1500, 500), (2000, 500), highway="primary", name="East Road")
TOWN.road((0, 500), (-300, 500), (-600, 500), (-900, 500), name="Spur")


@pytest.fixture(scope="module")
def city(tmp_path_factory):
    return TOWN.city(tmp_path_factory.mktemp("town"))


def points_of(city, centre, radius_m, *, town=TOWN, indoors_m=0, changes=()):
    zone_m = city.to_metres(town.circle(centre, radius_m))
    network = network_for(city, zone_m, RoadSettings(changes=changes))
    exits = exits_for(city, network, zone_m, leave_town=False, indoors_m=indoors_m)
    named = dict(zip(town.points(city.roads.node_id[exits.node]), exits.name, strict=True))
    return named, {note.topic for note in exits.notes if note.level == "warning"}


@pytest.mark.parametrize("indoors_m", [0, 100])
def test_safe_points_are_the_first_junctions_well_beyond_the_edge(city, indoors_m):
    named, warnings = points_of(city, (500, 500), 130, indoors_m=indoors_m)
    streets = nx.grid_2d_graph(range(0, 1100, 100), range(0, 1100, 100))
    close = {point for point in streets if np.hypot(*np.subtract(point, 500)) < 230 + indoors_m}
    assert (set(named), warnings) == (nx.node_boundary(streets, close), set())
    assert named[800 + indoors_m, 500] == f"Row 5 at Column {8 + indoors_m // 100} (east)"


def test_a_dead_end_is_no_safe_point_for_those_who_have_another(city):
    named, warnings = points_of(city, (0, 500), 130)
    assert min(x for x, _ in named) == 0
    assert not warnings


def test_a_dead_end_serves_those_who_have_no_other(city):
    closed = [{"name": name, "close": True} for name in ("Row 5", "Column 0")]
    named, warnings = points_of(city, (-300, 500), 130, changes=closed)
    assert (set(named), warnings) == ({(0, 500), (-600, 500)}, {"safe_point_dead_end"})


def test_a_zone_over_the_whole_town_is_left_by_its_roads_out(tmp_path):
    town = crossroads_town()
    named, _ = points_of(town.city(tmp_path), (200, 200), 900, town=town)
    assert set(named) == {(-1000, 200), (1400, 200)}


def test_where_the_map_ends_at_the_zone_its_exits_serve(tmp_path):
    town = crossroads_town()
    city = town.city(tmp_path)
    named, warnings = points_of(city, (200, 200), 1150, town=town)
    assert (set(named), warnings) == ({(-1000, 200), (1400, 200)}, {"exit_near_zone"})
    named, _ = points_of(city, (100, 200), 1250, town=town)
    assert set(named) == {(1400, 200)}
