"""Makes one row of a sample's several rows in the outcome's table."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from pkb.engine.arrays import Floats
from pkb.io.files.cells import to_number
from pkb.io.options import ReadOptions
from pkb.io.outcomes import names
from pkb.io.outcomes.columns import OutcomeColumns
from pkb.io.outcomes.events import conventional_events, stated_events
from pkb.io.outcomes.values import count_levels, level, says_unknown, unknown_levels
from pkb.io.samples.dates import day_numbers
from pkb.io.samples.joining import settle_repeats
from pkb.io.samples.roster import Roster
from pkb.io.samples.sheet import SampleSheet
from pkb.io.vocabulary.endpoints import LAST_SEEN, OVERALL

_HISTORY_SHARE = 0.25


def outcome_rows(
    rows: dict[str, list[int]],
    sheet: SampleSheet,
    columns: OutcomeColumns,
    options: ReadOptions,
    roster: Roster,
) -> tuple[SampleSheet, dict[str, int]]:
    """One row for each sample in the roster, in a sheet where that row is complete."""
    rows = {sample: rows[sample] for sample in roster.samples}
    log, cells = roster.log.about(sheet.file), sheet.cells[columns.names].to_numpy().copy()
    filled = {
        sample: [row for row in found if any(map(level, cells[row]))] or found[:1]
        for sample, found in rows.items()
    }
    if repeated := {sample: found for sample, found in filled.items() if len(found) > 1}:
        followed = _follow_histories(cells, repeated, len(rows), sheet, columns, options)
        log.add_list("repair", "Samples with several follow-ups were given the latest", followed)
        for found in repeated.values():
            _fill_blanks(cells, found)
        completed = dict(zip(columns.names, cells.T, strict=True))
        sheet = replace(sheet, cells=sheet.cells.assign(**completed))

    def agree(first: int, second: int) -> bool:
        return list(map(level, cells[first])) == list(map(level, cells[second]))

    return sheet, settle_repeats(
        filled, agree, options.repeated_samples, "outcomes", sheet.file, roster
    )


def _fill_blanks(cells: np.ndarray, rows: Sequence[int]) -> None:
    """A blank cell does not disagree with a filled one."""
    given = [[x for x in column if _is_given(x)] for column in cells[rows].T]
    if all(len(set(map(level, values))) <= 1 for values in given):
        cells[rows] = [values[0] if values else "" for values in given]


def _is_given(cell: str) -> bool:
    return level(cell) is not None and not says_unknown(cell)


def _follow_histories(
    cells: np.ndarray,
    repeated: dict[str, list[int]],
    n_samples: int,
    sheet: SampleSheet,
    columns: OutcomeColumns,
    options: ReadOptions,
) -> list[str]:
    """Where the rows are successive visits, gives all of them the last visit's cells."""
    if not (columns.time and columns.event):
        return []
    place, status = columns.names.index, columns.names.index(columns.event)
    times = {x: _in_order(sheet, x, columns) for x in (columns.time, *columns.censored_times)}
    # A few ids with two times are mistakes; many are a table of visits.
    n_differing = sum(len(set(cells[rows, 0]) - {""}) > 1 for rows in repeated.values())
    is_history = not (options.repeated_samples or columns.censored_times) and (
        names.endpoint(columns.time) == LAST_SEEN or n_differing > _HISTORY_SHARE * n_samples
    )
    visits = [columns.time] if is_history else columns.censored_times
    events = set(map(level, options.event_value or _events(sheet, columns.event)))
    is_death = names.endpoint(columns.event) in ("", OVERALL, LAST_SEEN)
    time, followed = np.nan_to_num(times[columns.time], nan=np.inf), []
    for sample, rows in repeated.items() if visits else ():
        before = cells[rows].copy()
        ended = [row for row in rows if level(cells[row, status]) in events]
        free = [row for row in rows if row not in ended and _is_given(cells[row, status])]
        end = min(ended, key=time.__getitem__, default=None)
        if end is not None:
            if is_death and any(times[x][row] > time[end] for x in visits for row in free):
                continue
            cells[rows, status] = cells[end, status]
        for name in visits:
            last = rows[np.nan_to_num(times[name][rows], nan=-np.inf).argmax()]
            # A death that every row repeats is a fact about the patient, not about a visit.
            is_dated = is_history and end is not None and (free or not is_death)
            cells[rows, place(name)] = cells[end if is_dated else last, place(name)]
        if np.any((before != cells[rows]) & np.vectorize(_is_given)(before)):
            followed.append(sample)
    return followed


def _in_order(sheet: SampleSheet, name: str, columns: OutcomeColumns) -> Floats:
    cells = sheet.column(name)
    if columns.start:
        return day_numbers(cells)[0]
    return np.array([to_number(cell, sheet.decimal or ".") for cell in cells], dtype=float)


def _events(sheet: SampleSheet, name: str) -> tuple[str, ...]:
    levels = count_levels(sheet.column(name))
    values = sorted(set(levels) - unknown_levels(levels))
    return stated_events(name, values) or conventional_events(name, values) or ()
