import pytest
from support.osm_towns import Town

from evacgis.city.roads import model
from evacgis.city.roads.bans.restrictions import skipped_note

MIDDLE, ENDS = (0, 0), {"W": (-200, 0), "E": (200, 0), "N": (0, 200), "S": (0, -200)}


def crossroads(**tags_of):
    town = Town()
    ways = {
        name: town.road(end, (end[0] / 10, end[1] / 10), MIDDLE, name=name, **tags_of.get(name, {}))
        for name, end in ENDS.items()
    }
    return town, ways


def banned(roads):
    return {"".join(roads.name[list(ban.arcs)]) for ban in roads.turn_bans}


def controls(roads):
    """By the name of the road, what is not uncontrolled."""
    return {name: kind for name, kind in zip(roads.name, roads.control, strict=True) if kind}


@pytest.mark.parametrize(
    ("to", "tags", "expected"),
    [
        ("N", {"restriction": "no_left_turn"}, {"WN"}),
        ("W", {"restriction": "no_u_turn"}, {"WW"}),
        ("E", {"restriction": "only_straight_on"}, {"WN", "WS", "WW"}),
        ("N", {"restriction__motorcar": "no_left_turn"}, {"WN"}),
        ("N", {"restriction__conditional": "no_left_turn @ (Mo-Fr 7:00-9:00; Sa)"}, {"WN"}),
        ("N", {"restriction": "no_left_turn", "restriction__conditional": "none @ Su"}, {"WN"}),
        ("N", {"restriction": "no_left_turn", "except": "bicycle;psv"}, {"WN"}),
        ("N", {"restriction": "no_left_turn", "except": "bicycle;motorcar"}, set()),
        ("N", {"restriction__conditional": "no_left_turn @ (weight>7.5)"}, set()),
        ("N", {"restriction__hgv": "no_left_turn"}, set()),
        ("S", {"restriction": "no_right_turn_on_red"}, set()),
    ],
)
def test_a_restriction_at_a_node(tmp_path, to, tags, expected):
    town, ways = crossroads()
    town.restriction(ways["W"], MIDDLE, ways[to], **tags)
    roads = town.city(tmp_path).roads
    assert (banned(roads), roads.skipped_bans) == (expected, 0)


@pytest.mark.parametrize(
    ("kind", "expected"),
    [
        ("no_left_turn", {"WEFG"}),
        ("only_left_turn", {"WN", "WS", "WW", "WEE", "WEFF", "WEFH"}),
    ],
)
def test_a_restriction_over_ways_in_any_order(tmp_path, kind, expected):
    town, ways = crossroads()
    further = town.road((300, 0), ENDS["E"], name="F")
    left = town.road((300, 0), (300, 100), name="G")
    town.road((300, 0), (400, 0), name="H")
    town.restriction(ways["W"], [further, ways["E"]], left, kind)
    assert banned(town.city(tmp_path).roads) == expected


def test_broken_restrictions_are_counted(tmp_path):
    town, ways = crossroads(N={"oneway": "yes"})
    through = town.road((-100, -200), ENDS["S"], (100, -200))
    town.restriction(ways["W"], ENDS["S"], ways["E"], "no_left_turn")  # the node is elsewhere
    town.restriction(ways["W"], MIDDLE, ways["N"], "only_left_turn")  # into a one-way street
    town.restriction(ways["W"], MIDDLE, 999, "only_left_turn")
    town.restriction(through, ENDS["S"], ways["S"], "no_left_turn")  # from which side?
    town.restriction(ways["W"], MIDDLE, ways["E"], "no_way")
    town.relation([("way", ways["W"], "from")], type="restriction", restriction="no_u_turn")
    roads = town.city(tmp_path).roads
    assert banned(roads) == set()
    assert skipped_note(roads)[0].en.startswith("6 turn restrictions")


@pytest.mark.parametrize("point", [MIDDLE, (-20, 0)])
def test_a_signal_on_or_before_a_junction_governs_every_approach(tmp_path, point):
    town, _ = crossroads()
    town.node(point, highway="traffic_signals")
    town.node((20, 0), highway="crossing", crossing="traffic_signals")
    roads = town.city(tmp_path).roads
    signalled = roads.node_id[roads.head] == town.node(MIDDLE)
    assert roads.control.tolist() == (signalled * model.SIGNAL).tolist()


def test_a_signal_that_faces_away_or_stands_far_off_is_for_pedestrians(tmp_path):
    town, _ = crossroads()
    town.node((-20, 0), highway="traffic_signals", traffic_signals__direction="backward")
    town.road(ENDS["E"], (300, 0), (400, 0), name="Far")
    town.node((300, 0), highway="traffic_signals")
    assert controls(town.city(tmp_path).roads) == dict.fromkeys(("W", "Far"), model.FOOT_SIGNAL)


def test_signs_govern_their_own_or_the_minor_road(tmp_path):
    town, _ = crossroads(W={"highway": "primary"}, E={"highway": "primary"})
    town.node((0, 20), highway="stop")
    assert controls(town.city(tmp_path).roads) == {"N": model.STOP}
    town.node(MIDDLE, highway="give_way")
    assert set(controls(town.city(tmp_path).roads)) == {"N", "S"}


def test_a_divided_road_has_one_crossing(tmp_path):
    town = Town()
    town.road((-200, 0), (-20, 0), (0, 0), (100, 0), (200, 0), oneway="yes")
    town.road((200, 15), (0, 15), (-200, 15), oneway="yes")
    town.road((0, -200), (0, 0), (0, 15), (0, 200))
    town.road((100, 0), (100, -100))
    town.node((-20, 0), highway="traffic_signals")
    roads = town.city(tmp_path).roads
    entries = roads.control == model.SIGNAL
    assert sorted(town.points(roads.node_id[roads.tail[entries]])) == [
        *((-200, 0), (0, -200), (0, 200), (200, 15))
    ]
    assert len(set(roads.crossing)) == roads.node_count - 1


@pytest.mark.parametrize("clockwise", [False, True])
def test_a_roundabout(tmp_path, clockwise):
    town, ring = Town(), [(15, 0), (0, 15), (-15, 0), (0, -15), (15, 0)]
    town.road(*ring[:: -1 if clockwise else 1], junction="roundabout", name="Ring")
    for x, y in ring[1:]:
        town.road((x, y), (10 * x, 10 * y), name="Arm")
    roads = town.city(tmp_path).roads
    assert (roads.roundabout == (roads.name == "Ring")).all()
    assert controls(roads) == {"Arm": model.ROUNDABOUT_ENTRY}
    assert (roads.control > 0).sum() == 4
    assert roads.drives_on_left == clockwise
