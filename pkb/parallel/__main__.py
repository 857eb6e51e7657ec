"""A worker of `pkb.parallel.local`. It ends when its input closes, however its parent has ended.

It is sent the `Work`, answers None once that is loaded, and then answers each (position, item)
with the call's result or exception. Messages are pickles, and come from the parent alone.
"""

import os
import pickle
import threading
import traceback
from queue import SimpleQueue
from typing import IO

import cloudpickle

from pkb.parallel.local import receive, send
from pkb.parallel.processes import take_standard_streams
from pkb.startup import quick_imports


def main() -> None:
    incoming, outgoing = take_standard_streams(binary=True)
    requests: SimpleQueue[bytes] = SimpleQueue()
    threading.Thread(target=_listen, args=(incoming, requests), daemon=True).start()
    with quick_imports():
        work, answer = pickle.loads(requests.get()), None
    while send(outgoing, cloudpickle.dumps(answer)):
        try:
            answer = work.call(*pickle.loads(requests.get()), lambda: False)
        except Exception as error:
            error.add_note(f"In a worker:\n{traceback.format_exc()}")
            answer = error
    os._exit(0)


def _listen(incoming: IO[bytes], requests: SimpleQueue[bytes]) -> None:
    while request := receive(incoming):
        requests.put(request)
        del request  # the first one is as large as the cohort
    os._exit(0)


if __name__ == "__main__":
    main()
