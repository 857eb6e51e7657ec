"""The reading report: collecting notes, and writing them out."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from itertools import islice
from typing import Literal

import pandas as pd

from pkb.cohort.dataset import Note

Level = Literal["info", "repair", "warning"]


@dataclass(frozen=True)
class Log:
    """Adds notes about one file to a list that several files may share."""

    file: str
    notes: list[Note] = field(default_factory=list)

    def add(self, level: Level, message: str, items: Iterable[str] = ()) -> None:
        note = Note(level, self.file, message, tuple(items))
        self.extend([note])

    def add_list(self, level: Level, message: str, items: Iterable[str]) -> None:
        """A note about `items` that gives their number, or no note when there is none."""
        if listed := tuple(items):
            self.add(level, f"{message} ({len(listed):,})", listed)

    def extend(self, notes: Iterable[Note]) -> None:
        self.notes.extend(note for note in notes if note not in self.notes)

    def about(self, file: str) -> "Log":
        return Log(file, self.notes)


def quote(value: str) -> str:
    """A value from a file as it appears in a message: short, printable and on one line."""
    shown = "".join(char if char.isprintable() else " " for char in value[:60])
    return f"'{shown}{'…' if len(value) > 60 else ''}'"


def examples(values: Iterable[str], count: int = 4) -> str:
    first = list(islice(values, count + 1))
    shown = ", ".join(map(quote, first[:count])) or "nothing"
    return shown + (", …" if len(first) > count else "")


def without_flags(message: str) -> str:
    """For the dashboard, where a control takes the place of a flag named in brackets."""
    return re.sub(r" \(--[a-z][^()]*\)", "", message)


def report_text(notes: Sequence[Note], max_items: int | None = None) -> str:
    """The notes file by file, naming at most `max_items` of the things each concerns."""
    lines = []
    for source in dict.fromkeys(note.source for note in notes):
        lines += ["", source]
        for note in (note for note in notes if note.source == source):
            lines.append(f"  {note.level:<8}{note.message}")
            if note.items:
                lines.append(" " * 12 + examples(note.items, max_items or len(note.items)))
    return "\n".join(lines[1:])


def report_table(notes: Sequence[Note]) -> pd.DataFrame:
    """One row for each sample, gene or set that a note concerns."""
    rows = [(n.source, n.level, n.message, item) for n in notes for item in n.items or ("",)]
    return pd.DataFrame(rows, columns=["file", "level", "message", "item"])
