from dataclasses import replace

import pytest
from support.study_towns import random_town

import evacgis
from evacgis.planning.plan import record_of
from evacgis.planning.summary import Summary
from evacgis.planning.verify.check import faults_in


def planned(**operation):
    town = random_town(1)
    middle = town.to_degrees(town.to_metres(town.area).centroid)
    zone = evacgis.Zone.circle(lat=middle.y, lon=middle.x, radius_m=250)
    return evacgis.plan(town, zone, {"assumptions": "realistic", "operation": operation})


@pytest.fixture(scope="module")
def plan():
    return planned(target_min=150)


def test_the_traffic_follows_the_doors(plan):
    phases = {phase["name"]: phase for phase in plan.summary["operation"]["phases"]}
    first, second = phases["first_round"], phases["second_round"]
    assert first["start_min"] < plan.clearance_min["p50"] < first["end_min"]
    assert second["start_min"] < plan.clearance_min["p100"] < phases["release"]["end_min"]


def test_the_teams_for_the_target_meet_it(plan):
    teams = plan.summary["operation"]["teams_for_target"]
    assert plan.summary["operation"]["total_min"]["likely"] > 150
    assert planned(teams=teams).summary["operation"]["total_min"]["likely"] <= 150


@pytest.mark.parametrize(
    "edit",
    [
        {"teams": 99},
        {"dwellings": 50},
        {"set_by": "traffic"},
        {"teams_for_target": 1},
        {"teams_for_target": 900},
        {"out_min": 1.0},
        {"phases": []},
        {"total_min": {"low": 20.0, "likely": 30.0, "high": 40.0}},
        None,
    ],
)
def test_verify_finds_an_edited_clock(plan, edit):
    edited = plan.summary | {"operation": edit and plan.summary["operation"] | edit}
    faults = faults_in(replace(record_of(plan), summary=Summary.model_validate(edited)))
    assert any("operation" in fault for fault in faults)
