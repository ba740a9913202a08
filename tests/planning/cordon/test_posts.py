"""Cordon posts on towns small enough to check by hand."""

from dataclasses import replace

import pytest
import shapely
from support.osm_towns import Town

import evacgis
from evacgis.planning.cordon.wording import cut_lines, post_orders
from evacgis.planning.plan import record_of
from evacgis.planning.record import Record
from evacgis.planning.verify.check import faults_in


@pytest.fixture(scope="module")
def planned(tmp_path_factory):
    """A zone of 150 m around (0, 0), with another kind of way in from each side."""
    town = Town()
    ring = [(-300, 300), (0, 300), (300, 300), (300, 0), (300, -300), (-300, -300), (-300, 0)]
    town.road(*ring, ring[0], name="Ring")
    # Two pieces with no turning between them, and a pavement.
    north = town.road((0, 0), (0, 200), name="North Street")
    town.road((0, 200), (0, 300), name="Upper North Street")
    town.road((12, 0), (12, 290), highway="footway")
    town.road((0, 0), (300, 0), name="East Street", oneway="yes")
    town.road((0, 0), (0, -100), (0, -220), name="Blind Alley")
    town.road((0, -100), (-300, -300), highway="footway", name="Park Walk")
    town.road((0, 0), (-140, 0), (-160, 0), highway="footway")
    # A slip road that joins where nobody can turn off any more.
    town.road((-300, 0), (-160, 100), (0, 0), highway="tertiary", name="West Road", oneway="yes")
    town.road((-300, 300), (-160, 100), highway="tertiary", name="Slip", oneway="yes")
    town.road((300, 300), (1500, 300), highway="primary", name="Main Road")
    town.hall((330, 100), 2000, name="Hall")
    town.relation([("way", north, "")], type="route", route="bus", ref="7")
    town.way((-400, 50), (400, 50), railway="rail")
    city = town.city(tmp_path_factory.mktemp("town"))
    lat, lon = town.latlon((0, 0))
    settings = {"operation.enabled": True, "zone.residents": 100}
    return town, record_of(
        evacgis.plan(city, evacgis.Zone.circle(lat=lat, lon=lon, radius_m=150), settings)
    )


def test_every_way_in_has_a_post_where_cars_can_turn_away(planned):
    town, record = planned
    expected = {
        "East Street near": (150, 0),
        "Blind Alley near": (0, -150),
        "Park Walk near": (-58, -138),
        "West Road at Ring": (-300, 0),
        "Slip at Ring": (-300, 300),
        "Upper North Street at Ring": (0, 300),
    }
    posts = record.cordon
    assert posts["post"].tolist() == [1, 2, 3, 4, 5, 6]
    found = []
    for start, point in expected.items():
        (post,) = posts[posts["name"].str.startswith(start)].itertuples()
        assert post.geometry.distance(shapely.Point(town.lonlat(point))) < 3e-5
        found.append(post.post)
    # Clockwise, whichever comes first at due north.
    clockwise = [(number - found[0]) % 6 for number in found]
    assert clockwise in ([0, 1, 2, 3, 4, 5], [0, 1, 2, 4, 3, 5])
    entrances = record.entrances
    assert (len(entrances), entrances["for_cars"].sum(), entrances["tape_only"].sum()) == (7, 4, 1)


def test_a_post_is_told_whom_to_expect_and_the_cut_lines_are_named(planned):
    _, record = planned
    orders = {
        post.name.split()[0]: " ".join(post_orders(post)) for post in record.cordon.itertuples()
    }
    assert record.cordon["cars_out"].sum() == pytest.approx(75, abs=8)
    assert "one-way road inwards" in orders["West"]
    assert "150 m further in" in orders["Upper"]
    assert "must turn round" in orders["Blind"]
    assert cut_lines(record) == ["Bus 7", "Railway tracks, whose lines the map does not name"]


@pytest.mark.parametrize(
    ("layer", "spoil", "fault"),
    [
        ("entrances", lambda rows: rows.assign(for_cars=False), "no post holds it"),
        ("entrances", lambda rows: rows.assign(post=99), "does not exist"),
        ("cordon", lambda rows: rows.assign(post=1), "given twice"),
        ("cordon", lambda rows: rows.set_geometry(rows.translate(0, -0.002)), "inside the zone"),
    ],
)
def test_verify_finds_a_gap_in_the_cordon(planned, layer, spoil, fault):
    record: Record = planned[1]
    spoiled = replace(record, layers={**record.layers, layer: spoil(record.layers[layer])})
    assert fault in " ".join(faults_in(spoiled))
