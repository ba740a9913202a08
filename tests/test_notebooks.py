"""Every notebook runs in a real kernel, in a folder of its own, and its text is true."""

import shutil
from pathlib import Path

import nbformat
import pytest
from nbclient import NotebookClient

from evacgis.demo.town import write_town

CHECKOUT = Path(__file__).resolve().parents[1]
# Run after the last cell, among the notebook's own names.
CLAIMS = {
    "first-plan": """
assert evacgis.verify("out-first-plan") == []
assert with_buses.shelters["open"].sum() > plan.shelters["open"].sum()
assert largest not in set(plans["largest shelter shut"].shelters.query("open")["name"])
assert plans["Carrow Road closed"].roads.query("name == 'Carrow Road'")["vehicles"].max() == 0
assert plans["two people to a car"].arrival_min["p100"] < plan.arrival_min["p100"]
""",
    "five-problems": """
assert sinkloc.solve(town, "simultaneous").status == "optimal"
""",
    "kaiserslautern": """
assert (costs["Algorithm 3"] >= costs["optimum"] - 1e-6).all()
assert by_floor[2.5].no_place == 0 < by_floor[5.0].no_place
assert plans["university-500m"].clearance_min["p100"] > plans["centre-500m"].clearance_min["p100"]
assert study.portfolio.covered == 4
""",
    "your-own-city": """
assert evacgis.verify("out-own-city") == []
assert list(plan.shelters.query("not available")["name"]) == ["Guild Hall"]
assert abs(by_district["residents"].sum() - plan.people["residents"]) < 0.01
assert set(plan.origins["node"]) <= set(graph)
""",
}


@pytest.mark.parametrize("file", sorted(CHECKOUT.glob("notebooks/*.ipynb")), ids=lambda f: f.stem)
def test_the_notebook_runs_and_draws(file, tmp_path, monkeypatch, request):
    notebook = nbformat.read(file, as_version=4)
    nbformat.validate(notebook)
    assert not any(cell.get("outputs") for cell in notebook.cells), "commit it without outputs"
    if file.stem == "kaiserslautern":
        data = request.getfixturevalue("shared_data") / "kaiserslautern"
        monkeypatch.setenv("EVACGIS_DATA", str(data))
        shutil.copytree(CHECKOUT / "data", tmp_path / "data")
    monkeypatch.delenv("MPLBACKEND", raising=False)
    monkeypatch.setenv("IPYTHONDIR", str(tmp_path / "ipython"))
    folder = tmp_path / "notebooks"
    folder.mkdir()
    if file.stem == "your-own-city":
        # Saves planning the demo again: first-plan runs the same lines to get the town.
        write_town(folder / "out-demo" / "demo-town")
    notebook.cells.append(nbformat.v4.new_code_cell(CLAIMS[file.stem]))

    NotebookClient(notebook, timeout=300, resources={"metadata": {"path": folder}}).execute()

    outputs = [output for cell in notebook.cells for output in cell.get("outputs", [])]
    assert any("image/png" in output.get("data", {}) for output in outputs)
    assert [output.text for output in outputs if output.get("name") == "stderr"] == []
