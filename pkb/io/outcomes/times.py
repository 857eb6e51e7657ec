"""Follow-up times: from one column, from one for events and others for the rest, or from dates."""

from collections.abc import Collection, Sequence

import numpy as np

from pkb.engine.arrays import Floats
from pkb.errors import PKBError
from pkb.io.files.cells import is_word
from pkb.io.outcomes import names
from pkb.io.outcomes.columns import OutcomeColumns
from pkb.io.outcomes.values import missing_codes, report_missing, says_unknown
from pkb.io.report import Log, examples, quote
from pkb.io.samples.dates import are_dates, are_years, day_numbers
from pkb.io.samples.sheet import SampleSheet
from pkb.io.vocabulary import endpoints as words


def read_numbers(sheet: SampleSheet, name: str, rows: Collection[int], log: Log) -> Floats:
    """The whole column. A word in one of `rows` is refused, unless it means unknown."""
    cells = sheet.column(name)
    if wrong := [row for row in rows if is_word(cells[row]) and not says_unknown(cells[row])]:
        raise PKBError(
            f"{sheet.place(min(wrong), name)}: {quote(cells[min(wrong)])} is not a number. "
            "Correct it, or leave the cell empty if the value is missing."
        )
    values = np.array(sheet.numbers(name, log), dtype=float)
    codes = sorted(missing_codes({x for x in values[list(rows)] if not np.isnan(x)}))
    report_missing(name, list(map("{:g}".format, codes)), log)
    return np.where((np.abs(values) < 1e100) & ~np.isin(values, codes), values, np.nan)


def read_times(
    sheet: SampleSheet, columns: OutcomeColumns, event: Floats, rows: Sequence[int], log: Log
) -> tuple[Floats, str | None]:
    """The time of every row of the sheet, and its unit. `event` is 1, 0 or NaN."""
    assert columns.time is not None
    used = [columns.time, *columns.censored_times]
    unit, cells = names.time_unit(columns.time), sheet.column(columns.time)
    if columns.start:
        time, *seen = _from_dates(sheet, columns.start, used, rows)
        unit = "years" if are_years(cells) else "days" if are_dates(cells, True) else unit
        span = f"{unit or 'differences'} from {quote(columns.start)} to {quote(columns.time)}"
        log.add("repair", f"The times are the {span}.")
    else:
        time = read_numbers(sheet, columns.time, rows, log)
        seen = [read_numbers(sheet, x, rows, log) * _factor(x, unit, log) for x in used[1:]]
    if seen:
        last = np.fmax.reduce(seen)
        # A living patient's 0 or -1 days to death is a filler, not a time.
        time = np.where(event == 0, np.where(np.isnan(last) & (time > 0), time, last), time)
        which = "the latest of " * (len(seen) > 1)
        log.add("repair", f"The time of censored samples is {which}{examples(used[1:])}.")
    with_event = [row for row in rows if event[row] == 1]
    if len(with_event) > 1 and np.isnan(time[with_event]).all():
        raise PKBError(
            f"{sheet.file}, column {quote(columns.time)}: none of the {len(with_event)} samples "
            "with an event has a time. Fill in the times of the events, or choose another column."
        )
    return time, unit


def _factor(name: str, unit: str | None, log: Log) -> float:
    own = names.time_unit(name)
    if own == unit:
        return 1.0
    if own is None or unit is None:
        message = f"{quote(name)} was taken to be in the same unit as the time of the events."
        log.add("warning", message)
        return 1.0
    log.add("repair", f"{quote(name)} was turned from {own} into {unit}.")
    return words.DAYS_IN[own] / words.DAYS_IN[unit]


def _from_dates(
    sheet: SampleSheet, start: str, ends: Sequence[str], rows: Sequence[int]
) -> list[Floats]:
    used = [start, *ends]
    cells = [cell for name in used for cell in sheet.column(name)]
    readings = [days.reshape(len(used), -1) for days in day_numbers(cells)]
    for name, days in zip(used, readings[0], strict=True):
        own = sheet.column(name)
        words_left = (row for row in rows if np.isnan(days[row]) and is_word(own[row]))
        if wrong := [row for row in words_left if not says_unknown(own[row])]:
            raise PKBError(
                f"{sheet.place(min(wrong), name)}: {quote(own[min(wrong)])} is not a date. Write "
                "it as 2021-03-25, or leave the cell empty if the date is missing."
            )
    if len(readings) > 1:
        raise PKBError(
            f"{sheet.file}: the dates in {examples(used)}, such as {quote(max(cells))}, may start "
            "with the day or with the month. Write them as 2021-03-25, or give durations instead."
        )
    return list(readings[0][1:] - readings[0][0])
