"""Where the buses stop, and who walks to which stop."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import shapely
from scipy.sparse import csr_array
from scipy.spatial.distance import cdist

from evacgis.arrays import Floats, Ints, Mask, Texts, sum_by
from evacgis.city.model import City
from evacgis.city.projection import project
from evacgis.city.roads.model import LIVING_STREET, MOTORWAY, SECONDARY, Roads
from evacgis.city.roads.snapping import distinct
from evacgis.planning.buses.cover import few_sites
from evacgis.planning.buses.stops import Pickups
from evacgis.planning.buses.walks import Pavements
from evacgis.planning.demand import legal_graph
from evacgis.planning.destinations.model import Shelters
from evacgis.planning.problem.homes import Homes
from evacgis.planning.problem.network_model import Network
from evacgis.planning.results.labels import road_labels
from evacgis.planning.walking.search import Walkways
from evacgis.progress import checkpoint
from evacgis.scenario import Scenario

# A bus stop further than this from a road is on one that the network does not have.
_STOP_FROM_ROAD_M = 30.0
# One junction is tried in each square whose side is this share of the longest walk.
# A finer grid finds slightly fewer stops, in much more time.
_SITE_SPACING = 1 / 6
# Footways are searched from enough sites that each home has one within this share of the longest
# walk. Less finds slightly fewer stops, for more searches.
_SHORTLIST_REACH = 0.6


@dataclass(frozen=True, eq=False)
class _Sites:
    node: Ints
    bus_stop: Ints  # row in City.bus_stops, or -1 at a plain junction
    extra_m: Floats  # from the junction to the bus stop
    xy_m: Floats


def pickups_for(
    city: City,
    network: Network,
    zone_m: shapely.Geometry,
    homes: Homes,
    shelters: Shelters,
    scenario: Scenario,
    people: Floats,
) -> Pickups:
    """`people` need a bus at each home."""
    roads, limit_m = network.roads, scenario.buses.walk_m
    rows = np.flatnonzero((people > 0) & (homes.node >= 0))
    if not scenario.buses.enabled or not len(rows):
        return Pickups.none(len(homes.node))
    starts, start_of_row = np.unique(homes.node[rows], return_inverse=True)
    pavements = Pavements(network, starts, limit_m)
    near = pavements.nearest(starts) >= 0
    merit = _merit(network, shelters, scenario, near)
    can_stop = (merit >= 0) & near
    if not can_stop.any():
        return Pickups.none(len(homes.node))

    sites = _sites(city, can_stop, merit, pavements, starts, limit_m)
    site, start, walk_m = pavements.within_reach(sites.node, sites.extra_m)

    def cover(site: Ints, start: Ints) -> Ints:
        reach = csr_array((np.ones(len(site)), (site, start)), shape=(len(sites.node), len(starts)))
        return few_sites(reach, sites.bus_stop >= 0, merit[sites.node])

    chosen, ways = cover(site, start), None
    if scenario.buses.footways:
        short = walk_m <= _SHORTLIST_REACH * limit_m
        listed = np.union1d(chosen, cover(site[short], start[short]))
        homes_m = project(city.crs, np.column_stack([homes.lon, homes.lat])[rows])
        ways = Walkways(city, zone_m, homes_m, sites.xy_m[listed], most_m=limit_m)
        by_street = np.full((len(starts), len(listed)), np.inf)
        kept = np.isin(site, listed)
        by_street[start[kept], listed.searchsorted(site[kept])] = walk_m[kept]
        corners_m = np.column_stack([roads.x_m, roads.y_m])[starts]
        by_street = np.maximum(by_street, cdist(corners_m, sites.xy_m[listed]))
        lengths_m = ways.lengths_m()
        # A home that the footways join to no site keeps its walk from the nearest junction.
        missed = ~np.isfinite(lengths_m).any(axis=1)
        lengths_m[missed] = by_street[start_of_row[missed]]
        start, column = np.nonzero(lengths_m <= limit_m)
        site, walk_m = listed[column], lengths_m[start, column]
        starts, start_of_row = homes.node[rows], np.arange(len(rows))
        chosen = cover(site, start)
    walks = np.flatnonzero(np.isin(site, chosen))
    walks = walks[np.argsort(walk_m[walks], kind="stable")]
    walks = walks[np.unique(start[walks], return_index=True)[1]]

    used = np.unique(site[walks])
    names = _names(city, sites.node[used], sites.bus_stop[used])
    order = np.argsort([name.casefold() for name in names], kind="stable")
    used, names = used[order], names[order]
    stop_of_site = np.zeros(len(sites.node), dtype=np.int64)
    stop_of_site[used] = np.arange(len(used))
    stop_of_start, start_m = np.full(len(starts), -1), np.zeros(len(starts))
    stop_of_start[start[walks]], start_m[start[walks]] = stop_of_site[site[walks]], walk_m[walks]
    stop_of_home, home_m = np.full(len(people), -1), np.zeros(len(people))
    stop_of_home[rows], home_m[rows] = stop_of_start[start_of_row], start_m[start_of_row]

    lines = np.full(len(people), None)
    if ways is not None:
        goal = np.full(len(rows), -1)
        goal[start[walks]] = listed.searchsorted(site[walks])
        lines_m, untraced = ways.to(goal).lines_m, missed & (goal >= 0)
        corners = np.column_stack([roads.x_m[starts], roads.y_m[starts], sites.xy_m[listed[goal]]])
        lines_m[untraced] = shapely.linestrings(corners[untraced].reshape(-1, 2, 2))
        lines[rows] = city.to_degrees(lines_m)

    node, bus_stop = sites.node[used], sites.bus_stop[used]
    real = bus_stop >= 0
    lon, lat = roads.lon[node], roads.lat[node]
    lon[real], lat[real] = (city.bus_stops[c].to_numpy()[bus_stop[real]] for c in ("lon", "lat"))
    return Pickups(
        node=node,
        name=np.array(distinct(names.tolist()), dtype=object),
        is_bus_stop=real,
        people=sum_by(stop_of_home + 1, people, len(used) + 1)[1:],
        lon=lon,
        lat=lat,
        stop_of_home=stop_of_home,
        walk_m=home_m,
        walk_lines=lines,
    )


def _merit(network: Network, shelters: Shelters, scenario: Scenario, near: Mask) -> Floats:
    """How well a bus can stop at each junction, from 0 to 1; negative where it cannot."""
    roads, size = network.roads, network.roads.node_count
    streets = np.flatnonzero(~network.closed & (roads.road_class != MOTORWAY))
    width = (LIVING_STREET - np.maximum(roads.road_class[streets], SECONDARY)) / 8
    if roads.last_resort is not None:
        width = width * ~roads.last_resort[streets]
    merit, degree = np.full(size, -1.0), np.zeros(size)
    for end in (roads.tail, roads.head):
        np.maximum.at(merit, end[streets], np.where(roads.residential[streets], width, -1))
        degree += sum_by(end[streets], np.where(roads.reverse[streets] < 0, 1, 0.5), size)
    # At a dead end the bus would have to turn.
    merit[(merit >= 0) & (degree > 1)] += 0.5
    motorway = roads.highway == "motorway"
    merit[roads.tail[motorway]] = merit[roads.head[motorway]] = -1
    component = legal_graph(
        network, scenario, streets[:0], streets[:0], np.flatnonzero(near)
    ).circuit
    served = shelters.node[shelters.available & (shelters.capacity > 0)]
    return np.where(np.isin(component, component[served]), merit, -1)


def _sites(
    city: City, can_stop: Mask, merit: Floats, pavements: Pavements, starts: Ints, limit_m: float
) -> _Sites:
    """The bus stops and enough junctions that every home which can have a site has one."""
    roads, stops = city.roads, city.bus_stops
    stop_node = stops["node"].to_numpy(dtype=np.int64)
    extra_m = np.hypot(
        stops["x_m"].to_numpy(dtype=float) - roads.x_m[stop_node],
        stops["y_m"].to_numpy(dtype=float) - roads.y_m[stop_node],
    )
    on_road = stops["road_distance_m"].to_numpy(dtype=float) <= _STOP_FROM_ROAD_M
    real = np.flatnonzero(can_stop[stop_node] & on_road)
    real = real[np.argsort(extra_m[real], kind="stable")]
    real = real[np.unique(stop_node[real], return_index=True)[1]]

    possible = np.flatnonzero(can_stop)
    possible = possible[np.argsort(-merit[possible], kind="stable")]
    side_m = limit_m * _SITE_SPACING
    square = roads.x_m[possible] // side_m + 1j * (roads.y_m[possible] // side_m)
    junctions = possible[np.unique(square, return_index=True)[1]]
    missed = starts[pavements.nearest(junctions)[starts] < 0]
    nearest = pavements.nearest(possible)[missed]
    junctions = np.union1d(junctions, nearest[nearest >= 0])
    xy_m = np.column_stack([roads.x_m, roads.y_m])[junctions]
    return _Sites(
        node=np.concatenate([stop_node[real], junctions]),
        bus_stop=np.concatenate([real, np.full(len(junctions), -1)]),
        extra_m=np.concatenate([extra_m[real], np.zeros(len(junctions))]),
        xy_m=np.vstack([stops[["x_m", "y_m"]].to_numpy(dtype=float)[real], xy_m]),
    )


def _names(city: City, nodes: Ints, bus_stop: Ints) -> Texts:
    names = _corner_names(city.roads, nodes)
    real = np.flatnonzero(bus_stop >= 0)
    own = city.bus_stops["name"].to_numpy()[bus_stop[real]]
    names[real] = np.where(own != "", own, names[real])
    return names


def _corner_names(roads: Roads, nodes: Ints) -> Texts:
    """The two main streets that meet at each junction."""
    arcs = np.flatnonzero(np.isin(roads.tail, nodes) | np.isin(roads.head, nodes))
    arcs = arcs[np.argsort(roads.road_class[arcs], kind="stable")]
    names, some_arc = np.empty(len(nodes), dtype=object), np.zeros(len(nodes), dtype=np.int64)
    for row, node in enumerate(nodes):
        checkpoint()
        own = arcs[(roads.tail[arcs] == node) | (roads.head[arcs] == node)]
        names[row] = " / ".join(list(dict.fromkeys(filter(None, roads.name[own])))[:2])
        some_arc[row] = own[np.argmax(roads.tail[own] == node)]
    names[names == ""] = road_labels(roads, some_arc[names == ""])
    return names
