from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from evacgis import InputError
from evacgis.messages import ENGLISH
from evacgis.planning.operation.clock import clock_for
from evacgis.planning.operation.estimate import operation_of
from evacgis.report.content.operation import clock_sentences
from evacgis.scenario.operation import OperationSettings
from evacgis.sources.scenario_file import load_scenario

# Residents, and the least and most hours that the record allows.
RECORDS = {
    "Kaiserslautern, Pfaff site, 2024": (200, "1.5", 1.5, 1.5),
    "Aachen, Königshügel, 2024": (675, "under 3.75", 0, 3.75),
    "Cologne-Deutz": (1_100, "not known", None, None),
    "Aachen, Henricistraße, 2024": (2_700, "3 to 5.7", 3, 5.7),
    "Aachen-Burtscheid": (4_000, "9, to the all-clear", 9, 9),
    "Heidelberg, Bahnstadt, 2022": (4_000, "5, as planned", 5, 5),
    "Frankfurt, 2018": (16_000, "not known", None, None),
    "Cologne, 2025": (20_500, "about 10", 10, 10),
}


def clock(residents=1000, buildings=100, notice="short", **given):
    rates = OperationSettings(**given)
    return clock_for(rates, residents=residents, buildings=buildings, notice=notice)


def test_a_zone_worked_out_by_hand():
    # 100 buildings at 5 min and 400 further flats at 2 min: 130 min for each of ten teams.
    found = operation_of(clock(teams=10), out_min=230, transports_min=100)
    assert [(p.name, p.start_min, p.end_min) for p in found.phases] == [
        ("call_out", 0, 30),
        ("first_round", 30, 160),
        ("second_round", 160, 225),
        ("transports", 30, 130),
        ("release", 225, 255),
    ]
    # Four hours leave 180 min for 1,950 min of work.
    assert (found.total_min.likely, found.set_by, found.teams_for_target) == (255, "doors", 11)
    assert clock_sentences(found, ENGLISH)["headline"].replace("\xa0", " ") == (
        "The zone can be declared empty about 4 h 15 min after the alarm; "
        "allow for 2 h 45 min to 6 h 50 min."
    )


@pytest.mark.parametrize(
    ("late", "cause", "low", "likely"),
    [
        ({"transports_min": 340}, "transports", 260, 400),
        ({"out_min": 400}, "traffic", 400, 400),
        ({"buses_out_min": 400}, "buses", 400, 400),
    ],
)
def test_what_outlasts_the_doors_sets_the_time(late, cause, low, likely):
    found = operation_of(clock(teams=10), **{"out_min": 230} | late)
    assert (found.set_by, found.total_min.low, found.total_min.likely) == (cause, low, likely)
    assert found.teams_for_target is None
    assert "cannot finish" in clock_sentences(found, ENGLISH)["target"]


def test_what_keeps_up_with_the_teams_moves_with_them():
    # The last walker is out 45 min after the last door, and ambulances are called as needed.
    found = operation_of(clock(teams=10), out_min=270, transports_min=190, fleet_given=False)
    assert (found.total_min.low, found.total_min.likely) == (pytest.approx(175.5), 270)
    assert (found.set_by, found.teams_for_target) == ("doors", 12)


def test_departures_follow_the_warning():
    def gone(minute, notice):
        return np.interp(minute, *clock(teams=10, notice=notice).departures.knots)

    assert [gone(m, "short") for m in (0, 45, 110, 225)] == pytest.approx([0, 0.3, 0.625, 1])
    assert gone(45, "announced") == pytest.approx(0.8)


@settings(max_examples=60, derandomize=True, deadline=None)
@given(
    residents=st.sampled_from([0, 0.2, 3, 700, 90_000]),
    buildings=st.sampled_from([None, 1, 50, 9_000]),
    minutes=st.fixed_dictionaries(
        dict.fromkeys(["call_out_min", "prepare_min", "release_min"], st.sampled_from([0, 20]))
    ),
    second_round=st.sampled_from([0, 0.5]),
    target_min=st.sampled_from([30, 240]),
)
def test_any_zone_gets_a_sound_clock(residents, buildings, minutes, second_round, target_min):
    def with_teams(teams):
        rates = {"second_round": second_round, "target_min": target_min, **minutes}
        return clock(residents, buildings, teams=teams, **rates)

    def likely(teams):
        return operation_of(with_teams(teams), out_min=0).total_min.likely

    times, shares = with_teams(None).departures.knots
    assert (shares[0], shares[-1]) == (0, 1)
    assert min(np.diff(times).min(), np.diff(shares).min()) >= 0
    assert times[-1] <= with_teams(None).doors_end_min
    found = operation_of(with_teams(None), out_min=0)
    assert found.total_min.high <= 2.5 * found.total_min.low
    if (teams := found.teams_for_target) is None:
        assert likely(10_000) > target_min
    else:
        assert likely(teams) <= target_min
        assert teams == 1 or likely(teams - 1) > target_min


@pytest.mark.parametrize("teams", [0, -3])
def test_no_teams_is_one_clear_message(teams):
    with pytest.raises(InputError, match=r"operation\.teams.*nobody goes from door to door"):
        load_scenario(None, {"operation.teams": teams})


def test_the_manual_shows_the_estimates_beside_the_records():
    rows = []
    for name, (residents, record, least, most) in RECORDS.items():
        found = operation_of(clock(residents, None), out_min=0)
        low, likely, high = (minutes / 60 for _, minutes in found.total_min)
        verdict = "" if least is None else "yes" if low <= most and least <= high else "**no**"
        estimate = f"{found.teams} | {likely:.1f} ({low:.1f} to {high:.1f})"
        rows.append(f"| {name} | {residents:,} | {estimate} | {record} | {verdict} |")
    table = "\n".join(rows)
    manual = (Path(__file__).parents[3] / "docs" / "operation.md").read_text(encoding="utf-8")
    assert table in manual, table
