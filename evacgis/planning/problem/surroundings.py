"""What the operation needs to know about a zone beside the routes: its cordon."""

from __future__ import annotations

import geopandas as gpd
import numpy as np
import shapely

from evacgis.city.model import City
from evacgis.city.outlines import layer
from evacgis.city.projection import unproject
from evacgis.planning.problem.network_model import Network

# Crossings this close, such as those of a slip road and its main road, take one roadblock.
_ONE_ROADBLOCK_M = 15.0


def cordon_points(city: City, network: Network, zone_m: shapely.Geometry) -> gpd.GeoDataFrame:
    """Where a car could first enter the zone along each road, the main roads first."""
    # The roads as people know them: one that is turned outbound needs its roadblock all the more.
    roads = city.roads
    arcs = np.flatnonzero(network.arc_in_zone & ~network.node_in_zone[roads.tail])
    arcs = arcs[np.argsort(roads.road_class[arcs], kind="stable")]
    lines = roads.lines_m(arcs)
    xy_m, line = shapely.get_coordinates(shapely.intersection(lines, zone_m), return_index=True)
    along_m = shapely.line_locate_point(lines[line], shapely.points(xy_m))
    order = np.lexsort((along_m, line))
    first = order[np.unique(line[order], return_index=True)[1]]
    xy_m, arcs = xy_m[first], arcs[line[first]]

    points = shapely.points(xy_m)
    one, other = shapely.STRtree(points).query(points, "dwithin", distance=_ONE_ROADBLOCK_M)
    same_road = roads.name[arcs[one]] == roads.name[arcs[other]]
    keep = ~np.isin(np.arange(len(arcs)), one[(other < one) & same_road])
    return layer(
        shapely.points(unproject(city.crs, xy_m[keep])),
        name=roads.name[arcs[keep]],
        highway=roads.highway[arcs[keep]],
    )
