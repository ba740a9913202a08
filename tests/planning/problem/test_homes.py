import pickle

import geopandas as gpd
import numpy as np
import pytest
import shapely
from shapely import box
from support.grid_town import CRS, EAST, NORTH, building, homes, lon_lat, topics, town, write_raster

from evacgis.city.load import build_city
from evacgis.errors import InputError
from evacgis.planning.problem.homes import homes_in
from evacgis.planning.problem.network import network_for
from evacgis.planning.zone import Zone
from evacgis.scenario import RoadSettings, Scenario

ALL = box(-50, -50, 1050, 1050)


def at_points(*rows):
    """People at (x, y, count), and nobody at the town's corners so that the data covers it."""
    x, y, people = np.array([*rows, (0, 0, 0), (1000, 1000, 0)], dtype=float).T
    points = gpd.points_from_xy(x + EAST, y + NORTH, crs=CRS)
    return gpd.GeoDataFrame({"population": people}, geometry=points)


def count(city, zone):
    return pytest.approx(homes(city, zone).people.sum(), rel=1e-4, abs=1e-6)


@pytest.fixture(scope="module")
def even_town(tmp_path_factory):
    """Thirty people on each hectare."""
    folder = tmp_path_factory.mktemp("town")
    return town(folder, write_raster(folder / "people.tif", np.full((10, 10), 30)))


@pytest.mark.parametrize(
    "zone",
    [
        box(150, 150, 475, 330),
        box(395, 100, 399, 900),
        box(410, 410, 412, 412),
        shapely.Point(500, 500).buffer(400, quad_segs=500).difference(box(400, 400, 600, 600)),
    ],
    ids=["box", "sliver", "within a cell", "intricate"],
)
def test_cells_count_by_their_area_in_the_zone(even_town, zone):
    assert count(even_town, zone) == zone.area * 30 / 1e4


def test_rows_are_distinct_in_the_zone_and_not_dust(even_town):
    found = homes(pickle.loads(pickle.dumps(even_town)), box(190, 190, 610, 610))
    assert len(set(zip(found.node, found.street, strict=True))) == len(found.node)
    assert found.people.min() >= 0.5
    assert len(set(found.node)) == 9
    assert (found.notes, found.estimated) == ((), False)


def test_people_start_at_their_street_s_nearer_end_unless_that_is_outside(tmp_path):
    city = town(tmp_path, at_points((260, 410, 7)))
    west, east = homes(city, ALL), homes(city, box(250, 350, 450, 450))
    assert (west.street.tolist(), west.people.tolist()) == (["Row 400"], [7])
    assert city.roads.x_m[east.node] - city.roads.x_m[west.node] == pytest.approx(200, abs=1)


@pytest.mark.parametrize("tags", [{"highway": "motorway"}, {"highway": "primary", "tunnel": "yes"}])
def test_nobody_lives_on_a_motorway_or_in_a_tunnel(tmp_path, tags):
    road = ([(0, 0), (-200, 300), (-200, 700), (0, 1000)], {**tags, "name": "Fast"})
    city = town(tmp_path, at_points((-195, 450, 9)), more_ways=[road])
    assert homes(city, box(-300, 0, 500, 900)).street.tolist() == ["Column 0"]


def test_a_street_with_no_way_out_keeps_its_people_but_a_stub_hands_them_over(tmp_path):
    stub = ([(450, 430), (500, 430)], {"highway": "residential", "name": "Stub"})
    island = ([(1300, 400), (1300, 500)], {"highway": "residential", "name": "Island"})
    city = town(tmp_path, at_points((470, 435, 5), (1305, 420, 8)), more_ways=[stub, island])
    found = homes(city, box(0, 0, 1400, 1000))
    assert dict(zip(found.street, found.people, strict=True)) == {"Row 400": 5, "Island": 8}


def test_people_far_from_any_road_are_reported_where_they_are(tmp_path):
    city = town(tmp_path, at_points((500, 410, 5), (2500, 500, 11)))
    found = homes(city, box(0, 0, 2600, 1000))
    assert (found.node[-1], found.people.tolist()) == (-1, [5, 11])
    assert found.lon[-1] > city.roads.lon.max() + 0.02
    assert "population_unplaced" in topics(found)


