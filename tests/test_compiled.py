"""Compiled loops give their result whatever has become of the code kept on disk."""

import os
import subprocess
import sys

SCRIPT = """
import numpy as np
from evacgis.compiled import compiled

@compiled
def total(values):
    result = 0
    for value in values:
        result += value
    return result

print(total(np.arange(5)))
"""


def test_damaged_code_is_compiled_afresh(tmp_path):
    script, kept = tmp_path / "script.py", tmp_path / "kept"
    script.write_text(SCRIPT)

    def run():
        environment = {**os.environ, "NUMBA_CACHE_DIR": str(kept)}
        done = subprocess.run([sys.executable, script], capture_output=True, env=environment)
        return done.stdout.split(), done.stderr

    assert run() == ([b"10"], b"")
    files = list(kept.rglob("*.nb?"))
    assert files
    for file in files:
        file.write_bytes(file.read_bytes()[:40])
    assert run() == ([b"10"], b"")


def test_a_loop_whose_code_cannot_be_kept_still_runs():
    # Code that comes from no file has no folder to be kept in.
    done = subprocess.run([sys.executable, "-c", SCRIPT], capture_output=True)
    assert (done.stdout.split(), done.stderr) == ([b"10"], b"")
