import gzip
import json

import numpy as np
import pytest
from support.osm_towns import Town, crossroads_town

from evacgis.errors import InputError
from evacgis.sources.osm import osm_file
from evacgis.sources.osm import unpack as osm_unpack
from evacgis.sources.osm.osm_file import read_osm


def shapes_by_name(data):
    ways = data.ways
    shapes = np.split(ways.lonlat, ways.start[1:-1])
    return {tags.get("name"): shape.tolist() for tags, shape in zip(ways.tags, shapes, strict=True)}


@pytest.mark.parametrize("name", ["a.osm", "a.osm.gz", "a.osm.bz2", "a.osm.pbf"])
@pytest.mark.parametrize("options", [{}, {"negative_ids": True}, {"backwards": True}])
def test_every_format_order_and_sign_gives_the_roads_as_drawn(tmp_path, name, options):
    town = crossroads_town(lat=-33.9, lon=-70.6)
    shapes = shapes_by_name(read_osm(town.write(tmp_path / name, **options)))
    assert len(shapes) == 12
    assert shapes["East Road"] == [list(town.lonlat((x, 200))) for x in (400, 900, 1400)]


def test_the_content_decides_the_format_and_not_the_name(tmp_path):
    path = crossroads_town().write(tmp_path / "a.osm.pbf").rename(tmp_path / "export.osm")
    assert len(read_osm(path).ways) == 12


def test_a_missing_node_has_no_position(tmp_path):
    path = crossroads_town().write(tmp_path / "a.osm", omit=[(900, 200)])
    assert np.isnan(shapes_by_name(read_osm(path))["East Road"]).tolist() == [
        [False, False],
        [True, True],
        [False, False],
    ]


@pytest.mark.parametrize(
    "name", ["a=b, c %20% @d", "A 20 B", "a,20,b", "Straße 体育館 🚒", "nxy\t<i>&\"'", ""]
)
def test_text_arrives_as_typed(tmp_path, name):
    town = Town()
    town.road((0, 0), (100, 0), name=name)
    town.node((0, 0), highway="bus_stop", name=name)
    data = read_osm(town.write(tmp_path / "a.osm"))
    assert data.ways.tags[0]["name"] == data.nodes[0].tags["name"] == name


def test_only_wanted_objects_that_reach_the_bounds_are_kept_and_they_come_whole(tmp_path):
    town = crossroads_town()
    town.road((800, 190), (800, 210), highway="raceway", name="Path")
    town.node((810, 200), amenity="bench")
    town.node((0, 0), highway="bus_stop")
    bounds = (*town.lonlat((700, 100)), *town.lonlat((850, 300)))
    data = read_osm(town.write(tmp_path / "a.osm"), bounds=bounds)
    assert {name: len(shape) for name, shape in shapes_by_name(data).items()} == {"East Road": 3}
    assert data.nodes == ()


def test_objects_deleted_in_an_editor_are_gone(tmp_path):
    xml = crossroads_town().xml()
    xml = xml.replace('<way id="11">', "<way id='11' action='delete' visible='true'>")
    xml = xml.replace('<way id="12">', '<way visible="false" id="12">')
    xml = xml.replace('<way id="1">', "<way id='1' action='modify'>")
    (path := tmp_path / "a.osm").write_text(xml, encoding="utf-8")
    assert read_osm(path).ways.id.tolist() == list(range(1, 11))


def test_positions_may_stand_on_the_ways_and_the_date_is_read(tmp_path):
    (path := tmp_path / "a.osm").write_text(
        '<osm version="0.6"><meta osm_base="2024-05-06T07:08:09Z"/><way id="1">'
        '<nd ref="1" lat="50" lon="10"/><nd ref="2" lat="50.001" lon="10"/>'
        '<tag k="highway" v="primary"/></way></osm>',
        encoding="utf-8",
    )
    data = read_osm(path)
    assert data.ways.lonlat.tolist() == [[10, 50], [10, 50.001]]
    assert data.data_date == "2024-05-06"


def test_a_way_that_appears_twice_is_one_road(tmp_path):
    xml = crossroads_town().xml()
    again = next(line for line in xml.splitlines() if "East Road" in line)
    xml = xml.replace("</osm>", again.replace("East", "New") + "</osm>")
    (path := tmp_path / "a.osm").write_text(xml, encoding="utf-8")
    assert [tags["name"] for tags in read_osm(path).ways.tags[-2:]] == ["West Road", "New Road"]


