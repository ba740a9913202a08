"""The server's page in real Chromium, with every outside request blocked."""

import json
import tomllib
import zipfile

import pytest
import shapely
from playwright.sync_api import expect
from support.browser import chromium
from support.served import answered, click_at, drag, search, served_page, serving, wait_for

import evacgis

FOLDERS = ("downloaded", "planned")


@pytest.fixture(scope="module")
def browser():
    with chromium() as running:
        yield running


def saved(desk):
    return tomllib.loads(desk.store.scenario.read_text(encoding="utf-8"))


def press(page, name):
    with answered(page):
        page.get_by_role("button", name=name, exact=True).click()


def summary_in(folder):
    return json.loads((folder / "plan.json").read_text(encoding="utf-8")) | {"created": ""}


def test_from_the_address_to_the_downloaded_plan(browser, address, desk, tmp_path):
    with served_page(browser, address) as page:
        expect(page.locator("#status")).to_contain_text("Click on the map")
        page.get_by_role("button", name="100 m").click()
        with answered(page):
            search(page, "kestrel rov 11")
        press(page, "250 m")
        expect(page.locator("#message")).to_contain_text("more residents")

        click_at(page, (47.0001, -32.9938), zoom=16)
        press(page, "Close this stretch")
        search(page, "college canteen")
        page.locator("#card input").fill("900")
        press(page, "Make it a shelter")
        expect(page.locator("#message")).to_contain_text("opens College Canteen")
        expect(page.locator("#what-ifs li")).to_have_count(2)
        press(page, "Undo")
        assert "shelters" not in saved(desk)
        press(page, "Redo")
        with page.expect_download() as download:
            page.click("#download")
        zipfile.ZipFile(download.value.path()).extractall(tmp_path / "downloaded")
        with page.context.expect_page() as order:
            page.get_by_role("button", name="Print the order").click()
        expect(order.value.locator("body")).to_contain_text("College Canteen")

    assert evacgis.verify(tmp_path / "downloaded") == []
    plan = evacgis.plan_scenario(desk.store.scenario)
    assert plan.roads["closed"].sum() == 2
    plan.save(tmp_path / "planned")
    for name in ("assignments.csv", "streets.csv"):
        assert len({(tmp_path / folder / name).read_bytes() for folder in FOLDERS}) == 1
    assert summary_in(tmp_path / "downloaded") == summary_in(tmp_path / "planned")


def test_drags_mistakes_tabs_and_a_restart(browser, desk):
    with serving(desk) as address, served_page(browser, address) as page:
        page.get_by_role("button", name="100 m").click()
        with answered(page):
            click_at(page, (47.0, -33.0))
        drag(page, "rim", -30, 0, drop=False)
        expect(page.locator("#answer")).to_have_attribute("data-state", "stale")
        expect(page.locator(".leaflet-tooltip")).to_contain_text("residents")
        page.mouse.up()
        for _ in range(4):
            drag(page, "rim", -8, 0)
        wait_for(page, "ready")
        radius = saved(desk)["zone"]["radius_m"]
        assert radius < 80
        expect(page.locator(".answer")).to_contain_text(f"{radius:g} m around")

        with answered(page):
            page.get_by_label("Door teams").fill("0")
            page.keyboard.press("Enter")
        expect(page.locator(".fields #complaint")).to_contain_text("team")
        page.get_by_role("button", name="Add a circle").click()
        with answered(page):
            click_at(page, (47.3, -33.0), zoom=12)
        expect(page.locator(".leaflet-popup")).to_contain_text("no data there")
        assert "operation" not in saved(desk)

        other = page.context.new_page()
        other.goto(page.url)
        wait_for(other, "ready")
        area = shapely.to_geojson(shapely.box(-33.001, 47.0, -33.0, 47.0005)).encode()
        with answered(other):
            other.set_input_files("#file", {"name": "a.json", "mimeType": "", "buffer": area})
        expect(other.locator(".handle.corner")).to_have_count(4)
        page.reload()
        wait_for(page, "ready")
        expect(page.locator(".answer")).to_contain_text(f"{radius:g} m around")

    with serving(desk) as address, served_page(browser, address) as page:
        expect(page.locator(".answer")).to_contain_text(f"{radius:g} m around")
        expect(page.locator("#undo")).to_be_enabled()
