"""The layers that describe the drivers' part of a plan."""

from __future__ import annotations

from typing import Any

import numpy as np
import shapely

from evacgis.arrays import Floats, Ints, Mask, Rows, Texts, sum_by
from evacgis.planning.facilities.model import Facilities
from evacgis.planning.groups import DESTINATIONS, EXIT, SHELTER, WITHOUT_CAR
from evacgis.planning.problem.model import Problem
from evacgis.planning.results.buses import arriving_assisted, arriving_by_bus
from evacgis.planning.results.frames import Draft, frame, lines_along
from evacgis.planning.results.labels import road_labels
from evacgis.planning.schema import LAYERS
from evacgis.planning.solve import Solution
from evacgis.planning.timing.queues import queues_in, standing_times
from evacgis.planning.walking.walkers import Walkers


def home_node_ids(problem: Problem) -> Ints:
    """People far from every road get node ids of their own, below all real ones."""
    node_id, node = problem.network.roads.node_id, problem.homes.node
    made_up = min(int(node_id.min()), 0) - np.cumsum(node < 0)
    return np.where(node >= 0, node_id[node], made_up)


def roads_layer(solution: Solution) -> Draft:
    network, paths = solution.problem.network, solution.routes.paths
    roads, window = network.roads, solution.choice.window
    flows = {
        place.flow: paths.load(
            roads.arc_count, paths.people * solution.bound_for(place, paths.pool)
        )
        for place in DESTINATIONS
    }
    vehicles = sum(flows.values()) / solution.problem.scenario.people.per_vehicle
    binding = np.zeros(roads.arc_count, dtype=bool)
    binding[window.binding_roads] = True
    queue_from_min, queue_until_min = standing_times(solution.routing.best.traffic, roads.arc_count)
    return frame(
        "roads",
        roads.lines,
        road=np.arange(roads.arc_count),
        u=roads.node_id[roads.tail],
        v=roads.node_id[roads.head],
        osm_id=roads.way_id,
        name=roads.name,
        highway=roads.highway,
        length_m=roads.length_m,
        drive_min=roads.time_s / 60,
        capacity_vph=network.capacity_vph,
        closed=network.closed,
        in_zone=network.arc_in_zone,
        **flows,
        vehicles=vehicles,
        utilisation=vehicles / (network.capacity_vph * window.minutes / 60),
        binding=binding,
        queue_from_min=queue_from_min,
        queue_until_min=queue_until_min,
    )


def homes_layer(solution: Solution, streets: Texts) -> Draft:
    homes, people = solution.problem.homes, solution.problem.people
    return frame(
        "homes",
        shapely.points(homes.lon, homes.lat),
        home=np.arange(len(homes.node)),
        node=home_node_ids(solution.problem),
        street=streets,
        residents=homes.people,
        **{group: people[group] for group in WITHOUT_CAR},
        stranded=solution.choice.demand.stranded,
    )


def origins_layer(solution: Solution, streets: Texts, minutes: Floats) -> Draft:
    homes, roads = solution.problem.homes, solution.problem.network.roads
    demand, routes, timed = solution.choice.demand, solution.routes, solution.routing.best
    ids, origin = np.unique(home_node_ids(solution.problem), return_inverse=True)
    count = len(ids)
    largest_home = np.zeros(count, dtype=np.int64)
    by_size = np.argsort(homes.people, kind="stable")
    largest_home[origin[by_size]] = by_size
    origin_of_path = np.searchsorted(ids, roads.node_id[routes.paths.origin])
    traffic = timed.traffic

    def routed(rows: Mask) -> Floats:
        return sum_by(origin[routes.home], routes.people * rows, count)

    def latest(path_min: Floats) -> Floats:
        result = np.full(count, np.nan)
        np.fmax.at(result, origin_of_path, path_min)
        return result

    start_min, block = np.zeros(count), np.zeros(count, dtype=np.int64)
    if timed.start_min is not None:
        start_min[origin_of_path] = timed.start_min
        block = np.unique(start_min, return_inverse=True)[1] + 1
    node = homes.node[largest_home]
    lon = np.where(node >= 0, roads.lon[node], homes.lon[largest_home])
    lat = np.where(node >= 0, roads.lat[node], homes.lat[largest_home])
    remaining = traffic.cleared.waiting_by(origin_of_path[traffic.path], count, minutes)
    people = solution.problem.people
    return frame(
        "origins",
        shapely.points(lon, lat),
        node=ids,
        street=streets[largest_home],
        residents=sum_by(origin, homes.people, count),
        **{group: sum_by(origin, people[group], count) for group in WITHOUT_CAR},
        **{place.flow: routed(solution.bound_for(place, routes.pool)) for place in DESTINATIONS},
        stranded=sum_by(origin, demand.stranded, count),
        no_place=routed(solution.fate_of_pool[routes.pool] == "no_place"),
        block=block,
        start_min=start_min,
        clear_min=latest(traffic.last_by_path(traffic.cleared)),
        arrive_min=latest(traffic.last_by_path(traffic.arrived)),
        remaining_by_step=Rows.of(remaining),
    )


