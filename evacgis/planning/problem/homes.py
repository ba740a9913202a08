"""Who lives in a zone, and at which junction they set off."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np
import shapely

from evacgis.arrays import Floats, Ints, Mask, Texts, sum_by
from evacgis.city.model import City
from evacgis.city.residents.access_points import AccessPoints, point_tree
from evacgis.city.residents.barriers import nearest_access
from evacgis.city.residents.build import CORNERS, Residents
from evacgis.errors import InputError
from evacgis.messages import say
from evacgis.notes import Note
from evacgis.planning.problem import homes_notes
from evacgis.planning.problem.network_model import Network
from evacgis.planning.problem.register import by_register
from evacgis.scenario import MAX_RESIDENTS

# Farms and estates lie along private roads, which the network leaves out.
MAX_DISTANCE_M = 1000.0
# A row with fewer people joins a larger one nearby.
_DUST_PEOPLE = 0.5
_DUST_DISTANCE_M = 200.0
# People in a cell are looked up this far apart; those with no road are pooled in tiles.
_SAMPLE_M = 35.0
_TILE_M = 250.0
# With more corners than this, halving a zone costs less than cutting every cell by all of it.
_SIMPLE_VERTICES = 400


@dataclass(frozen=True, eq=False)
class Homes:
    """The zone's residents: a row for each street at each junction."""

    node: Ints  # position in Roads; -1 for people too far from any road to be placed
    street: Texts  # "" where the street has no name
    people: Floats
    lon: Floats
    lat: Floats
    estimated: bool = False  # no population data was given
    notes: tuple[Note, ...] = ()


def homes_in(
    city: City,
    network: Network,
    zone_m: Any,
    *,
    head_count: float | None = None,
    with_range: bool = False,
) -> Homes:
    """The residents of a zone given in the city's metres, rescaled to `head_count` if given.

    `with_range` adds a note on how far the count can be trusted.
    """
    residents = city.residents
    access = residents.access
    shapely.prepare(zone_m)
    zone_access = _access_in(access, zone_m)
    registered, notes = by_register(city, zone_m, zone_access)
    file = residents.provenance.name if residents.provenance and not registered else None
    if file is not None and not zone_m.intersects(residents.extent):
        raise InputError(say("error.population_misses_zone"), file=file)
    xy_m, people = registered or _people_in(residents, zone_m)
    counted = float(people.sum())
    if head_count is None and counted > MAX_RESIDENTS:
        cause = say("error.too_many_residents", counted=f"{counted:.3g}", most=MAX_RESIDENTS)
        raise InputError(cause, file=file)
    estimated = residents.estimated and not registered
    if not registered:
        notes += tuple(
            homes_notes.about_the_data(
                residents, zone_m, zone_access, counted, head_count, with_range=with_range
            )
        )
    notes += tuple(homes_notes.about_the_count(counted, head_count, estimated=estimated))
    if head_count is not None:
        if not counted and not len(zone_access):
            raise InputError(say("error.head_count_without_homes"))
        if not counted:
            xy_m, people = access.xy_m[zone_access], access.length_m[zone_access]
        people = people * (head_count / people.sum())

    away_m, point, across_water = nearest_access(access, residents.barriers, xy_m, MAX_DISTANCE_M)
    placed = np.isfinite(away_m)
    node, street, at_node = _rows(access, network, point[placed], people[placed])
    lone_xy, lone_people = _pooled(xy_m[~placed], people[~placed])
    lone = np.empty((0, 2))
    if len(lone_people):
        lone = shapely.get_coordinates(city.to_degrees(shapely.multipoints(lone_xy)))
    return Homes(
        node=np.concatenate([node, np.full(len(lone), -1)]),
        street=np.concatenate([access.street_names[street], np.full(len(lone), "", dtype=object)]),
        people=np.concatenate([at_node, lone_people]),
        lon=np.concatenate([network.roads.lon[node], lone[:, 0]]),
        lat=np.concatenate([network.roads.lat[node], lone[:, 1]]),
        estimated=estimated or (head_count is not None and not counted),
        notes=(*notes, *homes_notes.about_distances(away_m, across_water, people, MAX_DISTANCE_M)),
    )


def people_in(city: City, zone_m: Any) -> float:
    """The zone's head count alone, quickly."""
    shapely.prepare(zone_m)
    registered, _ = by_register(city, zone_m, _access_in(city.residents.access, zone_m))
    return float((registered or _people_in(city.residents, zone_m))[1].sum())


