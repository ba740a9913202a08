"""Which column is which, judged by headers, units and values."""

import zipfile

import numpy as np
import openpyxl
import pyproj
import pytest
from openpyxl.styles import Font
from support.grid_town import topics

from evacgis.errors import InputError
from evacgis.scenario import TableSettings
from evacgis.sources.tables.site_lists import read_facilities, read_register, read_shelters


@pytest.fixture
def read(tmp_path):
    def read(header, *rows, reader=read_shelters, placed=True, **options):
        lines = [header + ";lat;lon" * placed]
        lines += [row + f";49.4{n};7.7{n}" * placed for n, row in enumerate(rows)]
        (path := tmp_path / "list.csv").write_text("\n".join(lines), "utf-8")
        return reader(path, TableSettings(**options))

    return read


@pytest.mark.parametrize(
    ("header", "first", "second"),
    [
        ("Nr;Lieu", "1;Aula Nord", "2;Aula Süd"),
        ("ID;Art;Wo", "7;Turnhalle;Aula Nord", "8;Turnhalle;Aula Süd"),
        ("Lfd. Nr.;Objektbezeichnung", "1;Aula Nord", "2;Aula Süd"),
        ("Name;Einrichtung", "Neuhaus;Aula Nord", "Zwei;Aula Süd"),
        ("Name;Area", "Aula Nord;Old town", "Aula Süd;Ward 2"),
        ("No;Site title", "1;Aula Nord", "2;Aula Süd"),
        ("Name;Shelter", "Aula Nord;YES", "Aula Süd;NO"),
        ("Name;Einrichtung", "Aula Nord;Schule", "Aula Süd;Kirche"),
        ("Contact name;Venue", "A. Person;Aula Nord", "B. Person;Aula Süd"),
        ("Name;Einrichtung;Telefon", "Frau Eins;Aula Nord;1", "Herr Zwei;Aula Süd;2"),
    ],
)
def test_the_name_is_that_of_the_place(read, header, first, second):
    assert read(header, first, second).table["name"].tolist() == ["Aula Nord", "Aula Süd"]


def test_a_name_in_doubt_is_asked_for_and_a_serial_number_is_not_one(read):
    assert read("Name;Einrichtung", "Eins;Jahnhalle").table["name"][0] == "Jahnhalle"
    with pytest.raises(InputError, match='both "Name" and "Einrichtung"'):
        read("Name;Einrichtung", "Eins;Linde", "Zwei;Eiche")
    assert read("No;capacity", "17;5", "18;5").table["name"].tolist() == [
        "Shelter 17",
        "Shelter 18",
    ]


@pytest.mark.parametrize(
    "header",
    [
        "Max. overnight capacity",
        "Gesamtkapazität",
        "Anzahl Schlafplätze",
        "Capacity (2024)",
        "Evacuees",
    ],
)
def test_plain_words_leave_a_capacity_a_capacity(read, header):
    sites = read(f"name;Boiler capacity;{header}", "Hall;80;300")
    assert sites.table["capacity"].tolist() == [300]
    assert ("capacity", header) in sites.provenance.columns


@pytest.mark.parametrize(
    ("header", "value"),
    [
        ("Boiler capacity", 80),
        ("Kühlkapazität", 80),
        ("Capacity (meals)", 80),
        ("CAP", 20121),
        ("Area", 45000),
        ("Garden (m2)", 900),
    ],
)
def test_a_size_that_may_be_something_else_is_asked_about(read, header, value):
    with pytest.raises(InputError, match=rf'does the column .*"{value}".* hold') as asked:
        read(f"name;{header}", f"Hall;{value}")
    key = "floor_m2" if "floor_m2" in str(asked.value) else "capacity"
    assert read(f"name;{header}", f"Hall;{value}", columns={key: header}).table[key][0] == value
    assert np.isnan(read(f"name;{header}", f"Hall;{value}", columns={key: ""}).table[key][0])


@pytest.mark.parametrize(
    "header", ["Capacity (kVA)", "Tank capacity", "Plot area (m²)", "Grundstücksfläche"]
)
def test_other_things_are_never_sizes(read, header):
    sites = read(f"name;{header}", "Hall;800")
    assert sites.table[["capacity", "floor_m2"]].isna().all(axis=None)


def test_a_list_without_a_capacity_names_the_columns_that_might_be_it(read):
    assert read("name;Postcode", "Hall;67655").notes == ()
    assert '"Jauge"' in read("name;Jauge", "Hall;450").notes[0].en
    assert "is empty" in read("name;capacity", "Hall;").notes[0].en


@pytest.mark.parametrize("header", ["Location", "Position", "Standort", "GPS", "Où"])
@pytest.mark.parametrize("form", ["{lat}, {lon}", "32U {x:.0f} {y:.0f}", "32UMV{e:05.0f}{n:05.0f}"])
def test_a_position_in_one_cell(read, header, form):
    lat, lon = 49.444, 7.769
    x, y = pyproj.Transformer.from_crs(4326, 32632).transform(lat, lon)
    cell = form.format(lat=lat, lon=lon, x=x, y=y, e=x % 1e5, n=y % 1e5)
    sites = read(f"{header};Lieu;capacity", f"{cell};North Hall;5", placed=False)
    assert sites.table["name"][0] == "North Hall"
    np.testing.assert_allclose(sites.table[["lat", "lon"]], [[lat, lon]], atol=2e-5)


