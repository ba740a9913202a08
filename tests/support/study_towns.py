"""Small towns and jobs for the tests of the studies. Worker processes import this too."""

import os
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from benchmarks.synthetic import city_from_arrays
from evacgis.city.roads.model import LIVING_STREET, RESIDENTIAL
from evacgis.studies.incidents import IncidentPlanner

BLOCK_M = 300


def random_town(seed, *, side=4, shelters=6, most_people=500):
    """A grid whose narrow streets often keep a shelter from filling."""
    random = np.random.default_rng(seed)
    node = np.arange(side * side).reshape(side, side)
    edges = np.concatenate(
        [np.column_stack([grid[:, :-1].ravel(), grid[:, 1:].ravel()]) for grid in (node, node.T)]
    )
    return city_from_arrays(
        np.column_stack(np.divmod(node.ravel(), side)) * BLOCK_M,
        edges,
        people=random.integers(most_people // 5, most_people, side * side),
        shelter_nodes=random.choice(side * side, shelters, replace=False),
        shelter_capacity=random.integers(60, 300, shelters),
        shelter_cost=random.integers(1, 30, shelters),
        exit_nodes=[0, side * side - 1],
        road_class=random.choice([RESIDENTIAL, LIVING_STREET], len(edges)),
    )


@dataclass(frozen=True, eq=False)
class UnluckyPlanner(IncidentPlanner):
    """Raises at the first of the points in UNLUCKY_POINTS, and crashes at the second."""

    def __call__(self, point):
        raising, crashing = os.environ["UNLUCKY_POINTS"].split(";")
        if repr(point) == raising:
            raise ZeroDivisionError("<b>unlucky</b>")
        if repr(point) == crashing:
            os._exit(9)
        print("noise on standard output", flush=True)
        return super().__call__(point)


@dataclass(frozen=True, eq=False)
class CountedPlanner(IncidentPlanner):
    """Notes in the folder DELIVERIES each time that a process unpacks it."""

    def __setstate__(self, state):
        self.__dict__.update(state)
        with (Path(os.environ["DELIVERIES"]) / str(os.getpid())).open("ab") as file:
            file.write(b"x")
