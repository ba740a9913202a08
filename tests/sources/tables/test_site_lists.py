import json
import zipfile

import geopandas as gpd
import numpy as np
import openpyxl
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support.grid_town import topics

from evacgis.errors import InputError
from evacgis.scenario import TableSettings
from evacgis.sources.tables.site_lists import read_exits, read_shelters

HALLS = pd.DataFrame(
    {"name": ["Süd", "Nord"], "lat": [49.425, 49.45], "lon": [7.741, 7.8], "capacity": [1200, 450]}
)
HEADER = "name,lat,lon,capacity\n"


@pytest.fixture
def read(tmp_path):
    def read(text, saved_as="utf-8", **options):
        path = tmp_path / "halls.csv"
        path.write_bytes(text.encode(saved_as))
        return read_shelters(path, TableSettings(**options))

    return read


def assert_clean(sites):
    assert sites.table["name"].tolist() == HALLS["name"].tolist()
    columns = ["lat", "lon", "capacity"]
    np.testing.assert_allclose(sites.table[columns], HALLS[columns], rtol=0, atol=1e-7)


def halls_frame(crs=4326):
    points = gpd.points_from_xy(HALLS["lon"], HALLS["lat"], crs=4326)
    return gpd.GeoDataFrame(HALLS[["name", "capacity"]], geometry=points).to_crs(crs)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
@pytest.mark.parametrize(
    "text",
    [
        HEADER + "Süd,49.425,7.741,1200\nNord,49.45,7.8,450",
        "Halle;Breite;Längengrad;Kapazität\r\nSüd;49,425;7,741;1.200\nNord;49,45;7,8;450",
        "Name;Länge;Breite;X;Y;MaxCapacity\nSüd;45;27;7,741;49,425;1200\nNord;27;15;7,8;49,45;450",
        "sep=|\nNAME|LATITUDE|LONGITUDE|BEDS\nSüd|49.425|7.741|1,200 people\nNord|49.45|7.8|~450",
        "Liste, 1;;\n\nName;Lat;Lon;Plätze;\n;;;\nSüd;49.425;7.741;1 200;\n\nNord;49.45;7.8;450;",
        "Max. capacity (p)\tY\tX\tSite name\n1'200\t49.425\t7.741\tSüd\n450.0\t49.45\t7.8\tNord",
        'name, coordinates, capacity\n Süd , "49.425, 7.741", "1,200"\nNord, 49.45 7.8, 450',
        "name;lat;lon;capacity\nSüd;49°25'30\"N;7°44'27.6\"E;1200\nNord;N 49.45°;7° 48' O;450",
        "WKT,name,capacity\nPOINT (7.741 49.425),Süd,1.200\nPOINT (7.8 49.45),Nord,450",
        HEADER + "Süd,49.425,7.741,1200\n" + HEADER + "Nord,49.45,7.8,450\n",
    ],
)
def test_a_list_as_people_save_it_equals_the_clean_one(read, text, encoding):
    assert_clean(read(text, encoding))


@settings(derandomize=True, max_examples=30, deadline=None, database=None)
@given(
    capacities=st.lists(st.integers(10, 60_000), min_size=1, max_size=5),
    marks=st.sampled_from([".,", ",.", " ,", "'.", "\u202f,"]),
    separator=st.sampled_from(",;\t|"),
)
def test_capacities_survive_any_locale(tmp_path_factory, capacities, marks, separator):
    local = str.maketrans(",.", marks)
    rows = [["Hall", "49.444", "-7.769", f"{capacity:,}"] for capacity in capacities]
    cells = [[cell.translate(local) for cell in row] for row in rows]
    path = tmp_path_factory.mktemp("list") / "halls.csv"
    pd.DataFrame(cells, columns=HALLS.columns).to_csv(path, sep=separator, index=False)
    table = read_shelters(path, TableSettings()).table
    assert table["capacity"].tolist() == capacities
    assert set(table["lon"]) == {-7.769}


@pytest.mark.parametrize("suffix", ["geojson", "gpkg", "shp", "fgb", "zip", "json", None])
def test_vector_files_are_read_in_their_own_crs(tmp_path, suffix):
    source = tmp_path / f"halls.{suffix}"
    if suffix == "zip":
        halls_frame(25832).to_file(tmp_path / "halls.shp", encoding="cp1252")
        with zipfile.ZipFile(source, "w") as archive:
            for part in ("shp", "shx", "dbf", "prj"):
                archive.write(tmp_path / f"halls.{part}", f"export/halls.{part}")
    elif suffix == "json":
        HALLS.to_json(source, orient="records")
    elif suffix is None:
        source = halls_frame(25832)
    else:
        halls_frame(25832).to_file(source, **({"SPATIAL_INDEX": "NO"} if suffix == "fgb" else {}))
    assert_clean(read_shelters(source, TableSettings()))


