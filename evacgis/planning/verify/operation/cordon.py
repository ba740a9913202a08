"""Checks the cordon against the roads."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np
import shapely

from evacgis.messages import say
from evacgis.planning.verify.tables import Tables, differs

# About a metre, in degrees: the edge is straight in degrees here, and in metres for the posts.
_NEAR = 2e-5


def cordon(plan: Tables) -> Iterator[str]:
    if not plan.settings.operation.enabled:
        return
    posts, entrances, roads = plan.all["cordon"], plan.all["entrances"], plan.roads
    zone = shapely.union_all(plan.zone.geometry)
    edge = zone.boundary
    shapely.prepare([zone, edge])
    slack = _NEAR + 1e-3 * np.sqrt(zone.area)
    repeated = np.ones(posts.size, dtype=bool)
    repeated[np.unique(posts.post, return_index=True)[1]] = False
    yield from posts.faults(repeated | (posts.post < 1), "post_number", posts.post)
    inside = shapely.intersects(zone, posts.geometry) & ~shapely.dwithin(
        edge, posts.geometry, slack
    )
    yield from posts.faults(inside, "post_inside")
    yield from entrances.faults(~np.isin(entrances.post, posts.post), "no_post", entrances.post)

    rows = np.flatnonzero(roads.in_zone)
    lines = roads.geometry[rows]
    start = shapely.get_point(lines, 0)
    enters = ~shapely.dwithin(zone, start, slack) & shapely.intersects(zone, lines)
    held = shapely.STRtree(entrances.geometry[entrances.for_cars]).query(lines, "dwithin", _NEAR)[0]
    unheld = np.zeros(roads.size, dtype=bool)
    unheld[np.setdiff1d(rows[enters], rows[held])] = True
    yield from roads.faults(unheld, "road_unheld")
    # Whoever drives in again is expected at a post.
    cars_in = roads.vehicles[rows[enters]].sum()
    if cars_in > posts.cars_in.sum() and differs(cars_in, posts.cars_in.sum()):
        yield say("fault.cars_in", a=cars_in, b=posts.cars_in.sum())