@pytest.mark.parametrize(
    "header",
    [
        "Name;Lage;;Plätze;Ansprechpartner;\n;Breite;Länge;;Name;Telefon",
        ";Koordinaten;;;Ansprechpartner;\nName;Breite;Länge;Plätze;Name;Telefon",
        "Hallen im Kreis\nHalle;;;Kapazität;Kontakt;\nName;Lat;Lon;gesamt;Name;Telefon",
        "Name;Breite;Länge;Kapazität;Wer;Telefon\n;Grad;Grad;Personen;;",
        "Liste der Plätze;;;;;\nName;Breite;Länge;Plätze;Wer;Telefon",
    ],
)
def test_a_header_of_two_rows(read, header):
    sites = read(
        header, "Süd;49,425;7,741;300;Frau Eins;12", "Nord;49,45;7,8;40;Herr Zwei;13", placed=False
    )
    assert sites.table[["name", "lat", "capacity"]].to_numpy().tolist() == [
        ["Süd", 49.425, 300],
        ["Nord", 49.45, 40],
    ]
    assert sites.notes == ()


ROWS = [
    ["name", "lat", "lon", "people", "phone"],
    *([f"Hall {n}", 49.4, 7.7, 10, 1] for n in "ABCDE"),
]


def excel(path):
    book = openpyxl.Workbook()
    for row in ROWS:
        book.active.append(row)
    book.copy_worksheet(book.active).sheet_state = "hidden"
    book.active.row_dimensions[3].hidden = True
    for cell in ("A4", "D5", "E6"):
        book.active[cell].font = Font(strike=True)
    book.save(path)


def open_document(path):
    def cell(value, struck):
        number = f' o:value="{value}"' * (not isinstance(value, str))
        return f"<t:table-cell{number} t:style-name='{'s' * struck}'><p>{value}</p></t:table-cell>"

    rows = "".join(
        f"<t:table-row t:visibility='{'filter' if r == 2 else 'visible'}'>"
        + "".join(cell(value, (r, c) in ((3, 0), (4, 3), (5, 4))) for c, value in enumerate(row))
        + "<t:table-cell t:number-columns-repeated='16000'/></t:table-row>"
        for r, row in enumerate(ROWS)
    )
    with zipfile.ZipFile(path, "w") as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        archive.writestr(
            "content.xml",
            "<d xmlns:t='t' xmlns:o='o'><style name='s'><text text-line-through-style='solid'/>"
            f"</style><t:table t:name='One'>{rows}"
            "<t:table-row t:number-rows-repeated='1048000'/></t:table></d>",
        )


@pytest.mark.parametrize("write", [excel, open_document])
def test_withdrawn_rows_send_nobody_anywhere_and_hidden_people_are_not_lost(tmp_path, write):
    write(path := tmp_path / "list")
    shelters = read_shelters(path, TableSettings())
    assert shelters.table["name"].tolist() == ["Hall A", "Hall E"]
    said = {remark.topic: remark.en for remark in shelters.notes}
    assert "4 (“Hall C”), 5 (“Hall D”)" in said["rows_struck"]
    assert "left out: 3 (“Hall B”)" in said["rows_hidden"]
    facilities = read_facilities(path, TableSettings())
    assert facilities.table["name"].tolist() == ["Hall A", "Hall B", "Hall E"]
    assert "rows_hidden" in topics(facilities)


def test_facilities_need_a_position_or_an_address(read):
    header = "Nr;Einrichtung;Art;Straße;Nr;Bewohner;davon liegend;lat;lon"
    rows = ("1;Haus Linde;Heim;Am Markt;3a;64;12;;", "2;Kita Eiche;Kita;;;;;49.4;7.7")
    table = read(header, *rows, reader=read_facilities, placed=False).table
    assert table[["name", "kind", "address"]].to_numpy().tolist() == [
        ["Haus Linde", "Heim", "Am Markt 3a"],
        ["Kita Eiche", "Kita", ""],
    ]
    np.testing.assert_equal(
        table[["people", "lying", "lat"]].to_numpy(), [[64, 12, np.nan], [np.nan, np.nan, 49.4]]
    )
    with pytest.raises(InputError, match=r'line 4.*"Hotel Nord" has no coordinates'):
        read(header, *rows, "3;Hotel Nord;Hotel;;;9;;;", reader=read_facilities, placed=False)


def test_a_register_joins_the_parts_of_a_house_number(read):
    text = ("No;Straße;Hausnr;Zusatz;Einwohner", "1;Am Markt;3;a;12", "2;Am Markt;5;;0")
    table = read(*text, reader=read_register, placed=False).table
    assert table[["street", "number", "residents"]].to_numpy().tolist() == [
        ["Am Markt", "3a", 12],
        ["Am Markt", "5", 0],
    ]
    with pytest.raises(InputError, match="no column with a street"):
        read("Einwohner", "3", reader=read_register)
