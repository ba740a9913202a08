import pytest
from support.osm_towns import Town

import evacgis

MIDDLE, ENDS = (0, 0), {"W": (-200, 0), "N": (0, 200), "E": (200, 0), "S": (0, -200)}
RING = [(-200, 0), (-200, 200), (0, 200), (200, 200), (200, 0), (200, -200), (0, -200)]
ONE_WAY_OUT = {"oneway": "-1"}


def crossroads(*, ring=True, without="", **tags_of):
    """Four roads drawn towards the middle, and a ring that leads round every ban."""
    town = Town()
    for name, end in ENDS.items():
        if name not in without:
            town.road(end, MIDDLE, name=name, **tags_of.get(name, {}))
    if ring:
        town.road(*RING, (-200, -200), RING[0], name="O")
    return town


def banned(town, tmp_path):
    roads = town.city(tmp_path).roads
    return {"".join(roads.name[list(ban.arcs)]) for ban in roads.turn_bans}


@pytest.mark.parametrize(
    ("tags", "expected"),
    [
        ({"turn__lanes__forward": "through|through;right"}, {"WN"}),
        ({"turn__lanes__forward": "left|right"}, {"WE"}),
        ({"turn__lanes": "right|right", "oneway": "yes"}, {"WN", "WE"}),
        ({"turn__lanes__forward": "left|through;right"}, set()),
        ({"turn__lanes__forward": "left|none"}, set()),
        ({"turn__lanes__forward": "left|"}, set()),
        ({"turn__lanes__forward": "through|merge_to_left"}, set()),
        ({"turn__lanes": "right|right"}, set()),  # on a two-way road, it names no direction
        ({"turn__lanes__backward": "right"}, {"WO"}),  # at the ring, where it rules out the left
    ],
)
def test_a_turn_that_no_lane_allows_is_banned(tmp_path, tags, expected):
    assert banned(crossroads(W=tags), tmp_path) == expected


def test_arrows_that_point_at_no_road_are_meant_for_a_later_junction(tmp_path):
    town = crossroads(without="N", W={"turn__lanes__forward": "left|through"})
    assert banned(town, tmp_path) == set()


def test_arrows_that_go_on_beyond_a_junction_hold_only_at_the_next(tmp_path):
    arrows = {"W": {"turn__lanes__forward": "left"}, "E": {"turn__lanes__backward": "left"}}
    assert banned(crossroads(**arrows), tmp_path) == {"EO"}


def test_arrows_hold_for_the_whole_of_a_crossing(tmp_path):
    town = Town()
    town.road((-200, 0), MIDDLE, name="W", turn__lanes__forward="through;right")
    town.road(MIDDLE, (15, 0), name="x")
    town.road((15, 0), (200, 0), name="E")
    town.road(MIDDLE, (0, -200), name="S")
    town.road((15, 0), (15, 200), name="N")
    town.road(*[(15, 200) if point == (0, 200) else point for point in RING], name="O")
    assert banned(town, tmp_path) == {"WxN"}


def test_arrows_never_cut_a_street_off(tmp_path):
    town = crossroads(ring=False, without="S", W={"turn__lanes__forward": "through"})
    assert banned(town, tmp_path) == {"WN"}  # reached by turning at the end of E
    town = crossroads(ring=False, without="S", W={"turn__lanes__forward": "through"}, E=ONE_WAY_OUT)
    town.road(ENDS["E"], (200, -200), (-200, -200), ENDS["W"], oneway="yes", name="O")
    assert banned(town, tmp_path) == set()


def divided_road(highway):
    town = Town()
    town.road((-400, 0), (-300, -20), MIDDLE, name="A", highway=highway, oneway="yes")
    town.road(MIDDLE, (-300, 20), (-400, 0), name="B", highway=highway, oneway="yes")
    town.road(MIDDLE, (200, 0), name="C", highway=highway)
    return town


def test_no_u_turn_where_a_divided_road_ends(tmp_path):
    assert banned(divided_road("primary"), tmp_path) == {"AB"}
    assert banned(divided_road("residential"), tmp_path) == set()


def test_a_plan_keeps_to_the_arrows(tmp_path):
    fast = {"highway": "primary"}
    town = crossroads(W={"turn__lanes": "through;right", "oneway": "yes", **fast}, N=fast)
    town.road((-600, 0), ENDS["W"], name="Home")
    town.road(ENDS["N"], (0, 600), name="Hall Road")
    town.hall((30, 600), 2000, name="Hall")
    city = town.city(tmp_path)
    lat, lon = town.latlon((-600, 0))
    zone = evacgis.Zone.circle(lat=lat, lon=lon, radius_m=100)
    settings = {"zone.residents": 40, "people": {"bus": 0, "shelter": 1, "leaving": 0}}
    driven = {}
    for bans in (False, True):
        plan = evacgis.plan(city, zone, settings | {"roads.turn_bans": bans})
        driven[bans] = set(plan.roads.query("vehicles > 0")["name"])
    assert driven == {False: {"Home", "W", "N", "Hall Road"}, True: {"Home", "O", "Hall Road"}}
