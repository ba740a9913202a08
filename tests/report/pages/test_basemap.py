"""Packing, thinning, and the side of the road."""

import geopandas as gpd
import numpy as np
import pytest
import shapely

from evacgis.report.pages.basemap import Grid, pack_lines, thinned
from evacgis.report.pages.flows import drives_on_left

GRID = Grid(lon=0, lat=0)


def roads(*rows):
    """Rows of u, v, class, and the corners in units of about 11 m."""
    table = [
        (u, v, highway, 100, shapely.LineString(np.array(corners) / 10_000))
        for u, v, highway, corners in rows
    ]
    return gpd.GeoDataFrame(table, columns=["u", "v", "highway", "length_m", "geometry"])


def test_packed_lines_can_be_added_up_again():
    lines = np.array([shapely.LineString([(5, 5), (7.4, 1)]), shapely.LineString([(0, 0), (1, 1)])])
    packed = pack_lines(lines)
    assert packed["sizes"] == [2, 2]
    corners = np.reshape(packed["steps"], (-1, 2)).cumsum(axis=0)
    assert corners.tolist() == [[5, 5], [7, 1], [0, 0], [1, 1]]


def test_the_grid_does_not_tear_at_the_date_line():
    east, west = Grid(lon=179.999, lat=0).project(np.array([[179.998, 0], [-180.0, 0]]))
    assert east[0] == pytest.approx(-west[0])


def test_thinning_keeps_near_streets_and_far_motorways_once_each():
    city = roads(
        (1, 2, "residential", [(0, 0), (9, 0)]),
        (2, 1, "residential", [(9, 0), (0, 0)]),
        (3, 4, "residential", [(300, 0), (309, 0)]),
        (5, 6, "motorway", [(900, 0), (909, 0)]),
    )
    assert sorted(thinned(city, GRID)) == [0, 2, 3]
    assert sorted(thinned(city, GRID, most=2)) == [0, 3]


@pytest.mark.parametrize(("oncoming_north", "left"), [(1, False), (-1, True)])
def test_dual_carriageways_tell_the_driving_side(oncoming_north, left):
    eastbound = (1, 2, "primary", [(0, 0), (9, 0)])
    westbound = (3, 4, "primary", [(9, oncoming_north), (0, oncoming_north)])
    assert drives_on_left(roads(eastbound, westbound), GRID) is left
