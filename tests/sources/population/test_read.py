import geopandas as gpd
import numpy as np
import pytest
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
