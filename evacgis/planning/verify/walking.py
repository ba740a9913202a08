"""Routes on foot start at home, leave the zone and stay out of it, and fit their figures.

A plan does not hold the footways, so that each is the shortest way is not checked.
"""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np
import pyproj
import shapely

from evacgis.arrays import Floats
from evacgis.planning.groups import SHELTER, fates_where
from evacgis.planning.verify.tables import Array, Tables, total_by

# For lines in rounded degrees, on another flat map than the plan's.
_SLACK_M, _SLACK_SHARE = 2.0, 0.002
# A path may graze the edge. Whoever has got this far from the zone has left it.
_CLEAR_M = 50.0


def foot_routes(plan: Tables, speed_mps: float) -> Iterator[str]:
    table = plan.routes
    rows = np.flatnonzero(table.mode == "foot")
    if not len(rows):
        return

    def faults(wrong: Array, key: str, *figures: Array) -> Iterator[str]:
        whole = [total_by(rows, column, table.size) for column in (wrong, *figures)]
        return table.faults(whole[0] > 0, key, *whole[1:])

    sheltered = np.isin(table.group[rows], fates_where(destination=SHELTER))
    goal = table.destination[rows][sheltered]
    unusable = (shapely.get_type_id(table.geometry[rows]) != 1) | (
        plan.rows["routes"].lengths[rows] > 0
    )
    unusable |= shapely.is_empty(table.geometry[rows]) | ~np.isin(
        table.home[rows], range(plan.homes.size)
    )
    unusable[sheltered] |= ~np.isin(goal, range(plan.shelters.size))
    if unusable.any():
        yield from faults(unusable, "walk_line")
        return

    lon, lat = shapely.get_coordinates(plan.zone.geometry).mean(axis=0)
    flat = pyproj.Proj(proj="tmerc", lon_0=lon, lat_0=lat, datum="WGS84")

    def in_metres(shapes: Array) -> Array:
        def convert(lonlat: Floats) -> Floats:
            return np.column_stack(flat(*lonlat.T.tolist()))

        return np.asarray(shapely.transform(shapes, convert))

    zone = shapely.union_all(shapely.make_valid(in_metres(plan.zone.geometry)))
    lines, homes = in_metres(table.geometry[rows]), in_metres(plan.homes.geometry[table.home[rows]])
    first, last = shapely.get_point(lines, 0), shapely.get_point(lines, -1)
    yield from faults(~shapely.dwithin(first, homes, _SLACK_M), "walk_start")
    core, fringe = zone.buffer(-_SLACK_M), zone.buffer(_CLEAR_M + _SLACK_M)
    shapely.prepare([core, fringe])
    astray = shapely.intersects(core, last)
    astray[sheltered] = ~shapely.dwithin(
        last[sheltered], in_metres(plan.shelters.geometry[goal]), _SLACK_M
    )
    yield from faults(astray, "walk_end")
    yield from faults(_returns(lines, core, fringe), "walk_returns")

    length_m, stated_m = shapely.length(lines), table.length_m[rows]
    slack_m = _SLACK_M + _SLACK_SHARE * length_m
    yield from faults(~(np.abs(stated_m - length_m) <= slack_m), "walk_length", stated_m, length_m)
    clear_min, arrive_min = table.clear_min[rows], table.arrive_min[rows]
    to_edge_m = np.where(shapely.intersects(core, first), shapely.distance(first, zone.boundary), 0)
    in_time = (arrive_min * 60 * speed_mps >= length_m - slack_m) & (clear_min <= arrive_min + 1e-6)
    in_time &= clear_min * 60 * speed_mps >= to_edge_m - slack_m
    yield from faults(~in_time, "walk_too_fast", arrive_min)


def _returns(lines: Array, core: shapely.Geometry, fringe: shapely.Geometry) -> Array:
    """Whether a line enters the zone once it is clear of it. The step to the door is left aside."""
    xy_m, line = shapely.get_coordinates(lines, return_index=True)
    position = np.arange(len(line))
    cleared = np.full(len(lines), len(line))
    clear = ~shapely.intersects_xy(fringe, *xy_m.T)
    np.minimum.at(cleared, line[clear], position[clear])
    steps = position[:-2][(line[:-2] == line[2:]) & (position >= cleared[line])[:-2]]
    # Most walks share their steps.
    ends, step = np.unique(np.hstack([xy_m[steps], xy_m[steps + 1]]), axis=0, return_inverse=True)
    crossing = shapely.intersects(core, shapely.linestrings(ends.reshape(-1, 2, 2)))
    return total_by(line[steps], crossing[step.ravel()], len(lines)) > 0
