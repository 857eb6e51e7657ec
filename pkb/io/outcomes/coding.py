"""The outcome's cells to an Outcome: which values are events, and which class is positive."""

import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from pkb.cohort.outcome import Outcome
from pkb.errors import PKBError
from pkb.io.files.cells import is_number, is_word, plain_name
from pkb.io.options import AmbiguityError, ReadOptions
from pkb.io.outcomes import vocabulary as words
from pkb.io.outcomes.columns import OutcomeColumns
from pkb.io.report import Log, examples, quote
from pkb.io.samples.ids import is_normal_tissue
from pkb.io.samples.sheet import SampleSheet

_MOST_CODED_CLASSES = 5
_MOST_CLASSES = 50
_AUTHORS_HEADERS = ({"sample", "survival", "censor"}, {"", "survival", "censor"})
_EVENT_CODES = (({"0", "1"}, "1"), ({"1", "2"}, "2"), ({"-1", "1"}, "1"))


@dataclass(frozen=True)
class Coding:
    """`positive` and `negative` are the classes compared, or the values for event and censored."""

    kind: str
    positive: tuple[str, ...] = ()
    negative: tuple[str, ...] = ()


def count_levels(cells: Sequence[str]) -> dict[str, int]:
    """Each category under its commonest spelling, with its count, in sorted order."""
    spellings: dict[str, str] = {}
    counts: Counter[str] = Counter()
    for cell, count in sorted(Counter(cells).items(), key=lambda item: (-item[1], item[0])):
        if (key := words.level(cell)) is not None:
            counts[spellings.setdefault(key, key if is_number(cell) else cell)] += count
    order = sorted(counts, key=lambda x: (float(x) if is_number(x) else math.inf, x.casefold()))
    return {name: counts[name] for name in order}


def choose_coding(
    sheet: SampleSheet, columns: OutcomeColumns, rows: Sequence[int], options: ReadOptions, log: Log
) -> Coding:
    if columns.event:
        return _event_coding(sheet, columns.event, rows, options.event_value, log)
    name = columns.names[0]
    cells = sheet.column(name)
    counts = count_levels([cells[row] for row in rows])
    numbers = [value for value in counts if is_number(value)]
    if options.outcome_type == "continuous" or sheet.classes == []:
        return Coding("continuous")
    if options.outcome_type is None and not options.positive and len(numbers) > 2:
        are_codes = len(counts) <= min(_MOST_CODED_CLASSES, len(rows) / 3)
        if not (are_codes and all(float(value).is_integer() for value in numbers)):
            return Coding("continuous")
    return _class_coding(sheet, name, counts, options)


def _class_coding(
    sheet: SampleSheet, name: str, counts: dict[str, int], options: ReadOptions
) -> Coding:
    where = f"{sheet.file}, column {quote(name)}"
    if len(counts) < 2:
        raise PKBError(
            f"{where}: the matched samples have only one class or value ({examples(counts)}), so "
            "there is nothing to predict. Choose another column, or add samples of another class."
            + " Of TCGA samples, only tumours are used."
            * any(map(is_normal_tissue, sheet.ids))
        )
    if len(counts) > _MOST_CLASSES:
        raise PKBError(
            f"{where} has {len(counts):,} different values ({examples(counts)}), too many for "
            "classes. Choose another column; a measurement must be written as bare numbers."
        )
    positive = _select(options.positive or (), counts, where)
    negative = _select(options.negative or (), counts, where)
    rest = tuple(value for value in counts if value not in positive + negative)
    if not positive and len(counts) == 2 and not negative:
        order = [value for value in sheet.classes or () if value in counts] or list(counts)
        first, second = sorted(order if len(order) == 2 else counts, key=words.positivity)
        if set(map(str.lower, counts)) in ({"f", "m"}, {"r", "s"}):
            first, second = counts
        return Coding("binary", (second,), (first,))
    if not positive and len(rest) != 1:
        listed = ", ".join(f"{quote(value)} ({n})" for value, n in list(counts.items())[:10])
        usage = "--positive CLASS, to compare it with all others or with --negative CLASS"
        if all(map(is_number, counts)):
            usage += "; or with --outcome-type continuous, if these are measurements"
        question = f"{where} has {len(counts)} classes: {listed}. Which are to be compared?"
        raise AmbiguityError(question, "positive", counts, usage)
    positive, negative = positive or rest, negative or rest
    if not negative or set(positive) & set(negative):
        raise PKBError(f"{where}: put different classes on the two sides of the comparison.")
    return Coding("binary", positive, negative)


def _select(asked: Sequence[str], counts: dict[str, int], where: str) -> tuple[str, ...]:
    """The values asked for; `1` and `DECEASED` both select `1:DECEASED`."""
    if ",".join(asked) in counts or ", ".join(asked) in counts:
        return (",".join(asked) if ",".join(asked) in counts else ", ".join(asked),)
    chosen = []
    for value in asked:
        key = words.level(value)
        found = [own for own in counts if words.level(own) == key]
        found = found or [own for own in counts if key in map(words.level, own.split(":"))]
        if not found:
            raise PKBError(
                f"{where} has no value {quote(value)}. Choose among {examples(counts, 10)}."
            )
        chosen += found
    return tuple(dict.fromkeys(chosen))


