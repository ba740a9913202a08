"""`evacgis solve`: sink-location instances in, one line of JSON each out."""

from __future__ import annotations

import json
from importlib import import_module
from pathlib import Path

from evacgis import sinkloc
from evacgis.sinkloc.names import require_known


def run(
    files: list[Path],
    *,
    problem: str,
    method: str,
    time_limit_s: float | None,
    evidence: bool = False,
) -> None:
    """Solve each file with a time limit of its own."""
    require_known(problem, method, time_limit_s)
    # A bad file is reported before any time is spent or any line printed.
    instances = [sinkloc.Instance.load(file) for file in files]
    # Loaded now, so that the first line's seconds are those of solving alone.
    import_module("highspy")
    for file, instance in zip(files, instances, strict=True):
        solution = sinkloc.solve(
            instance, problem, method=method, time_limit_s=time_limit_s, evidence=evidence
        )
        print(json.dumps({"file": str(file), **solution.to_dict()}), flush=True)
