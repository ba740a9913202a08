import math

import pytest

from evacgis.city.roads.rules import Access, barrier_access, parse_speed_kph, road_rule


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