@pytest.mark.parametrize("name", ["a.osm", "a.osm.gz", "a.osm.bz2", "a.osm.pbf"])
def test_a_cut_off_file_is_refused(tmp_path, name):
    path = crossroads_town().write(tmp_path / name)
    path.write_bytes(path.read_bytes()[:-40])
    with pytest.raises(InputError, match=rf"{name}: the file is cut off or damaged"):
        read_osm(path)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"<!DOCTYPE html><html>404</html>", "not an OSM file but a web page"),
        (b'{"roads": []}', "not an OSM file but JSON"),
        (b'{"type": "FeatureCollection", "features": []}', "but GeoJSON"),
        (b'{"elements": [{"type": "no', "damaged"),
        (b'{"elements": [{"type": "node", "id": "x", "lat": 1, "lon": 1}]}', "elements/0/id"),
        (rb'{"elements": [{"type": "way", "id": 1, "tags": {"name": "\u0000"}}]}', "0/tags/name"),
        (b'{"elements": [{"type": "node", "id": 1, "lat": 100, "lon": 1}]}', "swapped"),
        (b'{"elements": [], "remark": "runtime error: Query timed out"}', "timed out"),
        (b"PK\x03\x04", "not an OSM file but a zip archive"),
        (gzip.compress(b"", mtime=0), "empty"),
        (b'<osm version="0.6"><node id="x" lat="1" lon="1"/></osm>', "damaged"),
        (b'<osm version="0.6"><node id="1" lat="north" lon="1"/></osm>', "damaged"),
        (b'<osm version="0.6"><remark> runtime error: timed out </remark></osm>', "timed out"),
    ],
)
def test_other_content_is_named(tmp_path, content, message):
    (path := tmp_path / "a.osm").write_bytes(content)
    with pytest.raises(InputError, match=message):
        read_osm(path)


@pytest.mark.parametrize(
    ("module", "limit", "message"),
    [
        (osm_unpack, "MAX_FILE_BYTES", "the limit for an OSM file"),
        (osm_unpack, "MAX_UNPACKED_BYTES", "unpacks to more than"),
        (osm_file, "MAX_NODES", "more than 50 nodes"),
    ],
)
def test_each_limit_is_enforced(tmp_path, monkeypatch, module, limit, message):
    monkeypatch.setattr(module, limit, 50)
    with pytest.raises(InputError, match=message):
        read_osm(crossroads_town().write(tmp_path / "a.osm.gz"))


def test_a_file_that_unpacks_far_more_than_map_data_does_is_refused(tmp_path, monkeypatch):
    monkeypatch.setattr(osm_unpack, "_ALWAYS_UNPACKED_BYTES", 10**5)
    (path := tmp_path / "a.osm.gz").write_bytes(gzip.compress(b"<osm>" + b" " * 10**6))
    with pytest.raises(InputError, match="unpacks to more than"):
        read_osm(path)


@pytest.mark.parametrize("options", [{}, {"negative_ids": True}, {"backwards": True}])
def test_a_node_that_is_not_on_earth_is_refused(tmp_path, options):
    xml = crossroads_town().xml(**options).replace('lat="50.0000000"', 'lat="139"')
    (path := tmp_path / "a.osm").write_text(xml, encoding="utf-8")
    with pytest.raises(InputError, match=r"latitude beyond 90°.*swapped"):
        read_osm(path)


@pytest.mark.parametrize(("old", "new"), [(' version="0.6"', ""), ("<?xml", "\n  <?xml")])
def test_a_file_written_by_hand_may_start_loosely(tmp_path, old, new):
    (path := tmp_path / "a.osm").write_text(crossroads_town().xml().replace(old, new), "utf-8")
    assert len(read_osm(path).ways) == 12


@pytest.mark.parametrize("with_geometry", [False, True])
def test_a_saved_overpass_reply_is_the_same_map(tmp_path, with_geometry):
    town = crossroads_town()
    town.node((900, 200), barrier="bollard")
    at = {
        number: dict(zip(("lon", "lat"), town.lonlat(point), strict=True))
        for point, (number, _) in town.nodes.items()
    }
    elements = [
        {"type": "node", "id": n, "tags": tags, **at[n]} for n, tags in town.nodes.values() if tags
    ]
    for number, (nodes, tags) in enumerate(town.ways, start=1):
        geometry = {"geometry": [at[node] for node in nodes]} if with_geometry else {}
        elements.append({"type": "way", "id": number, "nodes": nodes, "tags": tags, **geometry})
    if not with_geometry:  # `out; >; out skel;` lists the nodes last, some for the second time
        elements += [{"type": "node", "id": number, **position} for number, position in at.items()]
    reply = {"osm3s": {"timestamp_osm_base": "2024-02-05T10:00:00Z"}, "elements": elements}
    (path := tmp_path / "export.json").write_text(json.dumps(reply), encoding="utf-8")
    found, expected = read_osm(path), read_osm(town.write(tmp_path / "a.osm"))
    assert found.ways.lonlat.tolist() == expected.ways.lonlat.tolist()
    assert (found.ways.tags, found.nodes) == (expected.ways.tags, expected.nodes)
    assert found.data_date == "2024-02-05"
