"""The spreadsheets, the terminal's summary and the two languages."""

import csv
import re

import pytest
from support.bus_towns import bus_plan, one_road_city

from evacgis.errors import InputError
from evacgis.messages import Wording, say
from evacgis.notes import note
from evacgis.report.content.digest import Digest
from evacgis.report.files.spreadsheets import write_assignments, write_table, write_timetable
from evacgis.report.terminal import summary_text


def rows_of(write, plan, tmp_path, separator=","):
    write(Digest.of(plan), tmp_path / "table.csv")
    assert (tmp_path / "table.csv").read_bytes().startswith(b"\xef\xbb\xbf")
    with (tmp_path / "table.csv").open(encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file, delimiter=separator))


def test_assignments_hold_every_resident(make_plan, tmp_path):
    rows = rows_of(write_assignments, make_plan(), tmp_path)
    assert sum(int(row["people"]) for row in rows) == 2024
    assert [tuple(row.values())[1:6] for row in rows if row["street"] == "Mühlstraße"] == [
        ("shelter", "West Hall", "100", "0.7", "West Road"),
        ("shelter", "Hall", "50", "1.7", "Market Street > High Road > Hall"),
        ("leaving", "Bypass east", "600", "2.0", "Market Street > High Road > Bypass"),
        ("bus", "none: not planned for", "250", "", ""),
    ]
    assert [row["people"] for row in rows if row["group"] == "stranded"] == ["15"]


def test_german_excel_gets_semicolons_and_decimal_commas(make_plan, tmp_path):
    rows = rows_of(write_assignments, make_plan(language="de"), tmp_path, ";")
    assert sum(int(row["Personen"]) for row in rows) == 2024
    assert "0,7" in {row["Entfernung (km)"] for row in rows}


def test_the_timetable_carries_those_that_the_assignments_send_by_bus(make_plan, tmp_path):
    plan = make_plan(buses=True)
    trips = rows_of(write_timetable, plan, tmp_path)
    assert [(row["bus"], row["trip"], row["depart_min"]) for row in trips] == [
        ("1", "1", "5.0"),
        ("1", "2", "31.0"),
        ("2", "1", "5.0"),
    ]
    riders = rows_of(write_assignments, plan, tmp_path)
    riders = [row for row in riders if (row["group"], row["destination"]) == ("bus", "Hall")]
    assert [sum(int(row["people"]) for row in rows) for rows in (trips, riders)] == [451, 451]


@pytest.mark.parametrize("write", [write_assignments, write_timetable])
def test_a_name_is_kept_but_is_no_formula(make_plan, nasty, tmp_path, write):
    rows = rows_of(write, make_plan(name=nasty, street=nasty, buses=True), tmp_path)
    cells = [cell for row in rows for cell in row.values()]
    assert f"'{nasty}" in cells
    assert not any(cell.startswith("=") for cell in cells)


@pytest.mark.parametrize("name", ["+1", "-1", "@A1", "\t=1", " =1", "a\r\n=1", "a;=1", "a,=1"])
@pytest.mark.parametrize("language", ["en", "de"])
def test_no_formula_whichever_separator_excel_expects(tmp_path, name, language):
    write_table(tmp_path / "t.csv", ["a", "b"], [["x", name]], Wording(language))
    for separator in ",;":
        with (tmp_path / "t.csv").open(encoding="utf-8-sig", newline="") as file:
            cells = [cell for row in csv.reader(file, delimiter=separator) for cell in row]
        assert not any(cell.lstrip().startswith(tuple("=+-@")) for cell in cells)


def test_the_summary_starts_with_the_shortfall_and_rounds_to_the_safe_side(make_plan):
    text = summary_text(make_plan())
    assert text.startswith("SHORTFALL: 50 have no place")
    assert "clear in 47 minutes.\n" in text
    assert "arrives after 49 minutes; no routing can do it in under 44." in text
    assert "The times leave out 521 people whom the plan does not move." in text
    assert "saves 11 minutes" in text
    assert "506  need a bus and a shelter: not planned for" in text


