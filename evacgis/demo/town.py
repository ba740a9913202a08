"""Write the fictional town as an OSM file, a population raster and a scenario."""

from __future__ import annotations

import math
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import shapely
from scipy.ndimage import gaussian_filter
from shapely import Geometry, affinity

from evacgis.demo import layout
from evacgis.demo.layout import Tags, Way
from evacgis.demo.streets import road_network

# The open Atlantic, so that nobody takes the town for a real one.
CENTRE_LAT, CENTRE_LON = 47.0, -33.0
RESIDENTS = 28_000
_CELL_M = 100
_METRES_PER_DEGREE = np.array([76_056.0, 111_171.0])

_SCENARIO = f"""\
# Avenbrook does not exist: its roads, halls and residents are generated.
name = "Avenbrook (fictional town): old centre"

[city]
osm = "avenbrook.osm"
population = "avenbrook_residents.tif"

[zone]
at = [{CENTRE_LAT}, {CENTRE_LON}]
radius_m = 750

[roads]
window_min = 40

[buses]
enabled = true
"""


def _degrees(xy_m: np.ndarray) -> np.ndarray:
    return np.asarray(xy_m / _METRES_PER_DEGREE + (CENTRE_LON, CENTRE_LAT))


class _OsmFile:
    def __init__(self) -> None:
        self._nodes: dict[tuple[float, ...], tuple[int, Tags]] = {}
        self._ways: list[tuple[list[int], Tags]] = []

    def add(self, shape: Geometry, tags: Tags) -> None:
        corners = shapely.get_coordinates(shape).round(1).tolist()
        nodes = [self._nodes.setdefault(tuple(xy), (len(self._nodes) + 1, {})) for xy in corners]
        if len(nodes) == 1:
            nodes[0][1].update(tags)
        else:
            self._ways.append(([number for number, _ in nodes], tags))

    def write(self, path: Path) -> None:
        root = ElementTree.Element("osm", version="0.6", generator="evacgis demo (fictional)")

        def child(kind: str, tags: Tags, **attributes: str) -> ElementTree.Element:
            element = ElementTree.SubElement(root, kind, attributes)
            element.extend(ElementTree.Element("tag", k=k, v=v) for k, v in tags.items())
            return element

        edges = [f"{edge:.7f}" for edge in _degrees(np.reshape(layout.BOUNDS_M, (2, 2))).ravel()]
        child("bounds", {}, minlon=edges[0], minlat=edges[1], maxlon=edges[2], maxlat=edges[3])
        positions = _degrees(np.array(list(self._nodes))).tolist()
        for (number, tags), (lon, lat) in zip(self._nodes.values(), positions, strict=True):
            child("node", tags, id=str(number), version="1", lat=f"{lat:.7f}", lon=f"{lon:.7f}")
        for number, (nodes, tags) in enumerate(self._ways, start=1):
            way = child("way", tags, id=str(number), version="1")
            way[:0] = [ElementTree.Element("nd", ref=str(node)) for node in nodes]
        ElementTree.indent(root, " ")
        ElementTree.ElementTree(root).write(path, encoding="utf-8", xml_declaration=True)


def _building(area_m2: float, x: float, y: float, streets: Geometry) -> Geometry:
    """A rectangle that faces the street nearest to the given spot."""
    kerb = np.array(shapely.shortest_line(streets, shapely.Point(x, y)).coords[0])
    away = (x, y) - kerb
    depth = math.sqrt(area_m2 / 1.6)
    plan = shapely.box(10, -0.8 * depth, 10 + depth, 0.8 * depth)
    turned = affinity.rotate(plan, math.atan2(away[1], away[0]), (0, 0), use_radians=True)
    return affinity.translate(turned, *kerb)


def _write_osm(path: Path, roads: list[Way]) -> None:
    osm = _OsmFile()
    for road in roads:
        osm.add(road.line, road.tags)
    water = {"natural": "water", "water": "river", "name": "River Aven"}
    osm.add(layout.RIVER.buffer(36, cap_style="flat").simplify(1), water)
    osm.add(layout.LAKE, {"natural": "water", "water": "lake", "name": "West Mere"})
    for kind, name, x, y in layout.PLACES:
        osm.add(shapely.Point(x, y), {"place": kind, "name": name})
    streets = shapely.multilinestrings([road.line for road in roads])
    for name, area_m2, x, y in layout.HALLS:
        tags = {"building": "sports_hall", "leisure": "sports_hall", "name": name}
        osm.add(_building(area_m2, x, y, streets), tags)
    for kind, name, area_m2, x, y in layout.INSTITUTIONS:
        tags = {"building": "yes", "amenity": kind, "name": name}
        osm.add(_building(area_m2, x, y, streets), tags)
    for road in roads:
        if road.tags["highway"] in ("primary", "secondary", "tertiary"):
            for number, at_m in enumerate(np.arange(160, road.line.length, 380), start=1):
                stop = affinity.translate(road.line.interpolate(at_m), 5, 5)
                if layout.BUILT_UP.contains(stop) and layout.RIVER.distance(stop) > 60:
                    osm.add(stop, {"highway": "bus_stop", "name": f"{road.tags['name']} {number}"})
    osm.write(path)


def _write_residents(path: Path, roads: list[Way]) -> None:
    """People live along the side streets, most densely near the centre."""
    import rasterio

    homes = [
        road.line for road in roads if road.tags["highway"] in ("residential", "living_street")
    ]
    x, y = shapely.get_coordinates(shapely.segmentize(homes, 10)).T
    west, south, east, north = layout.BOUNDS_M
    rows, columns = (np.arange(a, b + 1, _CELL_M) for a, b in ((south, north), (west, east)))
    weights = 0.3 + np.exp(-((np.hypot(x, y) / 750) ** 2))
    density = np.histogram2d(y, x, (rows, columns), weights=weights)[0][::-1]
    density = gaussian_filter(density, 0.5) * (density > 0)
    people = np.round(density * RESIDENTS / density.sum()).astype(np.int16)
    left, top = _degrees(np.array([west, north]))
    step_lon, step_lat = _CELL_M / _METRES_PER_DEGREE
    with rasterio.open(
        path,
        "w",
        driver="GTiff",
        height=people.shape[0],
        width=people.shape[1],
        count=1,
        dtype=people.dtype,
        crs="EPSG:4326",
        transform=rasterio.Affine(step_lon, 0, left, 0, -step_lat, top),
        nodata=-1,
    ) as raster:
        raster.write(people, 1)


def write_town(folder: Path) -> Path:
    """Write the town's three files into `folder`, and return the path of its scenario."""
    folder.mkdir(parents=True, exist_ok=True)
    roads = road_network()
    _write_osm(folder / "avenbrook.osm", roads)
    _write_residents(folder / "avenbrook_residents.tif", roads)
    scenario = folder / "scenario.toml"
    scenario.write_text(_SCENARIO, encoding="utf-8")
    return scenario
