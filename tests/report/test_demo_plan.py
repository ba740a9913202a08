"""The demo's own plan, from its files to what a planner reads."""

import pandas as pd
import pytest

import evacgis
from evacgis.demo.town import write_town
from evacgis.report.spreadsheets import write_assignments, write_timetable


@pytest.fixture(scope="module")
def plan(tmp_path_factory):
    return evacgis.plan_scenario(write_town(tmp_path_factory.mktemp("town")))


def test_the_demo_is_complete_with_several_shelters_and_jams(plan):
    assert plan.summary["status"] == "complete"
    assert plan.shelters["open"].sum() >= 3
    assert plan.roads["utilisation"].max() > 0.75
    assert plan.queues["max_vehicles"].max() > 100


def test_the_spreadsheets_agree_with_each_other_and_with_seats_and_places(plan, tmp_path):
    write_assignments(plan, tmp_path / "assignments.csv")
    write_timetable(plan, tmp_path / "timetable.csv")
    streets, calls = (pd.read_csv(tmp_path / f"{n}.csv") for n in ("assignments", "timetable"))
    assert streets["people"].sum() == round(plan.summary["people"]["residents"])
    by_street = streets.groupby("street")["people"].sum()
    exact = plan.homes.groupby("street")["residents"].sum()
    assert by_street.sub(exact, fill_value=0).abs().max() < 2

    trips = calls.groupby(["bus", "trip"])["people"].sum()
    assert len(trips) == plan.summary["buses"]["trips"]
    assert trips.max() <= plan.summary["buses"]["seats"]
    waiting = streets.groupby(["pick_up", "destination"])["people"].sum()
    carried = calls.groupby(["stop", "shelter"])["people"].sum()
    assert waiting.to_dict() == carried[carried > 0].to_dict()

    arriving = streets.groupby("destination")["people"].sum()
    for hall in plan.shelters[plan.shelters["open"]].itertuples():
        assert abs(arriving[hall.name] - hall.people - hall.by_bus) < 1
        assert arriving[hall.name] <= hall.capacity
