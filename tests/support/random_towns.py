"""Tiny towns for the planner: drawn by hand, or from a seed.

The zone is a circle of 500 m around (0, 0). A junction's node id is its position plus one.
"""

from functools import partial

import numpy as np

import evacgis
from benchmarks.synthetic import city_from_arrays
from evacgis.city.roads.model import LIVING_STREET, PRIMARY, RESIDENTIAL, ROAD_CLASSES, SECONDARY
from evacgis.city.roads.rules import SPEEDS_KPH

ZONE = evacgis.Zone.circle(lat=50.0, lon=10.0, radius_m=500)
# Vehicles an hour, with the default settings.
_CLASS_OF = {900: LIVING_STREET, 1800: RESIDENTIAL, 3000: SECONDARY, 4500: PRIMARY}


def shares(*, shelter, leaving):
    bus = round(1 - shelter - leaving, 9)
    return {"people.bus": bus, "people.shelter": shelter, "people.leaving": leaving}


ALL_LEAVE, ALL_SHELTER = shares(shelter=0, leaving=1), shares(shelter=1, leaving=0)
HALF_AND_HALF = shares(shelter=0.5, leaving=0.5)


def drawn(points, roads, *, people, shelters=(), exits=(), bans=()):
    """A city from named points.

    A road is "a-b", or "a>b" for one way, then optionally its vehicles an hour (1,800) and its
    length in metres (straight). A shelter is a point's name, places and cost; the first is called
    "Shelter 1". A ban names the points along it, such as "a b c".
    """
    at = {name: position for position, name in enumerate(points)}
    words = [road.split() for road in roads]
    edges = np.array([[at[end] for end in w[0].replace(">", "-").split("-")] for w in words])
    xy_m = np.array(list(points.values()), dtype=float)
    straight_m = np.hypot(*(xy_m[edges[:, 0]] - xy_m[edges[:, 1]]).T)
    return city_from_arrays(
        xy_m,
        edges,
        people=[people.get(name, 0) for name in points],
        shelter_nodes=[at[name] for name, _, _ in shelters],
        shelter_capacity=[places for _, places, _ in shelters],
        shelter_cost=[cost for _, _, cost in shelters],
        exit_nodes=[at[name] for name in exits],
        road_class=[_CLASS_OF[int(w[1]) if len(w) > 1 else 1800] for w in words],
        one_way=[">" in w[0] for w in words],
        length_m=[float(w[2]) if len(w) > 2 else m for w, m in zip(words, straight_m, strict=True)],
        turn_bans=[[at[name] for name in ban.split()] for ban in bans],
    )


def opened(plan):
    """The numbers in the names of the open shelters."""
    return {int(name.split()[1]) for name in plan.shelters["name"][plan.shelters["open"]]}


def notes_on(plan, topic):
    return " ".join(note["en"] for note in plan.summary["notes"] if note["topic"] == topic)


def random_case(seed, *, most_inside=6, most_outside=7, most_shelters=6, step_min=None, bans=0):
    """A city and settings. Each awkward feature turns up in some of the seeds.

    With `step_min`, every road takes a whole number of such steps to drive.
    """
    rng = np.random.default_rng(seed)
    inside, outside = rng.integers(2, most_inside + 1), rng.integers(2, most_outside + 1)
    count = inside + outside
    away_m = np.append(rng.uniform(50, 420, inside), rng.uniform(650, 1800, outside))
    angle = rng.uniform(0, 2 * np.pi, count)
    xy_m = away_m[:, None] * np.column_stack([np.cos(angle), np.sin(angle)])
    edges = _random_edges(rng, count)
    straight_m = np.hypot(*(xy_m[edges[:, 0]] - xy_m[edges[:, 1]]).T)

    people = np.zeros(count)
    people[:inside] = rng.integers(1, 400, inside) * rng.choice([1, 1, 0.37])
    settings = _random_settings(rng)
    sites = rng.integers(1, most_shelters + 1) * (rng.random() > 0.04)
    anywhere = rng.random(sites) < 0.1
    wanted = max(people.sum() * settings["people.shelter"], 10)
    places = np.ceil(rng.uniform(0.1, 1, sites) * wanted * rng.choice([0.3, 0.8, 1, 1.5]))
    costs = [np.nan, rng.integers(1, 20, sites), rng.integers(0, 3, sites), 1][rng.integers(4)]
    names = [f"Shelter {number + 1}" for number in rng.permutation(sites)]
    for key in ("shelters.open", "shelters.shut"):
        if names and rng.random() < 0.15:
            settings[key] = [names.pop()]
    exits = min(rng.choice([0, 1, 2, 3], p=[0.06, 0.34, 0.4, 0.2]), outside)
    classes = rng.choice(list(_CLASS_OF.values()), len(edges), p=[0.45, 0.35, 0.1, 0.1])
    length_m = straight_m * rng.uniform(1, 1.5, len(edges))
    if step_min:
        speed_kph = np.array([SPEEDS_KPH[ROAD_CLASSES[kind]][0] for kind in classes])
        length_m = rng.integers(1, 9, len(edges)) * step_min * speed_kph * 1000 / 60
    city = partial(
        city_from_arrays,
        xy_m,
        edges,
        people=people,
        shelter_nodes=rng.integers(np.where(anywhere, 0, inside), count),
        shelter_capacity=places,
        shelter_cost=costs,
        exit_nodes=inside + rng.choice(outside, exits, replace=False),
        road_class=classes,
        one_way=rng.random(len(edges)) < rng.choice([0, 0.2, 0.6]),
        length_m=length_m,
    )
    return city(turn_bans=list(_random_bans(rng, city().roads, bans)) if bans else ()), settings


