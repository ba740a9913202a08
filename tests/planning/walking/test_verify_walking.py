from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
import shapely
from support.osm_towns import Town

from evacgis.planning.verify.tables import Table
from evacgis.planning.verify.walking import foot_routes

TOWN = Town()
ROUND = [(0, 0), (-200, 0), (-200, 300), (200, 300), (200, 0), (200, -20)]


def faults(line=ROUND, roads=0, **changes):
    def table(name, shape, **columns):
        shape = shapely.transform(shape, lambda xy: np.array([TOWN.lonlat(at) for at in xy]))
        return Table(name, pd.DataFrame([{"geometry": shape, **columns}]))

    shape = shapely.LineString(line)
    route = {
        "mode": "foot",
        "group": "shelter",
        "home": 0,
        "destination": 0,
        "length_m": shape.length,
    }
    plan = SimpleNamespace(
        routes=table("routes", shape, **route | {"clear_min": 2.0, "arrive_min": 25.0} | changes),
        rows={"routes": SimpleNamespace(lengths=np.array([roads]))},
        homes=table("homes", shapely.Point(0, 0)),
        shelters=table("shelters", shapely.Point(200, -20)),
        zone=table("zone", shapely.box(-100, -100, 100, 100)),
    )
    return [fault.values["fault"].key for fault in foot_routes(plan, 1.0)]


@pytest.mark.parametrize(
    ("changes", "fault"),
    [
        ({}, None),
        ({"group": "leaving", "line": [(0, 0), (100, 0)]}, None),
        ({"group": "leaving", "line": [(0, 0), (90, 0)]}, "walk_end"),
        ({"line": ROUND[:-1]}, "walk_end"),
        ({"line": [(0, 10), *ROUND[1:]]}, "walk_start"),
        ({"line": [*ROUND[:2], *ROUND[-2:]]}, "walk_returns"),
        ({"length_m": 600.0}, "walk_length"),
        ({"arrive_min": 12.0}, "walk_too_fast"),
        ({"clear_min": 1.0}, "walk_too_fast"),
        ({"roads": 1}, "walk_line"),
        ({"destination": 1}, "walk_line"),
    ],
)
def test_each_fault_of_a_walk_is_found(changes, fault):
    assert faults(**changes) == ([f"fault.{fault}"] if fault else [])
