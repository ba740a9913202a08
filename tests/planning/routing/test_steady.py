"""Small changes keep the routes, and what is searched on rounded numbers fits the real ones."""

import numpy as np
import pytest
from support.random_towns import ALL_LEAVE, ZONE, drawn

import evacgis
from evacgis.planning.routing.faster.fitting import fitted
from evacgis.planning.routing.routes import Paths, Routes

LEAVING = 2


def routes(*rows):
    """A row has the home, the one road, the pool and the people."""
    home, road, pool = (np.array([row[part] for row in rows]) for part in range(3))
    people, each = np.array([float(row[3]) for row in rows]), np.arange(len(rows))
    paths = Paths(home, road, pool, people, np.arange(len(rows) + 1), road)
    return Routes(paths, home, each, pool, people)


def rows_of(found):
    road = found.paths.roads[found.path]
    assert found.paths.people == pytest.approx(np.bincount(found.path, found.people))
    return sorted(zip(found.home, road, found.pool, found.people.round(4), strict=True))


def test_routes_for_fewer_people_carry_everyone_in_the_same_shares():
    wanted = routes((0, 1, LEAVING, 30), (0, 2, LEAVING, 60))
    known = routes((0, 0, LEAVING, 120), (1, 0, LEAVING, 0.5))
    assert rows_of(fitted(wanted, known, np.full(3, 200.0), LEAVING)) == [
        (0, 1, LEAVING, 40),
        (0, 2, LEAVING, 80),
        (1, 0, LEAVING, 0.5),
    ]


def test_only_those_who_overfill_a_road_or_a_shelter_keep_their_first_route():
    wanted = routes((0, 1, LEAVING, 100), (1, 2, 0, 10))
    known = routes((0, 0, LEAVING, 100), (1, 2, 0, 8), (1, 3, 1, 2))
    found = rows_of(fitted(wanted, known, np.array([100, 70, 99, 99.0]), LEAVING))
    assert found == [(0, 0, LEAVING, 30), (0, 1, LEAVING, 70), (1, 2, 0, 8), (1, 3, 1, 2)]


@pytest.mark.parametrize("closed", [[2], [3], [2, 3], [2, 3, 4]])
def test_no_route_takes_a_closed_road_that_the_search_would_like(closed):
    points = {"a": (0, 0), "near": (600, 0), "b": (0, 700), "c": (-800, 0), "d": (0, -900)}
    roads = ["a>near", "a>b", "a>c", "a>d"]
    city = drawn(points, roads, people={"a": 1200}, exits=["near", "b", "c", "d"])
    changes = [{"osm_id": way, "close": True} for way in closed]
    plan = evacgis.plan(city, ZONE, ALL_LEAVE | {"roads.changes": changes})
    assert (plan.roads["vehicles"] > 0).tolist() == (~plan.roads["closed"]).tolist()
    assert plan.arrival_min["p100"] == pytest.approx(40 / (4 - len(closed)) + 1.5, abs=1.5)


@pytest.mark.parametrize("more", [{}, {"roads.turn_bans": True, "roads.junctions": "police"}])
def test_four_more_people_or_closing_an_unused_street_keep_the_time(shared_data, more):
    folder = shared_data / "kaiserslautern"
    city = evacgis.load_city(folder / "kaiserslautern.osm.gz", folder / "zensus2011_100m_kl.tif")
    zone = evacgis.Zone.circle(lat=49.444, lon=7.769, radius_m=500)

    def planned(changes):
        return evacgis.plan(city, zone, {"zone.residents": 6000} | more | changes)

    plan = planned({})
    assert plan.arrival_min["p100"] > 1.1 * plan.arrival_min["lower_bound"], "no search was needed"
    roads = plan.roads.to_crs(25832)
    unused = roads[
        ~roads["osm_id"].isin(roads["osm_id"][roads["in_zone"] | (roads["vehicles"] > 0)])
    ]
    nearest = unused.distance(plan.zone.to_crs(25832).geometry.iloc[0]).sort_values().index
    ways = list(dict.fromkeys(unused["osm_id"][nearest].tolist()))[:2]
    closures = [{"roads.changes": [{"osm_id": way, "close": True}]} for way in ways]
    for change in [{"zone.residents": 6004}, *closures]:
        changed = planned(change).arrival_min["p100"]
        assert changed == pytest.approx(plan.arrival_min["p100"], rel=0.02), change
