import math

import pytest

from evacgis.city.roads.access import Access, barrier_access, blocks_walkers, is_walkable
from evacgis.city.roads.hazards import hazard_of
from evacgis.city.roads.rules import parse_speed_kph, road_rule


def tags(text):
    return dict(pair.split("=") for pair in text.split())


@pytest.mark.parametrize(
    ("text", "directions"),
    [
        ("highway=primary", (True, True)),
        ("highway=primary oneway=yes", (True, False)),
        ("highway=primary oneway=-1", (False, True)),
        ("highway=primary oneway=alternating", (True, True)),
        ("highway=primary junction=roundabout", (True, False)),
        ("highway=primary junction=circular", (True, False)),
        ("highway=primary motor_vehicle:backward=no", (True, False)),
        ("highway=residential oneway=yes oneway:bicycle=no", (True, False)),
        ("highway=primary access:backward=no", (True, False)),
        ("highway=primary vehicle:forward=private", (False, True)),
        ("highway=primary motorcar:forward=psv", (False, True)),
        ("highway=primary access:backward=no motorcar=yes", (True, True)),
        ("highway=primary vehicle=no vehicle:backward=destination", (False, True)),
        ("highway=primary oneway:vehicle=-1", (False, True)),
        ("highway=primary oneway=yes oneway:motorcar=no", (True, True)),
        ("highway=primary access:lanes:forward=no|psv", (False, True)),
        ("highway=primary psv:lanes:forward=designated", (True, True)),
        ("highway=motorway", (True, False)),
        ("highway=motorway oneway=no", (True, True)),
    ],
)
def test_directions(text, directions):
    rule = road_rule(tags(text))
    assert (rule.forward, rule.backward) == directions


@pytest.mark.parametrize(
    ("text", "access"),
    [
        ("highway=residential access=destination", Access.PUBLIC),
        ("highway=residential access=unknown", Access.PUBLIC),
        ("highway=residential access=no motor_vehicle=yes", Access.PUBLIC),
        ("highway=residential access=private motorcar=yes", Access.PUBLIC),
        ("highway=residential access=private", Access.PRIVATE),
        ("highway=unclassified motor_vehicle=agricultural;forestry", Access.PRIVATE),
        ("highway=service access=yes", Access.SERVICE),
        ("highway=track", Access.ROUGH),
        ("highway=residential access=no", None),
        ("highway=residential access=yes vehicle=no", None),
        ("highway=service access=no psv=yes", None),
        ("highway=primary oneway=reversible", None),
        ("highway=residential area=yes", None),
        ("highway=primary oneway=yes motor_vehicle:forward=no", None),
        ("highway=primary oneway=-1 access:backward=private", Access.PRIVATE),
        ("highway=primary smoothness=impassable motorcar=yes", None),
        ("highway=primary smoothness=very_horrible", None),
        ("highway=primary smoothness=bad", Access.PUBLIC),
        ("highway=primary 4wd_only=yes", Access.ROUGH),
        ("highway=residential maxwidth=1,2", None),
        ("highway=residential maxwidth:physical=150cm", None),
        ("highway=residential maxwidth=5'3\"", None),
        ("highway=residential maxwidth=6'6\"", Access.PUBLIC),
        ("highway=residential maxheight=1.4m", None),
        ("highway=residential maxheight=default maxweight=3.5 maxlength=0", Access.PUBLIC),
        ("highway=residential maxweight=800kg", None),
        ("highway=residential width=1.5", Access.ROUGH),
        ("highway=footway", None),
        ("highway=construction construction=primary", None),
    ],
)
def test_access(text, access):
    rule = road_rule(tags(text))
    assert (rule and rule.access) == access


@pytest.mark.parametrize(
    ("text", "lanes"),
    [
        ("lanes=4", (2, 2)),
        ("lanes=3", (1, 1)),
        ("lanes=1", (0.5, 0.5)),
        ("lanes=3 lanes:forward=2", (2, 1)),
        ("lanes=3 oneway=yes", (3, 3)),
        ("lanes=5 lanes:both_ways=1 lanes:forward=3", (3, 1)),
        ("lanes=4 lanes:psv:forward=1", (1, 2)),
        ("lanes=6 lanes:bus=2", (2, 2)),
        ("lanes=4 busway=lane", (1, 1)),
        ("lanes=4 busway:left=lane", (2, 1)),
        ("lanes=2 busway=lane", (1, 1)),
        ("lanes=3 oneway=yes lanes:psv=1", (2, 2)),
        ("lanes=3 oneway=yes bus:lanes=||designated", (2, 2)),
        ("lanes=2 oneway=yes bus:lanes=|designated motorcar:lanes=yes|yes", (2, 2)),
        ("lanes=2 oneway=yes access:lanes=yes|no|no bicycle:lanes=|designated|", (1, 1)),
        ("lanes=2 oneway=yes bicycle:lanes=|designated|", (2, 2)),
        ("access:lanes:backward=yes|yes|no", (math.nan, 2)),
        ("lanes=2;3 oneway=yes", (2, 2)),
        ("lanes=many", (math.nan, math.nan)),
        ("lanes=0", (math.nan, math.nan)),
    ],
)
def test_lanes_are_shared_between_the_directions(text, lanes):
    rule = road_rule(tags(f"highway=primary {text}"))
    assert (rule.forward_lanes, rule.backward_lanes) == pytest.approx(lanes, nan_ok=True)


