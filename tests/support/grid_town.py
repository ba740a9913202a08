"""A square grid of streets laid out in UTM metres, for checking head counts by hand."""

import numpy as np
import pyproj
import shapely

from evacgis.city.load import build_city
from evacgis.planning.problem.homes import homes_in
from evacgis.planning.problem.network import network_for
from evacgis.scenario import RoadSettings, Scenario

CRS = "EPSG:25832"
# The south-western junction. All other positions are metres east and north of it.
EAST, NORTH = 500_000, 5_500_000
SIZE_M = 1000
_TO_DEGREES = pyproj.Transformer.from_crs(CRS, 4326, always_xy=True)


def lon_lat(x, y):
    return _TO_DEGREES.transform(np.add(x, EAST), np.add(y, NORTH))


def in_degrees(geometry):
    return shapely.transform(
        shapely.segmentize(geometry, 100), lambda xy: np.column_stack(lon_lat(*xy.T))
    )


def grid_ways():
    """Streets every 200 m: "Row 0" to "Row 1000" and "Column 0" to "Column 1000"."""
    ticks = range(0, SIZE_M + 1, 200)
    street = {"highway": "residential"}
    rows = [([(x, y) for x in ticks], {**street, "name": f"Row {y}"}) for y in ticks]
    return rows + [([(x, y) for y in ticks], {**street, "name": f"Column {x}"}) for x in ticks]


def building(x, y, *, side_m=20, **tags):
    ring = [(x, y), (x + side_m, y), (x + side_m, y + side_m), (x, y + side_m), (x, y)]
    return ring, tags


def write_osm(path, ways):
    """`ways` are pairs of points and tags. Ways meet wherever they share a point."""
    ids = {point: at for at, point in enumerate({p: 0 for way, _ in ways for p in way}, start=1)}
    lines = ['<osm version="0.6">']
    for point, node in ids.items():
        lon, lat = lon_lat(*point)
        lines.append(f'<node id="{node}" lat="{lat:.7f}" lon="{lon:.7f}"/>')
    for way, (points, tags) in enumerate(ways, start=1):
        refs = "".join(f'<nd ref="{ids[point]}"/>' for point in points)
        pairs = "".join(f'<tag k="{key}" v="{value}"/>' for key, value in tags.items())
        lines.append(f'<way id="{way}">{refs}{pairs}</way>')
    path.write_text("\n".join([*lines, "</osm>"]), encoding="utf-8")
    return path


def write_raster(path, values, *, cell_m=100, west=0, south=0, crs=CRS, nodata=-1):
    """`values[0]` is the southernmost row."""
    import rasterio

    values = np.asarray(values, dtype="float64")
    top = NORTH + south + len(values) * cell_m
    grid = rasterio.Affine(cell_m, 0, EAST + west, 0, -cell_m, top)
    shape = {"height": values.shape[0], "width": values.shape[1], "count": 1, "dtype": "float64"}
    with rasterio.open(path, "w", "GTiff", crs=crs, transform=grid, nodata=nodata, **shape) as file:
        file.write(values[::-1], 1)
    return path


def town(folder, population=None, *, more_ways=(), **settings):
    osm = write_osm(folder / "town.osm", [*grid_ways(), *more_ways])
    scenario = Scenario(city={"osm": osm}, population=settings)
    return build_city(scenario, population=population)


def homes(city, zone, **options):
    """The homes in a zone that is given in the town's own metres."""
    zone_m = city.to_metres(in_degrees(zone))
    return homes_in(city, network_for(city, zone_m, RoadSettings()), zone_m, **options)


def topics(noted):
    return [note.topic for note in noted.notes]