def test_a_coarse_cell_goes_to_the_homes_in_it(tmp_path):
    ticks = range(10, 1000, 50)
    kinds = [(x, y, "apartments" if x < 500 else "industrial") for x in ticks for y in ticks]
    more_ways = [building(x, y, building=kind) for x, y, kind in kinds]
    raster = write_raster(tmp_path / "km.tif", [[4000]], cell_m=1000)
    city = town(tmp_path, raster, more_ways=more_ways)
    assert count(city, box(-50, -50, 500, 1050)) == 4000
    assert topics(homes(city, box(100, 100, 500, 500))) == ["population_coarse"]


def test_a_cell_that_reaches_beyond_the_map_does_not_crowd_its_edge(tmp_path):
    people = [[1000, 1000, 5000], [1000, 1000, 5000]]
    city = town(tmp_path, write_raster(tmp_path / "edge.tif", people, cell_m=490, west=10))
    # The eastern cells hold 10,000, and only their first few metres have a street.
    assert homes(city, box(990, -50, 1020, 1050)).people.sum() < 2000
    assert count(city, box(-100, -100, 1600, 1100)) == 14_000


def test_partial_and_implausible_data_are_warned_of(tmp_path):
    half = town(tmp_path, write_raster(tmp_path / "half.tif", np.full((10, 5), 30)))
    assert topics(homes(half, ALL)) == ["population_partial"]
    assert topics(homes(half, box(0, 0, 450, 900))) == []
    with pytest.raises(InputError, match=r"half\.tif.*does not cover the zone"):
        homes(half, box(700, 0, 900, 900))
    dense = town(tmp_path, write_raster(tmp_path / "dense.tif", np.full((10, 10), 3000)))
    assert topics(homes(dense, box(100, 100, 900, 900))) == ["population_implausible"]


def test_an_empty_zone_has_no_rows(tmp_path):
    found = homes(town(tmp_path, at_points((10, 10, 5))), box(450, 450, 550, 550))
    assert len(found.node) == len(found.street) == len(found.lon) == 0


def test_without_a_file_the_count_is_called_an_estimate(tmp_path):
    found = homes(town(tmp_path), ALL)
    # 12 km of streets at a quarter of a person a metre.
    assert found.people.sum() == pytest.approx(3000, rel=0.01)
    assert (found.estimated, found.notes[0].level) == (True, "estimate")


def test_a_head_count_rescales_any_source(even_town, tmp_path):
    zone = box(100, 100, 500, 500)
    given = homes(even_town, zone, head_count=4800)
    assert given.people.sum() == pytest.approx(4800)
    assert "480 residents" in given.notes[0].en
    nobody_there = town(tmp_path, at_points((900, 900, 5)))
    for city in (nobody_there, town(tmp_path)):
        found = homes(city, zone, head_count=77)
        assert (found.people.sum(), found.estimated) == (pytest.approx(77), True)
    with pytest.raises(InputError, match="no homes and no streets"):
        homes(nobody_there, box(450, 450, 550, 550), head_count=77)


def test_kaiserslautern_has_the_census_counts_from_either_file(shared_data):
    folder = shared_data / "kaiserslautern"
    tif, csv = (
        build_city(
            Scenario(city={"osm": folder / "kaiserslautern.osm.gz"}),
            population=folder / f"zensus2011_100m_kl.{suffix}",
        )
        for suffix in ("tif", "csv")
    )
    for lat, lon, radius_m, expected in [
        (49.444, 7.769, 500, 6012),
        (49.444, 7.769, 1000, 24_271),
        (49.425, 7.741, 500, 3432),
        (49.425, 7.741, 1000, 5648),
    ]:
        zone_m = tif.to_metres(Zone.circle(lat=lat, lon=lon, radius_m=radius_m).geometry)
        network = network_for(tif, zone_m, RoadSettings())
        one, other = homes_in(tif, network, zone_m), homes_in(csv, network, zone_m)
        assert one.people.sum() == pytest.approx(expected, rel=0.005)
        assert one.notes == other.notes == ()
        for field in ("node", "street", "people"):
            np.testing.assert_array_equal(getattr(one, field), getattr(other, field))