def _people_in(residents: Residents, zone_m: Any) -> tuple[Floats, Floats]:
    """Points in the zone, and the people at each."""
    west, south, east, north = zone_m.bounds
    reach_m = residents.reach_m + 1e-6
    first, last = np.searchsorted(residents.xy_m[:, 0], [west - reach_m, east + reach_m])
    y_m = residents.xy_m[first:last, 1]
    near = first + np.flatnonzero((y_m >= south - reach_m) & (y_m <= north + reach_m))
    xy_m, people = residents.xy_m[near], residents.people[near]
    if residents.sides_m is None or not len(near):
        inside = shapely.intersects_xy(zone_m, xy_m)
        return xy_m[inside], people[inside]

    sides_m = residents.sides_m[near]
    cells = shapely.polygons(xy_m[:, None] + CORNERS @ sides_m)
    whole = shapely.contains_properly(zone_m, cells)
    cut = np.flatnonzero(~whole)
    cut = cut[shapely.intersects(zone_m, cells[cut])]
    share = whole.astype(np.float64)
    share[cut] = _area_within(cells[cut], zone_m) / shapely.area(cells[cut])
    used = share > 1e-9
    xy_m, sides_m, whole = xy_m[used], sides_m[used], whole[used]

    across = max(round(residents.reach_m * 2**0.5 / _SAMPLE_M), 1)
    ticks = (np.arange(across) + 0.5) / across - 0.5
    samples = xy_m[:, None] + np.stack(np.meshgrid(ticks, ticks), axis=2).reshape(-1, 2) @ sides_m
    inside = np.repeat(whole[:, None], across**2, axis=1)
    inside[~whole] = shapely.intersects_xy(zone_m, *np.moveaxis(samples[~whole], 2, 0))
    # A sliver of a cell may hold no sample; it gets the zone's nearest point.
    sliver = np.flatnonzero(~inside.any(axis=1))
    lines = shapely.shortest_line(zone_m, shapely.points(xy_m[sliver]))
    samples[sliver, 0], inside[sliver, 0] = shapely.get_coordinates(lines)[::2], True
    counts = inside.sum(axis=1)
    return samples[inside], np.repeat((people * share)[used] / counts, counts)


def _area_within(cells: Any, zone_m: Any) -> Floats:
    """Each cell's area inside the zone. An intricate zone is halved until its parts are simple."""
    if len(cells) <= 8 or shapely.get_num_coordinates(zone_m) <= _SIMPLE_VERTICES:
        area_m2: Floats = shapely.area(shapely.intersection(cells, zone_m))
        return area_m2
    corners = shapely.bounds(cells)[:, :2]
    order = np.argsort(corners[:, np.argmax(np.ptp(corners, axis=0))], kind="stable")
    area_m2 = np.zeros(len(cells))
    for half in np.array_split(order, 2):
        box = shapely.box(*shapely.total_bounds(cells[half]))
        parts = shapely.get_parts(shapely.intersection(zone_m, box))
        nearby = shapely.MultiPolygon(list(parts[shapely.area(parts) > 0]))
        area_m2[half] = _area_within(cells[half], nearby)
    return area_m2


def _access_in(access: AccessPoints, zone_m: Any) -> Ints:
    west, south, east, north = zone_m.bounds
    near = np.array(
        access.tree.query_ball_point(
            [(west + east) / 2, (south + north) / 2], max(east - west, north - south) / 2, p=np.inf
        ),
        dtype=np.int64,
    )
    inside: Mask = shapely.intersects_xy(zone_m, access.xy_m[near])
    return near[inside]


def _rows(
    access: AccessPoints, network: Network, point: Ints, people: Floats
) -> tuple[Ints, Ints, Floats]:
    """Junction, street and people, for people at access points."""
    near, far = access.near_end[point], access.far_end[point]
    in_zone = network.node_in_zone
    # On a one-way street the far end may be one that they cannot reach, or cannot leave.
    swap = in_zone[far] & ~in_zone[near] & (access.component[far] == access.component[near])
    street_count = max(len(access.street_names), 1)
    keys, row = np.unique(
        np.where(swap, far, near) * street_count + access.street[point], return_inverse=True
    )
    node, street = np.divmod(keys, street_count)
    people = sum_by(row, people, len(keys))

    dust, solid = np.flatnonzero(people < _DUST_PEOPLE), np.flatnonzero(people >= _DUST_PEOPLE)
    roads = network.roads
    # The third axis keeps apart streets that are not connected, and the fourth prefers the same
    # street among equally near ones.
    place = np.column_stack(
        [roads.x_m[node], roads.y_m[node], access.component[node] * 1e4, street / street_count]
    ).astype(np.float64)
    away_m, nearest = point_tree(place[solid]).query(
        place[dust], distance_upper_bound=_DUST_DISTANCE_M
    )
    target = np.arange(len(keys))
    target[dust[np.isfinite(away_m)]] = solid[nearest[np.isfinite(away_m)]]
    people = sum_by(target, people, len(keys))
    kept = people > 0
    return node[kept], street[kept], people[kept]


def _pooled(xy_m: Floats, people: Floats) -> tuple[Floats, Floats]:
    tiles, tile = np.unique(np.floor(xy_m / _TILE_M) @ [1, 1j], return_inverse=True)
    total = sum_by(tile, people, len(tiles))
    centres = [sum_by(tile, people * xy_m[:, axis], len(tiles)) / total for axis in (0, 1)]
    return np.column_stack(centres), total
