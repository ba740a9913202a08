"""`evacgis verify` catches each kind of broken plan, and survives any damaged folder."""

import contextlib
import copy
import json
import shutil
import sqlite3
from dataclasses import replace
from pathlib import Path

import numpy as np
import pyogrio
import pytest
import shapely
from pydantic import ValidationError
from support.command import run
from support.random_towns import ZONE, drawn, shares

import evacgis
from evacgis.errors import InputError, VerificationError
from evacgis.planning import solve
from evacgis.planning.summary import Summary
from evacgis.planning.verify import check
from evacgis.report.files import folder as plan_files

POINTS = {"a": (-200, 0), "b": (200, 0), "s": (-900, 0), "x": (900, 0), "t": (200, 1500)}


def small_plan(settings=None):
    """Roads 0 to 3 are a>s, a>b, b>x and b>t. Of 400 and 200 residents, a quarter go to s."""
    city = drawn(
        POINTS,
        ["a-s", "a-b", "b-x", "b-t"],
        people={"a": 400, "b": 200},
        shelters=[("s", 160, 2), ("t", 160, 5)],
        exits=["x"],
    )
    return evacgis.plan(city, ZONE, shares(shelter=0.25, leaving=0.5) | (settings or {}))


VARIANTS = {
    "sound": {},
    "short": {"shelters.shut": "Shelter 2", "zone.residents": 900},
    "cut_off": {"roads.changes": [{"osm_id": 3, "close": True}]},
    "two_shelters": {"zone.residents": 900},
    "staged": {"people.staging": "plural-additive", "zone.residents": 900},
}


@pytest.fixture(scope="module")
def saved(tmp_path_factory):
    return {
        name: small_plan(settings).save(tmp_path_factory.mktemp(name))
        for name, settings in VARIANTS.items()
    }


@pytest.fixture
def folder(saved, tmp_path):
    return Path(shutil.copytree(saved["sound"], tmp_path / "plan"))


def edit(folder, *edits):
    """An edit is SQL, or a dotted key of plan.json and its new value."""
    summary = json.loads((folder / "plan.json").read_text(encoding="utf-8"))
    with contextlib.closing(sqlite3.connect(folder / "plan.gpkg")) as database, database:
        # The triggers keep the spatial index, with functions that only GDAL has.
        triggers = database.execute("select name from sqlite_master where type = 'trigger'")
        for (trigger,) in triggers.fetchall():
            database.execute(f'drop trigger "{trigger}"')
        for change in edits:
            if isinstance(change, str):
                assert database.execute(change).rowcount, change
            else:
                *parents, key = change[0].split(".")
                place = summary
                for parent in parents:
                    place = place[parent]
                place[key] = change[1]
    (folder / "plan.json").write_text(json.dumps(summary), encoding="utf-8")


def asked(key, value):
    setting = {"window_min": "roads.window_min", "staging": "people.staging"}[key]
    also = [("window_asked_min", value)] if key == "window_min" else []
    return [(key, value), (f"settings.{setting}", value), *also]


@pytest.mark.parametrize("name", VARIANTS)
def test_a_sound_plan_passes_even_with_a_shortfall(saved, name):
    files = set(saved[name].iterdir())
    result = run("verify", saved[name])
    assert set(saved[name].iterdir()) == files
    assert result.status == 0
    assert "the plan is sound" in result.out
    assert ("shortfall" in result.out) == (name in ("short", "cut_off"))


