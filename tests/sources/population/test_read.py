import zipfile

import geopandas as gpd
import numpy as np
import pytest
import rasterio
import shapely
from support.grid_town import CRS, write_raster

from evacgis.errors import InputError
from evacgis.scenario import PopulationSettings
from evacgis.sources.population.read import read_population
from evacgis.sources.tables import delimited
from evacgis.sources.tables import read as tables

AROUND_TOWN = (8.9, 49.6, 9.1, 49.7)


def read(source, bounds=AROUND_TOWN, **options):
    return read_population(source, PopulationSettings(**options), bounds)[0]


def test_a_large_csv_is_read_in_parts_to_the_same_result(tmp_path, monkeypatch):
    text = "Zensus\n\nlat;lon;Einwohner\n" + "".join(f"49.65;9.0{n};{n}\n" for n in range(12))
    (path := tmp_path / "grid.csv").write_text(text + "\n", "utf-16")
    monkeypatch.setattr(tables, "WHOLE_FILE_BYTES", 0)
    monkeypatch.setattr(delimited, "_ROWS_AT_ONCE", 5)
    assert read(path).values.sum() == 66
    path.write_text(text.replace(";11\n", ";elf\n"), "utf-8")
    with pytest.raises(InputError, match='line 15, column "Einwohner"'):
        read(path)


def test_undeclared_gaps_count_as_nobody_and_are_reported(tmp_path):
    found = read(write_raster(tmp_path / "gaps.tif", [[5, -99999, np.nan, 3.4e38]], nodata=None))
    assert found.values.sum() == 5
    assert "2 entries" in found.notes[0].en


def test_a_raster_without_a_crs_needs_one(tmp_path):
    path = write_raster(tmp_path / "bare.tif", [[5]], crs=None)
    with pytest.raises(InputError, match=r"no coordinate reference system.*population\.crs"):
        read(path)
    assert read(path, crs=CRS).values.sum() == 5


def test_unusable_files_say_why(tmp_path):
    cut = write_raster(tmp_path / "cut.tif", np.ones((50, 50)))
    cut.write_bytes(cut.read_bytes()[:5000])
    (nameless := tmp_path / "a.csv").write_text("lat,lon,Köpfe\n49.65,9.0,5", "utf-8")
    (placeless := tmp_path / "b.csv").write_text("lat,lon,pop\n49.65,9.0,5\n,,70", "utf-8")
    (blank := tmp_path / "c.csv").write_text("lat,lon,pop\n49.65,9.0,\n49.66,9.0,", "utf-8")
    for path, message in {
        blank: 'the column "pop" has no numbers',
        cut: "cut off",
        nameless: r'"Köpfe".*population\.columns',
        placeless: "line 3: 70 residents have no position",
    }.items():
        with pytest.raises(InputError, match=message):
            read(path)
    assert read(nameless, columns={"population": "köpfe"}).values.sum() == 5


def test_a_district_listed_along_with_its_parts_is_doubted():
    shapes = [shapely.box(9, 49.65, 9 + width, 49.66) for width in (0.009, 0.003)]
    found = read(gpd.GeoDataFrame({"population": [900, 300]}, geometry=shapes, crs=4326))
    assert "counted twice" in found.notes[0].en


@pytest.mark.parametrize(
    ("name", "bounds", "total"),
    [
        ("kaiserslautern/zensus2011_100m_kl.tif", (7, 49, 8, 50), 75_267),
        ("kaiserslautern/zensus2011_100m_kl.csv", (7, 49, 8, 50), 75_267),
        ("kaiserslautern/zensus2011_1km_germany.tif", (5, 47, 16, 56), 80_212_528),
        ("heidelberg/ghs_pop_2015_1km_mollweide.tif", (8, 49, 9, 50), 150_487),
        ("aruba/aruba_worldpop_2020_constrained.tif", (-71, 12, -69, 13), 106_766),
    ],
)
def test_real_files_give_their_published_totals(shared_data, name, bounds, total):
    found = read(shared_data / name, bounds)
    assert (round(found.values.sum()), found.notes) == (total, ())


