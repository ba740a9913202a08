import doctest
import json
import math
import subprocess
import sys
from fractions import Fraction

import networkx as nx
import numpy as np
import pytest

from evacgis import sinkloc
from evacgis.cli.solve import run
from evacgis.errors import InputError

EXAMPLE = """{"directed": false,
 "nodes": [{"id": "a", "supply": 3}, {"id": "b", "supply": 2, "capacity": 5, "cost": 5}],
 "edges": [{"u": "a", "v": "b", "capacity": 3}]}"""


def written(folder, text, name="instance.json"):
    (folder / name).write_text(text, encoding="utf-8")
    return folder / name


def test_the_command_prints_a_line_for_each_file(tmp_path, capsys):
    narrow = EXAMPLE.replace('"capacity": 3', '"capacity": 2')
    files = [written(tmp_path, "\ufeff" + EXAMPLE), written(tmp_path, narrow, "narrow.json")]
    run(files, problem="simultaneous", method="exact", time_limit_s=None, evidence=True)
    good, bad = map(json.loads, capsys.readouterr().out.splitlines())
    keys = ("status", "sinks", "cost", "lower_bound")
    assert [good[key] for key in keys] == ["optimal", ["b"], 5, 5]
    assert good["flows"] == [{"u": "a", "v": "b", "flow": 3}]
    assert good["seconds"] > 0
    assert [bad[key] for key in keys] == ["infeasible", [], None, None]
    assert bad["obstacle"]["nodes"] == ["a"]


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('"v": "b"', '"v": "c"', r"edges\[0\]: the node 'c' is unknown"),
        ('"id": "b"', '"id": "a"', r"nodes\[1\]: the id 'a' is repeated"),
        ('"id": "b"', '"id": ["b"]', "must be a text or a number"),
        ('"id": "a", ', "", '"id" is missing'),
        ('"supply": 3', '"supply": -3', "node 'a': the supply -3 is negative"),
        ('"supply": 3', '"supply": NaN', "supply NaN is not a number"),
        ('"supply": 3', '"supply": "3"', "is not a number"),
        ('"supply": 3', '"supply": true', "is not a number"),
        ('"supply": 3', '"supply": null', "is not a number"),
        ('"supply": 3', '"supply": 1e400', "too large"),
        ('"supply": 3', '"supply": 1e999999999999999999999', "too large"),
        ('"supply": 3', '"supply": 1e-999999999', "too close to 0"),
        ('"supply": 3', '"supply": 9007199254740992', "add up to"),
        ('"supply": 3', '"supply": 0.12345678901234567891', "Round them to 15"),
        ('"supply": 3', '"suply": 3', 'Did you mean "supply"'),
        ('"supply": 3', '"supply": 3, "supply": 4', "appears twice"),
        ('"supply": 3', '"supply": 3, "capacity": -1', "node 'a': the capacity -1 is negative"),
        ('"cost": 5', '"cost": -0.5', "node 'b': the cost -0.5 is negative"),
        ('"cost": 5', '"cost": Infinity', "is not a number"),
        ('"cost": 5', '"cost": 9007199254740993', "held exactly"),
        ('"capacity": 3', f'"capacity": {2**63}', "edge from 'a' to 'b'.*too large"),
        pytest.param('"capacity": 3', '"capacity": ' + "9" * 5000, "too large", id="5000 digits"),
        (', "capacity": 3', "", '"capacity" is missing'),
        ('"edges"', '"links"', 'Did you mean "edges"'),
        ("false", '"no"', "true or false"),
        ("3}]}", "3", "line 3, column .*not valid JSON"),
        pytest.param(EXAMPLE, "[]", "expected an object", id="a list"),
        pytest.param(EXAMPLE, '{"nodes": 3}', "must be a list", id="no list"),
        pytest.param(EXAMPLE, "[" * 100_000, "JSON", id="endless nesting"),
    ],
)
def test_a_bad_file_gets_one_message_before_any_output(tmp_path, capsys, old, new, message):
    files = [written(tmp_path, EXAMPLE), written(tmp_path, EXAMPLE.replace(old, new), "bad.json")]
    with pytest.raises(InputError, match=f"bad.json.*{message}"):
        run(files, problem="simultaneous", method="exact", time_limit_s=None)
    assert not capsys.readouterr().out


def test_a_missing_or_binary_file(tmp_path):
    with pytest.raises(InputError, match="cannot be read"):
        sinkloc.Instance.load(tmp_path / "none.json")
    (tmp_path / "picture.json").write_bytes(b"\x89PNG\xff\xfe\xfd")
    with pytest.raises(InputError, match="not a JSON instance"):
        sinkloc.Instance.load(tmp_path / "picture.json")


