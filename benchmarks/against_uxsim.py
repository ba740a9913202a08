"""Gives a plan's roads, routes and departures to UXsim, and compares the 90 % times.

    pip install ".[benchmark]"
    python benchmarks/against_uxsim.py [POSITIONS IN real_cities.ZONES]

UXsim, by Toru Seo, moves single cars by a car-following rule in steps of one second. It is given
only what a saved plan holds, and the same spacing in a jam.
"""

import math
import sys

import numpy as np
import shapely
import uxsim
from real_cities import zones

import evacgis

CAR_SPACING_M = 7.5
LANE_VPH = 1800
DEPARTURES = {"at once": {}, "10 and 20 min": {"departures.p50_min": 10, "departures.p90_min": 20}}


def add_road(world, name, start, end, length_m, speed_m_per_s, capacity_vph):
    lanes = math.ceil(capacity_vph / LANE_VPH)
    return world.addLink(
        name,
        start,
        end,
        # A car must fit on a link, and cannot cross more than one in a step.
        length=max(length_m, 1.01 * speed_m_per_s, 2 * CAR_SPACING_M),
        free_flow_speed=speed_m_per_s,
        number_of_lanes=lanes,
        jam_density=max(capacity_vph / LANE_VPH, 1) / CAR_SPACING_M,
        capacity_in=capacity_vph / 3600,
        merge_priority=capacity_vph,
    )


def simulate(plan, seed=0):
    """When 90 % have left the zone, 90 % have arrived, and all; infinite if the traffic locks."""
    roads, routes, rng = plan.roads, plan.routes, np.random.default_rng(seed)
    world = uxsim.World(
        deltan=1,
        tmax=int(100 * plan.arrival_min["p100"]),
        print_mode=0,
        save_mode=0,
        random_seed=seed,
        duo_update_time=10**6,
        vehicle_logging_timestep_interval=-1,
        cpp=True,
    )
    used = roads[roads["vehicles"] > 0]
    for node in np.union1d(used["u"], used["v"]):
        world.addNode(str(node), 0, 0)
    links = {
        road.road: add_road(
            world,
            str(road.road),
            str(road.u),
            str(road.v),
            road.length_m,
            road.length_m / road.drive_min / 60,
            road.capacity_vph,
        )
        for road in used.itertuples()
    }
    # Cars join the street from a driveway, where they must merge with the passing traffic.
    driveways = {}
    for node, first in {(r.node, r.roads.split()[0]) for r in routes.itertuples() if r.roads}:
        name = f"{node}>{first}"
        world.addNode(name, 0, 0)
        driveways[name] = add_road(world, name, name, str(node), 15, 14, LANE_VPH)

    cars = routes["people"].to_numpy() / plan.summary["per_vehicle"]
    whole_cars = np.diff(np.rint(np.cumsum(cars)), prepend=0).astype(int)
    route_of_car = rng.permutation(np.repeat(np.arange(len(routes)), whole_cars))
    curves = plan.summary["curves"]
    ranks = (np.arange(len(route_of_car)) + 0.5) / len(route_of_car) * curves["departed"][-1]
    depart_min = np.interp(ranks, curves["departed"], curves["minute"])

    paths = [[int(road) for road in text.split()] for text in routes["roads"]]
    nodes, ends, vehicles = routes["node"].to_numpy(), roads["v"].to_numpy(), []
    for route, minute in zip(route_of_car, depart_min, strict=True):
        if path := paths[route]:
            driveway = f"{nodes[route]}>{path[0]}"
            vehicle = world.addVehicle(driveway, str(ends[path[-1]]), minute * 60)
            vehicle.enforce_route([driveways[driveway], *(links[road] for road in path)])
            vehicles.append((vehicle, minute))
    world.exec_simulation()
    arrive_min = [
        m + car.travel_time / 60 if car.travel_time > 0 else np.inf for car, m in vehicles
    ]

    # Cars out of the zone: those who crossed its edge outwards, less those who came back.
    zone, out, in_the_end = plan.zone.geometry.iloc[0], 0.0, 0.0
    starts, stops = (
        shapely.contains(zone, shapely.get_point(used.geometry.to_numpy(), i)) for i in (0, -1)
    )
    for road, sign in zip(used.itertuples(), starts * 1 - stops * 1, strict=True):
        if sign:
            inside = road.geometry.intersection(zone).length / road.geometry.length
            driven = inside if sign > 0 else 1 - inside
            link = links[road.road]
            crossed = (1 - driven) * np.array(link.cum_arrival) + driven * np.array(
                link.cum_departure
            )
            out, in_the_end = out + sign * crossed, in_the_end + sign * road.vehicles
    cleared = np.flatnonzero(out >= 0.9 * in_the_end)
    clear_min = cleared[0] / 60 if len(cleared) else np.inf
    return clear_min, np.sort(arrive_min)[math.ceil(0.9 * len(arrive_min)) - 1], max(arrive_min)


def compared(ours_min, theirs_min):
    if math.isinf(theirs_min):
        return f"{ours_min:.1f} | locked | "
    return f"{ours_min:.1f} | {theirs_min:.1f} | {100 * (ours_min / theirs_min - 1):+.0f} %"


def main():
    print("| zone | departures | 90 % clear | UXsim | | 90 % arrived | UXsim | | last | UXsim | |")
    print("| --- | --- |" + " --: |" * 9)
    for name, city, zone in zones(sys.argv[1:] or range(6)):
        for departures, settings in DEPARTURES.items():
            plan = evacgis.plan(city, zone, settings)
            clear_min, arrive_min, last_min = simulate(plan)
            warned = any(note["topic"] == "gridlock" for note in plan.summary["notes"])
            print(
                f"| {name} | {departures}{' (warned of gridlock)' * warned} "
                f"| {compared(plan.clearance_min['p90'], clear_min)} "
                f"| {compared(plan.arrival_min['p90'], arrive_min)} "
                f"| {compared(plan.arrival_min['p100'], last_min)} |",
                flush=True,
            )


if __name__ == "__main__":
    main()