def test_the_total_is_read_and_not_a_part_of_it(tmp_path):
    def total(header):
        (path := tmp_path / "a.csv").write_text(f"lat;lon;{header}\n49.65;9.0;7;50", "utf-8")
        found, provenance = read_population(path, PopulationSettings(), AROUND_TOWN)
        assert provenance.columns[-1] == ("population", header.split(";")[1])
        return found.values.sum()

    for header in ("Einwohner_65plus;insgesamt", "pop_foreign;pop_total", "z;deu_general_2020"):
        assert total(header) == 50
    with pytest.raises(InputError, match='does the column "Einwohner u18"'):
        total("Einwohner u18;Gebäude")


def write_grid(path, rows, west, cell, dtype="float32"):
    values = np.array(rows, dtype=dtype)
    where = rasterio.Affine(cell, 0, west, 0, -cell, 49.66)
    size = {"height": len(rows), "width": len(rows[0]), "count": 1, "dtype": dtype}
    driver = "HFA" if path.suffix == ".img" else "GTiff"
    with rasterio.open(path, "w", driver, crs=4326, transform=where, **size) as file:
        file.write(values, 1)
    return path


@pytest.mark.parametrize(
    ("dtype", "row", "total"),
    [
        ("uint8", [9, 255, 30], 39),
        ("uint16", [9, 65535, 255], 264),
        ("float32", [9, 9999, 9999], 9),
        ("uint8", [240, 255, 251], 746),
    ],
)
def test_an_undeclared_mark_for_no_data_is_told_from_a_count(tmp_path, dtype, row, total):
    path = write_grid(tmp_path / "a.tif", [row], 9, 0.001, dtype)
    found = read(path)
    assert (found.values.sum(), bool(found.notes)) == (total, total != sum(row))
    assert read(path, nodata=0).values.sum() == sum(row)


def test_counts_that_may_be_cut_off_at_the_mark_are_asked_about(tmp_path):
    path = write_grid(tmp_path / "a.tif", [[250, 255, 255]], 9, 0.001, "uint8")
    with pytest.raises(InputError, match=r"population\.nodata = 255"):
        read(path)
    assert read(path, nodata=255).values.sum() == 250


@pytest.mark.parametrize(("west", "cells"), [(0, 360), (0, 361), (-180, 360)])
def test_a_town_on_the_meridian_has_both_its_halves(tmp_path, west, cells):
    row = (np.arange(cells) + west) % 360 + 1
    found = read(write_grid(tmp_path / "a.tif", [row], west, 1), (-1.5, 49, 0.5, 49.5))
    assert sorted(zip(found.x, found.values, strict=True)) == [(-1.5, 359), (-0.5, 360), (0.5, 1)]
    assert found.extent[0] < -2 < 1 < found.extent[2]


@pytest.mark.parametrize("name", ["a.tif", "a.img"])
def test_a_zipped_raster_keeps_its_sidecar(tmp_path, name):
    with zipfile.ZipFile(path := tmp_path / "a.zip", "w") as archive:
        archive.write(write_grid(tmp_path / name, [[5, 77]], 9, 0.001), name)
        band = '<PAMRasterBand band="1"><NoDataValue>77</NoDataValue></PAMRasterBand>'
        archive.writestr(f"{name}.aux.xml", f"<PAMDataset>{band}</PAMDataset>")
    assert read(path).values.sum() == 5


@pytest.mark.parametrize(
    ("name", "year"),
    [
        ("GHS_POP_E2020_GLOBE_R2023A.tif", 2020),
        ("zensus2011_100m.tif", 2011),
        ("grid_2056.tif", None),
    ],
)
def test_the_year_is_taken_from_the_name_unless_it_is_set(tmp_path, name, year):
    path = write_grid(tmp_path / name, [[5]], 9, 0.001)
    assert (read(path).year, read(path, year=1999).year) == (year, 1999)
