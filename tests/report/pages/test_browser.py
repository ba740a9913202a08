"""The briefing in real Chromium, opened from a file with every outside request blocked."""

import re
from contextlib import ExitStack

import folium
import pandas as pd
import pytest
import shapely
from matplotlib.figure import Figure
from playwright.sync_api import expect
from support.browser import PHONE, chromium, offline_page

import evacgis
from evacgis.demo.town import write_town
from evacgis.errors import InputError
from evacgis.report.content.digest import Digest
from evacgis.report.files.spreadsheets import write_assignments
from evacgis.report.pages.briefing import briefing_map
from evacgis.report.picture import plot_plan
from evacgis.report.terminal import summary_text

INKED = """() => {
  const canvas = document.querySelector(".leaflet-plan-pane canvas");
  const { data } = canvas.getContext("2d").getImageData(0, 0, canvas.width, canvas.height);
  return new Uint32Array(data.buffer).reduce((n, pixel) => n + (pixel === WANTED), 0);
}"""


@pytest.fixture(scope="module")
def browser():
    with chromium() as running:
        yield running


@pytest.fixture
def show(browser, tmp_path):
    with ExitStack() as stack:

        def opened(page_map, **options):
            page_map.save(tmp_path / "map.html")
            return stack.enter_context(offline_page(browser, tmp_path / "map.html", **options))

        yield opened


def pixels_of(page, colour):
    """How many pixels of the plan's canvas have exactly this colour."""
    red, green, blue = re.findall("..", colour[1:])
    return page.evaluate(INKED.replace("WANTED", f"0xff{blue}{green}{red}"))


def click_map(page, east_m, north_m):
    x, y = page.evaluate(
        """(at) => {
          const { x, y } = briefing.map.latLngToContainerPoint(at);
          const box = briefing.map.getContainer().getBoundingClientRect();
          return [x + box.left, y + box.top];
        }""",
        [47 + north_m / 111_171, -33 + east_m / 76_056],
    )
    page.mouse.click(x, y)


def routed_roads(page):
    return set(page.evaluate("briefing.state.scene.routes.map((route) => route.road.name)"))


def test_the_answer_comes_first_and_the_layers_switch(show, make_plan):
    page = show(briefing_map(make_plan()))
    expect(page.locator(".alert").first).to_contain_text("50 have no place")
    expect(page.locator(".times")).to_contain_text("49 minutes; no routing can do it in under 44")
    expect(page.locator(".times b")).to_have_text("By car: clear in 47 minutes.")
    expect(page.locator(".answer")).to_contain_text("Road time only")
    counts = page.locator(".fates b").all_inner_texts()
    assert counts == ["250", "1,203", "506", "50", "15"]
    expect(page.locator(".leaflet-control-scale")).to_be_visible()
    expect(page.locator(".leaflet-control-attribution")).to_contain_text("OpenStreetMap")

    for layer, colour in (("traffic", "#93206b"), ("hospital", "#5b3f94")):
        drawn = pixels_of(page, colour)
        page.uncheck(f"[data-layer={layer}]")
        assert pixels_of(page, colour) < drawn / 2
    page.uncheck("[data-layer=shelter]")
    expect(page.locator(".pin:visible")).to_have_count(1)


def test_clicks_show_who_goes_where(show, make_plan):
    page = show(briefing_map(make_plan()))
    card = page.locator("#card")
    page.get_by_label("2 West Hall").click()
    expect(card).to_contain_text("100 of 101 places taken")
    expect(card.locator("tr")).to_have_text(["Mühlstraße100"])
    assert routed_roads(page) == {"West Road"}

    card.get_by_text("Mühlstraße").click()
    expect(card).to_contain_text("1,000 residents")
    expect(card).to_contain_text("via Market Street › High Road › Bypass")
    page.keyboard.press("Escape")
    expect(card).to_be_hidden()

    click_map(page, 100, 0)
    expect(card.locator("h2")).to_have_text("Market Street")
    assert routed_roads(page) == {"High Road", "Hall", "Bypass"}
    page.click("#close")
    click_map(page, 650, -5)
    expect(card).to_contain_text("Heading east: 1,403 cars, 78")
    page.get_by_label("A Bypass east").click()
    expect(card).to_contain_text("1,253 people leave town here")


def test_every_row_of_the_panel_leads_to_its_place(show, make_plan):
    page = show(briefing_map(make_plan(buses=True)))
    page.locator("#facilities .place").click()
    centre = page.evaluate("briefing.map.getCenter()")
    assert (centre["lat"], centre["lng"]) == pytest.approx((47.002, -33.002), abs=0.002)
    assert page.evaluate("briefing.map.getZoom()") == 17
    shown = page.evaluate(
        """[...document.querySelectorAll(".details .place")].map((place) => {
          place.click();
          return [place.textContent, document.querySelector("#card h2").lastChild.textContent];
        })"""
    )
    assert len(shown) > 12
    assert all(row == card for row, card in shown)


