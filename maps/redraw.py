"""Redraw the files in this folder, and the tables that go with the study's pictures."""

from __future__ import annotations

import argparse
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

from PIL import Image

MAPS = Path(__file__).resolve().parent
STUDY = MAPS.parent / "data" / "kaiserslautern" / "study.py"
SCREEN = {"viewport": {"width": 1400, "height": 850}}
# The page opens with room for its key, which the picture folds away.
CLOSER = """() => {
  const map = briefing.map;
  map.options.zoomSnap = 0;
  map.setView([47.0, -33.0], map.getZoom() + 0.4, { animate: false });
  map.panBy([0, 35], { animate: false });
}"""
NEXT_FRAME = "new Promise((done) => requestAnimationFrame(() => setTimeout(done)))"


def draw_demo(scratch: Path) -> None:
    sys.path.insert(0, str(MAPS.parent / "tests"))
    from support.browser import chromium, offline_page

    subprocess.run([sys.executable, "-m", "evacgis", "demo", "-o", scratch], check=True)
    with (
        chromium() as browser,
        offline_page(browser, scratch / "map.html", device=SCREEN) as page,
    ):
        page.get_by_text("Symbols and layers").click()
        page.evaluate(CLOSER)
        page.evaluate(NEXT_FRAME)
        page.screenshot(path=scratch / "screen.png")
    with Image.open(scratch / "screen.png") as screen:
        screen.convert("RGB").save(MAPS / "demo.png", optimize=True)
    shutil.copyfile(scratch / "map.html", MAPS / "demo.html")


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    extent = parser.add_mutually_exclusive_group()
    extent.add_argument("--demo-only", action="store_true", help="leave the study as it is")
    extent.add_argument("--city-wide", action="store_true", help="sweep the city too (minutes)")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        draw_demo(Path(scratch, "demo"))
        if options.demo_only:
            return 0
        command = [sys.executable, STUDY, "-o", Path(scratch, "study"), "--update-docs"]
        return subprocess.call([*command, "--city-wide"] if options.city_wide else command)


if __name__ == "__main__":
    sys.exit(main())
