import json
from pathlib import Path

import matplotlib.pyplot as plt

from evacgis import sinkloc

NOTEBOOK = Path(__file__).resolve().parents[2] / "notebooks" / "five-problems.ipynb"


def test_the_notebook_runs_and_its_text_is_true(monkeypatch):
    plt.switch_backend("agg")
    monkeypatch.setattr(plt, "show", plt.close)
    names = {}
    for cell in json.loads(NOTEBOOK.read_text(encoding="utf-8"))["cells"]:
        if cell["cell_type"] == "code":
            assert not cell["outputs"]
            exec("".join(cell["source"]), names)
    sinks = {p: "".join(sinkloc.solve(names["town"], p).sinks) for p in sinkloc.PROBLEMS}
    assert sinks == {
        "plural-independent": "PQ",
        "single-independent": "R",
        "plural-additive": "PQR",
        "single-additive": "RS",
        "simultaneous": "HPQ",
    }
