import json
import runpy
import subprocess
import sys
from pathlib import Path

SCRIPT = Path(__file__).resolve().parents[2] / "benchmarks" / "paper_experiment" / "run.py"


def test_table_2_has_1500_instances_and_a_sample_spreads_over_it():
    table_2 = runpy.run_path(str(SCRIPT))["table_2"]
    assert len(table_2()) == len(set(table_2())) == 1500
    sample = table_2(per_size=5)
    assert len({(nodes, density) for nodes, _, density, _ in sample}) == 35
    assert {parts for nodes, parts, _, _ in sample if nodes == 1000} >= {2, 250}


def test_the_experiment_resumes_after_a_cut_off_line(tmp_path):
    file = tmp_path / "runs.jsonl"
    script = runpy.run_path(str(SCRIPT))
    (setting,) = script["table_2"]([10], 1)
    earlier = dict(zip(script["SETTING"], setting, strict=True))
    earlier |= {"problem": "simultaneous", "method": "doubling", "limit_s": 9.0, "cpu_s": 1.25}
    earlier |= {"cost": 1, "finished": True, "too_large": False, "overrun_s": 0, "peak_gb": 0}
    file.write_text(json.dumps(earlier) + '\n{"nodes": 1', encoding="utf-8")
    options = ["--sizes", "10", "--per-size", "1", "--time-limit", "9", "-o", tmp_path]
    subprocess.run([sys.executable, SCRIPT, *options], check=True, capture_output=True)
    runs = script["read_runs"](file, 9.0)
    assert runs[setting, "simultaneous", "doubling"] == earlier
    assert (
        runs[setting, "simultaneous", "exact"]["cost"]
        == runs[setting, "simultaneous", "mip"]["cost"]
    )
    assert "1 of 1" in (tmp_path / "summary.md").read_text(encoding="utf-8")
    assert len(list(tmp_path.glob("*.png"))) == 3
