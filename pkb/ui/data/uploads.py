"""The Data page's files and choices. They live in the workspace, as widgets forget theirs."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Any

import streamlit as st

from pkb.io import ReadOptions, Source
from pkb.io.files.contents import holds_sample_table
from pkb.io.files.memory import as_files
from pkb.io.reader import Reading, try_reading
from pkb.ui import state

OUTCOME_CHOICES = (
    "outcome_type",
    "response",
    "positive",
    "negative",
    "compare",
    "time",
    "event",
    "event_value",
    "start",
    "follow_up",
    "dropped_samples",
)
_SAMPLE_CHOICES = ("group", "visit", "batch", "by")
# Choices made for one file would silently misread another.
_CHOICES_BY_FILE = {
    "expression": (
        "genes_in",
        "scale",
        "gene_ids",
        "repeated_samples",
        "gene_map",
        "edit",
        "where",
        "dropped_samples",
    ),
    "outcome": (*OUTCOME_CHOICES, "sample_column", "repeated_samples", "where", *_SAMPLE_CHOICES),
    "clinical": ("covariates", *_SAMPLE_CHOICES),
}
_KEY = "data"


@dataclass(frozen=True, eq=False)
class Uploads:
    """`libraries` is None until chosen. `reading` is None until the current choices are read."""

    files: dict[str, Source] = field(default_factory=dict)
    more_clinical: tuple[Source, ...] = ()
    set_files: tuple[Source, ...] = ()
    libraries: tuple[str, ...] | None = None
    options: ReadOptions = field(default_factory=ReadOptions)
    reading: Reading | None = None

    @property
    def chosen_libraries(self) -> tuple[str, ...]:
        if self.libraries is None:
            return () if self.set_files else ("hallmark",)
        return self.libraries

    @property
    def has_outcome(self) -> bool:
        has_own = "expression" in self.files and holds_sample_table(self.files["expression"])
        return "outcome" in self.files or "clinical" in self.files or has_own


def uploads() -> Uploads:
    return state.kept().setdefault(_KEY, Uploads())


def change(**changes: Any) -> None:
    state.kept()[_KEY] = replace(uploads(), reading=None, **changes)


def choose(**choices: Any) -> None:
    options = replace(uploads().options, **choices)
    if options.covariates:
        outcome = [options.response, options.time, options.event, options.start, options.group]
        outcome += options.follow_up or ()
        options = replace(options, covariates=[x for x in options.covariates if x not in outcome])
    change(options=options)


def choose_sheet(role: str, sheet: str | None) -> None:
    _forget_choices(role)
    if sheet is not None:
        choose(sheet={**uploads().options.sheet, role: sheet})


def set_file(role: str, source: Source | None) -> None:
    _forget_choices(role)
    if role == "clinical" and source is None and (more := uploads().more_clinical):
        source = more[0]
        change(more_clinical=more[1:])
    files = {own: file for own, file in uploads().files.items() if own != role}
    change(files=files | ({role: source} if source else {}))
    if role == "expression":
        state.set_dataset(None)


def set_more_clinical(sources: tuple[Source, ...]) -> None:
    _forget_choices("clinical")
    change(more_clinical=sources)


def _forget_choices(role: str) -> None:
    current = uploads()
    roles = [role, "outcome"] if role == "clinical" and "outcome" not in current.files else [role]
    options = without_choices(current.options, roles)
    if role == "outcome" and "clinical" not in current.files:
        options = replace(options, covariates=None)
    change(options=options)


def without_choices(options: ReadOptions, roles: list[str]) -> ReadOptions:
    """For when these files are replaced."""
    stale: dict[str, Any] = {name: None for own in roles for name in _CHOICES_BY_FILE.get(own, ())}
    stale |= {"centre_batches": False} if "batch" in stale else {}
    sheets = {own: sheet for own, sheet in options.sheet.items() if own not in roles}
    return replace(options, sheet=sheets, **stale)


def read_uploads() -> Reading | None:
    """Reads the files if anything has changed, and offers the result to the Train page."""
    current = uploads()
    files = current.files
    if current.reading is not None or "expression" not in files:
        return current.reading
    with st.spinner("Reading the files…", show_time=True):
        reading = try_reading(
            files["expression"],
            files.get("outcome"),
            [*current.chosen_libraries, *current.set_files],
            [*as_files(files.get("clinical"), "clinical"), *current.more_clinical],
            files.get("gene-weights"),
            current.options,
        )
        state.kept()[_KEY] = replace(current, reading=reading)
        state.set_dataset(reading.dataset)
    return reading


def bound(name: str, value: Any, on_change: Callable[[Any], None]) -> dict[str, Any]:
    """Arguments that make a widget show `value` and report the user's change."""
    # A widget in a closed popover misses a new value, and would send its old one back as a change.
    key = f"data_{name}_{hash(repr(value)):x}"
    st.session_state[key] = value
    return {"key": key, "on_change": lambda: on_change(st.session_state[key])}


def option(name: str, value: Any, *resets: str) -> dict[str, Any]:
    """Ties a widget to a reading option. A change returns the options in `resets` to a guess."""
    return bound(name, value, lambda new: choose(**dict.fromkeys(resets) | {name: new}))
