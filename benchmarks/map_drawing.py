"""How large the briefing is, how long it takes to make, and how soon Chromium has drawn it.

    python benchmarks/map_drawing.py

Each figure is the median of five runs. Drawing is timed from the start of navigation to the first
frame after the map is complete. The yardstick is the same roads as one plain folium GeoJson layer.
"""

import statistics
import sys
import tempfile
import time
from pathlib import Path

import folium
import numpy as np
from real_cities import city
from synthetic import city_from_arrays

import evacgis
from evacgis.city.roads.model import RESIDENTIAL, ROAD_CLASSES
from evacgis.report.pages.briefing import briefing_html

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))
from support.browser import chromium, offline_page

RUNS = 5
MOST_MB, MOST_DRAWING_S = 2, 2
NEXT_FRAME = "new Promise((done) => requestAnimationFrame(() => setTimeout(done)))"
DRAWN_S = f"async () => {{ await {NEXT_FRAME}; return performance.now() / 1000; }}"
REDRAW_S = f"""async () => {{
  const start = performance.now();
  briefing.map.panBy([60, 40], {{ animate: false }});
  await {NEXT_FRAME};
  return (performance.now() - start) / 1000;
}}"""


def kaiserslautern():
    zone = evacgis.Zone.circle(lat=49.444, lon=7.769, radius_m=1000)
    return evacgis.plan(city("Kaiserslautern"), zone)


def made_up_city(side=316):
    """100,000 junctions on a shaken grid, with 200,000 people in the zone and 300 sites."""
    chance = np.random.default_rng(0)
    node = np.arange(side**2).reshape(side, side)
    xy_m = 90 * (np.column_stack(np.divmod(node.ravel(), side)) - side / 2)
    edges = np.vstack([np.stack([n[:, :-1], n[:, 1:]], -1).reshape(-1, 2) for n in (node, node.T)])
    is_main = np.tile(np.repeat(np.arange(side) % 12 == 0, side - 1), 2)
    kept = is_main | (chance.random(len(edges)) < 0.75)
    large = city_from_arrays(
        xy_m + chance.normal(0, 15, xy_m.shape),
        edges[kept],
        people=40,
        road_class=np.where(is_main, ROAD_CLASSES.index("primary"), RESIDENTIAL)[kept],
        shelter_nodes=chance.choice(side**2, 300, replace=False),
        shelter_capacity=chance.integers(300, 1500, 300),
        exit_nodes=node[[0, -1], ::12].ravel(),
    )
    settings = {"roads.routing": "shortest", "roads.window_min": 240, "solver.time_limit_s": 5}
    return evacgis.plan(large, evacgis.Zone.circle(lat=50, lon=10, radius_m=3600), settings)


def plain_folium(plan):
    plain = folium.Map(tiles=None)
    folium.GeoJson(plan.roads[["name", "utilisation", "geometry"]]).add_to(plain)
    return plain.get_root().render()


def making(make, plan):
    """The page, and the processor seconds that it took."""
    seconds = []
    for _ in range(RUNS):
        start = time.process_time()
        page = make(plan)
        seconds.append(time.process_time() - start)
    return page.encode(), statistics.median(seconds)


def renderer_seconds(page):
    """The processor time of the page's own process, which a busy machine does not inflate."""
    session = page.context.new_cdp_session(page)
    session.send("Performance.enable")
    metrics = session.send("Performance.getMetrics")["metrics"]
    return next(metric["value"] for metric in metrics if metric["name"] == "ProcessTime")


def drawing(browser, content):
    with tempfile.TemporaryDirectory() as folder:
        file = Path(folder) / "map.html"
        file.write_bytes(content)
        runs = []
        for _ in range(RUNS):
            with offline_page(browser, file) as page:
                runs.append(
                    (page.evaluate(DRAWN_S), renderer_seconds(page), page.evaluate(REDRAW_S))
                )
    return np.median(runs, axis=0)


def main():
    central = kaiserslautern()
    print("| page | MB | made in s | drawn in s | its processor s | redrawn in s |")
    print("| --- " * 6 + "|")
    results = []
    with chromium() as browser:
        for name, plan in (("Kaiserslautern, 1,000 m", central), ("made-up city", made_up_city())):
            content, made_s = making(briefing_html, plan)
            figures = (len(content) / 1e6, made_s, *drawing(browser, content))
            results.append(figures)
            print(f"| {name} |", *(f"{figure:.2f} |" for figure in figures))
    content, made_s = making(plain_folium, central)
    print(f"| plain folium, roads only | {len(content) / 1e6:.2f} | {made_s:.2f} | | | |")
    if results[0][0] >= MOST_MB or results[0][2] >= MOST_DRAWING_S:
        sys.exit(f"Kaiserslautern must stay under {MOST_MB} MB and {MOST_DRAWING_S} s.")


if __name__ == "__main__":
    main()
