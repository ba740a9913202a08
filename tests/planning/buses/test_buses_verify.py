"""The verifier finds each kind of broken bus plan."""

import copy
from dataclasses import replace

import pytest
from support.bus_towns import bus_plan, grid_city

from evacgis.planning.plan import record_of
from evacgis.planning.summary import Summary
from evacgis.planning.verify import check


@pytest.fixture(scope="module")
def sound():
    settings = {"people": {}, "departures": {"p50_min": 10, "p90_min": 20}}
    return bus_plan(grid_city(2, places=(150, 220)), settings, fleet=2, seats=30)


@pytest.fixture
def parts(sound):
    record = record_of(sound)
    layers = {name: layer.copy() for name, layer in record.layers.items()}
    return copy.deepcopy(dict(sound.summary)), replace(record, layers=layers)


def faults_in(summary, record):
    return check.faults_in(replace(record, summary=Summary.model_validate(summary)))


def test_the_plan_itself_is_sound(parts):
    assert faults_in(*parts) == []


@pytest.mark.parametrize(
    ("layer", "column", "change", "words"),
    [
        ("bus_trips", "people", lambda people: people + 30, "exceed the seats"),
        ("bus_trips", "people", lambda people: people + 30, "board, but only"),
        ("bus_trips", "people", lambda people: people / 2, "buses.no_place"),
        ("bus_trips", "people", lambda people: people / 2, "a shelter has room"),
        ("bus_trips", "shelter", lambda shelter: (shelter + 1) % 3, "buses bring"),
        ("bus_trips", "shelter", lambda shelter: shelter + 3, "does not exist"),
        ("bus_trips", "bus", lambda bus: bus * 0 + 1, "cannot be at the stop"),
        ("bus_trips", "bus", lambda bus: bus.index, "more buses than the fleet"),
        ("bus_trips", "trip", lambda trip: trip * 0, "the rest of its trip"),
        ("bus_trips", "load_min", lambda minute: minute + 1, "loads in only"),
        ("bus_trips", "load_min", lambda minute: minute * 0, "passengers are not there"),
        ("bus_trips", "arrive_min", lambda minute: minute - 1, "no road leads to its shelter"),
        ("bus_walks", "walk_m", lambda metres: metres + 400, "is too long"),
        ("bus_walks", "walk_m", lambda metres: metres / 2, "no street leads to its stop"),
        ("bus_walks", "people", lambda people: people / 2, "walk to one"),
        ("bus_stops", "people", lambda people: people + 1, "walk there"),
        ("shelters", "capacity", lambda places: places / 2, "exceed its capacity"),
        ("roads", "highway", lambda _: "motorway", "on a motorway"),
    ],
)
def test_a_broken_layer_is_found(parts, layer, column, change, words):
    summary, record = parts
    record.layers[layer][column] = change(record.layers[layer][column])
    assert words in " ".join(faults_in(summary, record))


def test_a_home_that_is_left_out_is_found(parts):
    summary, record = parts
    record.layers["bus_walks"] = record.layers["bus_walks"].iloc[1:]
    assert "buses.unreached" in " ".join(faults_in(summary, record))


def test_a_bus_that_has_no_time_to_unload_is_found(parts):
    summary, record = parts
    summary["settings"]["buses"]["unloading_min"] += 2
    assert "cannot be at the stop" in " ".join(faults_in(summary, record))


@pytest.mark.parametrize(
    "key",
    [
        *("fleet", "seats", "trips", "carried", "unreached", "no_place", "clearance_min"),
        *("arrival_min", "target_min", "fleet_for_target", "fleet_lower_bound"),
    ],
)
def test_a_wrong_figure_is_found(parts, key):
    summary, record = parts
    summary["buses"][key] += 7
    assert "buses." in " ".join(faults_in(summary, record))


def test_figures_that_are_left_out_are_found(parts):
    summary, record = parts
    summary["buses"] = None
    assert "buses.enabled" in " ".join(faults_in(summary, record))
