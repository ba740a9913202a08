"""The real cities and zones that the benchmarks share."""

import functools
import os
import sys
from pathlib import Path

import evacgis

DATA = Path(os.environ.get("EVACGIS_TEST_DATA", Path(__file__).parents[2] / "shared" / "data"))
FILES = {
    "Kaiserslautern": (
        "kaiserslautern/kaiserslautern.osm.gz",
        "kaiserslautern/zensus2011_100m_kl.tif",
    ),
    "Heidelberg": ("heidelberg/heidelberg.osm.pbf", "heidelberg/ghs_pop_2015_1km_mollweide.tif"),
    # Its residents are estimated from the buildings.
    "Aachen": ("aachen/aachen.osm.pbf",),
}
# City, place, latitude, longitude, radius in metres.
ZONES = [
    ("Kaiserslautern", "centre", 49.4440, 7.7690, 500),
    ("Kaiserslautern", "centre", 49.4440, 7.7690, 1000),
    ("Kaiserslautern", "university", 49.4250, 7.7410, 500),
    ("Kaiserslautern", "university", 49.4250, 7.7410, 1000),
    ("Heidelberg", "Bismarckplatz", 49.4093, 8.6937, 1000),
    ("Heidelberg", "Handschuhsheim", 49.4270, 8.6860, 1000),
    ("Aachen", "Henricistraße", 50.7847, 6.0712, 500),
    ("Aachen", "Markt", 50.7763, 6.0838, 500),
    ("Aachen", "Frankenberg", 50.7690, 6.1020, 500),
    ("Heidelberg", "most of the city", 49.4050, 8.6800, 3200),
]


def paths_of(name):
    paths = [DATA / file for file in FILES[name]]
    if not all(path.is_file() for path in paths):
        sys.exit(f"{paths[0]} is missing: set EVACGIS_TEST_DATA to the folder of real cities.")
    return paths


@functools.cache
def city(name):
    return evacgis.load_city(*paths_of(name))


def zones(numbers=None):
    """All of them, or those at these positions in ZONES."""
    for name, place, lat, lon, radius_m in [ZONES[int(n)] for n in numbers or range(len(ZONES))]:
        zone = evacgis.Zone.circle(lat=lat, lon=lon, radius_m=radius_m)
        yield f"{name}, {place}, {radius_m:,} m", city(name), zone
