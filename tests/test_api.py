"""The Python interface, as a notebook uses it."""

import copy
import logging
import pickle

import folium
import geopandas as gpd
import numpy as np
import pytest
import shapely
from geopandas.testing import assert_geodataframe_equal
from support.osm_towns import crossroads_town

import evacgis
from evacgis.errors import InputError

TOWN = crossroads_town()
TOWN.hall((900, 260), 3000, name="East Hall")
LAT, LON = TOWN.latlon((200, 200))
ZONE = evacgis.Zone.circle(lat=LAT, lon=LON, radius_m=400)


def points(*places, **columns):
    geometry = shapely.points([TOWN.lonlat(place) for place in places])
    return gpd.GeoDataFrame(columns, geometry=geometry, crs=4326)


@pytest.fixture(scope="module")
def osm(tmp_path_factory):
    return TOWN.write(tmp_path_factory.mktemp("town") / "town.osm")


@pytest.fixture(scope="module")
def city(osm):
    return evacgis.load_city(str(osm), points((100, 100), (300, 300), population=[700, 300]))


def test_a_plan_has_the_documented_figures_and_layers(city, capfd):
    plan = evacgis.plan(city, ZONE)
    assert plan.people == pytest.approx(
        {"residents": 1000, "bus": 250, "shelter": 150, "leaving": 600}
    )
    assert plan.shelters[plan.shelters["open"]]["name"].tolist() == ["East Hall"]
    columns = {
        "roads": "u v name highway capacity_vph closed to_shelter to_exit vehicles utilisation",
        "origins": "node residents bus to_shelter to_exit stranded",
        "shelters": "node name capacity cost available open people",
        "exits": "node name people",
        "zone": "",
    }
    for name, wanted in columns.items():
        layer = getattr(plan, name)
        assert isinstance(layer, gpd.GeoDataFrame)
        assert layer.crs.to_epsg() == 4326
        assert set(wanted.split()) <= set(layer.columns)
    assert plan.clearance_min.keys() == {"p50", "p90", "p100", "lower_bound"}
    assert isinstance(plan.map(), folium.Map)
    assert repr(plan).startswith("<Plan complete: 1,000 residents")
    assert capfd.readouterr() == ("", "")
    assert not logging.getLogger("evacgis").handlers


def test_planning_again_gives_the_same_whatever_was_done_in_between(city):
    first = evacgis.plan(city, ZONE)
    summary, roads = copy.deepcopy(first.summary), first.roads.copy()
    first.roads.loc[:, ["capacity_vph", "length_m"]] = 1.0
    first.shelters.loc[:, "capacity"] = 0.0
    evacgis.plan(city, ZONE, {"roads.changes": [{"name": "West Road", "close": True}]})
    again = evacgis.plan(city, ZONE)
    assert again.summary | {"created": ""} == summary | {"created": ""}
    assert_geodataframe_equal(again.roads, roads)


def test_settings_may_be_dotted_nested_or_numpy_numbers(city):
    settings = {"people": {"per_vehicle": np.int64(2)}, "roads.window_min": np.float32(30)}
    kept = copy.deepcopy(settings)
    plan = evacgis.plan(city, ZONE, settings)
    assert (plan.summary["per_vehicle"], plan.window_min) == (2, 30)
    assert settings == kept


def test_tables_replace_what_the_map_has(osm):
    shelters = points((-500, 200), name=["Tent"], capacity=[80]).to_crs(25832)
    exits = points((1400, 200), name=["Gate"])
    plan = evacgis.plan(
        evacgis.load_city(osm, None, shelters, exits), ZONE, {"zone.residents": 1000}
    )
    assert (plan.shelters["name"].tolist(), plan.exits["name"].tolist()) == (["Tent"], ["Gate"])
    assert plan.no_place == pytest.approx(70, abs=1e-3)


def test_a_plan_can_be_sent_to_another_process(city):
    plan = evacgis.plan(city, ZONE)
    assert str(pickle.loads(pickle.dumps(plan))) == str(plan)


def test_a_scenario_gives_the_same_plan_as_its_parts(osm):
    whole = evacgis.plan_scenario(
        settings={"city.osm": osm, "zone": {"at": (LAT, LON), "radius_m": 400}}
    )
    parts = evacgis.plan(evacgis.load_city(osm), ZONE)
    assert whole.people == pytest.approx(parts.people)
    assert whole.arrival_min == pytest.approx(parts.arrival_min)


@pytest.mark.parametrize(
    ("call", "expected"),
    [
        (lambda city: evacgis.plan(ZONE, city), "city must be a City"),
        (lambda city: evacgis.plan(city, (LAT, LON)), "Zone.circle"),
        (lambda city: evacgis.plan(city, ZONE, "s.toml"), "settings must be"),
        (lambda city: evacgis.plan(city, ZONE, {"window_min": 5}), "roads.window_min"),
        (lambda city: evacgis.plan(city, ZONE, {"zone.radius_m": 50}), "has no effect"),
        (lambda city: evacgis.plan(city, ZONE, {"city.osm": "a.osm"}), "has no effect"),
        (lambda city: evacgis.plan(city, ZONE, {"shelters.crs": "EPSG:25832"}), "has no effect"),
        (lambda _: evacgis.load_city("nowhere.osm"), "no such file"),
        (lambda _: evacgis.load_city("a.osm", place="Ulm"), "not both"),
        (lambda _: evacgis.load_city(42), "42|int"),
        (lambda _: evacgis.load_city(), "osm"),
        (lambda _: evacgis.load_city("a.osm", settings={"people.per_vehicle": 2}), "evacgis.plan"),
        (lambda _: evacgis.plan_scenario({"zone.at": (LAT, LON)}), "settings="),
        (lambda _: evacgis.Plan.load("nowhere"), "no such folder"),
    ],
)
def test_a_wrong_argument_is_explained(city, call, expected):
    with pytest.raises(InputError, match=expected):
        call(city)
