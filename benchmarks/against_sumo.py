"""Drives plans with realistic roads through SUMO, and compares the 90 % arrival times.

    pip install eclipse-sumo sumolib
    python benchmarks/against_sumo.py [ZONE_NUMBER...] [--controls police actuated fixed]

Only the routes come from the plan, and everyone leaves at once. In SUMO, "police" has the signals
dark and side streets pushing in; "actuated" gives green by demand, and "fixed" on a 90 s cycle.
"""

import argparse
import math
import statistics
import tempfile
import xml.etree.ElementTree as ET
from pathlib import Path

import numpy as np
from real_cities import city, paths_of
from sumo_network import drivable, match_roads, network, run

import evacgis

ZONES = [
    ("Kaiserslautern", "centre", 49.4440, 7.7690, 500),
    ("Kaiserslautern", "university", 49.4250, 7.7410, 500),
    ("Heidelberg", "Bismarckplatz", 49.4093, 8.6937, 500),
    ("Heidelberg", "Handschuhsheim", 49.4270, 8.6860, 400),
    ("Aachen", "Henricistraße", 50.7847, 6.0712, 400),
    ("Aachen", "Frankenberg", 50.7690, 6.1020, 300),
]
# The paper's people load the roads far more than the realistic ones. SUMO has no other traffic.
SETTINGS = {
    "assumptions": "realistic",
    "people": {"bus": 0.25, "shelter": 0.15, "leaving": 0.6, "per_vehicle": 1, "leave_town": True},
    "operation.enabled": False,
    "buses.enabled": False,
    "roads.background": 0,
}
END_MIN = 240


def routes_on(net, plan):
    """Each route's edges and whole cars, and the share of cars that can drive theirs as it is."""
    matched = match_roads(net, plan.roads.query("vehicles > 0"))
    people = plan.routes.query("mode == 'car' and roads != ''").groupby("roads")["people"].sum()
    cars = np.diff(np.rint(np.cumsum(people / plan.summary["per_vehicle"])), prepend=0).astype(int)
    routes, as_planned = [], 0
    for text, count in zip(people.index, cars, strict=True):
        wanted = tuple(dict.fromkeys(edge for road in text.split() for edge in matched[int(road)]))
        if wanted and count:
            edges, repaired = drivable(wanted)
            routes.append((edges, count))
            as_planned += count * (not repaired)
    return routes, as_planned / cars.sum()


def drive(net_file, routes, control, seed, folder):
    """The minute by which 90 % have arrived, and how often SUMO had to lift a car out of a lock."""
    pushy = 'impatience="1"' if control == "police" else ""
    lines = [f'<vType id="car" length="4.5" minGap="2.5" {pushy}/>']
    for row, (edges, _) in enumerate(routes):
        lines.append(f'<route id="{row}" edges="{" ".join(edge.getID() for edge in edges)}"/>')
    rows = np.repeat(range(len(routes)), [count for _, count in routes])
    for car, row in enumerate(np.random.default_rng(seed).permutation(rows)):
        # Cars pull out anywhere along their first street, so that insertion is no bottleneck.
        lines.append(
            f'<vehicle id="{car}" type="car" route="{row}" depart="0" '
            'departPos="random" departLane="best" departSpeed="0"/>'
        )
    (folder / "cars.xml").write_text("<routes>\n" + "\n".join(lines) + "\n</routes>")
    run(
        "sumo",
        # A car is lifted only after 15 minutes at a standstill, so real queues are kept.
        f"--seed {seed} --end {60 * END_MIN} --time-to-teleport 900 --no-step-log "
        "--ignore-junction-blocker 15 --collision.action none --time-to-impatience 60",
        *("-n", net_file, "-r", folder / "cars.xml"),
        *("--tripinfo-output", folder / "trips.xml", "--statistic-output", folder / "stats.xml"),
    )
    trips = ET.parse(folder / "trips.xml").getroot().findall("tripinfo")
    minutes = sorted(float(trip.get("arrival")) / 60 for trip in trips) + [math.inf] * len(rows)
    lifted = int(ET.parse(folder / "stats.xml").find("teleports").get("total"))
    return minutes[math.ceil(0.9 * len(rows)) - 1], lifted


def main():
    parser = argparse.ArgumentParser()
    parser.add_argument("zones", nargs="*", type=int, default=range(len(ZONES)))
    parser.add_argument("--controls", nargs="+", default=["police", "actuated"])
    parser.add_argument("--seeds", type=int, default=3)
    parser.add_argument("--keep", type=Path, help="a folder in which to keep SUMO's networks")
    args = parser.parse_args()
    print("| zone | junctions | cars | as planned | evacgis | SUMO | its range | lifted | off by |")
    print("| --- | --- |" + " --: |" * 7)
    with tempfile.TemporaryDirectory() as temporary:
        folder = Path(temporary)
        for control in args.controls:
            for name, place, lat, lon, radius_m in (ZONES[number] for number in args.zones):
                zone = evacgis.Zone.circle(lat=lat, lon=lon, radius_m=radius_m)
                junctions = "police" if control == "police" else "signals"
                plan = evacgis.plan(city(name), zone, SETTINGS | {"roads.junctions": junctions})
                net_file, net = network(paths_of(name)[0], control, args.keep or folder)
                routes, as_planned = routes_on(net, plan)
                runs = [drive(net_file, routes, control, s + 1, folder) for s in range(args.seeds)]
                minutes, lifted = zip(*runs, strict=True)
                ours, theirs = plan.arrival_min["p90"], statistics.median(minutes)
                print(
                    f"| {name}, {place}, {radius_m} m | {control} | {sum(n for _, n in routes):,} "
                    f"| {100 * as_planned:.1f} % | {ours:.1f} | {theirs:.1f} "
                    f"| {min(minutes):.1f} to {max(minutes):.1f} | {statistics.median(lifted):.0f} "
                    f"| {100 * (ours / theirs - 1):+.0f} % |",
                    flush=True,
                )


if __name__ == "__main__":
    main()