def test_a_workbook_with_a_cover_sheet_a_title_and_numbers_as_text(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["Read me first"])
    sheet = book.create_sheet("Hallen")
    for row in (
        ["Notunterkünfte"],
        [],
        [None, "Name", "Breite", "Länge", "Kapazität"],
        [None, "Süd", 49.425, "7,741", "1.200"],
        [None, "Nord", 49.45, 7.8, 450],
    ):
        sheet.append(row)
    book.save(path := tmp_path / "halls.xlsx")
    assert_clean(read_shelters(path, TableSettings()))
    book.copy_worksheet(sheet)["E5"] = "many"
    book.save(path)
    with pytest.raises(InputError, match="several sheets"):
        read_shelters(path, TableSettings())
    with pytest.raises(InputError, match='sheet "Hallen Copy", row 5, column "Kapazität"'):
        read_shelters(path, TableSettings(layer="hallen copy"))


def test_an_opendocument_sheet(tmp_path):
    import pyogrio

    pyogrio.write_dataframe(HALLS, path := tmp_path / "halls.ods", driver="ODS")
    assert_clean(read_shelters(path, TableSettings()))


def test_projected_coordinates_need_their_crs(read):
    points = halls_frame(25832).geometry
    rows = zip(HALLS["name"], points.x, points.y, HALLS["capacity"], strict=True)
    body = "".join(f"{n};{x:,.4f};{y:,.4f};{c}\n" for n, x, y, c in rows)
    body = body.translate(str.maketrans(",.", ".,"))
    assert_clean(read("Name;Rechtswert;Hochwert;Plätze\n" + body, crs="EPSG:25832"))
    assert_clean(read("Name;X (EPSG:25832);Y (EPSG:25832);Plätze\n" + body))
    with pytest.raises(InputError, match=r"line 2.*shelters\.crs"):
        read("Name;Rechtswert;Hochwert;Plätze\n" + body)
    with pytest.raises(InputError, match="x is the easting"):
        read("Name;Hochwert;Rechtswert;Plätze\n" + body, crs="EPSG:25832")


def test_other_headers_are_mapped_by_a_setting(read):
    text = "Lieu;Φ;Λ;Jauge;capacity\nSüd;49,425;7,741;1200;1\nNord;49,45;7,8;450;1"
    columns = {"name": "lieu", "lat": "Φ", "lon": "Λ", "capacity": "Jauge"}
    assert_clean(read(text, columns=columns))
    with pytest.raises(InputError, match=r'no column "Gauge".*"Jauge"'):
        read(text, columns={**columns, "capacity": "Gauge"})
    with pytest.raises(InputError, match='unknown key "size"'):
        read(text, columns={"size": "Jauge"})


def test_floor_area_stands_in_for_capacity(read):
    text = (
        "name;lat;lon;capacity;Fläche\nA;49,4;7,7;;1.215 m²\nB;49,5;7,7;;1000 sq ft\nC;49,6;7,7;;"
    )
    sites = read(text)
    np.testing.assert_allclose(sites.table["floor_m2"], [1215, 92.90304, np.nan])


def test_a_cost_with_two_readings_is_settled_by_the_file_or_a_setting(read):
    text = "name;lat;lon;capacity;cost\nA;49.4;7.7;100;1.250\n"
    with pytest.raises(InputError, match=r'line 2, column "cost".*1250 or 1\.25.*decimal'):
        read(text)
    for changed, options, cost in [
        (text, {"decimal": ","}, 1250),
        (text, {"decimal": "."}, 1.25),
        (text + "B;49.4;7.7;100;2.5 €", {}, 1.25),
        (text + "B;49.4;7.7;100;900", {}, 1250),
        (text.replace("49.4;7.7", "49,4;7,7"), {}, 1250),
        (text.replace(";", ","), {}, 1.25),
    ]:
        assert read(changed, **options).table["cost"][0] == cost


