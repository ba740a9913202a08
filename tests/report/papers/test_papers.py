import re

import pytest
from support.browser import PHONE, chromium, offline_page
from support.osm_towns import crossroads_town

import evacgis

CENTRE = (200, 200)
HOSTILE = "</script><img src=x onerror=boom()> {{7*7}} {address} $&"
STREETS = ("Am Wall", "Große Mühlenstraße", "Straße des 17. Juni", HOSTILE, "Mill Road")


@pytest.fixture(scope="module")
def town():
    """Houses on both sides of five streets, numbered from 1 in the west to 20 in the east."""
    town = crossroads_town()
    for row, street in enumerate(STREETS):
        for index in range(20):
            number = {9: "10a", 10: "11-13", 12: "13b"}.get(index, index + 1)
            centre = (20 + 40 * (index // 2), row * 100 + (14 if index % 2 else -14))
            town.square(centre, 144, building="yes", addr__street=street, addr__housenumber=number)
    town.square((214, 250), 144, building="yes", addr__street="Mühlenstraße", addr__housenumber=9)
    town.hall((700, 230), 3000, name="Great Hall")
    return town


@pytest.fixture(scope="module")
def planned(town, tmp_path_factory):
    city = town.city(tmp_path_factory.mktemp("town"))

    def planned(radius_m, **settings):
        zone = evacgis.Zone.from_geometry(town.circle(CENTRE, radius_m))
        given = {"assumptions": "realistic", "zone.residents": 777, "operation.teams": 3}
        plan = evacgis.plan(city, zone, given | settings)
        return plan, plan.save(tmp_path_factory.mktemp("plan"))

    return planned


@pytest.fixture(scope="module")
def first(planned):
    return planned(150, **{"zone.indoors_m": 20, "operation.reason": HOSTILE})


@pytest.fixture(scope="module")
def browser():
    with chromium() as browser:
        yield browser


def printed_pages(page):
    return len(re.findall(rb"/Type /Page\b", page.pdf(prefer_css_page_size=True)))


def test_the_notice_answers_an_address_however_it_is_typed(browser, first):
    with offline_page(browser, first[1] / "notice.html", device=PHONE) as page:
        assert page.evaluate("document.documentElement.scrollWidth") <= PHONE["viewport"]["width"]

        def answer(address):
            page.locator("input:visible").fill(address)
            return page.locator("article:visible [role=status]").inner_text()

        for typed, start in {
            "Große Mühlenstraße 9": "Yes, you must leave. Große Mühlenstraße 9 ",
            "grosse muehlenstr. 10 A, 52072 Town": "Yes, you must leave. Große Mühlenstraße 10a ",
            "13 Grosse-Muhlen-Strasse": "Yes, you must leave. Große Mühlenstraße 13 ",
            "Str. des 17. Juni 7": "Yes, you must leave. Straße des 17. Juni 7 ",
            f"{HOSTILE} 9": f"Yes, you must leave. {HOSTILE} 9 ",
            "Große Mühlenstraße 1": "No, you can stay",
            "Große Mühlenstraße 4": "Stay indoors",
            "Große Mühlenstraße 99": "Große Mühlenstraße: all or part",
            "Große Mühlenstraße 1c": "Große Mühlenstraße: all or part",
            "Nowhere Lane 9": "This street is not on our list",
            "Mühlenstraße 9": "Yes, you must leave. Mühlenstraße 9 ",
            "Gr. Mühlenstraße 9": "Did you mean",
            "mühlen": "Did you mean",
        }.items():
            assert answer(typed).startswith(start), typed
        assert "Great Hall" in answer("Große Mühlenstraße 9")
        page.click("nav a[lang=fr]")
        assert answer("Große Mühlenstraße 9").startswith("Oui, vous devez partir")
        assert page.locator("h1:visible").all_inner_texts()[0].startswith("Évacuation")
        assert printed_pages(page) == 1


def test_the_notice_counts_nobody_and_invents_nothing(browser, first):
    with offline_page(browser, first[1] / "notice.html") as page:
        assert HOSTILE in page.inner_text("#en dl")
        assert page.locator("#en .blank").count() == 3
        assert not page.locator("img, .exercise").count()
        everything = page.text_content("body")
        assert "Great Hall" in everything
        assert not re.search(r"777|resident|sector|fetch|dwelling", everything, re.IGNORECASE)


def test_each_address_stands_on_its_sector_s_sheet(browser, first):
    plan, folder = first
    with offline_page(browser, folder / "order.html") as page:
        listed = page.evaluate(
            """[...document.querySelectorAll(".sector-sheet .doors p")].map((row) => {
                let heading = row;
                while (heading.tagName !== "H3") heading = heading.previousElementSibling;
                return [row.closest("section").id, heading.textContent, row.firstChild.textContent];
            })"""
        )
        doors = plan.addresses.sort_values(["sector", "order"]).itertuples()
        assert listed == [[f"sector-{door.sector}", door.street, door.number] for door in doors]
        brief = page.inner_text("#brief")
        assert all(text in brief for text in ("777 residents", "Great Hall", HOSTILE, "Version 1"))
        page.add_style_tag(content="#details, #posts, #sectors { display: none }")
        assert printed_pages(page) == 1 + len(plan.sectors)


def test_a_revised_exercise(browser, planned, first):
    settings = {"previous": first[1], "operation.exercise": True, "map.language": "de"}
    _, folder = planned(180, **settings)
    with offline_page(browser, folder / "order.html") as page:
        assert page.locator("#brief > .title + #changes").count() == 1
        assert "Große Mühlenstraße" in page.inner_text("#changes")
        for sheet in page.locator(".sheet").all_inner_texts():
            assert sheet.startswith("ÜBUNG")
            assert "Fassung 2" in sheet
    with offline_page(browser, folder / "notice.html") as page:
        assert page.title().startswith("ÜBUNG")
        assert page.locator(".exercise").count() == page.locator("article").count()


@pytest.mark.parametrize(
    "settings",
    [
        {"shelters.shut": "Great Hall", "buses.enabled": False},
        {"assumptions": "paper", "operation.enabled": True},
    ],
)
def test_nobody_is_sent_to_a_shelter_that_is_not_opened(planned, settings):
    plan, folder = planned(60, **settings)
    notice = (folder / "notice.html").read_text(encoding="utf-8")
    assert ("Great Hall" in notice) == plan.shelters["open"].any()
    assert ("Shortfall" in (folder / "order.html").read_text("utf-8")) == (
        plan.status != "complete"
    )
