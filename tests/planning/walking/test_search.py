import networkx as nx
import numpy as np
import pytest
import shapely
from support.osm_towns import Town

from benchmarks.synthetic import city_from_arrays
from evacgis.city.projection import project
from evacgis.planning.walking.search import Walkways


def walkways(town, folder, zone, homes, goals=(), **options):
    city = town.city(folder)

    def in_city(points):
        return project(city.crs, np.array([town.lonlat(point) for point in points]))

    return Walkways(
        city, shapely.transform(zone, in_city), in_city(homes), in_city(goals), **options
    )


def street_town():
    """High Street runs from west to east, and Back Lane round by the north."""
    town = Town()
    town.road(
        (-600, 0), (-200, 0), (-50, 0), (0, 0), (200, 0), (600, 0), name="High Street", oneway="yes"
    )
    town.road((-200, 0), (-200, 300), (200, 300), (200, 0), highway="footway", name="Back Lane")
    return town


ZONE = shapely.box(-100, -100, 100, 100)


def test_walkers_leave_by_the_nearest_way_and_go_round_the_zone(tmp_path):
    ways = walkways(street_town(), tmp_path, ZONE, [(-50, 0), (60, 0)], [(300, 20), (0, 0)])
    out, to_hall = ways.out(), ways.to(np.array([0, -1]))
    assert out.length_m == pytest.approx([50, 40], abs=0.1)
    assert out.clear_min[0] == pytest.approx(50 / 66, abs=0.01)
    assert ways.lengths_m() == pytest.approx(np.array([[1270, 50], [260, 60]]), abs=0.1)
    assert to_hall.found.tolist() == [True, False]
    assert (to_hall.edge_m[0], to_hall.lines_m[0].length) == pytest.approx((50, 1270), abs=0.1)
    assert to_hall.streets == [("High Street", "Back Lane"), ()]


@pytest.mark.parametrize(
    ("end", "tags", "gate", "length_m"),
    [
        (-400, {"highway": "steps"}, {}, 100),
        (-400, {"highway": "motorway"}, {}, 200),
        (-400, {"highway": "path", "foot": "no"}, {}, 200),
        (-400, {"highway": "path"}, {"barrier": "gate", "locked": "yes"}, 200),
        (-120, {"highway": "path"}, {}, 200),  # it ends just beyond the edge
    ],
)
def test_which_paths_lead_out(tmp_path, end, tags, gate, length_m):
    town = street_town()
    town.road((0, 0), (0, -50), (0, end), **tags)
    town.node((0, -50), **gate)
    ways = walkways(town, tmp_path, shapely.box(-200, -100, 200, 200), [(0, 0)])
    assert ways.out().length_m == pytest.approx([length_m], abs=0.1)


def test_a_goal_that_only_the_zone_leads_to_is_reached_from_its_own_side(tmp_path):
    town = Town()
    town.road((-900, 0), (900, 0))
    ways = walkways(town, tmp_path, ZONE, [(-50, 0)], [(300, 0), (800, 0), (9000, 0)], most_m=500)
    assert ways.lengths_m()[0] == pytest.approx([350, np.inf, np.inf], abs=0.1)
    assert ways.to(np.array([0])).edge_m == pytest.approx([150], abs=0.1)
    assert not ways.to(np.array([2])).found.any()


def test_those_with_no_way_are_told_apart(tmp_path):
    town = street_town()
    town.road((-80, -90), (80, -90))
    ways = walkways(
        town, tmp_path, shapely.box(-100, -900, 100, 100), [(0, -90), (0, -800), (0, -20)]
    )
    assert ways.out().found.tolist() == [False, False, True]
    everywhere = walkways(town, tmp_path, shapely.box(-900, -900, 900, 900), [(0, 0)])
    assert not everywhere.out().found.any()
    nowhere = walkways(town, tmp_path, shapely.box(5000, 0, 5100, 100), [(5050, 50)], [(5200, 0)])
    assert np.isinf(nowhere.lengths_m()).all()


@pytest.mark.parametrize("seed", range(4))
def test_lengths_agree_with_networkx(seed):
    """The zone's edge runs through the middle of the streets that it cuts."""
    random, grid = np.random.default_rng(seed), nx.grid_2d_graph(9, 9)
    lines = np.cumsum(random.uniform(120, 200, (2, 9)), axis=1)
    cells = list(grid)
    edges = [(cells.index(a), cells.index(b)) for a, b in grid.edges if random.random() < 0.9]
    xy = np.array([(lines[0, i], lines[1, j]) for i, j in cells])
    city = city_from_arrays(xy, edges, people=1, exit_nodes=[0], one_way=True)
    xy = np.column_stack([city.roads.x_m, city.roads.y_m])
    low, high = (xy[cells.index((i, i))] / 2 + xy[cells.index((i + 1, i + 1))] / 2 for i in (2, 5))
    inside = ((xy > low) & (xy < high)).all(axis=1)
    whole = nx.Graph()
    for a, b in edges:
        middle = [(a, b)] if inside[a] != inside[b] else []
        metres = np.hypot(*(xy[a] - xy[b])) / (1 + len(middle))
        nx.add_path(whole, [a, *middle, b], weight=metres)
    homes = [node for node in np.flatnonzero(inside).tolist() if node in whole]
    outside = whole.subgraph(set(whole) - set(homes))
    from_goal = nx.single_source_dijkstra_path_length(outside, 10)
    to_edge, path = nx.multi_source_dijkstra(whole, set(from_goal))
    ways = Walkways(city, shapely.box(*low, *high), xy[homes], xy[[10]])
    expected = [to_edge[home] + from_goal[path[home][0]] for home in homes]
    walks = ways.to(np.zeros(len(homes), dtype=int))
    assert walks.length_m == pytest.approx(expected)
    assert shapely.length(walks.lines_m) == pytest.approx(expected)