@pytest.mark.parametrize(
    ("text", "kph"),
    [
        ("50", 50),
        ("30 mph", 48.28032),
        ("5 knots", 9.26),
        ("30;50", 30),
        ("DE:zone30", 30),
        ("DE:urban", 50),
        ("walk", 7),
        ("signals", None),
        ("0", None),
    ],
)
def test_speed_limits(text, kph):
    assert parse_speed_kph(text) == pytest.approx(kph)


@pytest.mark.parametrize(
    ("text", "access"),
    [
        ("barrier=bollard", Access.NONE),
        ("barrier=bollard motor_vehicle=yes", Access.PUBLIC),
        ("barrier=bollard bollard=rising", Access.PRIVATE),
        ("barrier=gate", Access.PUBLIC),
        ("barrier=toll_booth", Access.PUBLIC),
        ("barrier=gate access=private", Access.PRIVATE),
        ("barrier=gate locked=yes", Access.PRIVATE),
        ("barrier=gate access=no", Access.NONE),
        ("barrier=gate;bollard", Access.NONE),
        ("barrier=tank_trap", Access.NONE),
        ("barrier=boulders", Access.NONE),
        ("barrier=yes", Access.PRIVATE),
        ("barrier=kerb kerb=raised", Access.NONE),
        ("barrier=kerb kerb=lowered", Access.PUBLIC),
        ("barrier=kerb", Access.PRIVATE),
        ("barrier=kerb kerb=raised highway=crossing", Access.PUBLIC),
        ("barrier=height_restrictor maxheight=2.1", Access.PUBLIC),
        ("barrier=chicane maxwidth=1.1", Access.NONE),
    ],
)
def test_barriers(text, access):
    assert barrier_access(tags(text)) == access


@pytest.mark.parametrize(
    "text",
    [
        "highway=motorway",
        "highway=primary_link",
        "highway=primary tunnel=yes",
        "highway=residential bridge=viaduct",
        "highway=trunk oneway=yes",
        "highway=service",
    ],
)
def test_nobody_lives_along(text):
    assert not road_rule(tags(text)).residential


@pytest.mark.parametrize(
    ("text", "hazard"),
    [
        ("ford=yes", "ford"),
        ("ford=no", ""),
        ("winter_road=yes", "ice_road"),
        ("motor_vehicle:conditional=no@(Mo-Fr;Su)", "part_time"),
        ("access:conditional=no@(weight>7.5)", ""),
        ("hgv:conditional=no@Su", ""),
    ],
)
def test_roads_that_are_not_always_open(text, hazard):
    assert hazard_of(tags(text)) == hazard


@pytest.mark.parametrize(
    ("text", "walkable"),
    [
        ("highway=steps", True),
        ("highway=residential oneway=yes motor_vehicle=no", True),
        ("highway=track access=forestry", True),
        ("highway=service access=private foot=yes", True),
        ("highway=service access=private", False),
        ("highway=cycleway foot=no", False),
        ("highway=motorway_link", False),
        ("highway=trunk motorroad=yes", False),
        ("highway=path sac_scale=alpine_hiking", False),
        ("highway=construction", False),
    ],
)
def test_where_one_may_walk(text, walkable):
    assert is_walkable(tags(text)) == walkable


@pytest.mark.parametrize(
    ("text", "blocks"),
    [
        ("barrier=bollard access=no", False),
        ("barrier=gate", False),
        ("barrier=gate access=private", True),
        ("barrier=gate access=no foot=yes", False),
        ("barrier=gate locked=yes", True),
        ("barrier=fence", True),
    ],
)
def test_barriers_for_walkers(text, blocks):
    assert blocks_walkers(tags(text)) == blocks
