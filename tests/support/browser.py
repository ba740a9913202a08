"""Real Chromium for the pages' tests and benchmarks, with every outside request blocked."""

import os
import shutil
from contextlib import contextmanager

import pytest

DESKTOP = {"viewport": {"width": 1440, "height": 900}}
PHONE = {"viewport": {"width": 390, "height": 844}, "is_mobile": True, "has_touch": True}
_NAMES = ("chromium", "chromium-browser", "google-chrome", "google-chrome-stable", "chrome")
_MISSING = (
    "Chromium not found: install it (apt install chromium, or .venv/bin/playwright install "
    "chromium), or set EVACGIS_CHROMIUM to its path"
)


@contextmanager
def chromium():
    """A browser. Without one the test is skipped, but fails when CI is set."""
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        given = os.environ.get("EVACGIS_CHROMIUM")
        candidates = [given] if given else [*_NAMES, playwright.chromium.executable_path]
        path = next(filter(None, map(shutil.which, candidates)), None)
        if path is None:
            (pytest.fail if os.environ.get("CI") else pytest.skip)(_MISSING)
        browser = playwright.chromium.launch(
            executable_path=path, args=["--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"]
        )
        yield browser
        browser.close()


@contextmanager
def offline_page(browser, file, *, device=DESKTOP, answer=None):
    """The file, opened from disk. Fails at the end on any script error or outside request.

    `answer(route)` stands in for the outside, for pages that are meant to ask it.
    """
    context = browser.new_context(**device)
    faults = []

    def block(route):
        faults.append(f"asked for {route.request.url}")
        route.abort()

    def logged(message):
        if message.type == "error" and "Failed to load resource" not in message.text:
            faults.append(message.text)

    context.route(lambda url: not url.startswith("file:"), answer or block)
    page = context.new_page()
    page.set_default_timeout(20_000)
    page.on("pageerror", lambda error: faults.append(error.stack or str(error)))
    page.on("console", logged)
    try:
        page.goto(file.resolve().as_uri())
        assert not faults, faults
        yield page
        assert not faults, faults
    finally:
        context.close()