def _exit_of_path(solution: Solution) -> Ints:
    """Meaningful for the paths that end at an exit. Of two exits at one junction, the first."""
    exits, roads = solution.problem.exits, solution.problem.network.roads
    exit_at = np.zeros(roads.node_count, dtype=np.int64)
    exit_at[exits.node[::-1]] = np.arange(len(exits.node))[::-1]
    return exit_at[solution.routes.paths.end]


def routes_layer(solution: Solution, streets: Texts) -> Draft:
    """The drivers first, and then the walkers, who take no `roads`."""
    drives, *walks = (
        _drives(solution),
        *(_walks(solution.problem, walkers) for walkers in solution.problem.walkers),
    )
    roads = drives.pop("roads")
    columns = {key: np.concatenate([part[key] for part in (drives, *walks)]) for key in drives}
    home = columns["home"]
    return frame(
        "routes",
        columns.pop("line"),
        node=home_node_ids(solution.problem)[home],
        street=streets[home],
        roads=Rows(roads.values, np.pad(roads.lengths, (0, len(home) - len(roads.lengths)))),
        **columns,
    )


def _drives(solution: Solution) -> dict[str, Any]:
    routes, roads = solution.routes, solution.problem.network.roads
    paths, path, traffic = routes.paths, routes.path, solution.routing.best.traffic
    sheltered = solution.bound_for(SHELTER, routes.pool)
    return {
        "line": lines_along(roads, paths.origin, paths.start, paths.roads)[path],
        "home": routes.home,
        "group": solution.fate_of_pool[routes.pool],
        "mode": np.full(len(path), "car"),
        "destination": np.where(sheltered, routes.pool, _exit_of_path(solution)[path]),
        "people": routes.people,
        "length_m": paths.total_along(roads.length_m)[path],
        "drive_min": paths.total_along(roads.time_s)[path] / 60,
        "walk_min": np.zeros(len(path)),
        "clear_min": traffic.last_by_path(traffic.cleared)[path],
        "arrive_min": traffic.last_by_path(traffic.arrived)[path],
        "via": np.full(len(path), ""),
        "roads": Rows(paths.roads, np.diff(paths.start)).take(path),
    }


def _walks(problem: Problem, walkers: Walkers) -> dict[str, Any]:
    home, walks, last_off_min = walkers.homes, walkers.walks, problem.departures.end_min
    return {
        "line": problem.city.to_degrees(walks.lines_m[home]),
        "home": home,
        "group": np.full(len(home), walkers.group),
        "mode": np.full(len(home), "foot"),
        "destination": np.full(len(home), walkers.shelter),
        "people": walkers.people[home],
        "length_m": walks.length_m[home],
        "drive_min": np.zeros(len(home)),
        "walk_min": walks.arrive_min[home],
        "clear_min": last_off_min + walks.clear_min[home],
        "arrive_min": last_off_min + walks.arrive_min[home],
        "via": np.array([" > ".join(walks.streets[row]) for row in home], dtype=object),
    }


def shelters_layer(solution: Solution) -> Draft:
    shelters, nearest = solution.problem.shelters, solution.choice.nearest
    arriving = {
        "people": solution.arriving_by_car,
        "by_bus": arriving_by_bus(solution),
        "on_foot": solution.problem.arriving_on_foot,
        "assisted": arriving_assisted(solution),
    }
    reserve = nearest.reserve.shelters if nearest and nearest.reserve else []
    return frame(
        "shelters",
        shapely.points(shelters.lon, shelters.lat),
        shelter=np.arange(len(shelters.node)),
        node=solution.problem.network.roads.node_id[shelters.node],
        name=shelters.name,
        kind=shelters.kind,
        capacity=shelters.full_capacity,
        estimated=shelters.estimated,
        capacity_reason=shelters.capacity_reason,
        cost=shelters.cost,
        available=shelters.available,
        unavailable_reason=shelters.unavailable_reason,
        forced_open=shelters.forced_open,
        open=solution.opened,
        **arriving,
        expected=sum(arriving.values()),
        distance_m=shelters.distance_m,
        address=shelters.address,
        reserve=np.isin(np.arange(len(shelters.node)), reserve),
    )


def facilities_layer(facilities: Facilities) -> Draft:
    columns = {column: getattr(facilities, column) for column in LAYERS["facilities"].columns}
    return frame("facilities", shapely.points(facilities.lon, facilities.lat), **columns)


def exits_layer(solution: Solution) -> Draft:
    exits, paths = solution.problem.exits, solution.routes.paths
    leaving = solution.bound_for(EXIT, paths.pool)
    return frame(
        "exits",
        shapely.points(exits.lon, exits.lat),
        exit=np.arange(len(exits.node)),
        node=solution.problem.network.roads.node_id[exits.node],
        name=exits.name,
        kind=exits.kind,
        people=sum_by(_exit_of_path(solution)[leaving], paths.people[leaving], len(exits.node)),
    )


def queues_layer(solution: Solution, minutes: Floats) -> Draft:
    roads = solution.problem.network.roads
    queues = queues_in(solution.routing.best.traffic, minutes)
    return frame(
        "queues",
        roads.lines[queues.road],
        road=queues.road,
        name=road_labels(roads, queues.road),
        start_min=queues.start_min,
        end_min=queues.end_min,
        max_vehicles=queues.max_vehicles,
        max_length_m=queues.max_length_m,
        max_wait_min=queues.max_wait_min,
        vehicles_by_step=Rows.of(queues.vehicles),
    )
