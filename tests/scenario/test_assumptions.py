"""The assumptions select defaults and nothing else, and the manual shows them as they are."""

import json
from functools import reduce
from pathlib import Path

import pytest
from pydantic import BaseModel

from evacgis.errors import InputError
from evacgis.scenario import Scenario
from evacgis.scenario.assumptions import REALISTIC, SHARES_BY_NOTICE
from evacgis.scenario.people import SHARES
from evacgis.sources.scenario_file import load_scenario

PAGE = Path(__file__).resolve().parents[2] / "docs" / "assumptions.md"


def realistic(**settings):
    keys = {key.replace("__", "."): value for key, value in settings.items()}
    return load_scenario(None, {"assumptions": "realistic", **keys})


def shares_of(scenario):
    return [getattr(scenario.people, key) for key in SHARES]


def test_the_paper_is_the_default():
    assert load_scenario() == load_scenario(None, {"assumptions": "paper"})
    assert shares_of(load_scenario(None, {"people.notice": "announced"})) == [0.25, 0.15, 0.6, 0, 0]


def test_a_key_that_is_set_wins_even_inside_a_table():
    roads = realistic(roads__turn_bans=False, roads__lane_capacity_vph={"primary": 1000}).roads
    assert (roads.turn_bans, roads.junctions) == (False, "signals")
    assert (roads.lane_capacity_vph.primary, roads.lane_capacity_vph.motorway) == (1000, 1800)


def test_a_resolved_scenario_reads_back_the_same():
    scenario = realistic(people__notice="announced")
    assert Scenario.model_validate(scenario.model_dump()) == scenario


def test_five_times_as_many_come_to_the_shelter_at_short_notice():
    short, announced = (
        realistic(people__notice=notice).people for notice in ("short", "announced")
    )
    assert short.bus + short.shelter + short.assisted == pytest.approx(0.13)
    assert announced.bus + announced.shelter + announced.assisted == pytest.approx(0.025)


def test_shares_that_make_a_whole_leave_nobody_for_the_other_groups():
    assert shares_of(realistic(people__shelter=0.4, people__leaving=0.6)) == [0, 0.4, 0.6, 0, 0]


def test_shares_that_do_not_add_up_are_all_quoted():
    with pytest.raises(
        InputError, match=r"shelter 0\.3 \+ leaving 0\.51 \+ on_foot 0\.36.* = 1\.215"
    ):
        realistic(people__shelter=0.3)


def test_nobody_walks_out_of_a_town():
    people = realistic(people__leave_town=True).people
    assert (people.on_foot, people.leaving) == (0, 0.87)


def shown(value):
    if isinstance(value, BaseModel):
        return ", ".join(f"{key} {number:g}" for key, number in value if number)
    return "unset" if value is None else f"{value:g}" if type(value) is float else json.dumps(value)


def table_rows():
    paper, real = Scenario(), realistic()
    for key, (short, announced, source) in SHARES_BY_NOTICE.items():
        theirs = shown(getattr(paper.people, key))
        yield f"| `people.{key}` | {theirs} | {short}; announced: {announced} | {source} |"
    for key, (_, source) in REALISTIC.items():
        theirs, ours = (shown(reduce(getattr, key.split("."), s)) for s in (paper, real))
        yield f"| `{key}` | {theirs} | {ours} | {source} |"


def test_the_manual_shows_both_sets_with_their_sources():
    lines = PAGE.read_text(encoding="utf-8").splitlines()
    assert [line for line in lines if line.startswith("| `")] == list(table_rows())