# fmt: off
BROKEN = [
    ("sound", "to_exit is not conserved", ["update roads set to_exit = 199 where road = 1"]),
    ("sound", "to_shelter is not conserved",
     ["update roads set to_shelter = to_exit, to_exit = to_shelter where road = 1"]),
    ("sound", "exceed its capacity of 200 in", ["update roads set capacity_vph = 200"]),
    ("sound", "exceed its capacity of 150 in", asked("window_min", 5)),
    ("sound", "closed, but carries", ["update roads set closed = 1 where road = 2"]),
    ("sound", "but its people need", ["update roads set vehicles = vehicles / 2"]),
    ("sound", "utilisation", ["update roads set utilisation = utilisation / 2"]),
    ("sound", "to_exit is -1", ["update roads set to_exit = -1 where road = 3"]),
    ("sound", "capacity_vph is –", ["update roads set capacity_vph = null where road = 3"]),
    ("sound", "it is numbered 1", ["delete from roads where road = 0"]),
    ("sound", "150 people exceed its capacity of 149", ["update shelters set capacity = 149"]),
    ("sound", "not open, but takes", ["update shelters set open = 0"]),
    ("sound", "open, but not available", ["update shelters set available = 0"]),
    ("sound", "must be open", ["update shelters set forced_open = 1"]),
    ("sound", "open, but inside the zone",
     ["update shelters set geom = (select geom from origins limit 1)"]),
    ("sound", "the zone layer is empty", ["delete from zone"]),
    ("sound", "the open shelters cost 7", ["update shelters set open = 1"]),
    ("sound", "lower_bound 3", [("lower_bound", 3)]),
    ("sound", "proved_cheapest", [("lower_bound", 1)]),
    ("sound", "cost_slack allows", [("lower_bound", 1), ("cheapest_cost", 1)]),
    ("sound", "people.residents as 601", [("people.residents", 601)]),
    ("sound", "the rest of the plan gives 400", ["delete from origins where node = 2"]),
    ("sound", "are accounted for", ["update origins set to_exit = to_exit - 1"]),
    ("sound", "homes and origins disagree", ["update homes set residents = residents + 1"]),
    ("sound", "the group shelter, not its share",
     ["update origins set to_shelter = to_shelter + 9, to_exit = to_exit - 9"]),
    ("sound", "the group bus, not its share",
     ["update origins set bus = bus + 9, to_exit = to_exit - 9"]),
    ("sound", "not the share of the residents",
     [("settings.people.shelter", 0.3), ("settings.people.bus", 0.2)]),
    ("sound", "its settings say 1", [("per_vehicle", 2)]),
    ("sound", "its settings say simultaneous", [("staging", "plural-additive")]),
    ("sound", "the status is 'complete'", [("window_min", 61)]),
    ("sound", "the window is shorter", [("window_min", 59)]),
    ("sound", "do not join up", ["update routes set roads = '2 1' where roads = '1 2'"]),
    ("sound", "does not end at", ["update routes set roads = '1 3' where roads = '1 2'"]),
    ("sound", "does not exist", ["update routes set roads = '99'"]),
    ("sound", "its group is unknown", ["update routes set \"group\" = 'x' where roads = '2'"]),
    ("sound", "but the routes bring", ["delete from routes where roads = '2'"]),
    ("sound", "its roads add up to", ["update routes set length_m = length_m / 2"]),
    ("sound", "arrival_min are out of order", [("arrival_min.lower_bound", 99)]),
    ("sound", "last clear_min", [("clearance_min.p100", 99)]),
    ("sound", "sooner than they can", ["update routes set arrive_min = 0.1"]),
    ("sound", "longer than the last arrival", [("arrival_min.p100", 9)]),
    ("sound", "does not end with everyone", [("curves.arrived", [0, 449])]),
    ("sound", "clearance_min.p50 is 1.0", [("clearance_min.p50", 1)]),
    ("sound", "arrival_min.p90 is 9.0", [("arrival_min.p90", 9)]),
    ("sound", "plan.json (name) was changed", [("name", "Another")]),
    ("sound", "but its last route has", ["update origins set arrive_min = arrive_min / 2"]),
    ("sound", "remaining_by_step does not add up",
     ["update origins set remaining_by_step = (select min(remaining_by_step) from origins)"]),
    ("sound", "the layer queues has 0 rows", ["delete from queues"]),
    ("sound", "contradict each other", ["update queues set max_vehicles = max_vehicles / 2"]),
    ("short", "the status is 'complete'", [("status", "complete")]),
    ("short", "no warning", [("warnings", [])]),
    ("short", "no_place as 0", [("no_place", 0)]),
    ("short", "can reach a shelter that has room", ["update shelters set available = 1"]),
    ("cut_off", "but a road leads to an exit", ["update roads set closed = 0"]),
    ("cut_off", "can reach a shelter that has room",
     ["update origins set stranded = stranded + 5, to_shelter = to_shelter - 5"]),
    ("staged", "one block's 300 vehicles exceed", asked("window_min", 9)),
    ("two_shelters", "not kept together", asked("staging", "single-additive")),
]
# fmt: on


@pytest.mark.parametrize(("name", "fault", "edits"), BROKEN, ids=[case[1] for case in BROKEN])
def test_a_broken_plan_is_caught(saved, tmp_path, name, fault, edits):
    folder = Path(shutil.copytree(saved[name], tmp_path / "plan"))
    edit(folder, *edits)
    result = run("verify", folder)
    assert result.status == 1
    assert fault in result.out


@pytest.mark.parametrize("name", ["assignments.csv", "map.html"])
@pytest.mark.parametrize("change", ["missing", "edited", "swapped", "line_ends"])
def test_a_file_that_is_not_the_plans_own_is_caught(saved, folder, name, change):
    content = (folder / name).read_bytes()
    (folder / name).unlink()
    others = {
        "edited": content.replace(b"Shelter 1", b"Shelter 2"),
        "swapped": (saved["staged"] / name).read_bytes(),
        "line_ends": content.replace(b"\r\n", b"\n").replace(b"\n", b"\r\n"),
    }
    if change in others:
        (folder / name).write_bytes(others[change])
    faults = evacgis.verify(folder)
    assert faults == [] if change == "line_ends" else name in faults[0]


