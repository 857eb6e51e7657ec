import subprocess
import sys

import numba
import numpy as np

from pkb.engine.compute import vectors
from pkb.engine.compute.compilation import NEWEST_TRIED

# One function that allocates and one that calls BLAS: each needs a part of Numba's runtime.
SCRIPT = """
import sys
from pkb.engine.compute.vectors import dot, zeros

print(dot(zeros(3) + 2, zeros(3) + 5), len(dot.stats.cache_hits), len(zeros.stats.cache_hits))
print("numba.np.arraymath" in sys.modules)
"""


def test_cached_code_runs_in_a_fresh_process_without_the_compiler():
    assert vectors.dot(vectors.zeros(3), np.ones(3)) == 0
    result = subprocess.run([sys.executable, "-c", SCRIPT], capture_output=True, text=True)
    needs_compiler = numba.version_info.short > NEWEST_TRIED
    assert result.stdout.split() == ["30.0", "1", "1", str(needs_compiler)], result.stderr
