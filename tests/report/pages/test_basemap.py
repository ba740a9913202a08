"""Packing and thinning."""

import geopandas as gpd
import numpy as np
import pytest
import shapely

from evacgis.report.pages.basemap import Grid, pack_lines, thinned
from evacgis.report.pages.overlays import pack_merging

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


def test_a_walk_is_packed_only_until_it_goes_on_as_an_earlier_one():
    trunk = [(5, 0), (6, 0), (7, 0)]
    walks = [[(0, 0), *trunk], [(3, 3), *trunk], [(4, 4), (5, 0), (5, 9)], trunk[1:]]
    packed = pack_merging(np.array([shapely.LineString(walk) for walk in walks]))
    assert packed["sizes"] == [4, 2, 3, 1]
    assert packed["joins"] == [-1, 0, -1, 0]
    assert (packed["at"][1], packed["at"][3]) == (1, 2)