@pytest.mark.parametrize(
    ("step", "bound"),
    [
        ("route", "arrival_bound_min"),
        ("route", "clearance_bound_min"),
        ("choose_shelters", "lower_bound"),
    ],
)
def test_a_bound_above_the_result_withholds_the_plan(monkeypatch, step, bound):
    honest = getattr(solve, step)

    def boastful(*arguments):
        result = honest(*arguments)
        return replace(result, **{bound: getattr(result, bound) * 100})

    monkeypatch.setattr(solve, step, boastful)
    with pytest.raises(VerificationError, match=r"withheld.*out of order"):
        small_plan()


def test_a_plan_that_fails_its_check_is_not_written(tmp_path):
    plan = small_plan()
    plan.shelters.loc[0, "capacity"] = 10
    with pytest.raises(VerificationError, match="exceed its capacity"):
        plan.save(tmp_path / "out")
    assert not (tmp_path / "out").exists()


@pytest.mark.parametrize("name", ["plan.json", "plan.gpkg"])
@pytest.mark.parametrize("damage", ["missing", "empty", "half", "text", "folder"])
def test_a_damaged_file_is_named(folder, name, damage):
    content = (folder / name).read_bytes()
    (folder / name).unlink()
    left = {"empty": b"", "half": content[: len(content) // 2], "text": b"[" * 100_000}
    if damage in left:
        (folder / name).write_bytes(left[damage])
    elif damage == "folder":
        (folder / name).mkdir()
    assert name in run("verify", folder).refusal


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (("format", 2), "Upgrade evacgis"),
        (("format", None), "not an evacgis plan"),
        (("cost", "2"), "'cost' is missing or damaged"),
        (("cost", float("nan")), "damaged"),
        ("drop table exits", "layer exits"),
        ("alter table roads drop column closed", "'closed' is missing"),
        ("update roads set closed = null", "'closed' is missing or damaged"),
        ("update origins set node = null", "'node' is missing or damaged"),
        ("update zone set geom = x'00'", "layer zone"),
    ],
)
def test_a_damaged_part_is_named(folder, change, message):
    edit(folder, change)
    assert message in run("verify", folder).refusal


def test_a_zone_that_crosses_itself_gives_no_traceback(folder):
    zone = evacgis.Plan.load(folder).zone.iloc[[0, 0]]
    bow_tie = shapely.Polygon([(9, 49), (11, 51), (11, 49), (9, 51)])
    zone = zone.set_geometry([bow_tie, shapely.box(9, 49, 10, 50)], crs=4326)
    pyogrio.write_dataframe(zone, folder / "plan.gpkg", layer="zone")
    assert run("verify", folder).status == 1


def _nested_keys(value, path=()):
    for key, item in value.items() if isinstance(value, dict) else ():
        yield (*path, key)
        yield from _nested_keys(item, (*path, key))


def test_no_key_of_the_summary_can_be_lost_or_damaged_unnoticed(saved):
    record, rng = plan_files.read_plan(saved["short"]), np.random.default_rng(0)
    summary = record.summary.model_dump()

    def noticed(parents, key, *value):
        damaged = place = copy.deepcopy(summary)
        for parent in parents:
            place = place[parent]
        place.update({key: value[0]}) if value else place.pop(key)
        try:
            return bool(check.faults_in(replace(record, summary=Summary.model_validate(damaged))))
        except ValidationError:
            return True

    for *parents, key in _nested_keys(summary):
        top = (*parents, key)[0]
        if top != "settings" and Summary.model_fields[top].is_required():
            assert noticed(parents, key), (parents, key)
            assert noticed(parents, key, [[[1]], {"a": []}][rng.integers(2)]), (parents, key)


def damage_bytes(folder, sound, seed):
    """Overwrites a few of the GeoPackage's bytes in use. Says whether that was noticed."""
    rng, content = np.random.default_rng(seed), np.frombuffer(sound, np.uint8).copy()
    content[rng.choice(np.flatnonzero(content), 6)] = rng.integers(0, 256, 6)
    (folder / "plan.gpkg").write_bytes(content.tobytes())
    try:
        return bool(evacgis.verify(folder))
    except InputError:
        return True


def test_random_damage_to_the_geopackage_gives_no_traceback(folder):
    sound = (folder / "plan.gpkg").read_bytes()
    assert sum(damage_bytes(folder, sound, seed) for seed in range(15)) > 5