def test_search_and_pins_work_by_keyboard_alone(show, make_plan):
    page = show(briefing_map(make_plan()))
    for key in ("Tab", "Enter"):
        page.keyboard.press(key)
    page.keyboard.type("muehlstr.")
    page.keyboard.press("Enter")
    expect(page.locator("#card h2")).to_have_text("Mühlstraße")
    page.fill("#search", "west")
    expect(page.get_by_role("option")).to_have_count(2)
    for key in ("ArrowDown", "Enter"):
        page.keyboard.press(key)
    expect(page.locator("#card")).to_contain_text("counts towards a nearby street")
    page.fill("#search", "nowhere")
    expect(page.locator("#matches")).to_contain_text("Nothing of that name")
    for address in ("Mühlstr. 12a", "Mühl Straße 3-5", "mühlstr.7", "12 marketstreet"):
        page.fill("#search", address)
        street = "Market Street" if "market" in address else "Mühlstraße"
        expect(page.get_by_role("option")).to_contain_text([street])
    page.get_by_label("2 West Hall").press("Enter")
    expect(page.locator("#card")).to_contain_text("of 101 places")


def test_the_slider_empties_the_zone_and_shows_the_queue(show, make_plan):
    page = show(briefing_map(make_plan(buses=True)))
    for view in ("shelter", "exit", "bus", "time"):
        page.click(f"button[data-view={view}]")
        expect(page.locator(f"[data-for={view}]")).to_be_visible()
    assert pixels_of(page, "#93206b") == 0
    page.locator("#minute").press("ArrowRight")
    expect(page.locator("#moment")).to_contain_text(
        "Minute 25703 drivers in the zone · 700 arrived"
    )
    assert pixels_of(page, "#93206b") > 300
    assert pixels_of(page, "#d6453d") > 300
    page.click("#play")
    expect(page.locator("#moment")).to_have_text(
        "Minute 500 drivers in the zone · 1,503 arrived · 55 still need a bus"
    )
    assert pixels_of(page, "#93206b") == 0


def test_names_appear_exactly_as_typed(show, make_plan, nasty):
    page = show(briefing_map(make_plan(name=nasty, street=nasty, buses=True)))
    assert page.title() == nasty
    for place in ("h1", "#shelters .place", "#facilities .place", "#cordon .place"):
        assert page.locator(place).first.text_content() == nasty
    page.locator(".pin.shelter").first.hover()
    assert page.locator(".leaflet-tooltip b").text_content() == nasty
    page.fill("#search", "{{7*7}}")
    page.get_by_role("option").first.click()
    assert page.locator("#card h2").text_content() == nasty
    assert nasty in page.locator("#card .place").all_text_contents()
    expect(page.locator(".leaflet-control-attribution")).to_contain_text(nasty)
    assert page.locator("i", has_text="x").count() == 0


def test_a_german_phone(show, make_plan, nasty):
    page = show(briefing_map(make_plan(name=nasty, buses=True), language="de"), device=PHONE)
    assert page.evaluate("[document.documentElement.lang, document.body.scrollWidth]") == [
        "de",
        390,
    ]
    expect(page.locator(".figures")).to_contain_text("2.024 Einwohner")
    page.locator("#exits .place").tap()
    expect(page.locator("#card")).to_contain_text("1.253 Personen")
    expect(page.locator("#card h2")).to_be_in_viewport()
    expect(page.locator("#map")).to_be_in_viewport(ratio=0.9)


def test_a_warning_is_printed_across_the_sheet(show, make_plan):
    plan = make_plan()
    plan.summary["notes"][0]["level"] = "warning"
    page = show(briefing_map(plan))
    page.emulate_media(media="print")
    warning, shelters = (page.locator(part).bounding_box() for part in ("#warnings", "#shelters"))
    assert warning["width"] == shelters["width"]


def test_it_prints_on_a4_and_comes_back_as_it_was(show, make_plan):
    page = show(briefing_map(make_plan()))
    view = "[briefing.map.getZoom(), briefing.map.getSize()]"
    before = page.evaluate(view)
    pdf = page.pdf(prefer_css_page_size=True)
    sizes = re.findall(rb"/MediaBox \[0 0 (\d+)\S* (\d+)", pdf)
    assert 2 <= len(sizes) <= 4
    assert all(abs(int(w) - 595) <= 1 and abs(int(h) - 842) <= 1 for w, h in sizes)
    # Both maps fill the 186 mm between the margins, at 288 pixels an inch.
    assert len(re.findall(rb"/Width 2109\b", pdf)) >= 2
    assert page.evaluate(view) == before


def test_a_users_own_folium_layers_work_offline(show, make_plan):
    page_map = briefing_map(make_plan())
    page_map.get_root().render()
    posts = folium.FeatureGroup("Posts").add_to(page_map)
    folium.Marker((46.997, -32.995), popup="Command post", icon=folium.Icon()).add_to(posts)
    folium.LayerControl().add_to(page_map)
    page = show(page_map)
    page.locator("img.leaflet-marker-icon").click()
    expect(page.locator(".leaflet-popup")).to_contain_text("Command post")
    assert page.locator("h1").count() == 1


