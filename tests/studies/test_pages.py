import math
import re

import pytest
from support.browser import PHONE, chromium, offline_page


@pytest.fixture(scope="module")
def browser():
    with chromium() as browser:
        yield browser


def pictures_of_each_view(page):
    pictures = []
    for button in page.locator(".views button").all():
        button.click()
        pictures.append(
            page.evaluate("document.querySelector('.leaflet-plan-pane canvas').toDataURL()")
        )
    return pictures


def test_the_comparison_switches_scenarios(browser, compared, compared_folder):
    with offline_page(browser, compared_folder / "map.html") as page:
        assert compared.table["scenario"][2] in page.locator("[role=alert]").first.inner_text()
        first = pictures_of_each_view(page)
        assert len(set(first)) == 3
        page.select_option("#shown", "1")
        assert pictures_of_each_view(page)[0] != first[0]
        small, large = (round(people) for people in compared.table["residents"][:2])
        cells = page.locator("#differences tbody tr").first.locator("td").all_inner_texts()
        assert cells == [f"{large:,}", f"{small:,}", f"+{large - small:,}"]
        assert page.locator("#differences thead th").last.inner_text() == "2 − 1"
        assert page.locator("#uncovered tr").count() == 1
        assert not page.locator("img[src=x]").count()
        page.click("#full-plan")
        assert "centre, 250 m" in page.locator("h1").inner_text()


def test_the_sweep_on_a_phone_in_german(browser, swept, tmp_path):
    swept.map(language="de").save(tmp_path / "map.html")
    with offline_page(browser, tmp_path / "map.html", device=PHONE) as page:
        assert len(set(pictures_of_each_view(page))) == 5
        assert page.evaluate("document.documentElement.scrollWidth") <= PHONE["viewport"]["width"]
        page.locator("#slowest .place").first.click()
        slowest = math.ceil(swept.incidents["clearance_p90_min"].max())
        assert re.search(rf"90.% draußen \(Min.\)\s+{slowest}\n", page.inner_text("#card"))
        page.click("#close")
        assert page.locator("#card").is_hidden()
