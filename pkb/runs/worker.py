"""The process that does the dashboard's slow work: `python -m pkb.runs.worker`.

It reads one JSON request a line, {"folder", "task", "options"} or {"stop": true}, and answers
in JSON lines: {"state": "ready"} once, then for each job any number of {"progress"} and one
{"state", "error"}. It ends when its input closes, however the server has ended.
"""

import json
import logging
import os
import threading
from collections.abc import Callable
from contextlib import suppress
from importlib import import_module
from pathlib import Path
from queue import SimpleQueue
from typing import IO, Any

import psutil

from pkb.errors import PKBError, StoppedError
from pkb.parallel.processes import take_standard_streams
from pkb.progress import Monitor
from pkb.startup import lasting_imports

Message = dict[str, Any]

FIT = "fit"
FOLDS = "folds"


def main() -> None:
    incoming, outgoing = take_standard_streams()
    requests: SimpleQueue[Message] = SimpleQueue()
    stop = threading.Event()
    threading.Thread(target=_listen, args=(incoming, requests, stop), daemon=True).start()
    send = _sender(outgoing)
    prepare_process()
    import_module("pkb.runs.store")
    _yield_to_pages()
    send({"state": "ready"})
    monitor = Monitor(lambda progress: send({"progress": progress}), stop.is_set)
    while True:
        send(attempt(requests.get(), monitor))


def attempt(request: Message, monitor: Monitor) -> Message:
    """Do one job and say how it ended."""
    try:
        _perform(Path(request["folder"]), request["task"], request["options"], monitor)
    except StoppedError:
        return {"state": "stopped", "error": None}
    except PKBError as error:
        reason = str(error)
    except MemoryError:
        reason = "The computer ran out of memory. Use fewer pathways or a smaller memory budget."
    except Exception as error:
        logging.exception("The job failed")
        reason = (
            f"PKB met a fault of its own ({type(error).__name__}). Your data and settings are "
            "kept. The details are in the window that PKB was started from."
        )
    else:
        return {"state": "done", "error": None}
    return {"state": "failed", "error": reason}


def prepare_process() -> None:
    """Load what a fit needs."""
    # Imported here so that the worker notices the server's end even while these load.
    with lasting_imports():
        import pkb.analysis.performance.cross_validation  # noqa: F401
        from pkb.model.fitting import AUTO, warm_up

    warm_up([AUTO])


def _yield_to_pages() -> None:
    """A job uses every core; the server and the browser should still come first."""
    with suppress(psutil.Error):
        process = psutil.Process()
        lower = psutil.BELOW_NORMAL_PRIORITY_CLASS if psutil.WINDOWS else process.nice() + 5
        process.nice(lower)


def _perform(folder: Path, task: str, options: Message, monitor: Monitor) -> None:
    from pkb.analysis.performance.cross_validation import cross_validate_each
    from pkb.runs.run import train_run
    from pkb.runs.store import RunStore
    from pkb.runs.tasks import analyse

    store, run_id = RunStore(folder.parent), folder.name
    if task == FIT:
        entry, dataset = store.entry(run_id), store.dataset(run_id)
        store.save_fit(run_id, train_run(entry.name, dataset, entry.settings, monitor))
    elif task == FOLDS:
        run = store.load(run_id)
        store.save_folds(run_id, cross_validate_each(run.study, run.fit.settings, monitor))
    else:
        store.save_analysis(run_id, task, analyse(store.load(run_id), task, options, monitor))


def _listen(incoming: IO[str], requests: SimpleQueue[Message], stop: threading.Event) -> None:
    for line in incoming:
        message = json.loads(line)
        if message.get("stop"):
            stop.set()
        else:
            stop.clear()
            requests.put(message)
    os._exit(0)


def _sender(outgoing: IO[str]) -> Callable[[Message], None]:
    lock = threading.Lock()

    def send(message: Message) -> None:
        line = json.dumps(message, default=lambda x: x.tolist() if hasattr(x, "dtype") else vars(x))
        try:
            with lock:
                print(line, file=outgoing, flush=True)
        except OSError:
            os._exit(0)

    return send


if __name__ == "__main__":
    main()