def test_more_residents_than_any_zone_has_are_refused(tmp_path):
    city = town(tmp_path, write_raster(tmp_path / "marks.tif", np.full((10, 10), 2**31 - 1)))
    with pytest.raises(InputError, match=r"marks\.tif: .*the limit is 10,000,000.*no data"):
        homes(city, ALL)


def test_a_village_gets_all_of_its_cell_unless_the_data_shows_a_town_around_it(tmp_path):
    def on_the_streets(people):
        where = {"cell_m": 2000, "west": -500, "south": -500}
        city = town(tmp_path, write_raster(tmp_path / "km.tif", people, **where))
        return homes(city, ALL).people.sum()

    assert on_the_streets([[20_000, 0]]) == pytest.approx(20_000)
    assert on_the_streets([[20_000, 20_000]]) < 10_000


RIVER = [(-500, 1050), (1500, 1050), (1500, 1090), (-500, 1090), (-500, 1050)]


@pytest.mark.parametrize(
    ("barrier", "bank_y", "street", "warned"),
    [
        ((RIVER, {"natural": "water"}), 1700, "Bank", False),
        ((RIVER[:2], {"waterway": "river"}), 1700, "Bank", False),
        ((RIVER[:2], {"waterway": "river"}), 2400, "Row 1000", True),
        ((RIVER[:2], {"waterway": "river", "tunnel": "culvert"}), 1400, "Row 1000", False),
        ((RIVER[:2], {"railway": "rail"}), 1400, "Bank", False),
        ((RIVER[:2], {"railway": "rail"}), 1700, "Row 1000", False),
        ((RIVER[:2], {"highway": "motorway"}), 1400, "Bank", False),
    ],
)
def test_homes_join_a_street_on_their_own_side(tmp_path, barrier, bank_y, street, warned):
    bank = ([(0, bank_y), (1000, bank_y)], {"highway": "residential", "name": "Bank"})
    city = town(tmp_path, at_points((500, 1120, 40)), more_ways=[barrier, bank])
    found = homes(city, box(400, 1100, 600, 1200))
    assert (list(found.street), list(found.people)) == ([street], [40])
    assert ("population_across_water" in topics(found)) == warned


def test_an_old_or_coarse_count_is_trusted_less(tmp_path):
    def span(cell_m, **settings):
        people = np.full((2000 // cell_m,) * 2, cell_m**2 / 100)
        city = town(
            tmp_path, write_raster(tmp_path / "grid.tif", people, cell_m=cell_m), **settings
        )
        found = homes(city, box(200, 200, 700, 700), with_range=True)
        (remark,) = (note.en for note in found.notes if note.topic == "population_range")
        assert "population_range" not in topics(homes(city, ALL, with_range=True, head_count=9))
        return np.array([remark.values["low"], remark.values["high"]]) / found.people.sum()

    fine, old, coarse = span(100), span(100, year=2001), span(1000)
    assert fine == pytest.approx([1 / 1.03, 1.1], abs=0.05)
    assert coarse == pytest.approx([1 / 1.3, 2], abs=0.05)
    assert old[0] < 0.85 * fine[0]
    assert old[1] > 1.4 * fine[1]


def test_a_register_replaces_the_grid_where_it_covers_the_zone(tmp_path):
    town(tmp_path)
    rows = [(x, *lon_lat(x, 10)) for x in range(0, 500, 100)]
    lines = [
        "street,number,lon,lat,residents",
        *(f"Row 0,{x + 1},{lon},{lat},7" for x, lon, lat in rows),
    ]
    (register := tmp_path / "register.csv").write_text("\n".join(lines), "utf-8")
    grid = write_raster(tmp_path / "grid.tif", np.full((10, 10), 100))
    files = {"osm": tmp_path / "town.osm", "addresses": register, "population": grid}
    city = build_city(Scenario(city=files))
    covered = homes(city, box(-50, -50, 250, 50), with_range=True)
    assert (covered.people.sum(), topics(covered)) == (21, ["population_register"])
    assert "population_partial" in topics(homes(city, box(-50, -50, 750, 50)))
    beyond = homes(city, box(500, 500, 700, 700))
    assert beyond.people.sum() == pytest.approx(400, rel=1e-3)
    assert beyond.notes[0].level == "warning"
