"""The outcome's cells to an Outcome, by a coding that was chosen or is a model's."""

import math
from collections.abc import Mapping, Sequence

import numpy as np

from pkb.cohort.outcome import Outcome
from pkb.io.outcomes.coding import Coding
from pkb.io.outcomes.columns import OutcomeColumns
from pkb.io.outcomes.legend import read_legend, unknown_codes
from pkb.io.outcomes.times import read_numbers, read_times
from pkb.io.outcomes.values import (
    count_levels,
    level,
    unknown_levels,
)
from pkb.io.samples.roster import Roster
from pkb.io.samples.sheet import SampleSheet


def code_outcome(
    sheet: SampleSheet,
    columns: OutcomeColumns,
    coding: Coding,
    rows: dict[str, int],
    roster: Roster,
) -> tuple[Outcome, np.ndarray, dict[str, list[str]]]:
    """For every row of the sheet, the outcome and the class or event (NaN where unknown).

    Last, the samples that left the roster as their outcome is unusable, by the reason.
    """
    name, log = columns.names[0], roster.log.about(sheet.file)
    side = _indicator(sheet.column(columns.event or name), coding)
    if coding.kind == "binary":
        classes = (" or ".join(coding.negative), " or ".join(coding.positive))
        outcome = Outcome("binary", side, name=name, classes=classes)
        _leave_out_classes(sheet, name, coding, rows, roster)
        reasons = {"have no class": np.isnan(side)}
    elif columns.event is None:
        outcome = Outcome("continuous", read_numbers(sheet, name, rows.values(), log), name=name)
        reasons = {"have no outcome value": np.isnan(outcome.values)}
    else:
        time, unit = read_times(sheet, columns, side, list(rows.values()), log)
        outcome = Outcome("survival", time, side == 1, name=name, time_unit=unit)
        reasons = {
            "have no follow-up time": np.isnan(time) & ~np.isnan(side),
            "have a negative follow-up time": time < 0,
            "have no event status": np.isnan(side),
        }
    unusable = {
        reason: roster.leave_out(
            (sample for sample, row in rows.items() if applies[row]),
            f"Samples were left out because they {reason}",
        )
        for reason, applies in reasons.items()
    }
    return outcome, side, unusable


def _leave_out_classes(
    sheet: SampleSheet, name: str, coding: Coding, rows: Mapping[str, int], roster: Roster
) -> None:
    """Leaving a class out of the comparison is a choice, not a loss."""
    cells = sheet.column(name)
    counts = count_levels(cells)
    unknown = unknown_levels(counts) | unknown_codes(read_legend(name, counts))
    settled = {None, *map(level, (*unknown, *coding.positive, *coding.negative))}
    roster.leave_out(
        (sample for sample, row in rows.items() if level(cells[row]) not in settled),
        "Samples were left out because their class is not compared",
        "stated" if coding.basis == "stated" and not coding.classes else "certain",
    )


def _indicator(cells: Sequence[str], coding: Coding) -> np.ndarray:
    codes = {level(value): 0.0 for value in coding.negative}
    codes |= {level(value): 1.0 for value in coding.positive}
    return np.array([codes.get(level(cell), math.nan) for cell in cells])
