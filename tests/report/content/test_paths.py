"""Routes survive their packing."""

import numpy as np
import pandas as pd

from evacgis.arrays import Rows
from evacgis.report.content.paths import as_tree, main_roads


def test_the_tree_gives_back_every_route_and_stores_shared_endings_once():
    routes = [[1, 2, 3], [7, 2, 3], [], [3], [2, 4], [1, 2, 3]]
    paths = Rows.parse([" ".join(map(str, route)) for route in routes])
    first, road, following = as_tree(paths)

    def walk(step):
        return [] if step < 0 else [road[step], *walk(following[step])]

    assert [walk(step) for step in first] == routes
    assert len(road) == 6


def test_main_roads_are_the_long_and_great_ones_in_driving_order():
    roads = pd.DataFrame(
        [
            ("Home", "residential", 900),
            ("Alley", "residential", 100),
            ("Long", "residential", 800),
            (None, "primary_link", 900),
            ("Ring", "secondary", 100),
            ("Short", "primary", 50),
            ("A 1", "motorway", 900),
            ("Ring", "secondary", 100),
        ],
        columns=["name", "highway", "length_m"],
    )
    rows = pd.DataFrame({"street": ["Home", "Home"], "route": [-1, 0]})
    paths = Rows(np.arange(8), np.array([8]))
    assert main_roads(rows, paths, roads) == [[], ["Long", "Ring", "Short", "A 1"]]
