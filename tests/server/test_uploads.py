import io
import json
import zipfile

import geopandas as gpd
import pytest
import shapely

from evacgis.errors import InputError
from evacgis.messages import ENGLISH
from evacgis.server.uploads import MOST_BYTES, read_zone

AREA = shapely.box(7, 50, 7.01, 50.01).difference(shapely.box(7.004, 50.004, 7.006, 50.006))


def polygons_in(content, folder):
    return read_zone(content, folder, ENGLISH)["polygons"]


def zipped(files):
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, text in files.items():
            archive.writestr(name, text)
    return content.getvalue()


@pytest.mark.parametrize(
    ("name", "crs", "packed"),
    [("a.geojson", 4326, False), ("a.geojson", 25832, False), ("a.kml", 4326, False),
     ("a.kml", 4326, True), ("a.shp", 25832, True)],
)  # fmt: skip
def test_each_format_gives_the_area_with_its_hole(tmp_path, name, crs, packed):
    layer = gpd.GeoDataFrame(geometry=[AREA], crs=4326).to_crs(crs)
    layer.to_file(tmp_path / name, driver="KML" if name == "a.kml" else None)
    files = {f"../Export/{path.name}": path.read_bytes() for path in tmp_path.iterdir()}
    content = zipped(files) if packed else (tmp_path / name).read_bytes()
    (found,) = polygons_in(content, tmp_path)
    area = shapely.transform(
        shapely.Polygon(found["corners"], found["holes"]), lambda p: p[:, ::-1]
    )
    assert area.symmetric_difference(AREA).area < AREA.area / 1000
    assert len(list(tmp_path.iterdir())) == len(files)


def test_what_is_left_out_of_a_file_is_said(tmp_path):
    both = gpd.GeoSeries([AREA, shapely.Point(7.1, 50)]).to_json().encode()
    assert len(read_zone(both, tmp_path, ENGLISH)["notes"]) == 1


def test_a_file_that_points_to_another_is_not_followed(tmp_path):
    other = tmp_path / "other.geojson"
    other.write_text(shapely.to_geojson(AREA))
    pointer = (
        f'<OGRVRTDataSource><OGRVRTLayer name="other"><SrcDataSource>{other}</SrcDataSource>'
        "</OGRVRTLayer></OGRVRTDataSource>"
    )
    linked = json.loads(other.read_text()) | {"crs": {"type": "link", "properties": {"href": "a"}}}
    for content in (
        pointer.encode(),
        zipped({"a.vrt": pointer}),
        zipped({"a.shp": pointer}),
        zipped({"a.geojson": pointer}),
        json.dumps(linked).encode(),
    ):
        with pytest.raises(InputError):
            polygons_in(content, tmp_path)


@pytest.mark.parametrize(
    ("content", "sentence"),
    [
        (b"", "damaged"),
        (b"[1]", "damaged"),
        (b"<kml><NetworkLink/></kml>", "links to other"),
        (b"PK\x03\x04 cut off", "damaged"),
        (b"[" * 100_000, "damaged"),
        (zipped({"a.shp": "", "b.shp": ""}), "several layers"),
        (zipped({"a.kml": " " * (MOST_BYTES + 1)}), "more than 10 MB"),
        (shapely.to_geojson(shapely.Point(7, 50).buffer(0.01, 5001)).encode(), "20,000 corners"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_bad_file_gets_a_sentence(tmp_path, content, sentence):
    with pytest.raises(InputError, match=sentence):
        polygons_in(content, tmp_path)
