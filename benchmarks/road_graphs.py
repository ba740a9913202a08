"""Cities on the DIMACS road graphs.

The graphs are real, but give neither coordinates nor lengths. Everything else is made up from a
seed: positions (by scaling hop distances), lengths, road classes, residents, shelters and exits.
"""

import lzma
from dataclasses import dataclass

import numpy as np
from real_cities import DATA
from scipy.sparse import csr_array
from scipy.sparse.csgraph import breadth_first_order, dijkstra
from synthetic import city_from_arrays

import evacgis
from evacgis.city.roads.model import ROAD_CLASSES

ORIGIN = (50.0, 10.0)
HOP_M = 110
PEOPLE_PER_JUNCTION = 70


@dataclass
class Case:
    city: evacgis.City
    zone: evacgis.Zone


def adjacency(edges, count, weights=None):
    weights = np.ones(len(edges)) if weights is None else weights
    return csr_array((weights, (edges[:, 0], edges[:, 1])), shape=(count, count))


def piece_of(name, count):
    """The `count` junctions nearest, in hops, to a well-connected one, which becomes number 0."""
    with lzma.open(DATA / "topology" / f"{name}.gr.xz", "rt") as file:
        total = int(file.readline().split()[2])
        edges = np.array(file.read().split(), dtype=np.int64).reshape(-1, 2) - 1
    graph = adjacency(edges, total)
    starts = np.random.default_rng(1).integers(total, size=40)
    reached = [
        np.isfinite(dijkstra(graph, directed=False, indices=s, limit=25)).sum() for s in starts
    ]
    nearest = breadth_first_order(graph, starts[np.argmax(reached)], directed=False)[0][:count]
    number = np.full(total, -1)
    number[nearest] = np.arange(count)
    edges = number[edges]
    return edges[(edges >= 0).all(axis=1) & (edges[:, 0] != edges[:, 1])]


def made_up_case(name, junctions, *, people, sites, narrow=False, seed=0):
    """With `narrow` there are no main roads, so that the roads bind and the window must grow."""
    rng = np.random.default_rng(seed)
    edges = piece_of(name, junctions)
    length_m = rng.uniform(0.5, 1.5, len(edges)) * HOP_M
    graph = adjacency(edges, junctions, length_m)
    pivots = np.append(0, rng.integers(junctions, size=7))
    distance_m, parent = dijkstra(graph, directed=False, indices=pivots, return_predecessors=True)

    # Each junction lies at its true distance from the centre, in a direction given by the pivots.
    squares = distance_m.T**2
    squares = squares - squares.mean(axis=0) - squares.mean(axis=1)[:, None] + squares.mean()
    flat = squares @ np.linalg.eigh(squares.T @ squares)[1][:, -2:]
    angle = np.arctan2(*(flat - flat[0]).T) + rng.normal(0, 0.01, junctions)
    xy_m = distance_m[0][:, None] * np.column_stack([np.cos(angle), np.sin(angle)])

    by_distance = np.argsort(distance_m[0], kind="stable")
    inside = by_distance[: people // PEOPLE_PER_JUNCTION]
    residents = np.zeros(junctions)
    residents[inside] = rng.dirichlet(np.full(len(inside), 4)) * people
    # Shelters and exits lie within 25 times the zone's number of junctions.
    around = by_distance[int(1.2 * len(inside)) : 25 * len(inside)]
    exits = rng.choice(around[-len(around) // 10 :], 30, replace=False)

    # Main roads: the shortest ways from the exits to the centre and to the other pivots.
    road_class = np.full(len(edges), ROAD_CLASSES.index("residential"))
    for row in [] if narrow else reversed(range(len(pivots))):
        on_way, front = np.zeros(junctions, dtype=bool), exits
        while len(front := front[front >= 0]):
            on_way[front], front = True, parent[row, front]
        used = on_way[edges].all(axis=1)
        road_class[used] = ROAD_CLASSES.index("secondary" if row else "primary")
    city = city_from_arrays(
        xy_m,
        edges,
        people=residents,
        shelter_nodes=rng.choice(around, sites, replace=False),
        shelter_capacity=rng.integers(100, 1500, sites),
        exit_nodes=exits,
        road_class=road_class,
        length_m=length_m,
        origin=ORIGIN,
    )
    radius_m = float(distance_m[0][inside[-1]]) + 5
    return Case(city, evacgis.Zone.circle(lat=ORIGIN[0], lon=ORIGIN[1], radius_m=radius_m))
