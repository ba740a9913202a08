"""How even the sectors are, and how the time to find and list them grows with the addresses.

python benchmarks/sectors.py aachen.osm.pbf
"""

import sys
import time

import shapely

import evacgis
from evacgis.messages import ENGLISH
from evacgis.planning.canvass.doors import find_doors
from evacgis.planning.canvass.result import canvass
from evacgis.planning.canvass.street_list import street_rows
from evacgis.scenario.operation import OperationSettings

# Name, latitude, longitude, radius, residents and teams. Only the first has a counted population.
ZONES = (
    ("Henricistraße", 50.78470, 6.07116, 300, 2700, 12),
    ("the centre", 50.776, 6.084, 240, 3000, 10),
    ("the centre", 50.776, 6.084, 1000, 30_000, 100),
)


def main(osm):
    city = evacgis.load_city(osm=osm)
    print("| zone | addresses | streets | sectors | heaviest ÷ mean | CPU seconds |")
    print("| --- | --: | --: | --: | --: | --: |")
    for name, lat, lon, radius_m, residents, teams in ZONES:
        zone_m, seconds = city.to_metres(shapely.Point(lon, lat)).buffer(radius_m, 32), []
        for _ in range(2):
            started = time.process_time()
            found = canvass(find_doors(city, zone_m, residents), teams, OperationSettings())
            layers = {draft.layer: draft.finished() for draft in found.layers}
            streets = street_rows(layers, ENGLISH, by_sector=False)
            seconds.append(time.process_time() - started)
        work = layers["sectors"]["work_min"]
        print(
            f"| {radius_m:,} m around {name} | {len(layers['addresses']):,} | {len(streets)}"
            + f" | {len(work)} | {work.max() / work.mean():.2f} | {min(seconds):.1f} |"
        )


if __name__ == "__main__":
    main(sys.argv[1])
