import csv
import random
from dataclasses import replace

import pytest
import shapely
from support.osm_towns import crossroads_town

import evacgis
from evacgis.messages import ENGLISH
from evacgis.planning.canvass.doors import find_doors
from evacgis.planning.canvass.result import canvass
from evacgis.planning.canvass.street_list import doors_of, street_rows
from evacgis.planning.plan import record_of
from evacgis.planning.verify.check import faults_in
from evacgis.report.content.digest import Digest
from evacgis.report.files.streets import street_faults, write_streets
from evacgis.scenario.operation import OperationSettings

CENTRE, TRACK_Y = (200, 200), 250


@pytest.fixture(scope="module")
def town():
    """Houses on both sides of each row, numbered from the west, and a railway between two rows."""
    town, chance = crossroads_town(), random.Random(2)
    for row in range(5):
        for number, x in enumerate(x for x in range(10, 400, 20) for _ in range(2)):
            address = {"addr__street": f"Row {row}", "addr__housenumber": number + 1}
            centre = (x, row * 100 + (14 if number % 2 else -14))
            town.square(
                centre, 144, building="yes", building__flats=chance.choice([1, 1, 2, 9]), **address
            )
    town.square((210, 160), 100, building="yes")
    town.square((230, 160), 18, building="garage")
    town.way((-200, TRACK_Y), (600, TRACK_Y), railway="rail")
    town.hall((900, 230), 3000)
    return town


@pytest.fixture(scope="module")
def city(town, tmp_path_factory):
    return town.city(tmp_path_factory.mktemp("town"))


def layers_for(city, zone, teams, residents=900, **options):
    doors = find_doors(city, city.to_metres(zone), residents)
    found = canvass(doors, teams, OperationSettings(), **options)
    return {draft.layer: draft.finished() for draft in found.layers}, found.notes


@pytest.mark.parametrize(("radius_m", "teams"), [(75, 1), (150, 3), (150, 14), (260, 9)])
def test_sectors_are_connected_even_and_keep_to_one_side_of_the_railway(
    town, city, radius_m, teams
):
    zone = town.circle(CENTRE, radius_m)
    layers, _ = layers_for(city, zone, teams)
    sectors, addresses = layers["sectors"], layers["addresses"]
    expected = [
        (tags["addr:street"], tags["addr:housenumber"])
        for tags, shape in zip(city.buildings.tags, city.buildings.shape_m, strict=True)
        if "addr:street" in tags and shape.intersects(city.to_metres(zone))
    ]
    assert sorted(zip(addresses["street"], addresses["number"], strict=True)) == sorted(expected)
    within = addresses.sjoin(sectors, predicate="within")
    assert (
        within["sector_left"].tolist()
        == within["sector_right"].tolist()
        == addresses["sector"].tolist()
    )
    assert set(sectors.geom_type) == {"Polygon"}
    assert not sectors.intersects(city.railways.geometry[0]).any()
    assert sectors["work_min"].max() <= 1.3 * sectors["work_min"].mean()
    assert set(sectors["team"]) == set(range(1, teams + 1))
    assert sum(row.residents for row in street_rows(layers, ENGLISH)) == 900


def test_the_street_list_and_a_walk_along_one_street(town, city):
    corners = [town.lonlat(point) for point in ((105, 150), (295, 150), (295, 230), (105, 230))]
    layers, notes = layers_for(city, shapely.Polygon(corners), 1, residents=100)
    assert street_rows(layers, ENGLISH) == [(1, "Row 2", "11–30", 22, 100, 1)]
    assert sorted(layers["unaddressed"]["kind"]) == ["building", "outbuilding"]
    walk = city.to_metres(shapely.LineString(doors_of(layers).geometry.tolist()))
    # Down one side and up the other is 390 m; the two buildings behind add 100 m.
    assert walk.length < 520
    assert notes == ()


