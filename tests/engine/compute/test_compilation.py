import os
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np

import pkb
from pkb.engine.compute import vectors

# One function that allocates and one that calls BLAS: each needs a part of Numba's runtime.
SCRIPT = """
from pkb.engine.compute.vectors import dot, zeros

print(dot(zeros(3) + 2, zeros(3) + 5), len(dot.stats.cache_hits), len(zeros.stats.cache_hits))
"""


def test_cached_code_runs_in_a_fresh_process():
    assert vectors.dot(vectors.zeros(3), np.ones(3)) == 0
    result = subprocess.run([sys.executable, "-c", SCRIPT], capture_output=True, text=True)
    assert result.stdout.split() == ["30.0", "1", "1"], result.stderr


FIT = """
import os, pkb
from pkb.engine.compute.vectors import dot

assert pkb.__file__.startswith(os.getcwd()) and dot.stats.cache_path is None
settings = pkb.Settings(kernel="linear", max_iterations=5, jobs=1)
pkb.fit(pkb.simulate(kind="continuous", n_pathways=4, n_samples=60), settings)
"""


def test_a_fit_needs_no_writable_folder(tmp_path):
    """A file stands where each folder for the cache would go, which stops even root."""
    copy = tmp_path / "pkb"
    shutil.copytree(Path(pkb.__file__).parent, copy, ignore=shutil.ignore_patterns("__pycache__"))
    for package in list(copy.rglob("__init__.py")):
        package.with_name("__pycache__").touch()
    blocked = dict.fromkeys(("HOME", "XDG_CACHE_HOME", "NUMBA_CACHE_DIR"), f"{copy}/__pycache__")
    result = subprocess.run(
        [sys.executable, "-c", FIT], cwd=tmp_path, env=os.environ | blocked, capture_output=True
    )
    assert result.returncode == 0, result.stderr.decode()