def _event_coding(
    sheet: SampleSheet, name: str, rows: Sequence[int], asked: Sequence[str] | None, log: Log
) -> Coding:
    where = f"{sheet.file}, column {quote(name)}"
    cells = sheet.column(name)
    counts = count_levels([cells[row] for row in rows])
    if len(counts) < 2:
        # A lone 1 is the event among 0s and 1s, but not among 1s and 2s.
        counts = count_levels(cells)
    if "+" not in counts:
        counts.pop("-", None)
    events = _select(asked, counts, where) if asked else _guess_events(sheet, name, counts, log)
    if events is None:
        listed = ", ".join(f"{quote(value)} ({n})" for value, n in list(counts.items())[:8])
        rare = min(counts, key=lambda value: counts[value])
        if len(counts) > 2 and counts[rare] == 1 and rare in cells:
            where = f"{sheet.place(cells.index(rare), name)} has {quote(rare)}"
            where += ", which may be a typing error. The column"
        question = f"{where} holds {listed}. Which value means that the event happened?"
        raise AmbiguityError(question, "event_value", counts, "--event-value VALUE")
    return Coding("survival", events, tuple(value for value in counts if value not in events))


def _guess_events(
    sheet: SampleSheet, name: str, counts: dict[str, int], log: Log
) -> tuple[str, ...] | None:
    meanings = {value: words.event_meaning(value) for value in counts}
    if None not in meanings.values():
        return tuple(value for value in counts if meanings[value])
    if set(map(plain_name, sheet.header)) in _AUTHORS_HEADERS and set(counts) <= {"0", "1"}:
        log.add(
            "warning",
            "The header sample, survival, censor is that of the original PKB program, in which "
            "censor = 1 means censored. If 1 means the event here, change the event value "
            "(--event-value 1).",
        )
        return ("0",)
    if words.has_unclear_direction(name):
        return None
    for codes, event in _EVENT_CODES:
        if set(counts) <= codes:
            return (event,)
    answers = {value: _answer(value) for value in counts}
    return None if None in answers.values() else tuple(x for x in counts if answers[x])


def _answer(value: str) -> bool | None:
    if value.lower() in ("1", "yes", "y", "true", "t", "wahr", "ja"):
        return True
    if value.lower() in ("0", "no", "n", "false", "f", "falsch", "nein"):
        return False
    return words.event_meaning(value)


def code_outcome(
    sheet: SampleSheet, columns: OutcomeColumns, coding: Coding, rows: dict[str, int], log: Log
) -> tuple[Outcome, list[str]]:
    """The outcome of every row of the sheet, and those of the samples for which it is usable."""
    name = columns.names[0]
    if coding.kind == "binary":
        values = _indicator(sheet.column(name), coding)
        classes = (" or ".join(coding.negative), " or ".join(coding.positive))
        outcome = Outcome("binary", values, name=name, classes=classes)
        reasons = {"have no class, or one that is not compared": np.isnan(values)}
    elif columns.event is None:
        outcome = Outcome("continuous", _numbers(sheet, name, rows, log), name=name)
        reasons = {"have no outcome value": np.isnan(outcome.values)}
    else:
        time = _numbers(sheet, name, rows, log)
        event = _indicator(sheet.column(columns.event), coding)
        if columns.last_seen:
            time = np.where(event == 0, _numbers(sheet, columns.last_seen, rows, log), time)
            log.add("repair", f"The time of censored samples is {quote(columns.last_seen)}.")
        with_event = [row for row in rows.values() if event[row] == 1]
        if len(with_event) > 1 and np.isnan(time[with_event]).all():
            raise PKBError(
                f"{sheet.file}, column {quote(name)}: none of the {len(with_event)} samples with "
                "an event has a time. Fill in the times of the events, or choose another column."
            )
        outcome = Outcome("survival", time, event == 1, name=name)
        reasons = {
            "have no follow-up time": np.isnan(time),
            "have a negative follow-up time": time < 0,
            "have no event status": np.isnan(event),
        }
    usable = list(rows)
    for reason, applies in reasons.items():
        dropped = [sample for sample in usable if applies[rows[sample]]]
        log.add_list("warning", f"Samples were left out because they {reason}", dropped)
        usable = [sample for sample in usable if not applies[rows[sample]]]
    return outcome, usable


def _indicator(cells: Sequence[str], coding: Coding) -> np.ndarray:
    codes = {words.level(value): 0.0 for value in coding.negative}
    codes |= {words.level(value): 1.0 for value in coding.positive}
    return np.array([codes.get(words.level(cell), math.nan) for cell in cells])


def _numbers(sheet: SampleSheet, name: str, rows: dict[str, int], log: Log) -> np.ndarray:
    cells = sheet.column(name)
    if wrong := [row for row in rows.values() if is_word(cells[row])]:
        raise PKBError(
            f"{sheet.place(min(wrong), name)}: {quote(cells[min(wrong)])} is not a number. "
            "Correct it, or leave the cell empty if the value is missing."
        )
    values = np.array(sheet.numbers(name, log), dtype=float)
    return np.where(np.abs(values) < 1e100, values, np.nan)
