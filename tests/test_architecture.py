"""Imports point one way, and the heavy libraries wait until they are needed."""

import ast
import subprocess
import sys
from pathlib import Path

import pytest

import evacgis

PACKAGE = Path(evacgis.__file__).parent
SHARED = ["messages", "errors", "progress", "processes", "arrays", "compiled", "graphs"]
BASE = ["_version", *SHARED, "notes", "positions", "scenario"]
ORDER = [*BASE, "sinkloc", "sources", "city", "planning", "studies", "report", "demo", "api"]
ORDER += ["server", "cli"]
# The methods of results that draw, save or load them.
DOORS = {"map", "plot", "save", "load", "__str__"}


def imports_of(path):
    """Each imported module, with the name of the function that imports it."""

    def walk(node, function):
        for child in ast.iter_child_nodes(node):
            if isinstance(child, ast.Import):
                yield from ((alias.name, function) for alias in child.names)
            elif isinstance(child, ast.ImportFrom):
                assert not child.level, f"{path} has a relative import"
                yield from ((f"{child.module}.{alias.name}", function) for alias in child.names)
            yield from walk(child, child.name if isinstance(child, ast.FunctionDef) else function)

    return list(walk(ast.parse(path.read_text(encoding="utf-8")), None))


def modules_of(part):
    folder = PACKAGE / part
    return sorted(folder.rglob("*.py")) if folder.is_dir() else [PACKAGE / f"{part}.py"]


def own_parts(path):
    names = ((name.split("."), function) for name, function in imports_of(path))
    return [(name[1], function) for name, function in names if name[0] == "evacgis"]


def test_every_part_has_its_place():
    found = {path.stem for path in PACKAGE.iterdir() if path.is_dir() or path.suffix == ".py"}
    assert found - {"__pycache__", "__init__", "__main__"} == set(ORDER)


@pytest.mark.parametrize("part", ORDER)
def test_a_part_imports_only_those_before_it(part):
    allowed = [*SHARED, part] if part == "sinkloc" else ORDER[: ORDER.index(part) + 1]
    wrong = [
        f"{path.name} imports {other}"
        for path in modules_of(part)
        for other, function in own_parts(path)
        if other not in allowed and not (other == "report" and function in DOORS)
    ]
    assert wrong == []


def test_the_checks_share_no_code_with_the_solvers():
    shared = ("errors", "messages", "progress", "arrays", "scenario")
    described = ("groups", "figures", "schema", "summary", "record", "verify")
    shared += tuple(f"planning.{name}" for name in described)
    allowed = tuple(f"evacgis.{name}." for name in (*shared, "planning.assisted.figures"))
    imported = {name for path in modules_of("planning/verify") for name, _ in imports_of(path)}
    assert [n for n in imported if n.startswith("evacgis") and not n.startswith(allowed)] == []
    assert [n for n in imported if n.startswith(("ortools", "highspy"))] == []


def test_only_sources_can_download():
    elsewhere = [path for part in ORDER if part != "sources" for path in modules_of(part)]
    imported = {name for path in elsewhere for name, _ in imports_of(path)}
    assert [n for n in imported if n.startswith(("requests", "pooch", "urllib.request"))] == []


def test_the_command_starts_without_the_heavy_libraries():
    script = "import sys, evacgis.cli.main; print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True).stdout
    assert "typer" in loaded.split()
    assert not {"numpy", "pandas", "pydantic", "shapely", "folium"} & set(loaded.split())


@pytest.mark.parametrize(
    "order",
    [("highspy", "ortools.graph.python.max_flow"), ("ortools.graph.python.max_flow", "highspy")],
)
def test_both_solvers_load_in_either_order(order):
    assert subprocess.run([sys.executable, "-c", f"import {', '.join(order)}"]).returncode == 0