def _random_bans(rng, roads, count):
    for length in rng.choice([3, 3, 4], count):
        ban = [rng.choice(roads.tail)]
        while len(ban) < length and len(onward := roads.head[roads.tail == ban[-1]]):
            ban.append(rng.choice(onward))
        if len(ban) > 2:
            yield ban


def _random_edges(rng, count):
    """A tree, or now and then a forest, and further roads of which some run in parallel."""
    order = rng.permutation(count)
    second_root = rng.integers(2, count - 1) if rng.random() < 0.15 else 0
    edges = [
        rng.permutation([order[k], order[rng.integers(second_root * (k > second_root), k)]])
        for k in range(1, count)
        if k != second_root
    ]
    if not second_root:
        edges += [rng.choice(count, 2, replace=False) for _ in range(rng.integers(count + 1))]
    edges += [edges[index] for index in rng.integers(len(edges), size=rng.integers(3))]
    return np.array(edges)


def _random_settings(rng):
    splits = [(0.15, 0.6), (0.5, 0.5), (0.7, 0.3), (0.4, 0.4), (1, 0), (0, 1), (0, 0)]
    shelter, leaving = splits[rng.choice(7, p=[0.2, 0.3, 0.15, 0.19, 0.1, 0.04, 0.02])]
    return {
        **shares(shelter=shelter, leaving=leaving),
        "people.per_vehicle": float(rng.choice([1, 1, 2, 1.3, 0.5])),
        "roads.window_min": float(rng.choice([1, 2.5, 5, 7.25, 10, 15, 60])),
    }


def random_plan(seed, settings=None, **sizes):
    city, own_settings = random_case(seed, **sizes)
    return evacgis.plan(city, ZONE, own_settings | (settings or {}))


def crossing_groups(*, second_shelter):
    """The pooled model sends all of a to the shelter and all of b to the exit.

    Kept apart, a's 50 leavers and b's 50 shelter seekers share m>n, which carries 15 a minute.
    """
    points = {"a": (-300, 200), "b": (300, 200), "m": (0, 0), "n": (0, -700)}
    points |= {"s": (-900, -700), "x": (900, -700), "t": (900, 600)}
    return drawn(
        points,
        ["a>s", "b>x", "a>m", "b>m", "m>n 900", "n>s", "n>x", "b>t"],
        people={"a": 100, "b": 100},
        shelters=[("s", 100, 1), ("t", 50, 5)][: 1 + second_shelter],
        exits=["x"],
    )


def star(people, shelters, *, spacing_m=200):
    """Everyone lives at "a". Each shelter (places, cost) lies further out than the one before."""
    angles = np.linspace(0, 2 * np.pi, len(shelters) + 1, endpoint=False)
    away_m = 600 + spacing_m * np.arange(len(angles))
    ends = {
        f"p{k}": (m * np.cos(a), m * np.sin(a))
        for k, (m, a) in enumerate(zip(away_m, angles, strict=True))
    }
    return drawn(
        {"a": (0, 0), **ends},
        [f"a-{end}" for end in ends],
        people={"a": people},
        shelters=[(f"p{k + 1}", *shelter) for k, shelter in enumerate(shelters)],
        exits=["p0"],
    )
