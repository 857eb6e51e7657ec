"""Calls on this computer's cores.

A new process needs a second or more for its imports, as long as a whole fit. So, unlike in a
ready-made pool, the caller sets to work at once and workers join in as they become ready.
"""

import pickle
import threading
from collections import deque
from collections.abc import Callable, Generator, Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from queue import Empty, SimpleQueue
from subprocess import Popen
from typing import IO

import cloudpickle

from pkb.errors import PKBError
from pkb.parallel.calls import POLL_SECONDS, Finished, Work
from pkb.parallel.processes import start_module

_ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")
_LENGTH_BYTES = 8
_WORKER_DIED = (
    "One of the parallel fits was ended from outside, most likely for lack of memory. "
    "Close other programs, or run one fit at a time (--jobs 1)."
)


class _Board:
    """The items that nobody has taken yet, and the answers that the caller has yet to see."""

    def __init__(self, items: Sequence[object], stopped: Callable[[], bool]) -> None:
        self._waiting = deque(enumerate(items))
        self._answers: SimpleQueue[Finished | Exception] = SimpleQueue()
        self._stopped, self._failed = stopped, False
        self.unseen = len(items)

    def is_over(self) -> bool:
        return self._failed or self._stopped()

    def take(self) -> tuple[int, object] | None:
        with suppress(IndexError):
            return None if self.is_over() else self._waiting.popleft()
        return None

    def post(self, answer: Finished | Exception) -> None:
        self._answers.put(answer)
        if isinstance(answer, Exception):
            self._failed = True

    def answers(self, patience: float = 0) -> Iterator[Finished]:
        while self.unseen:
            try:
                answer = self._answers.get(timeout=patience)
            except Empty:
                return
            if isinstance(answer, Exception):
                raise answer
            self.unseen -= 1
            yield answer


def on_this_computer(
    work: Work, items: Sequence[object], count: int, stopped: Callable[[], bool]
) -> Generator[Finished, None, None]:
    """`count` calls at once, the caller's own included. No worker outlasts them."""
    board = _Board(items, stopped)
    with ExitStack() as workers:
        _start_workers(workers, count - 1, work, board)
        while entry := board.take():
            board.post(work.call(*entry, board.is_over))
            yield from board.answers()
        while board.unseen and not board.is_over():
            yield from board.answers(POLL_SECONDS)
        yield from board.answers()


def _start_workers(stack: ExitStack, count: int, work: Work, board: _Board) -> None:
    packed = cloudpickle.dumps(work) if count else b""
    for _ in range(count):
        with suppress(OSError):  # the caller can do without
            stack.enter_context(_worker(packed, board))


@contextmanager
def _worker(packed_work: bytes, board: _Board) -> Iterator[None]:
    process = start_module("pkb.parallel", **_ONE_THREAD)
    feeder = threading.Thread(target=_feed, args=(process, packed_work, board), daemon=True)
    feeder.start()
    try:
        yield
    finally:
        process.kill()
        feeder.join()
        with suppress(OSError), process:
            pass


def _feed(process: Popen[bytes], packed_work: bytes, board: _Board) -> None:
    def ask(request: bytes) -> bytes | None:
        assert process.stdin and process.stdout
        return receive(process.stdout) if send(process.stdin, request) else None

    if ask(packed_work) is None:
        return  # it never took an item, so nothing is lost
    while entry := board.take():
        try:
            answer = ask(cloudpickle.dumps(entry))
            board.post(pickle.loads(answer) if answer else PKBError(_WORKER_DIED))
        except Exception as error:
            board.post(error)


def send(pipe: IO[bytes], message: bytes) -> bool:
    """False if the other end has gone."""
    try:
        pipe.write(len(message).to_bytes(_LENGTH_BYTES))
        pipe.write(message)
        pipe.flush()
    except OSError:
        return False
    return True


def receive(pipe: IO[bytes]) -> bytes | None:
    """None if the other end has gone, even in the middle of a message."""
    length = int.from_bytes(pipe.read(_LENGTH_BYTES))
    message = pipe.read(length)
    return message if length and len(message) == length else None