@pytest.mark.parametrize(
    ("row", "message"),
    [
        ("B,49.5,7.7,200-300", 'line 3, column "capacity": "200-300" is not a number'),
        ("B,49.5,7.7,20 families", "is not a number"),
        ("B,49.5,7.7,2k", "is not a number"),
        ("B,49.5,7.7,-5", "negative"),
        ("B,49.5,7.7,12.500\nC,49.6,7.7,80.5", "could be 12500 or 12.5"),
        ("B,49.5,7.7,1.2", "If 1200 is meant"),
        ("B,49.5,7.7,1,200", "line 3: this row has 5 cells"),
        ("B,,7.7,200", 'line 3, column "lat": "B" has no coordinates'),
        ("B", '"B" has no coordinates'),
        ("B,0,0,200", "has no coordinates"),
        ("B,139.9,35.7,200", "swapped"),
        ("B,49.444.012,7.7,200", "decimal mark been lost"),
        ('"B,49.5,7.7,200\nC,49.6,7.7,200', "line 3: a quotation mark"),
    ],
)
def test_a_faulty_row_is_named(read, row, message):
    with pytest.raises(InputError, match=message):
        read(f"{HEADER}A,49.4,7.7,100\n{row}\n")


def test_unusable_lists_say_why(read):
    for text, message in {
        HEADER: "no shelters",
        "<html>Please log in</html>": "a web page",
        "name,town,capacity\nA,Upton,100": "no columns with latitude",
        "name,lat,lon,day capacity,night capacity\nA,49.4,7.7,1,2": "both",
    }.items():
        with pytest.raises(InputError, match=message):
            read(text)


def test_totals_and_footnotes_are_left_out_but_never_silently(read):
    sites = read(HEADER + "Süd,49.425,7.741,1200\nNord,49.45,7.8,450\nTotal,,,1650\nSource: us\n")
    assert_clean(sites)
    assert "4 (“Total”), 5 (“Source: us”)" in sites.notes[0].en


def test_a_faulty_geojson_feature_is_not_dropped(tmp_path):
    collection = json.loads(halls_frame().to_json())
    collection["features"][0]["type"] = "feature "
    (path := tmp_path / "halls.geojson").write_text(json.dumps(collection), "utf-16")
    assert_clean(read_shelters(path, TableSettings()))
    collection["features"][1]["geometry"]["coordinates"] = [None, 49]
    path.write_text(json.dumps(collection), "utf-8")
    with pytest.raises(InputError, match="feature 2"):
        read_shelters(path, TableSettings())


def test_exits_need_only_a_position_and_names_stay_text(tmp_path):
    (path := tmp_path / "exits.csv").write_text(
        "name,lat,lon\n007,-33.9,-70.6\nNA,1,2\n,3,4", "utf-8"
    )
    assert read_exits(path, TableSettings()).table.to_numpy().tolist() == [
        ["007", -33.9, -70.6],
        ["NA", 1, 2],
        ["Exit 3", 3, 4],
    ]


def test_real_lists_load_or_name_the_cause(shared_data):
    folder = shared_data / "shelter_lists"
    cambridge = read_shelters(folder / "cambridge_ma_shelters.geojson", TableSettings())
    assert (len(cambridge.table), cambridge.table["capacity"][0]) == (15, 1209)
    by_address = read_shelters(folder / "funabashi_hinanjyo.csv", TableSettings()).table
    assert by_address["lat"].isna().all()
    assert by_address["address"].all()
    funabashi = read_shelters(folder / "funabashi_hinanbasyo.csv", TableSettings())
    assert (len(funabashi.table), *funabashi.table["capacity"][:2]) == (145, 2054, 715)
    assert funabashi.table["capacity"].isna().sum() == 2


def test_a_rare_capacity_in_words_is_reported_but_a_mistyped_number_is_refused(read):
    rows = HEADER + "".join(f"Hall {number},49.4,7.7,100\n" for number in range(60))
    sites = read(rows + "Park,49.5,7.7,as many as is safe")
    assert sites.table["capacity"].sum() == 6000
    assert topics(sites) == ["list_worded_capacity"]
    assert "62 (“as many as is safe”)" in sites.notes[0].en
    with pytest.raises(InputError, match="line 62"):
        read(rows + "Park,49.5,7.7,12O0")


def test_zero_and_zero_is_a_place_only_among_its_neighbours(read):
    assert read(HEADER + "A,0,0,5\nB,0.01,0,5").table["lat"].tolist() == [0, 0.01]
    with pytest.raises(InputError, match='"A" has no coordinates'):
        read(HEADER + "A,0,0,5\nB,49.4,7.7,5")
