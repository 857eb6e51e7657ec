import os
import socket
import subprocess
import sys
import textwrap
import time
from functools import partial
from pathlib import Path
from types import SimpleNamespace

import joblib
import numpy as np
import psutil
import pytest
from threadpoolctl import threadpool_info

from pkb import parallel
from pkb.cohort.simulation import simulate
from pkb.errors import PKBError
from pkb.model.learning import fit_model
from pkb.parallel import local, processes, run_tasks, worker_count
from pkb.progress import Monitor
from pkb.settings import Settings

needs_two_cores = pytest.mark.skipif(joblib.cpu_count() < 2, reason="needs two cores")


@pytest.fixture(scope="module")
def cluster():
    distributed = pytest.importorskip("distributed", reason="the dask extra is not installed")
    with distributed.LocalCluster(
        n_workers=2,
        threads_per_worker=1,
        processes=False,
        protocol="tcp://",
        host="127.0.0.1",
        dashboard_address="127.0.0.1:0",
    ) as started:
        yield started


@pytest.fixture(params=["serial", pytest.param("processes", marks=needs_two_cores), "dask"])
def settings(request):
    if request.param == "dask":
        return Settings(scheduler=request.getfixturevalue("cluster").scheduler_address)
    return Settings(jobs=1 if request.param == "serial" else 2)


def test_results_come_in_order_and_each_call_gets_one_core(settings):
    def task(matrix, item, inner, monitor):
        time.sleep(0.05 * (item == 0))
        return item, float(matrix[item].sum()), inner.jobs, inner.scheduler

    matrix = np.arange(12.0).reshape(4, 3)
    reports = []
    results = run_tasks(partial(task, matrix), range(4), settings, Monitor(reports.append))
    assert results == [(row, matrix[row].sum(), 1, None) for row in range(4)]
    assert [report.fraction for report in reports] == [0, 0.25, 0.5, 0.75, 1]


def in_a_worker(task, folder):
    """What `task()` gives in a worker. The caller holds on to its own item until then."""
    caller, taken = os.getpid(), folder / "taken"

    def function(item, inner, monitor):
        if os.getpid() != caller:
            taken.touch()
            return task()
        deadline = time.monotonic() + 120
        while not taken.exists():
            assert time.monotonic() < deadline, "no worker joined in"
            time.sleep(0.01)
        return "the caller's"

    (result,) = [r for r in run_tasks(function, range(2), Settings(jobs=2)) if r != "the caller's"]
    return result


@needs_two_cores
def test_a_worker_gives_the_same_model_on_one_thread_and_ends_afterwards(tmp_path):
    dataset = simulate(kind="survival", n_pathways=5, n_samples=90)

    def task():
        model = fit_model(dataset, Settings(max_iterations=10, jobs=1))
        threads = max(pool["num_threads"] for pool in threadpool_info())
        return os.getpid(), threads, list(model.score(dataset.expression, dataset.clinical))

    (own,) = run_tasks(lambda *_: task(), [0], Settings())
    process, *found = in_a_worker(task, tmp_path)
    assert found == [1, own[2]]
    assert own[:2] == (os.getpid(), 1)
    assert not psutil.pid_exists(process)


@needs_two_cores
def test_a_workers_refusal_or_death_is_explained(tmp_path_factory):
    with pytest.raises(PKBError, match="The setting 'seed'"):
        in_a_worker(lambda: Settings(seed=-1), tmp_path_factory.mktemp("refusal"))
    with pytest.raises(PKBError, match="lack of memory"):
        in_a_worker(lambda: os._exit(1), tmp_path_factory.mktemp("death"))


@needs_two_cores
@pytest.mark.parametrize("program", ["import time; time.sleep(600)", "pass"])
def test_the_caller_does_without_a_worker_that_is_slow_or_fails_to_start(monkeypatch, program):
    def start_module(name, **variables):
        pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
        return subprocess.Popen([sys.executable, "-c", program], **pipes)

    monkeypatch.setattr(local, "start_module", start_module)
    assert run_tasks(lambda item, *_: time.sleep(0.05) or item, range(3), Settings()) == [0, 1, 2]