def test_it_draws_in_a_notebooks_frame(browser, make_plan, tmp_path):
    cell = tmp_path / "notebook.html"
    cell.write_text(f"<meta charset=utf-8>{briefing_map(make_plan())._repr_html_()}", "utf-8")
    with offline_page(browser, cell) as page:
        expect(page.frame_locator("iframe").locator(".pin:visible")).to_have_count(3)


def test_tiles_are_asked_for_only_on_request_and_may_fail(show, make_plan):
    asked = []

    def refuse(route):
        asked.append(route.request.url)
        route.abort()

    tiles = "http://127.0.0.1/tiles/{z}/{x}/{y}.png"
    page = show(briefing_map(make_plan(), tiles=tiles), answer=refuse)
    assert re.fullmatch(r"http://127\.0\.0\.1/tiles/\d+/\d+/\d+\.png", asked[0])
    assert pixels_of(page, "#93206b") > 300
    with pytest.raises(InputError, match="not a tile address"):
        briefing_map(make_plan(), tiles="CartoDB")


@pytest.fixture(scope="module")
def town(tmp_path_factory):
    folder = write_town(tmp_path_factory.mktemp("town")).parent
    return evacgis.load_city(folder / "avenbrook.osm", folder / "avenbrook_residents.tif")


AROUND_THE_CENTRE = [(46.999, -33.002), (47.001, -33.002), (47.001, -32.998), (46.999, -32.998)]
# Uses every view, every kind of row in the panel, and the slider.
TRY_EVERYTHING = """() => {
  document.querySelectorAll(".views button, .details table tr:last-child .place")
    .forEach((button) => button.click());
  const slider = document.getElementById("minute");
  if (slider) slider.dispatchEvent(new Event("input", slider.stepUp(3)));
}"""


@pytest.mark.parametrize(
    "settings",
    [
        {"buses.enabled": True, "map.language": "de", "people.staging": "single-additive"},
        {
            "roads.changes": [{"polygon": AROUND_THE_CENTRE, "close": True}],
            "shelters.candidates": 0,
        },
        {"people": {"bus": 1, "shelter": 0, "leaving": 0}},
    ],
    ids=["buses and blocks", "stranded and no shelters", "nobody drives"],
)
def test_real_plans_of_every_kind_show_and_add_up(show, town, settings, tmp_path):
    plan = evacgis.plan(town, evacgis.Zone.circle(lat=47, lon=-33, radius_m=250), settings)
    page = show(briefing_map(plan))
    page.evaluate(TRY_EVERYTHING)
    assert not re.search(r"\b(nan|NaN|None|undefined)\b", page.locator("body").inner_text())
    counts = [int(re.sub(r"\D", "", text)) for text in page.locator(".fates b").all_inner_texts()]
    write_assignments(Digest.of(plan), tmp_path / "a.csv")
    people = pd.read_csv(tmp_path / "a.csv", sep=None, engine="python").iloc[:, 3]
    assert sum(counts) == people.sum() == round(plan.summary["people"]["residents"])


def test_an_operation_shows_its_walks_sectors_and_houses(show, town):
    settings = {"assumptions": "realistic", "operation.teams": 2}
    plan = evacgis.plan(town, evacgis.Zone.circle(lat=47, lon=-33, radius_m=120), settings)
    page = show(briefing_map(plan))
    page.evaluate(TRY_EVERYTHING)
    assert not re.search(r"\b(nan|NaN|None|undefined)\b", page.locator("body").inner_text())
    page.click("button[data-view=foot]")
    drawn = page.evaluate(
        """briefing.state.scene.walks.flatMap(({ points }) =>
          points.map((point) => briefing.grid.latLng(point)).map(({ lat, lng }) => [lng, lat]))"""
    )
    walked = shapely.get_coordinates(plan.routes[plan.routes["mode"] == "foot"].geometry)
    assert shapely.multipoints(drawn).hausdorff_distance(shapely.multipoints(walked)) < 2e-5
    page.click("button[data-view=sector]")
    click_map(page, 0, 0)
    expect(page.locator("#card")).to_contain_text("Team")
    assert page.evaluate("briefing.base.details[0].numbers.length") >= len(plan.addresses) > 0


def test_a_zone_where_nobody_lives_has_a_page_and_an_empty_table(show, town, tmp_path):
    plan = evacgis.plan(town, evacgis.Zone.circle(lat=47.002, lon=-33.034, radius_m=100))
    page = show(briefing_map(plan))
    page.evaluate(TRY_EVERYTHING)
    expect(page.locator(".figures")).to_contain_text("0 residents")
    write_assignments(Digest.of(plan), tmp_path / "a.csv")
    assert pd.read_csv(tmp_path / "a.csv").empty
    assert "0 residents" in summary_text(plan)
    assert plot_plan(plan, Figure().add_subplot()).get_title("left") == "Evacuation plan"
