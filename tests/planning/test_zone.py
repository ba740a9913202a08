import math
import pickle
import tomllib

import geopandas as gpd
import pytest
import shapely
from support.grid_town import CRS, EAST, NORTH

from evacgis.errors import InputError
from evacgis.planning.zone import Zone, ZoneRequest, indoors_ring, zones_for
from evacgis.scenario import Scenario
from evacgis.sources.shapes.crs import area_km2
from evacgis.sources.shapes.vectors import read_vector


def placed(*shapes, **columns):
    frame = gpd.GeoDataFrame(columns, geometry=list(shapes), crs=CRS)
    return frame.set_geometry(frame.translate(EAST, NORTH))


def hectares(zone):
    return pytest.approx(area_km2(zone.geometry) * 100, rel=2e-3)


@pytest.fixture
def floods():
    ring = shapely.box(0, 0, 300, 300).difference(shapely.box(100, 100, 200, 200))
    bow_tie = shapely.Polygon([(1000, 0), (1200, 200), (1200, 0), (1000, 200)])
    return placed(ring, bow_tie, None, kind=["A", "B", "B"], years=[100, 500, 500])


@pytest.mark.parametrize(("lat", "lon"), [(49.4, 7.7), (-33.4, -70.6), (78.2, 15.6)])
def test_a_circle_has_its_true_area_anywhere(lat, lon):
    zone = Zone.circle(lat=lat, lon=lon, radius_m=1000)
    assert area_km2(zone.geometry) == pytest.approx(math.pi, rel=1e-5)
    assert pickle.loads(pickle.dumps(zone)) == zone


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"lat": 139.9}, "swapped"),
        ({"radius_m": 0}, "above 0"),
        ({"radius_m": math.nan}, "must be a number"),
        ({"lat": "49"}, "must be a number"),
        ({"lon": 179.999}, "180th meridian"),
    ],
)
def test_a_bad_circle_is_refused(change, message):
    with pytest.raises(InputError, match=message):
        Zone.circle(**{"lat": 35.7, "lon": 7.7, "radius_m": 500, **change})


@pytest.mark.parametrize("suffix", ["gpkg", "geojson", "shp", "kml"])
def test_holes_stay_and_crossed_rings_are_mended(floods, tmp_path, suffix):
    path = tmp_path / f"flood.{suffix}"
    floods[:2].to_file(path, driver="KML" if suffix == "kml" else None)
    zone = Zone.from_file(path)
    assert zone.geometry.is_valid
    assert hectares(zone) == 8 + 2
    assert zone.geometry.contains(shapely.Point(zone.lon, zone.lat))


def test_a_filter_keeps_some_features_and_each_value_must_match(floods, tmp_path):
    floods.to_file(path := tmp_path / "flood.gpkg")
    assert hectares(Zone.from_file(path, where={"KIND": "a"})) == 8
    assert hectares(Zone.from_file(path, where={"years": ["500"]})) == 2
    with pytest.raises(InputError, match=r'kind = "C".*"A", "B"'):
        Zone.from_file(path, where={"kind": ["A", "C"]})
    with pytest.raises(InputError, match='no column "sort"'):
        Zone.from_file(path, where={"sort": "A"})


def test_a_buffer_is_in_metres_and_gives_lines_a_width():
    pipeline = placed(shapely.LineString([(0, 0), (1000, 0)]))
    assert hectares(Zone.from_geometry(pipeline.to_crs(3857), buffer_m=100)) == 20 + math.pi
    with pytest.raises(InputError, match="buffer_m"):
        Zone.from_geometry(pipeline)


def test_a_missing_crs_or_an_unclear_layer_is_asked_for(floods, tmp_path):
    floods.to_file(path := tmp_path / "flood.shp")
    path.with_suffix(".prj").unlink()
    with pytest.raises(InputError, match="CRS"):
        Zone.from_file(path)
    assert hectares(Zone.from_file(path, crs=CRS)) == 10
    floods[:1].to_file(path := tmp_path / "flood.gpkg", layer="small")
    floods.to_file(path, layer="large")
    with pytest.raises(InputError, match=r"several layers.*small"):
        Zone.from_file(path)
    assert hectares(Zone.from_file(path, layer="small")) == 8


