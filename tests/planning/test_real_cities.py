"""The optimum in two of the paper's zones, and the turn bans of three cities."""

from collections import defaultdict
from itertools import groupby, pairwise

import osmium
import pytest
from support.two_group_mip import assert_optimal

import evacgis

CENTRE, UNIVERSITY = {"lat": 49.4440, "lon": 7.7690}, {"lat": 49.4250, "lon": 7.7410}


@pytest.fixture(scope="module")
def city(shared_data):
    folder = shared_data / "kaiserslautern"
    return evacgis.load_city(folder / "kaiserslautern.osm.gz", folder / "zensus2011_100m_kl.tif")


@pytest.mark.parametrize(
    ("point", "radius_m", "residents"),
    [(CENTRE, 500, 6012), (UNIVERSITY, 1000, 5648)],
    ids=["centre 500", "university 1000"],
)
def test_the_cost_equals_that_of_the_integer_program(city, point, radius_m, residents):
    plan = evacgis.plan(city, evacgis.Zone.circle(**point, radius_m=radius_m))
    assert plan.people["residents"] == pytest.approx(residents, rel=0.03)
    assert plan.stranded < 0.005 * residents
    assert_optimal(plan)


def restrictions_in(path):
    """Each relation that binds cars: whether it is an "only", its ways, and its via node."""
    for relation in osmium.FileProcessor(
        osmium.io.File(path, "osm.gz" if path.suffix == ".gz" else "pbf"), osmium.osm.RELATION
    ):
        tags = dict(relation.tags)
        kind = (
            tags.get("restriction:motorcar")
            or tags.get("restriction")
            or tags.get("restriction:conditional", "")
        )
        roles = {
            role: [m for m in relation.members if m.role == role] for role in ("from", "via", "to")
        }
        whole = all(roles.values()) and len(roles["from"]) == len(roles["to"]) == 1
        if whole and kind.startswith(("no_", "only_")) and "motorcar" not in tags.get("except", ""):
            members = [member for role in roles.values() for member in role]
            node = next((member.ref for member in members if member.type == "n"), None)
            yield kind.startswith("only_"), [m.ref for m in members if m.type == "w"], node


def banned_turns(plan, restrictions):
    """How many of the distinct drives break a restriction, read as a sequence of OSM ways."""
    way, start, end = (plan.roads[column].to_numpy() for column in ("osm_id", "u", "v"))
    runs = plan.runs.groupby(["mode", "vehicle", "trip"])["roads"].agg(" ".join)
    mapped, by_from = set(way), defaultdict(list)
    for only, ways, node in restrictions:
        by_from[ways[0]] += [(only, ways, node)] * mapped.issuperset(ways)
    count = 0
    for text in {*plan.routes["roads"], *runs}:
        roads, broken = list(map(int, text.split())), False
        for at, (road, onward) in enumerate(pairwise(roads)):
            for only, ways, node in by_from[way[road]]:
                if node is None:
                    ahead = [key for key, _ in groupby(way[roads[at + 1 :]])][: len(ways) - 1]
                    at_via = end[road] in start[way == ways[1]]
                    broken |= (
                        at_via and ahead != ways[1 : len(ahead) + 1] if only else ahead == ways[1:]
                    )
                elif end[road] == node:
                    back = end[onward] == start[road]
                    follows = way[onward] == ways[1] and (only or ways[0] != ways[1] or back)
                    broken |= follows != only
        count += broken
    return count


@pytest.mark.parametrize(
    ("name", "point"),
    [
        ("kaiserslautern/kaiserslautern.osm.gz", CENTRE),
        ("heidelberg/heidelberg.osm.pbf", {"lat": 49.4093, "lon": 8.6937}),
        ("aachen/aachen.osm.pbf", {"lat": 50.7847, "lon": 6.0712}),
    ],
)
def test_no_car_or_bus_takes_a_turn_that_the_map_bans(shared_data, name, point):
    path, zone = shared_data / name, evacgis.Zone.circle(**point, radius_m=400)
    city, restrictions = evacgis.load_city(path), list(restrictions_in(path))
    settings = {
        "zone.residents": 1500,
        "buses.enabled": True,
        "buses.fleet": 2,
        "roads.routing": "shortest",
    }
    if "heidelberg" in name:
        assert banned_turns(evacgis.plan(city, zone, settings), restrictions) > 0
    plan = evacgis.plan(
        city,
        zone,
        settings
        | {"roads.turn_bans": True, "roads.routing": "fastest", "solver.route_effort": 0.2},
    )
    assert not plan.runs["loaded"].all()
    assert banned_turns(plan, restrictions) == 0
