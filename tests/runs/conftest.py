import errno
import os

import pytest

from pkb.cohort.simulation import simulate
from pkb.model.fitting import fit
from pkb.runs.run import Run
from pkb.runs.store import RunStore
from pkb.settings import Settings


@pytest.fixture(scope="session")
def run():
    dataset = simulate(kind="survival", n_pathways=5, n_samples=90)
    settings = Settings(kernel="poly2", learning_rate=0.2, max_iterations=15, jobs=1)
    return Run("A run", dataset, fit(dataset, settings))


@pytest.fixture
def store(tmp_path):
    return RunStore(tmp_path / "runs")


@pytest.fixture
def fill_disk(monkeypatch):
    """After `fill_disk(n)`, n more files can be written and then the disk is full."""
    real_fsync = os.fsync

    def fill(files_left=0):
        def fsync(descriptor):
            nonlocal files_left
            files_left -= 1
            if files_left < 0:
                raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))
            real_fsync(descriptor)

        monkeypatch.setattr(os, "fsync", fsync)

    return fill
