"""Finds each expression sample's outcome, and checks that there is enough of it to train on."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np
import pandas as pd

from pkb.cohort.outcome import Outcome
from pkb.errors import PKBError
from pkb.io.expression.measurements import Layout
from pkb.io.options import ReadOptions
from pkb.io.outcomes.coding import Coding, choose_coding
from pkb.io.outcomes.columns import OutcomeColumns
from pkb.io.outcomes.decoding import code_outcome
from pkb.io.outcomes.left_out import LeftOut
from pkb.io.outcomes.repeats import outcome_rows
from pkb.io.outcomes.values import level
from pkb.io.report import Log, examples, quote
from pkb.io.samples.annotations import Annotations
from pkb.io.samples.ids import is_normal_tissue, preferred_spelling, sort_key
from pkb.io.samples.joining import leave_out_empty, measured_samples
from pkb.io.samples.patients import Patients, settle_patients
from pkb.io.samples.roster import Roster
from pkb.io.samples.sheet import SampleSheet
from pkb.io.samples.tissues import leave_out_normal_barcodes

_FEWEST_EVENTS = 3
_FEWEST_OF_A_CLASS = 2
_FEWEST_SAMPLES = 4
_FEW = 15


@dataclass(frozen=True, eq=False)
class Labelled:
    """The samples with an outcome, in an order that depends on their ids alone.

    `samples` are spelled as in the expression file, where they have `positions`; `names` are
    the best spelling that either file has. `classes` has their values before any were merged.
    """

    samples: list[str]
    names: list[str]
    positions: list[int]
    outcome: Outcome
    coding: Coding
    patients: Patients
    losses: list[LeftOut]
    classes: pd.Series | None

    @property
    def groups(self) -> pd.Series | None:
        patients = self.patients
        if not (patients.column or patients.share_samples):
            return None
        labels = [patients.of[sample] for sample in self.samples]
        index = pd.Index(self.names, name="sample")
        return pd.Series(labels, index, dtype=object, name=patients.column or "patient")

    @property
    def every_class(self) -> pd.Series | None:
        """`Dataset.classes`."""
        if self.coding.classes is None or self.classes is None:
            return None
        named = {level(value): name for value, name in self.coding.classes.items()}
        order = list(dict.fromkeys(named.values()))
        labels = pd.Categorical(self.classes.map(named), order, ordered=True)
        return pd.Series(labels, pd.Index(self.names, name="sample"), name=self.outcome.name)


def label_samples(
    layout: Layout,
    sheet: SampleSheet,
    columns: OutcomeColumns,
    annotations: Annotations,
    options: ReadOptions,
    roster: Roster,
    coding: Coding | None = None,
) -> Labelled:
    """The `roster` has the samples that are in the sheet. A `coding` spares guessing one."""
    theirs, joined = roster.log.about(sheet.file), annotations.rows_in(sheet)
    leave_out_normal_barcodes(roster, annotations, columns.response, options.where)
    sheet, rows = outcome_rows(joined, sheet, columns, options, roster)
    empty = leave_out_empty(layout, roster)
    measured = {sample: rows[sample] for sample in roster.samples}
    coding = coding or choose_coding(sheet, columns, measured, annotations, options, theirs)
    outcome, sides, unusable = code_outcome(sheet, columns, coding, measured, roster)
    unusable["have no expression values"] = empty
    losses = [LeftOut(why, sides[[rows[x] for x in samples]]) for why, samples in unusable.items()]
    losses += [] if options.where else [_unmatched(layout, sheet, joined, sides)]
    # Only now, so that a repeated control without an outcome raises no question.
    positions = measured_samples(layout, options.repeated_samples, roster)
    if not roster.samples:
        raise PKBError(
            f"{sheet.file}: no matched sample has a usable value in {examples(columns.names)}. "
            "Choose other columns, or fill these in."
        )
    cells = sheet.column(columns.names[0])
    if coding.classes:
        named = {level(value): name for value, name in coding.classes.items()}
        values: Sequence[Hashable] = [named.get(level(cell)) for cell in cells]
    else:
        values = list(zip(outcome.values, np.nan_to_num(sides), strict=True))
    outcomes = {sample: values[rows[sample]] for sample in roster.samples}
    can_pair = outcome.event is None
    patients = settle_patients(outcomes, annotations, columns.names, options, roster, can_pair)
    rows = {sample: rows[sample] for sample in roster.samples}
    ids = sheet.ids
    names = {sample: preferred_spelling(sample, ids[row]) for sample, row in rows.items()}
    if len(set(names.values())) < len(names):
        names = {sample: sample for sample in rows}
    samples = sorted(rows, key=lambda sample: sort_key(names[sample]))
    outcome = outcome.take(np.array([rows[sample] for sample in samples]))
    classes = pd.Series([level(cells[rows[x]]) for x in samples]) if outcome.classes else None
    ordered = [names[sample] for sample in samples]
    labelled = Labelled(
        samples,
        ordered,
        [positions[x] for x in samples],
        outcome,
        coding,
        patients,
        losses,
        classes,
    )
    theirs.add("info", _describe(labelled, columns))
    return labelled


def _unmatched(
    layout: Layout, sheet: SampleSheet, joined: dict[str, list[int]], sides: np.ndarray
) -> LeftOut:
    """Ids left over in both files may be the same samples; in one alone, it just has more."""
    ids, matched = sheet.ids, {row for rows in joined.values() for row in rows}
    rows = {name: row for row, name in enumerate(ids) if row not in matched and name}
    rows = {name: row for name, row in rows.items() if not is_normal_tissue(name)}
    n_samples = sum(x not in joined and not is_normal_tissue(x) for x in layout.samples)
    reason = "have ids that match nothing in the other file"
    if 2 * n_samples >= len(rows) >= n_samples / 2:
        return LeftOut(reason, sides[list(rows.values())], True)
    return LeftOut(reason, np.full(min(n_samples, len(rows)), np.nan), True)


def count_outcome(outcome: Outcome) -> dict[str, int]:
    """The samples in each class, or with and without the event; nothing for a measurement."""
    if outcome.event is not None:
        return {"events": int(outcome.event.sum()), "censored": int((~outcome.event).sum())}
    classes = outcome.classes or ()
    return {name: int((outcome.values == code).sum()) for code, name in enumerate(classes)}


def _describe(labelled: Labelled, columns: OutcomeColumns) -> str:
    outcome, coding = labelled.outcome, labelled.coding
    if (classes := labelled.every_class) is not None:
        sizes = classes.value_counts(sort=False)
        listed = ", ".join(f"{n} {quote(str(name))}" for name, n in sizes.items())
        return f"{len(sizes)} classes in {quote(outcome.name)}: {listed}."
    counts = list(count_outcome(outcome).values())
    low, high, name = outcome.values.min(), outcome.values.max(), quote(outcome.name)
    if columns.event:
        censored = f" ({examples(coding.negative, 6)})" * bool(coding.negative)
        time = f"the time in {outcome.time_unit or 'their unit'}" if columns.start else name
        return (
            f"Survival: {counts[0]} events ({quote(columns.event)} is {examples(coding.positive)}) "
            f"and {counts[1]} censored{censored}; {time} runs from {low:.5g} to {high:.5g}."
        )
    if outcome.classes:
        negative, positive = map(quote, outcome.classes)
        return (
            f"Two classes in {name}: {counts[1]} {positive} (positive) and {counts[0]} {negative}."
        )
    return f"Continuous: {name} runs from {low:.5g} to {high:.5g} in {len(outcome)} samples."


def require_enough(outcome: Outcome, log: Log) -> None:
    counts = count_outcome(outcome)
    if outcome.event is not None:
        n_events = counts["events"]
        counts = {"events": n_events}
        if n_events < _FEWEST_EVENTS:
            raise PKBError(
                f"{log.file} has {n_events or 'no'} event{'s' * (n_events != 1)} among "
                f"{len(outcome)} usable samples, and training needs at least {_FEWEST_EVENTS}. "
                "Check which value means the event (--event-value), or choose an outcome with "
                "more events."
            )
    for name, count in counts.items():
        if count < _FEWEST_OF_A_CLASS:
            raise PKBError(
                f"{log.file}: the class {quote(name)} has only {count} of the {len(outcome)} "
                "usable samples. Without replicates, a change cannot be told from the ordinary "
                f"differences between samples, so each class needs at least {_FEWEST_OF_A_CLASS}. "
                "Add samples, or compare other classes."
            )
    if len(outcome) < _FEWEST_SAMPLES:
        raise PKBError(
            f"{log.file}: only {len(outcome)} samples have both expression and an outcome, and "
            f"training needs at least {_FEWEST_SAMPLES}. Check the sample ids, or add samples."
        )
    if np.ptp(outcome.values) == 0:
        raise PKBError(
            f"{log.file}: {quote(outcome.name)} is {outcome.values[0]:g} for every sample, so "
            "there is nothing to predict. Choose another column."
        )
    if min(counts.values(), default=len(outcome) // 2) < _FEW:
        tone: Literal["info", "warning"] = "info" if outcome.event is None else "warning"
        log.add(tone, "There are very few samples or events, so only large effects can be shown.")
