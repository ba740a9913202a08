"""How quickly `evacgis serve` answers on Aachen in Chromium, and whether its memory stays flat.

python benchmarks/serve.py [PLANS]
"""

import statistics
import subprocess
import sys
import tempfile
import time
import tomllib
from pathlib import Path

import numpy as np
import psutil
from real_cities import DATA

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))
from support.browser import chromium
from support.served import answered, click_at, drag, served_page, wait_for

CENTRE = np.array([50.7800, 6.0780])
CLICKS = 5
_COUNT = """async (at) => {
  const body = JSON.stringify({ zone: { circles: [{ at, radius_m: 1000 }] } });
  const start = performance.now();
  await (await fetch(`/count${location.search}`, { method: "POST", body })).json();
  return (performance.now() - start) / 1000;
}"""
_PLAN = """async ([at, serial]) => {
  const edits = { zone: { circles: [{ at, radius_m: 150 }] }, form: { assumptions: "realistic" } };
  const change = { tab: "0".repeat(16), serial, wish: { edits, language: "en" }, draft: {} };
  const options = { method: "POST", body: JSON.stringify(change) };
  const lines = await (await fetch(`/plan${location.search}`, options)).text();
  if (!lines.includes('"figures"')) console.error(at, lines);
}"""
_PAINTED = "new Promise((done) => requestAnimationFrame(() => setTimeout(done)))"


def points(count, seed):
    """Within about 700 m of the centre, and never twice the same, so that no plan is reused."""
    spread = np.random.default_rng(seed).uniform(-1, 1, (count, 2)) * (0.006, 0.01)
    return (CENTRE + spread).tolist()


def cpu_s(process):
    return sum(process.cpu_times()[:2])


def from_click_to_answer(page, server, radius_m):
    times = []
    for at in points(CLICKS, radius_m):
        if page.locator("#shapes .remove").count():
            page.click("#shapes .remove")
            wait_for(page, "empty")
        page.click(f"[data-radius='{radius_m}']")
        page.evaluate("(at) => void briefing.map.setView(at, 15, { animate: false })", at)
        page.wait_for_timeout(500)
        before = time.perf_counter(), cpu_s(server)
        with answered(page):
            click_at(page, at)
        page.evaluate(_PAINTED)
        times.append((time.perf_counter() - before[0], cpu_s(server) - before[1]))
    wall_s, server_s = np.median(times, axis=0)
    print(f"{radius_m} m: {wall_s:.2f} s from click to drawn answer; server CPU {server_s:.2f} s")


def head_count(page, server):
    before = cpu_s(server)
    times = [page.evaluate(_COUNT, at) for at in points(30, 1)]
    server_s = (cpu_s(server) - before) / len(times)
    print(f"head count at 1,000 m: {statistics.median(times):.3f} s; server CPU {server_s:.3f} s")


def quick_drags(page, folder):
    with answered(page):
        page.click("[data-radius='300']")
    for number in range(50):
        drag(page, "centre", 12 if number % 2 else -9, 0)
    wait_for(page, "ready")
    lat, lon = tomllib.loads((folder / "scenario.toml").read_text("utf-8"))["zone"]["at"]
    handle = page.evaluate("planner.draft.edits.zone.circles[0].at")
    assert handle == [lat, lon]
    assert f"{lon:.4f}°" in page.inner_text(".answer")
    print("fifty quick drags: the answer is that to the last")


def memory(page, server, plans):
    sizes = []
    for serial, at in enumerate(points(plans, 2)):
        page.evaluate(_PLAN, [at, serial])
        sizes.append(server.memory_info().rss / 1e6)
    print(
        "server's MB, by quarter of",
        plans,
        "plans:",
        *(f"{part.mean():.0f}" for part in np.array_split(sizes, 4)),
    )


def main(plans=200):
    with tempfile.TemporaryDirectory() as folder:
        command = [sys.executable, "-m", "evacgis", "serve", "--port", "0", "--no-browser"]
        command += ["--osm", DATA / "aachen" / "aachen.osm.pbf", "-o", folder]
        with psutil.Popen(command, stdout=subprocess.PIPE, text=True) as server:
            try:
                address = server.stdout.readline().strip()
                with chromium() as browser, served_page(browser, address) as page:
                    for radius_m in (300, 1000):
                        from_click_to_answer(page, server, radius_m)
                    head_count(page, server)
                    quick_drags(page, Path(folder))
                    if plans:
                        memory(page, server, plans)
            finally:
                server.terminate()


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
