import gc
import subprocess
import sys

from pkb.startup import let_idle_blas_sleep

let_idle_blas_sleep()


def pytest_configure(config):
    """Compile once, or each worker and each server would do it side by side."""
    if config.getoption("numprocesses", None):
        script = "from pkb.model.fitting import warm_up; warm_up()"
        subprocess.run([sys.executable, "-c", script], cwd=config.rootpath, check=True)


def pytest_collection_finish():
    gc.freeze()  # The libraries are loaded by now, and need not be searched for garbage again.
