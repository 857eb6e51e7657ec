"""The queue of background jobs. One worker process does them in turn, each with every core."""

import json
import os
import signal
import sys
import threading
from collections import deque
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Literal

from pkb.parallel.processes import start_module
from pkb.progress import Progress
from pkb.runs.worker import Message

WORKER_DIED = (
    "The process doing this work ended unexpectedly; most often the computer ran out of memory. "
    "Your data, settings and finished results are kept. Try again, perhaps with fewer pathways."
)


@dataclass(eq=False)
class Job:
    """The queue writes these fields and pages read them."""

    folder: Path
    task: str
    options: dict[str, Any] = field(default_factory=dict)
    state: Literal["queued", "running", "done", "stopped", "failed"] = "queued"
    progress: Progress | None = None
    stop_requested: bool = False
    error: str | None = None

    @property
    def active(self) -> bool:
        return self.state in ("queued", "running")


class WorkerProcess:
    """The server's end of the pipes to `pkb.runs.worker`."""

    def __init__(self) -> None:
        self._process = start_module("pkb.runs.worker")
        self.pid = self._process.pid

    @property
    def alive(self) -> bool:
        return self._process.poll() is None

    def send(self, message: Message) -> None:
        """A dead worker shows in `receive`."""
        assert self._process.stdin is not None
        with suppress(OSError, ValueError):
            self._process.stdin.write(f"{json.dumps(message)}\n".encode())
            self._process.stdin.flush()

    def receive(self) -> Message | None:
        """The next message, or None if the worker has died."""
        assert self._process.stdout is not None
        line = self._process.stdout.readline()
        return json.loads(line) if line.endswith(b"\n") else None

    def kill(self) -> None:
        if sys.platform != "win32":
            # The whole group, for a dead worker cannot end the processes that it started.
            # joblib's resource tracker outlasts this signal, and removes their temporary files.
            with suppress(OSError):
                os.killpg(self.pid, signal.SIGTERM)
        self._process.kill()

    def close(self) -> None:
        self.kill()
        with suppress(OSError), self._process:
            pass


class JobQueue:
    """Keeps a worker warm between jobs, and replaces it when it dies. Safe across threads."""

    def __init__(self) -> None:
        self.worker: WorkerProcess | None = None
        self.warming_up = True
        self._changed = threading.Condition()
        self._waiting: deque[Job] = deque()
        self._running: Job | None = None
        self._latest: dict[tuple[Path, str], Job] = {}
        self._closed = False
        self._thread = threading.Thread(target=self._dispatch, name="pkb-jobs", daemon=True)
        self._thread.start()

    def submit(self, folder: Path, task: str, options: dict[str, Any] | None = None) -> Job:
        """Queue a task for the run in `folder`, unless it is under way already."""
        with self._changed:
            job = self.latest(folder, task)
            if job is None or not job.active:
                job = self._latest[folder, task] = Job(folder, task, options or {})
                self._waiting.append(job)
                self._changed.notify()
            return job

    def latest(self, folder: Path, task: str) -> Job | None:
        return self._latest.get((folder, task))

    def active(self) -> list[Job]:
        """The running job, then the waiting ones in their order."""
        with self._changed:
            return [*filter(None, [self._running]), *self._waiting]

    def stop(self, job: Job) -> None:
        """Ask a job to finish with what it has."""
        with self._changed:
            job.stop_requested = True
            if job in self._waiting:
                self._waiting.remove(job)
                job.state = "stopped"
            elif job is self._running and self.worker:
                self.worker.send({"stop": True})

    def abandon(self, folder: Path) -> None:
        """End a run's jobs, and its comparisons', at once and keep nothing."""
        with self._changed:
            for job in self.active():
                if job.folder.parent == folder.parent and job.folder.name.startswith(folder.name):
                    self.stop(job)
                    if job is self._running and self.worker:
                        self.worker.kill()

    def close(self) -> None:
        with self._changed:
            self._closed = True
            if self.worker:
                self.worker.kill()
            self._changed.notify()
        self._thread.join()

    def _dispatch(self) -> None:
        while not self._closed:
            self._ensure_worker()
            with self._changed:
                self._changed.wait_for(lambda: self._waiting or self._closed)
            self._ensure_worker()
            self._run_next()
        self._drop_worker()

    def _ensure_worker(self) -> None:
        """Try once: a worker that cannot start fails the next job instead of looping."""
        if self.worker and self.worker.alive:
            return
        self._drop_worker()
        self.warming_up = True
        with self._changed, suppress(OSError):
            if not self._closed:
                self.worker = WorkerProcess()
        if self.worker and self.worker.receive() is None:
            self._drop_worker()
        self.warming_up = False

    def _drop_worker(self) -> None:
        with self._changed:
            worker, self.worker = self.worker, None
        if worker:
            worker.close()

    def _run_next(self) -> None:
        with self._changed:
            if self._closed or not self._waiting:
                return
            job = self._running = self._waiting.popleft()
            job.state = "running"
            worker = self.worker
            if worker:
                worker.send({"folder": str(job.folder), "task": job.task, "options": job.options})
        message = None
        while worker and (message := worker.receive()) and "progress" in message:
            job.progress = Progress.from_json(message["progress"])
        if message is None:
            self._drop_worker()
            message = {"state": "failed", "error": WORKER_DIED}
        with self._changed:
            self._running = None
            job.error, job.state = message["error"], message["state"]
            job.progress = None