def test_a_wider_zone_leaves_the_earlier_sectors_their_numbers(town, city):
    before, _ = layers_for(city, town.circle(CENTRE, 150), 6, residents=600)
    after, _ = layers_for(city, town.circle(CENTRE, 200), 10, 1100, previous=before["sectors"])
    both = before["addresses"].merge(after["addresses"], on=["street", "number"])
    assert len(both) == len(before["addresses"])
    assert (both["sector_x"] == both["sector_y"]).mean() > 0.85


def test_where_the_map_has_no_houses_the_list_gives_the_stretch(tmp_path):
    town = crossroads_town()
    corners = [town.lonlat(point) for point in ((50, 80), (320, 80), (320, 120), (50, 120))]
    layers, notes = layers_for(town.city(tmp_path), shapely.Polygon(corners), 2)
    rows = {row.street: row.numbers for row in street_rows(layers, ENGLISH, by_sector=False)}
    assert list(rows) == ["Column 1", "Column 2", "Column 3", "Row 1"]
    assert [remark.topic for remark in notes] == ["few_addresses"]
    first = layers["unaddressed"].query("street == 'Row 1'").sort_values("along_m").iloc[:2]
    corners = first[["from_street", "to_street"]].to_numpy().tolist()
    assert corners == [["the edge of the zone", "Column 1"], ["Column 1", "Column 2"]]


@pytest.fixture(scope="module")
def plan(town, city):
    lat, lon = town.latlon(CENTRE)
    return evacgis.plan(
        city, evacgis.Zone.circle(lat=lat, lon=lon, radius_m=120), {"assumptions": "realistic"}
    )


@pytest.mark.parametrize(
    ("layer", "column", "value", "fault"),
    [
        ("addresses", "sector", 99, "no sector 99"),
        ("addresses", "residents", 500.0, "its doors add up"),
        ("addresses", "order", 99, "walking order"),
        ("addresses", "geometry", shapely.Point(10, 50), "outside its sector"),
        ("sectors", "addresses", 1000, "its doors add up"),
    ],
)
def test_verify_finds_an_edited_layer(plan, layer, column, value, fault):
    record = record_of(plan)
    edited = record.layers[layer].copy()
    edited.loc[0, column] = value
    assert fault in " ".join(faults_in(replace(record, layers={**record.layers, layer: edited})))


def test_verify_reads_the_street_list_against_the_layers(plan, tmp_path):
    write_streets(Digest.of(plan), tmp_path / "streets.csv")
    assert street_faults(record_of(plan), tmp_path) == []
    with (path := tmp_path / "streets.csv").open(encoding="utf-8-sig") as file:
        header, first, *rest = csv.reader(file)
    assert header[:5] == ["sector", "street", "numbers", "buildings", "residents"]
    for numbers, fault in (("", "lacks"), ("1–40", "takes in")):
        with path.open("w", encoding="utf-8", newline="") as file:
            csv.writer(file).writerows([header, [*first[:2], numbers], *rest])
        assert fault in street_faults(record_of(plan), tmp_path)[0]


def test_addresses_at_one_spot_stay_in_one_sector(tmp_path):
    town = crossroads_town()
    for x, numbers in ((180, "1;3;5;7"), (220, "9")):
        town.square((x, 214), 144, building="yes", addr__street="Row 2", addr__housenumber=numbers)
    layers, _ = layers_for(town.city(tmp_path), town.circle((200, 214), 16), 4)
    assert layers["addresses"].groupby("sector").size().tolist() in ([4, 1], [1, 4])
    assert not layers["sectors"].is_empty.any()


def test_a_register_gives_each_door_its_people_and_its_gaps_are_named(town, tmp_path):
    (path := tmp_path / "register.csv").write_text(
        "address,residents\nROW 2 19,7\nrow 2 20,1", "utf-8"
    )
    layers, notes = layers_for(town.city(tmp_path, addresses=path), town.circle(CENTRE, 15), 1, 8)
    found = layers["addresses"].sort_values("number")[["street", "number", "residents"]]
    assert found.to_numpy().tolist() == [
        ["Row 2", str(n), p] for n, p in enumerate((7, 1, 0, 0), 19)
    ]
    assert [(remark.level, remark.topic) for remark in notes] == [("warning", "register_lacks")]
