"""A City from plain arrays, for tests and for benchmarks on graphs that have no map."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from itertools import pairwise

import geopandas as gpd
import numpy as np
import pandas as pd
import pyproj
import shapely
from numpy.typing import ArrayLike

from evacgis.city import projection
from evacgis.city.addresses.build import find_addresses
from evacgis.city.assemble import Ingredients, finish, settle
from evacgis.city.mapped import survey
from evacgis.city.model import City
from evacgis.city.paths import paths_along
from evacgis.city.roads.model import (
    MOTORWAY,
    RESIDENTIAL,
    ROAD_CLASSES,
    SIGNAL,
    UNCONTROLLED,
    Roads,
    TurnBan,
)
from evacgis.city.roads.rules import SPEEDS_KPH
from evacgis.sources.osm.data import OsmData, Ways
from evacgis.sources.provenance import Provenance
from evacgis.sources.tables.site_lists import SiteList


def city_from_arrays(
    xy_m: ArrayLike,
    edges: ArrayLike,
    *,
    people: ArrayLike,
    shelter_nodes: ArrayLike = (),
    shelter_capacity: ArrayLike = (),
    shelter_cost: ArrayLike = np.nan,
    exit_nodes: ArrayLike = (),
    road_class: ArrayLike = RESIDENTIAL,
    one_way: ArrayLike = False,
    length_m: ArrayLike | None = None,
    lanes: ArrayLike = np.nan,
    signals: ArrayLike = (),
    turn_bans: Iterable[Sequence[int]] = (),
    origin: tuple[float, float] = (50.0, 10.0),
) -> City:
    """Junction i lies at `xy_m[i]` from `origin` (latitude, longitude) and has the id i + 1.

    `edges` holds two junctions a row; `road_class` (a position in ROAD_CLASSES), `one_way`,
    `length_m` and `lanes` are given for each edge or once for all, and `people` likewise for each
    junction. `signals` are junctions, and each of `turn_bans` is a row of three or more.
    """
    crs = projection.local_crs(origin[1], origin[0])
    at_m = np.asarray(xy_m, dtype=float) + projection.project(crs, np.array(origin[::-1]))
    roads = _roads(crs, at_m, np.asarray(edges, dtype=np.int64), road_class, one_way, length_m)
    arc_of = (
        {ends: arc for arc, ends in enumerate(zip(roads.tail, roads.head, strict=True))}
        if turn_bans
        else {}
    )
    roads = replace(
        roads,
        lanes=np.broadcast_to(np.asarray(lanes, dtype=float), len(np.asarray(edges)))[
            roads.way_id - 1
        ],
        control=np.where(np.isin(roads.head, signals), SIGNAL, UNCONTROLLED),
        turn_bans=tuple(
            TurnBan(tuple(arc_of[ends] for ends in pairwise(nodes)), number, "no_entry")
            for number, nodes in enumerate(turn_bans, start=1)
        ),
    )
    counts = np.broadcast_to(np.asarray(people, dtype=float), roads.node_count)
    homes = np.flatnonzero(counts)
    points = shapely.points(roads.lon[homes], roads.lat[homes])
    shelter_figures = {"capacity": shelter_capacity, "cost": shelter_cost}
    given = Ingredients(
        roads=Provenance("roads", "arrays"),
        population=gpd.GeoDataFrame({"population": counts[homes]}, geometry=points, crs=4326),
        shelters=_sites(roads, shelter_nodes, Provenance("shelters", "Shelter"), shelter_figures),
        exits=_sites(roads, exit_nodes, Provenance("exits", "Exit"), {}),
    )
    mapped = survey(OsmData(Ways.join([])), crs, roads, None)
    return finish(
        mapped, given, find_addresses(mapped), *settle(mapped, given, None), paths_along(roads)
    )


def _sites(
    roads: Roads, nodes: ArrayLike, source: Provenance, figures: Mapping[str, ArrayLike]
) -> SiteList:
    node = np.asarray(nodes, dtype=np.int64)
    names = [f"{source.name} {number + 1}" for number in range(len(node))]
    table = pd.DataFrame({"name": names, "lat": roads.lat[node], "lon": roads.lon[node], **figures})
    return SiteList(table=table.assign(node=node), notes=(), provenance=source)


def _roads(
    crs: pyproj.CRS,
    xy_m: np.ndarray,
    edges: np.ndarray,
    road_class: ArrayLike,
    one_way: ArrayLike,
    length_m: ArrayLike | None,
) -> Roads:
    count = len(edges)
    two_way = np.flatnonzero(~np.broadcast_to(np.asarray(one_way, dtype=bool), count))
    edge = np.concatenate([np.arange(count), two_way])
    ends = np.concatenate([edges, edges[two_way, ::-1]])
    reverse = np.concatenate([np.full(count, -1), two_way])
    reverse[two_way] = count + np.arange(len(two_way))
    if length_m is None:
        length_m = np.hypot(*(xy_m[edges[:, 1]] - xy_m[edges[:, 0]]).T)
    lengths = np.maximum(np.broadcast_to(np.asarray(length_m, dtype=float), count), 0.1)[edge]
    classes = np.broadcast_to(np.asarray(road_class, dtype=np.int64), count)[edge]
    speed_kph = np.array([SPEEDS_KPH[name][0] for name in ROAD_CLASSES])[classes]
    lonlat = projection.unproject(crs, xy_m)
    return Roads(
        node_id=np.arange(len(xy_m)) + 1,
        x_m=xy_m[:, 0].copy(),
        y_m=xy_m[:, 1].copy(),
        lon=lonlat[:, 0].copy(),
        lat=lonlat[:, 1].copy(),
        tail=ends[:, 0].copy(),
        head=ends[:, 1].copy(),
        reverse=reverse,
        way_id=edge + 1,
        name=np.full(len(edge), "", dtype=object),
        highway=np.array(ROAD_CLASSES, dtype=object)[classes],
        road_class=classes,
        lanes=np.full(len(edge), np.nan),
        length_m=lengths,
        time_s=lengths / speed_kph * 3.6,
        residential=classes != MOTORWAY,
        shape_start=2 * np.arange(len(edge) + 1),
        shape_lonlat=lonlat[ends.ravel()],
        shape_xy_m=xy_m[ends.ravel()],
        ref=np.full(len(edge), "", dtype=object),
        last_resort=np.zeros(len(edge), dtype=bool),
        hazard=np.full(len(edge), "", dtype=object),
        roundabout=np.zeros(len(edge), dtype=bool),
        control=np.full(len(edge), UNCONTROLLED),
        crossing=np.arange(len(xy_m)),
    )