def test_stop_reaches_running_calls_and_keeps_only_finished_ones(settings, tmp_path):
    def task(item, inner, monitor):
        if item == 0:
            return "finished"
        (tmp_path / f"started{item}").touch()
        deadline = time.monotonic() + 30
        while not monitor.should_stop():
            assert time.monotonic() < deadline, "Stop never arrived"
            time.sleep(0.01)
        return "cut short"

    reports = []
    monitor = Monitor(reports.append, lambda: len(reports) > 1 and any(tmp_path.iterdir()))
    assert run_tasks(task, range(2 if settings.scheduler else 9), settings, monitor) == ["finished"]
    assert len(list(tmp_path.iterdir())) <= 2


def test_a_refusal_in_a_call_keeps_its_message(settings):
    def task(item, inner, monitor):
        raise PKBError("Too few events.")

    with pytest.raises(PKBError, match="Too few events"):
        run_tasks(task, range(2), settings)


def start_script(script):
    preamble = "import os, time, psutil; from pkb.parallel import Settings, run_tasks\n"
    return subprocess.Popen(
        [sys.executable, "-c", preamble + textwrap.dedent(script)],
        cwd=Path(parallel.__file__).parents[2],
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        start_new_session=True,
    )


@needs_two_cores
def test_workers_end_with_a_parent_that_is_killed():
    script = "run_tasks(lambda *_: (os.write(2, b'busy\\n'), time.sleep(600)), [0, 1], Settings())"
    with start_script(script) as parent:
        assert [parent.stderr.readline(), parent.stderr.readline()] == [b"busy\n"] * 2
        parent.kill()
        parent.wait()
        # The pipes close only when every process that inherited them has ended.
        parent.communicate(timeout=30)


@needs_two_cores
@pytest.mark.skipif(sys.platform == "win32", reason="signals a process group")
def test_ctrl_c_while_a_worker_starts_leaves_no_traceback():
    script = """
        import signal
        from pkb.cli.progress import terminal_monitor

        def task(item, settings, monitor):
            (worker,) = psutil.Process().children()
            while sum(worker.cpu_times()[:2]) < 0.04:  # until it is amid its imports
                time.sleep(0.001)
            os.killpg(0, signal.SIGINT)  # as a terminal does
            time.sleep(0.5)
            print(worker.status() != psutil.STATUS_ZOMBIE)

        with terminal_monitor() as monitor:
            print(run_tasks(task, [0, 1], Settings(), monitor))
    """
    with start_script(script) as parent:
        assert parent.communicate(timeout=120) == (b"True\n[]\n", b"")


def test_on_windows_a_worker_gets_a_process_group_that_ignores_ctrl_c(monkeypatch):
    windows = SimpleNamespace(CREATE_NEW_PROCESS_GROUP=512, PIPE=-1, Popen=lambda *_, **kw: kw)
    monkeypatch.setattr(processes, "subprocess", windows)
    monkeypatch.setattr(processes, "sys", SimpleNamespace(**vars(sys) | {"platform": "win32"}))
    assert processes.start_module("any")["creationflags"] == 512


def test_calls_run_on_the_cluster(cluster):
    def task(item, inner, monitor):
        from distributed import get_worker

        return get_worker().address

    addresses = run_tasks(task, range(4), Settings(scheduler=cluster.scheduler_address))
    assert len(addresses) == 4
    assert set(addresses) <= {worker.address for worker in cluster.workers.values()}


def test_an_absent_scheduler_is_explained(monkeypatch):
    pytest.importorskip("distributed", reason="the dask extra is not installed")
    monkeypatch.setattr("pkb.parallel.cluster._CONNECT_SECONDS", 0.2)
    with socket.socket() as unanswered:
        unanswered.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{unanswered.getsockname()[1]}"
        with pytest.raises(PKBError, match="No Dask scheduler"):
            run_tasks(print, [0], Settings(scheduler=address))


@pytest.mark.parametrize(
    ("jobs", "items", "gigabytes", "expected"),
    [(None, 20, 0, 8), (3, 20, 0, 3), (64, 20, 0, 8), (None, 2, 0, 2), (8, 9, 3, 2), (8, 9, 50, 1)],
)
def test_workers_are_limited_by_cores_items_and_memory(
    monkeypatch, jobs, items, gigabytes, expected
):
    monkeypatch.setattr(joblib, "cpu_count", lambda: 8)
    monkeypatch.setattr(psutil, "virtual_memory", lambda: SimpleNamespace(available=10e9))
    assert worker_count(jobs, items, gigabytes) == expected