@pytest.mark.parametrize("suffix", ["gpkg", "geojson", "shp"])
def test_a_cut_off_file_is_not_a_smaller_zone(floods, tmp_path, suffix):
    floods[:2].to_file(path := tmp_path / f"flood.{suffix}")
    path.write_bytes(path.read_bytes()[: path.stat().st_size * 4 // 5])
    with pytest.raises(InputError, match="cut off"):
        Zone.from_file(path)


def test_a_scenario_gives_a_zone_for_each_radius_or_for_its_file(floods, tmp_path):
    circles = zones_for(Scenario(zone={"at": (49.4, 7.7), "radius_m": [300, 500]}))
    assert [request.zone.radius_m for request in circles] == [300, 500]
    floods.to_file(path := tmp_path / "flood.gpkg")
    (request,) = zones_for(Scenario(zone={"file": path, "where": {"years": 100}}))
    assert (request.provenance.name, request.zone.radius_m) == ("flood.gpkg", None)
    assert hectares(request.zone) == 8
    with pytest.raises(InputError, match="no zone"):
        zones_for(Scenario())


def topics(zone):
    return [note.topic for note in ZoneRequest(zone).notes]


TWO_FIELDS = (shapely.box(0, 0, 100, 100), shapely.box(500, 0, 700, 100))


@pytest.mark.parametrize(
    ("column", "values"),
    [
        ("state", ["flooded", "Dry"]),
        ("Lage", ["überflutet", "nicht überflutet"]),
        ("ZONE_SUBTY", ["FLOODWAY", "AREA OF MINIMAL FLOOD HAZARD"]),
        ("evacuate", [True, False]),
        ("depth_m", [0.5, 0.0]),
        ("safe", ["no", "yes"]),
    ],
)
def test_features_that_call_themselves_safe_are_asked_about(tmp_path, column, values):
    path = tmp_path / "flood.geojson"
    placed(*TWO_FIELDS, **{column: values}).to_file(path)
    with pytest.raises(InputError, match=f"1 of the 2 features has {column}") as refusal:
        Zone.from_file(path)
    suggested = tomllib.loads(str(refusal.value).partition("for instance: ")[2])
    assert hectares(Zone.from_file(path, **suggested)) == 1
    assert hectares(Zone.from_file(path, where={column: values})) == 3


def test_classes_get_a_remark_and_names_do_not(tmp_path):
    path = tmp_path / "flood.geojson"
    placed(*TWO_FIELDS, name=["Dry Creek", "Area No. 2, flood plain"], flood_id=[0, 1]).to_file(
        path
    )
    assert topics(Zone.from_file(path)) == []
    placed(*TWO_FIELDS, status=["safe", "safe"]).to_file(path)
    assert topics(Zone.from_file(path)) == ["zone_all_spared"]
    placed(*TWO_FIELDS, status=["zalany", "suchy"]).to_file(path)
    assert topics(Zone.from_file(path)) == ["zone_classes"]


def test_what_lies_beside_the_polygons_is_not_dropped_in_silence(tmp_path):
    field, marker, pipe = TWO_FIELDS[0], shapely.Point(50, 50), TWO_FIELDS[1].exterior
    assert topics(Zone.from_geometry(placed(field, marker))) == []
    beside = Zone.from_geometry(placed(field, marker, pipe))
    assert (hectares(beside), topics(beside)) == (1, ["zone_widthless"])
    placed(field).to_file(path := tmp_path / "a.gpkg", layer="field")
    placed(marker).to_file(path, layer="tank")
    assert topics(Zone.from_file(path)) == ["layers_left_out"]


def test_a_path_round_an_area_stands_for_the_area():
    corners = [(0, 0), (1000, 0), (1000, 1000), (0, 1000)]
    walked = Zone.from_geometry(placed(shapely.LineString([*corners, (0, 30)])), buffer_m=10)
    assert (hectares(walked), topics(walked)) == (104, ["zone_enclosed"])
    assert hectares(Zone.from_geometry(placed(shapely.LineString([*corners, (0, 0)])))) == 100
    bend = Zone.from_geometry(placed(shapely.LineString(corners)), buffer_m=10)
    assert area_km2(bend.geometry) < 0.07


def kml(path, **folders):
    def placemark(shape):
        points = " ".join(f"{x},{y}" for x, y in shapely.get_coordinates(shape))
        xml = f"<coordinates>{points}</coordinates>"
        ring = (
            f"<Polygon><outerBoundaryIs><LinearRing>{xml}</LinearRing></outerBoundaryIs></Polygon>"
        )
        return f"<Placemark>{ring if shape.area else f'<Point>{xml}</Point>'}</Placemark>"

    parts = (
        f"<Folder><name>{name}</name>{placemark(placed(shape).to_crs(4326).geometry[0])}</Folder>"
        for name, shape in folders.items()
    )
    text = (
        f'<kml xmlns="http://www.opengis.net/kml/2.2"><Document>{"".join(parts)}</Document></kml>'
    )
    path.write_text(text, encoding="utf-8")
    return path


def test_the_folders_of_a_kml_file_are_read_together(tmp_path):
    (folder := tmp_path / "Urgent! a;b").mkdir()
    path = kml(folder / "a.kml", West=TWO_FIELDS[0], East=TWO_FIELDS[1])
    assert (hectares(Zone.from_file(path)), topics(Zone.from_file(path))) == (3, ["folders_joined"])
    assert hectares(Zone.from_file(path, layer="East")) == 2
    with pytest.raises(InputError, match='folder = "Dry"'):
        Zone.from_file(kml(path, Wet=TWO_FIELDS[0], Dry=TWO_FIELDS[1]))
    point = shapely.Point(0, 0)
    assert len(read_vector(kml(path, A=point, B=point, C=TWO_FIELDS[0]), prefer="Point")) == 2
    with pytest.raises(InputError, match="several layers"):
        read_vector(kml(path, Halls=point, Exits=point), prefer="Point")


def test_a_gpx_track_takes_a_buffer(tmp_path):
    ends = placed(shapely.Point(0, 0), shapely.Point(1000, 0)).to_crs(4326).geometry
    points = "".join(f'<trkpt lat="{end.y}" lon="{end.x}"/>' for end in ends)
    path = tmp_path / "convoy.gpx"
    path.write_text(
        f'<?xml version="1.0"?><gpx version="1.1"><trk><trkseg>{points}</trkseg></trk></gpx>'
    )
    assert hectares(Zone.from_file(path, buffer_m=100)) == 20 + math.pi


def test_circles_and_drawn_polygons_make_one_zone():
    def latlon(*points):
        spots = placed(*map(shapely.Point, points)).to_crs(4326).geometry
        return [(spot.y, spot.x) for spot in spots]

    first, second, far = latlon((0, 0), (100, 0), (0, 900))
    drawn = {
        "corners": latlon((1000, 0), (1300, 0), (1300, 300), (1000, 300)),
        "holes": [latlon((1100, 100), (1200, 100), (1200, 200), (1100, 200))],
    }
    circles = [{"at": second}, {"at": far, "radius_m": "0,2 km"}]
    asked = {"at": first, "radius_m": [100, 50], "circles": circles, "polygons": [drawn]}
    wide, narrow = (request.zone for request in zones_for(Scenario(zone=asked)))
    lens = 2 * math.pi / 3 - math.sqrt(3) / 2
    assert hectares(wide) == 2 * math.pi - lens + 4 * math.pi + 8
    assert hectares(narrow) == math.pi / 2 + 4 * math.pi + 8
    assert wide.description.count("m around") == 3


def test_the_indoors_ring_lies_around_the_zone():
    zone = Zone.circle(lat=49.4, lon=7.7, radius_m=300)
    assert area_km2(indoors_ring(zone, 200)) == pytest.approx(math.pi * (0.25 - 0.09), rel=1e-3)
    assert indoors_ring(zone, 0).is_empty


def test_a_real_flood_map(shared_data):
    path = shared_data / "shelter_lists" / "cambridge_ma_fema_flood100.geojson"
    expected_m2 = gpd.read_file(path).to_crs(26986).make_valid().union_all().area
    assert hectares(Zone.from_file(path)) == expected_m2 / 1e4
