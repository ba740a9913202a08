"""A city as SUMO reads it from the OSM file, and a plan's routes on that network."""

import heapq
import math
import os
import subprocess
import xml.etree.ElementTree as ET
from collections import defaultdict
from importlib.util import find_spec
from itertools import count, pairwise
from pathlib import Path

import numpy as np
import osmium
import shapely
import sumolib

# Importing the package would point every library at its own, older list of projections.
HOME = Path(find_spec("sumo").origin).parent
PROJ = str(HOME / "data" / "proj")
ENVIRONMENT = {**os.environ, "SUMO_HOME": str(HOME), "PROJ_DATA": PROJ, "PROJ_LIB": PROJ}
LONGEST_REPAIR_M = 3000


def run(program, options, *more):
    command = [HOME / "bin" / program, "--xml-validation", "never", "-W", *options.split(), *more]
    subprocess.run(
        [str(part) for part in command], check=True, stdout=subprocess.DEVNULL, env=ENVIRONMENT
    )


def build(osm, control, path):
    """Lanes, speeds, turn bans, right of way and signal timings are all netconvert's own."""
    if osm.suffix == ".pbf":
        xml = path.with_suffix(".osm")
        with osmium.SimpleWriter(xml, overwrite=True) as writer:
            for item in osmium.FileProcessor(osm):
                # netconvert makes a dead end of a road whose lanes are all marked as merging.
                if "merge_to" in item.tags.get("turn:lanes", ""):
                    writer.add(item.replace(tags={k: v for k, v in item.tags if k != "turn:lanes"}))
                else:
                    writer.add(item)
        osm = xml
    types = [HOME / f"data/typemap/osmNetconvert{name}.typ.xml" for name in ("", "UrbanDe")]
    # Close junctions are joined and needless nodes dropped, since tiny edges choke SUMO.
    run(
        "netconvert",
        "--keep-edges.by-vclass passenger --geometry.remove --junctions.join --osm.turn-lanes "
        "--output.original-names --output.street-names --tls.guess-signals --tls.discard-simple",
        *("--osm-files", osm, "--type-files", ",".join(map(str, types)), "-o", path),
        *("--tls.default-type", "static" if control == "fixed" else "actuated"),
        *("--plain-output-prefix", path),
    )
    if control == "police":
        # --tls.discard-loaded would keep the signals of joined junctions.
        nodes = ET.parse(f"{path}.nod.xml")
        for node in nodes.iter("node"):
            node.attrib = {key: node.get(key) for key in ("id", "x", "y")} | {"type": "priority"}
        nodes.write(f"{path}.nod.xml")
        run(
            "netconvert",
            "--no-internal-links --output.street-names --offset.disable-normalization",
            *("-n", f"{path}.nod.xml", "-e", f"{path}.edg.xml", "-x", f"{path}.con.xml"),
            *("-t", f"{path}.typ.xml", "-o", path),
        )


def network(osm, control, folder):
    """The file of the network, which is built only once; and the network."""
    path = folder / f"{osm.name.split('.')[0]}-{control}.net.xml"
    if not path.exists():
        build(osm, control, folder / "new.xml")
        (folder / "new.xml").rename(path)
    return path, sumolib.net.readNet(str(path))


def match_roads(net, roads):
    """For each road of the plan, the SUMO edges of the same OSM way that run along it."""
    of_way = defaultdict(list)
    for edge in net.getEdges():
        for way in edge.getLane(0).getParam("origId", "").split():
            of_way[way.lstrip("-")].append((edge, shapely.LineString(edge.getRawShape())))
    matched = {}
    for road in roads.itertuples():
        line = shapely.LineString([net.convertLonLat2XY(*xy) for xy in road.geometry.coords])
        found, step = [], line.length / math.ceil(line.length / 10)
        for at in np.arange(step / 2, line.length, step):
            a, b = line.interpolate(at - step / 4), line.interpolate(at + step / 4)
            near = [
                (shape.distance(a), edge)
                for edge, shape in of_way[str(road.osm_id)]
                if shape.project(b) - shape.project(a) > step / 8 and shape.distance(a) < 12
            ]
            if near:
                found.append(min(near, key=lambda pair: pair[0])[1])
        matched[road.road] = list(dict.fromkeys(found))
    return matched


def drivable(wanted):
    """The legal path that strays least from the wanted edges, and whether it differs from them."""
    if all(after in edge.getAllowedOutgoing("passenger") for edge, after in pairwise(wanted)):
        return wanted, False
    on_route, heap, came_from, order = set(wanted), [(0, 0, wanted[0], None)], {}, count(1)
    while heap and wanted[-1] not in came_from and heap[0][0] < LONGEST_REPAIR_M:
        cost, _, edge, before = heapq.heappop(heap)
        if edge not in came_from:
            came_from[edge] = before
            for after in edge.getAllowedOutgoing("passenger"):
                metres = (after.getLength() + 10) * (0.01 if after in on_route else 1)
                heapq.heappush(heap, (cost + metres, next(order), after, edge))
    path = [next(edge for edge in reversed(wanted) if edge in came_from)]
    if wanted.index(path[0]) < len(wanted) / 2:
        return drivable(wanted[1:])[0], True  # it starts in a trap
    while came_from[path[-1]]:
        path.append(came_from[path[-1]])
    return path[::-1], path[0] != wanted[-1] or not on_route.issuperset(path)
