import gzip
import zipfile
from dataclasses import replace

import geopandas as gpd
import numpy as np
import pandas as pd
import pyproj
import pytest
import rasterio
import shapely
from hypothesis import given, settings
from hypothesis import strategies as st
from support.grid_town import CRS, EAST, NORTH, homes, lon_lat, topics, town, write_raster

from evacgis.city.residents.build import build_residents
from evacgis.errors import InputError
from evacgis.scenario import PopulationSettings

EVERYWHERE = shapely.box(-2900, -2900, 3900, 3900)


@pytest.fixture(scope="module")
def bare_town(tmp_path_factory):
    return town(tmp_path_factory.mktemp("town"))


@pytest.fixture(scope="module")
def load(bare_town):
    def load(source, **options):
        residents = build_residents(
            source,
            PopulationSettings(**options),
            roads=bare_town.roads,
            buildings=pd.DataFrame(),
            barriers=bare_town.residents.barriers,
            crs=bare_town.crs,
            bounds=bare_town.area.bounds,
        )
        return replace(bare_town, residents=residents)

    return load


def grid(crs, cell, shape):
    """The centres of cells from the town's middle to the north-east, rows from south to north."""
    x, y = pyproj.Transformer.from_crs(4326, crs, always_xy=True).transform(*lon_lat(500, 500))
    columns, rows = np.meshgrid(np.arange(shape[1]) - 1, np.arange(shape[0]) - 1)
    return (x // cell + columns + 0.5) * cell, (y // cell + rows + 0.5) * cell


def raster(crs, cell):
    def write(folder, people):
        x, y = grid(crs, cell, people.shape)
        where = rasterio.Affine(cell, 0, x.min() - cell / 2, 0, -cell, y.max() + cell / 2)
        size = {"height": len(people), "width": people.shape[1], "count": 1, "dtype": "float32"}
        with rasterio.open(
            path := folder / "grid.tif", "w", "GTiff", crs=crs, transform=where, nodata=-200, **size
        ) as file:
            file.write(np.where(people, people, -200)[::-1], 1)
        return path

    return write


def census(header, line, *, cell=100, nobody="-1"):
    def write(folder, people):
        x, y = (axis.ravel().astype(int) for axis in grid(3035, cell, people.shape))
        rows = [
            line.format(x=x, y=y, e=x - cell // 2, n=y - cell // 2, ek=x // cell, nk=y // cell)
            + f";{count or nobody}"
            for x, y, count in zip(x, y, people.ravel(), strict=True)
        ]
        (path := folder / "census.csv").write_text("\n".join([header, *rows]), "cp1252")
        return path

    return write


def points(jitter):
    def write(folder, people):
        lon, lat = grid(4326, 1 / 300, people.shape)
        lon = lon + np.random.default_rng(1).normal(0, jitter, lon.shape)
        table = {"id": 1, "Latitude": lat.ravel(), "lng": lon.ravel(), "pop_2020": people.ravel()}
        pd.DataFrame(table).round(6).to_csv(path := folder / "points.csv", index=False)
        return path

    return write


def polygons(name, crs, radius_m, quad_segs):
    def write(folder, people):
        x, y = grid(CRS, 2 * radius_m, people.shape)
        shapes = gpd.points_from_xy(x.ravel(), y.ravel(), crs=CRS).buffer(radius_m, quad_segs)
        frame = gpd.GeoDataFrame({"Einwohner": people.ravel()}, geometry=shapes).to_crs(crs)
        if name is None:
            return frame
        frame.to_file(path := folder / name.removesuffix(".gz"))
        if name.endswith(".gz"):
            (folder / name).write_bytes(gzip.compress(path.read_bytes()))
        return folder / name

    return write


def zipped(folder, people):
    with zipfile.ZipFile(path := folder / "ghs.zip", "w") as archive:
        archive.write(raster("ESRI:54009", 100)(folder, people), "grid.tif")
        archive.writestr("metadata.xlsx", "about")
    return path


ZENSUS_2011 = census("Gitter_ID_100m;x_mp_100m;y_mp_100m;Einwohner", "100mN{nk}E{ek};{x};{y}")
FORMATS = {
    "Zensus GeoTIFF": raster("EPSG:3035", 100),
    "WorldPop": raster("EPSG:4326", 1 / 1200),
    "GHS-POP 1 km": raster("ESRI:54009", 1000),
    "GHS-POP zipped": zipped,
    "Zensus 2011": ZENSUS_2011,
    "Zensus 2022": census(
        "GITTER_ID_100m;x_mp_100m;y_mp_100m;Einwohner",
        "CRS3035RES100mN{n}E{e};{x};{y}",
        nobody="–",
    ),
    "grid codes alone": census("GRD_ID;TOT_P", "1kmN{nk}E{ek}", cell=1000),
    "points on a grid": points(0),
    "scattered points": points(0.002),
    "districts": polygons("districts.shp", CRS, 450, 1),
    "hexagons": polygons("kontur.gpkg.gz", 3857, 400, 2),
    "blocks": polygons("blocks.geojson", 4326, 40, 1),
    "GeoDataFrame": polygons(None, 4326, 300, 3),
}


@pytest.mark.parametrize("write", FORMATS.values(), ids=FORMATS)
@settings(derandomize=True, max_examples=4, deadline=None, database=None)
@given(counts=st.lists(st.integers(0, 3000), min_size=12, max_size=12), cut_m=st.integers(450, 550))
def test_residents_read_are_residents_placed_or_reported(
    load, tmp_path_factory, write, counts, cut_m
):
    city = load(write(tmp_path_factory.mktemp("people"), np.reshape(counts, (3, 4))))
    found = homes(city, EVERYWHERE)
    placed, unplaced = found.people[found.node >= 0].sum(), found.people[found.node < 0].sum()
    assert placed + unplaced == pytest.approx(sum(counts))
    assert ("population_unplaced" in topics(found)) == (round(unplaced) > 0)
    west = shapely.box(-2900, -2900, cut_m + 0.123, 3900)
    halves = [homes(city, half).people.sum() for half in (west, EVERYWHERE.difference(west))]
    assert sum(halves) == pytest.approx(sum(counts), rel=1e-5)


def test_census_codes_name_the_same_cells_as_their_centres(load, tmp_path):
    people = np.arange(1, 13).reshape(3, 4)
    expected = load(FORMATS["Zensus GeoTIFF"](tmp_path, people)).residents
    codes = [
        census("id;GRD_ID;TOT_P", f"1;{c}") for c in ("100mN{nk}E{ek}", "CRS3035RES100mN{n}E{e}")
    ]
    for write in (ZENSUS_2011, *codes):
        found = load(write(tmp_path, people)).residents
        np.testing.assert_array_equal(found.xy_m, expected.xy_m)
        np.testing.assert_array_equal(found.people, expected.people)


@pytest.mark.parametrize(("unit", "per_km2"), [("per_km2", 1), ("per_ha", 100)])
def test_densities_use_the_true_area_of_a_cell(load, tmp_path, unit, per_km2):
    # Web Mercator stretches lengths by one over the cosine of the latitude.
    true_km2 = 12 * (0.2 * np.cos(np.radians(lon_lat(500, 500)[1]))) ** 2
    city = load(raster("EPSG:3857", 200)(tmp_path, np.full((3, 4), 50)), unit=unit)
    assert city.residents.total == pytest.approx(50 * per_km2 * true_km2, rel=0.005)


def test_data_about_another_place_is_refused(load, tmp_path):
    with pytest.raises(InputError, match=r"does not cover the study area: it lies around 45\."):
        load(write_raster(tmp_path / "far.tif", [[5]], south=-500_000))


def test_a_district_far_larger_than_the_map_keeps_its_people_off_the_few_streets(load):
    county = shapely.box(EAST - 20_000, NORTH - 20_000, EAST + 20_000, NORTH + 20_000)
    city = load(gpd.GeoDataFrame({"population": [500_000]}, geometry=[county], crs=CRS))
    assert city.residents.total == pytest.approx(500_000)
    assert homes(city, shapely.box(-50, -50, 1050, 1050)).people.sum() < 10_000
