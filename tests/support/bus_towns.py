"""Small cities around 50° N, 10° E, and plans with buses for them."""

import numpy as np

import evacgis
from benchmarks.synthetic import city_from_arrays

BY_BUS = {"bus": 1, "shelter": 0, "leaving": 0}


def shelter_at(node, places=1000):
    return {"shelter_nodes": [node], "shelter_capacity": [places], "exit_nodes": [node]}


def one_road_city(people, *, places=1000):
    """Everyone lives at one end of a road of 3 km, and the shelter is at the other."""
    xy_m = [(0, 0), (3000, 0)]
    return city_from_arrays(xy_m, [(0, 1)], people=[people, 0], **shelter_at(1, places))


def grid_city(seed, *, places=(30, 220)):
    """Nine streets by nine, some of them one-way, with a shelter at three corners."""
    rng, node = np.random.default_rng(seed), np.arange(81)
    xy_m = np.column_stack([node % 9 - 4, node // 9 - 4]) * 200.0
    across, up = np.column_stack([node, node + 1]), np.column_stack([node, node + 9])
    edges = np.vstack([across[node % 9 < 8], up[node < 72]])
    return city_from_arrays(
        xy_m,
        edges,
        people=rng.uniform(0, 80, 81),
        one_way=rng.random(len(edges)) < 0.2,
        shelter_nodes=[0, 8, 72],
        shelter_capacity=rng.integers(*places, 3),
        exit_nodes=[80],
    )


def bus_plan(city, settings=(), **buses):
    """Unless the settings say otherwise, everyone within 500 m of the middle needs a bus."""
    settings = {"people": BY_BUS, **dict(settings), "buses": {"enabled": True, **buses}}
    return evacgis.plan(city, evacgis.Zone.circle(lat=50, lon=10, radius_m=500), settings)


def note_on(plan, topic):
    (found,) = (note for note in plan.summary["notes"] if note["topic"] == topic)
    return found