def test_the_bound_of_a_staged_plan_is_not_blamed_on_the_routes(make_plan):
    plan = make_plan()
    plan.origins["block"] = [0, 1, 2]
    assert "all at once may be quicker, but cannot take under 44." in summary_text(plan)


def test_the_nearer_choice_states_no_second_mean_drive(make_plan):
    assert "20 % more cost, the shelters are 2.5 minutes (62 %) nearer" in summary_text(make_plan())


def test_a_search_that_found_nothing_says_so_and_claims_no_proof(make_plan):
    plan = make_plan(buses=True)
    plan.summary["would_help"] = []
    plan.summary["buses"]["fleet_for_target"] = None
    assert "None of the changes tried improves this plan." in summary_text(plan)
    assert "No fleet was found that finishes within 30 minutes." in summary_text(plan)


def test_the_summary_answers_both_fleet_questions(make_plan):
    text = summary_text(make_plan(buses=True))
    assert "2 buses take 451 people to the shelters in 36 minutes" in text
    assert "within 30 minutes, 3 buses are enough" in text
    assert "planned for" not in text


@pytest.mark.parametrize(
    ("change", "expected"),
    [
        ({"lower_bound": 1200.5}, "no choice costs less than 1,200 (a gap of 2.8 %)"),
        ({"cheapest_cost": 1100, "lower_bound": 1100}, "the cheapest choice found costs 1,100"),
    ],
)
def test_only_a_proof_is_called_one(make_plan, change, expected):
    plan = make_plan()
    plan.summary |= {"proved_cheapest": False, **change}
    assert expected in summary_text(plan)
    assert "Proved" not in summary_text(plan)


def test_a_name_cannot_steer_the_terminal(make_plan):
    text = summary_text(make_plan(name="a\x1b[2J\rb\n\u202ec"))
    assert r"a\x1b[2J\rb\n\u202ec" in text
    assert not set(text) & set("\x1b\r\u202e")


def test_a_language_that_has_no_file_is_refused(make_plan):
    with pytest.raises(InputError, match="Choose one of: en, de, fr"):
        make_plan().map(language="xx")


@pytest.mark.parametrize(
    ("language", "expected"), [("de", "Neue Unterkunft bei Tesco"), ("fr", "près de Tesco")]
)
def test_only_a_name_that_was_made_up_is_translated(make_plan, language, expected):
    name = say("name.new_shelter", place="Tesco")
    plan = make_plan(name=str(name), language=language)
    assert "601  New shelter near Tesco" in summary_text(plan)
    plan.summary["made_up"] = {name: name.as_data()}
    assert expected in summary_text(plan)


def test_a_note_translates_made_up_names_and_leaves_the_others(make_plan):
    plan, streets = make_plan(language="de"), [say("name.road_near", place="A"), "Hall near B"]
    plan.summary["notes"] = [note("shortfall", "stranded", n=1500, streets=streets).as_data()]
    assert "1.500 Personen" in summary_text(plan)
    assert ": Straße ohne Namen bei A, Hall near B." in summary_text(plan)


def test_a_note_of_the_first_release_is_shown_in_english_where_it_has_no_other(make_plan):
    assert "50 ohne Platz" in summary_text(make_plan(language="de"))
    assert "50 have no place" in summary_text(make_plan(language="fr"))


def test_a_busy_road_with_no_name_is_placed_by_its_neighbour(make_plan):
    plan = make_plan()
    plan.roads.loc[plan.roads["name"] == "High Road", "name"] = None
    assert "78 %  Unnamed tertiary road near Market Street" in summary_text(plan)


def test_a_shortfall_quotes_the_whole_people_of_the_table():
    # 10.4 drivers and 10.4 passengers get no place, and they must add up to 21.
    halves = {"people": {"bus": 0.5, "shelter": 0.5, "leaving": 0}}
    plan = bus_plan(one_road_city(22.8, places=2), halves)
    text = summary_text(plan)
    warned = re.findall(r"SHORTFALL: (\d+)", text)
    listed = re.findall(r"^ +(\d+)  .*no shelter place", text, flags=re.MULTILINE)
    assert warned == listed == re.findall(r"^(\d+) people", "\n".join(plan.warnings), flags=re.M)
    assert sum(map(int, warned)) == 21