@pytest.mark.parametrize(
    ("problem", "options", "message"),
    [
        ("together", {}, "one of: single-independent"),
        ("simultaneous", {"method": "best"}, "one of: exact"),
        ("plural-additive", {"method": "doubling"}, "cannot express"),
        ("simultaneous", {"time_limit_s": -1}, "time limit"),
        ("simultaneous", {"time_limit_s": math.nan}, "time limit"),
    ],
)
def test_bad_requests(problem, options, message):
    with pytest.raises(InputError, match=message):
        sinkloc.solve(nx.Graph(), problem, **options)


@pytest.mark.parametrize("method", sinkloc.METHODS)
@pytest.mark.parametrize(("room", "status"), [(0.3, "optimal"), (0.299999999999, "infeasible")])
def test_decimals_are_exact(method, room, status):
    graph = nx.Graph([(1, 2, {"capacity": 0.1})])
    graph.add_node(1, supply=0.1)
    graph.add_node(2, supply=np.float32(0.2), capacity=room, cost=1)
    found = sinkloc.solve(graph, "simultaneous", method=method, evidence=True)
    assert found.status == status
    assert found.flows == ({(1, 2): Fraction(1, 10)} if found.sinks else None)
    sinkloc.check(graph, found)


def test_a_multigraph_keeps_its_ids_and_may_name_its_attributes():
    graph = nx.MultiDiGraph()
    graph.add_node((0, 0), people=Fraction(2, 3))
    graph.add_node("hall", price=0.1)
    graph.add_node(7, people=1, price=0.2)
    graph.add_edges_from([((0, 0), "hall"), ((0, 0), "hall"), (7, 7)], lanes=Fraction(1, 3))
    instance = sinkloc.Instance.from_networkx(
        graph, supply="people", cost="price", edge_capacity="lanes"
    )
    found = sinkloc.solve(instance, "single-additive", evidence=True)
    assert found.assignment == {(0, 0): {"hall": Fraction(2, 3)}, 7: {7: 1}}
    assert found.cost == 0.3
    with pytest.raises(InputError, match='no attribute "capacity"'):
        sinkloc.solve(graph, "simultaneous")


@pytest.mark.parametrize("problem", sinkloc.PROBLEMS)
@pytest.mark.parametrize(
    ("nodes", "status"),
    [
        ([], "optimal"),
        ([{"id": 1, "cost": 3}], "optimal"),
        ([{"id": 1, "supply": 3}], "infeasible"),
        ([{"id": 1, "supply": 3}, {"id": "1", "cost": 0}], "infeasible"),
    ],
)
def test_nothing_to_move_or_nowhere_to_go(problem, nodes, status):
    instance = sinkloc.Instance.from_dict({"nodes": nodes, "edges": []})
    for method in ("exact", "paper", "mip"):
        found = sinkloc.solve(instance, problem, method=method, evidence=True)
        assert (found.status, found.sinks) == (status, ())
        sinkloc.check(instance, found)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"heads": [2]}, "node numbers"),
        ({"heads": [0.5]}, "node numbers"),
        ({"supplies": [1]}, "2 values of supply"),
        ({"supplies": np.array([1, np.inf])}, "node 1: the supply inf is too large"),
        ({"edge_capacities": np.array([np.nan])}, "not a number"),
        ({"candidates": [1, 1]}, "candidate twice"),
        ({"node_ids": ["a", "a"]}, "different names"),
    ],
)
def test_bad_arrays(change, message):
    arrays = {"node_count": 2, "tails": [0], "heads": [1], "edge_capacities": [1]}
    arrays |= {"supplies": [1, 0], "candidates": [1], "capacities": [1], "costs": [1]}
    with pytest.raises(InputError, match=message):
        sinkloc.Instance(**arrays | change)


def test_an_instance_cannot_be_changed():
    instance = sinkloc.Instance.from_dict(json.loads(EXAMPLE))
    with pytest.raises(AttributeError):
        instance.directed = True
    with pytest.raises(ValueError, match="read-only"):
        instance.supplies[0] = 9


def test_the_example_in_the_docstring():
    assert doctest.testmod(sinkloc) == (0, 7)


@pytest.mark.parametrize("first", ["highspy", "ortools.graph.python.max_flow"])
def test_the_building_blocks_are_light_and_both_solvers_load_in_either_order(first):
    code = (
        f"import sys, {first}, evacgis.sinkloc.flows, evacgis.sinkloc.cover, highspy;"
        "print([name for name in ('networkx', 'pandas', 'scipy') if name in sys.modules])"
    )
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "[]"
