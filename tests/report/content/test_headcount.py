"""Whole people add up in both directions."""

import numpy as np
import pytest

from evacgis.planning.plan import record_of
from evacgis.planning.results.headcount import count_heads
from evacgis.planning.results.rounding import round_table


def within_one(whole, exact):
    return np.all((whole >= np.floor(exact + 1e-6)) & (whole <= np.ceil(exact - 1e-6)))


@pytest.mark.parametrize("seed", range(40))
def test_entries_rows_and_columns_are_each_rounded_down_or_up(seed):
    chance = np.random.default_rng(seed)
    row, column = chance.integers(0, 7, (2, 30))
    values = (chance.random(30) * chance.choice([0.3, 1, 40], 30)).round(1 + seed % 3)
    whole = round_table(values, row, column)
    assert whole.sum() == round(np.bincount(row, values).sum())
    assert within_one(whole, values)
    for index in (row, column):
        assert within_one(np.bincount(index, whole), np.bincount(index, values))


def test_given_row_totals_are_met_even_against_the_columns():
    zeros = np.zeros(2, dtype=int)
    whole = round_table(np.array([0.5, 0.5]), np.arange(2), zeros, row_totals=np.ones(2))
    assert whole.tolist() == [1, 1]


def test_a_weighty_row_gets_its_nearest_number():
    values, rows = np.array([0.55, 0.8, 0.65]), np.arange(3)
    assert round_table(values, rows, rows).tolist() == [0, 1, 1]
    assert round_table(values, rows, rows, row_weights=np.array([100, 1, 1]))[0] == 1


def test_every_resident_has_one_fate(make_plan):
    heads = count_heads(record_of(make_plan(buses=True)))
    assert heads.totals.groupby("fate")["whole"].sum().to_dict() == {
        "shelter": 250,
        "leaving": 1203,
        "no_place": 50,
        "stranded": 15,
        "bus": 451,
        "bus_no_place": 50,
        "bus_unreached": 5,
    }
    assert heads.residents == heads.by_street["whole"].sum() == 2024


def test_rounding_never_overfills_a_shelter(make_plan):
    plan = make_plan(buses=True)
    plan.routes.loc[[1, 3], "people"] = 49.25, 100.25
    plan.bus_trips["people"] = 150.5
    assert count_heads(record_of(plan)).arriving(("shelter", "bus"), 3)[0] == 601
