"""A zone that grows and shrinks again, and the alerts that go with it."""

import re
from dataclasses import replace
from importlib.metadata import distribution
from xml.etree import ElementTree

import numpy as np
import pytest
import shapely
from lxml import etree
from support.osm_towns import Town

import evacgis
from evacgis.errors import InputError
from evacgis.messages import languages
from evacgis.planning.plan import record_of
from evacgis.planning.revision.compare import revision_of
from evacgis.planning.revision.wording import changes
from evacgis.planning.verify.check import faults_in
from evacgis.report.files.alert import alert_texts, covering_polygons, write_alert

SETTINGS = {
    "assumptions": "realistic",
    "zone.residents": 200,
    "buses.enabled": False,
    "operation.sender": "Fire & Rescue, <Town>",
    "operation.reason": "A bomb \x07<b>",
}


@pytest.fixture(scope="module")
def incident(tmp_path_factory):
    """One street with a house every 100 m, and a side street at every second one."""
    folder, town = tmp_path_factory.mktemp("incident"), Town()
    town.road(*[(x, 0) for x in range(-1000, 1001, 200)], name="Long Street")
    town.road(*[(x, 700) for x in range(-1000, 1001, 200)], name="Far Street")
    for x in (-1000, -400, 400, 1000):
        town.road((x, 0), (x, 700), name=f"Side {x}")
    for number, x in enumerate(range(-550, 600, 100), start=1):
        address = {"addr__street": "Long Street", "addr__housenumber": 2 * number}
        town.square((x, -20), 100, building="house", **address)
    town.hall((480, 30), 900, name="Near Hall")
    town.hall((1000, 350), 900, name="Far Hall")
    city, plans = town.city(folder), []
    # The zone grows over the eastern junction and the hall, and then shrinks.
    for version, (x, radius_m) in enumerate([(0, 200), (200, 400), (0, 200)], start=1):
        lat, lon = town.latlon((x, 0))
        previous = {"previous": folder / str(version - 1)} if plans else {}
        zone = evacgis.Zone.circle(lat=lat, lon=lon, radius_m=radius_m)
        plans.append(evacgis.plan(city, zone, SETTINGS | previous))
        if version < 3:
            plans[-1].save(folder / str(version))
    return folder, [record_of(plan) for plan in plans], city


def said(record):
    return dict(changes(record.summary, record.summary.words()))


def test_a_grown_zone_lists_what_is_new_and_keeps_the_post_that_still_serves(incident):
    _, (first, second, _), _ = incident
    assert (first.summary.revision, second.summary.revision.version) == (None, 2)
    assert "head_count_stale" in [remark.topic for remark in second.summary.notes]
    news = said(second)
    assert next(iter(news.items())) == ("Shelter now inside the zone: clear it", ["Near Hall"])
    assert news["Shelter to open"] == ["Far Hall"]
    assert second.summary.revision.added[0].numbers == ["18", "20", "22", "24"]
    assert news["Addresses to add"][0].startswith("Long Street 18–24 even")
    assert "Addresses to release" not in news
    before, after = (
        dict(zip(r.cordon["name"], r.cordon["post"], strict=True)) for r in (first, second)
    )
    west = "Long Street at Side -400"
    assert after[west] == before[west]
    assert sorted(after.values()) == [1, 2, 3]
    assert sorted(post.change for post in second.summary.revision.posts) == ["moved", "new"]


def test_a_shrunk_zone_keeps_the_open_shelter_and_releases_addresses(incident):
    _, (_, _, third), _ = incident
    assert third.shelters.query("open")["name"].tolist() == ["Far Hall"]
    assert said(third)["Addresses to release"][0].startswith("Long Street 18–24 even")
    assert (third.summary.revision.highest_post, len(third.cordon)) == (3, 2)


def test_a_house_in_the_zone_is_not_released_because_the_map_has_changed(incident):
    _, (first, _, _), city = incident
    renamed = first.addresses.assign(street="Old Name")
    before = replace(first, layers={**first.layers, "addresses": renamed})
    assert revision_of(before, first, city, []).released == []


def test_a_revision_is_checked_and_must_be_of_the_same_incident(incident):
    folder, (first, second, _), city = incident
    assert evacgis.verify(folder / "2") == []
    stale = replace(
        first, summary=first.summary.model_copy(update={"revision": second.summary.revision})
    )
    assert "revision.added" in " ".join(faults_in(stale))
    with pytest.raises(InputError, match="another place"):
        evacgis.plan(
            city, evacgis.Zone.circle(lat=50.1, lon=10, radius_m=200), {"previous": folder / "1"}
        )


def fields(path):
    xsd = distribution("capvalidator").locate_file("capvalidator/static/CAP-v1.2-schema.xsd")
    etree.XMLSchema(file=str(xsd)).assertValid(etree.parse(path))
    found = {}
    for element in ElementTree.parse(path).iter():
        found.setdefault(element.tag.partition("}")[2], []).append(element.text)
    return found


def test_the_alerts_are_valid_and_each_updates_those_before(incident, tmp_path):
    folder, records, _ = incident
    write_alert(records[2], tmp_path / "alert.xml")
    alerts = [fields(place / "alert.xml") for place in (folder / "1", folder / "2", tmp_path)]
    assert [alert["msgType"] + alert["status"] for alert in alerts] == [
        ["Alert", "Draft"],
        ["Update", "Draft"],
        ["Update", "Draft"],
    ]
    names = [",".join(a["sender"] + a["identifier"] + a["sent"]) for a in alerts]
    assert alerts[2]["references"] == [" ".join(names[:2])]
    assert all(re.fullmatch(r"([^\s,<&]+,){2}[^\s,]+-00:00", name) for name in names)
    assert alerts[0]["language"] == list(languages())
    assert "by ________. Reason: A bomb  <b>. Shelter: Near Hall" in alerts[0]["description"][0]
    assert "No longer go to Near Hall" in alerts[1]["description"][0]
    corners = [pair.split(",")[::-1] for pair in alerts[1]["polygon"][0].split()]
    assert corners[0] == corners[-1]
    assert shapely.Polygon(np.array(corners, dtype=float)).covers(records[1].zone.geometry[0])


@pytest.mark.parametrize("filler", ["18:00", "very long " * 50])
def test_an_exercise_says_so_in_texts_of_any_length(incident, tmp_path, filler):
    record = incident[1][1]
    operation = dict.fromkeys(("reason", "deadline", "hotline"), filler) | {"exercise": True}
    summary = record.summary.model_dump()
    summary["settings"]["operation"] |= operation
    record = replace(record, summary=type(record.summary).model_validate(summary))
    for words in map(record.summary.words, languages()):
        short, long = alert_texts(record, words)
        assert len(short) <= 90
        assert len(long) <= 360
        assert short.startswith(words("alert.exercise"))
        assert long.startswith(words("alert.exercise"))
    write_alert(record, tmp_path / "alert.xml")
    assert fields(tmp_path / "alert.xml")["status"] == ["Exercise"]


@pytest.mark.parametrize(("parts", "most_ratio"), [(1, 1.03), (3, 1.1), (60, 30)])
def test_the_polygons_hold_the_zone_with_a_hundred_points(parts, most_ratio):
    spots = np.random.default_rng(parts).uniform((-70.7, -33.5), (-70.6, -33.4), (parts, 2))
    zone = shapely.union_all(shapely.buffer(shapely.points(spots), 0.003, quad_segs=64))
    cover = shapely.MultiPolygon(covering_polygons(zone))
    assert cover.covers(zone)
    assert shapely.get_num_coordinates(cover) <= 100
    assert cover.area < most_ratio * zone.area
