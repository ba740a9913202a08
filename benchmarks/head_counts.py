"""How far a count from a 1 km grid is from one from a 100 m grid, for circles in Kaiserslautern.

python benchmarks/head_counts.py kaiserslautern.osm.gz zensus2011_100m_kl.tif zensus2011_1km.tif
"""

import sys

import numpy as np
import shapely

import evacgis
from evacgis.planning.problem.homes import people_in
from evacgis.planning.problem.homes_notes import count_range

CIRCLES = 300


def main(osm, fine_grid, coarse_grid):
    fine, coarse = (
        evacgis.load_city(osm=osm, population=grid) for grid in (fine_grid, coarse_grid)
    )
    people = fine.residents.people
    rows = np.random.default_rng(0).choice(len(people), CIRCLES, p=people / people.sum())
    print("| radius | 5 % | median | 95 % | within the stated range |")
    print("| --- | --- | --- | --- | --- |")
    for radius_m in (100, 200, 300, 500, 1000):
        zones = shapely.buffer(shapely.points(fine.residents.xy_m[rows]), radius_m)
        ratio = np.array(
            [people_in(fine, zone) / max(people_in(coarse, zone), 1) for zone in zones]
        )
        low, high = count_range(1, coarse.residents.cell_m2, zones[0].area, years=0)
        quantiles = " | ".join(f"{value:.2f}" for value in np.quantile(ratio, [0.05, 0.5, 0.95]))
        within = np.mean((low <= ratio) & (ratio <= high))
        print(f"| {radius_m:,} m | {quantiles} | {100 * within:.0f} % |")


if __name__ == "__main__":
    main(*sys.argv[1:])
