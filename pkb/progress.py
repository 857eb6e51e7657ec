"""How a long computation reports on itself and is stopped. All fields are JSON values."""

import shutil
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from typing import Any, Literal

_BAR_WIDTH = 20


@dataclass(frozen=True)
class Contestant:
    """One candidate model; `losses` is its mean held-out loss from iteration 0 on."""

    label: str
    losses: list[float]
    state: Literal["running", "dropped", "won"]


@dataclass(frozen=True)
class Progress:
    """A snapshot. Any job sets `message` and `fraction`; training adds the rest.

    fold_losses: one curve per fold, from iteration 0 on; empty while two candidates are compared.
    leaders: the heaviest pathways so far, heaviest first, with their weights.
    """

    message: str
    fraction: float
    fold_losses: list[list[float]] = field(default_factory=list)
    best_iteration: int = 0
    leaders: dict[str, float] = field(default_factory=dict)
    race: list[Contestant] = field(default_factory=list)

    @classmethod
    def from_json(cls, fields: dict[str, Any]) -> "Progress":
        """Undo `dataclasses.asdict`."""
        plain = cls(**fields)
        return replace(plain, race=[Contestant(**entry) for entry in fields["race"]])


@dataclass(frozen=True)
class Monitor:
    """`report` gets up to about ten snapshots a second; `should_stop` is asked as often."""

    report: Callable[[Progress], None] = lambda progress: None
    should_stop: Callable[[], bool] = lambda: False


SILENT = Monitor()


@contextmanager
def progress_bar() -> Iterator[Callable[[Progress], None]]:
    """A `report` that redraws one line in a terminal or notebook. Silent when redirected."""
    # A notebook shows the error stream in red.
    in_notebook = "ipykernel" in type(sys.stdout).__module__
    stream, drawn = sys.stdout if in_notebook else sys.stderr, ""

    def draw(text: str) -> None:
        nonlocal drawn
        text = text[: shutil.get_terminal_size().columns - 1]
        if text != drawn and (in_notebook or (stream and stream.isatty())):
            print(f"\r{text:<{len(drawn)}}\r", end="", file=stream, flush=True)
            drawn = text

    def report(progress: Progress) -> None:
        bar = "#" * round(_BAR_WIDTH * progress.fraction)
        draw(f"[{bar:<{_BAR_WIDTH}}] {progress.fraction:4.0%}  {progress.message}")

    try:
        yield report
    finally:
        draw("")
