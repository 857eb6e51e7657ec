"""Which of the outcome's values are events, and which class is positive."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from pkb.cohort.design import Basis
from pkb.errors import PKBError
from pkb.io.files.cells import is_number
from pkb.io.options import AmbiguityError, ReadOptions
from pkb.io.outcomes.columns import OutcomeColumns
from pkb.io.outcomes.events import (
    authors_events,
    conventional_events,
    find_contradiction,
    stated_events,
)
from pkb.io.outcomes.legend import read_legend, unknown_codes
from pkb.io.outcomes.values import (
    CONTROL,
    amount,
    count_levels,
    event_meaning,
    level,
    natural_order,
    positivity,
    select_levels,
    unknown_levels,
)
from pkb.io.report import Log, examples, quote
from pkb.io.samples.annotations import Annotations
from pkb.io.samples.sheet import SampleSheet
from pkb.io.vocabulary.values import NEGATING_PREFIXES

_MOST_CODED_CLASSES = 5
_MOST_CLASSES = 50
_MOST_COMPARED = 20


@dataclass(frozen=True)
class Coding:
    """`positive` and `negative` are the classes compared, or the values for event and censored.

    Where every class is compared, `classes` has each value's class, in their order. `basis` is
    that of the direction.
    """

    kind: str
    positive: tuple[str, ...] = ()
    negative: tuple[str, ...] = ()
    classes: Mapping[str, str] | None = None
    reference: str | None = None
    basis: Basis = "certain"


def choose_coding(
    sheet: SampleSheet,
    columns: OutcomeColumns,
    rows: Mapping[str, int],
    annotations: Annotations,
    options: ReadOptions,
    log: Log,
) -> Coding:
    is_measured = options.outcome_type == "continuous" or sheet.classes == []
    if options.compare and (columns.event or is_measured):
        raise PKBError(
            "Only classes can each be compared (--compare all), not survival or a measurement. "
            "Name a column of classes (--response), or leave the comparison out."
        )
    if columns.event:
        return _event_coding(sheet, columns.event, rows, annotations, options.event_value, log)
    if is_measured:
        return Coding("continuous")
    name = columns.names[0]
    cells = sheet.column(name)
    asked = (*(options.positive or ()), *(options.negative or ()))
    counts = _known(name, count_levels([cells[row] for row in rows.values()]), asked, log)
    if any(cells[row].strip() == "ND" for row in rows.values()) and not any(map(is_number, counts)):
        message = f"'ND' in {quote(name)} was read as not determined"
        log.add("warning", f"{message}. If it is a class, such as normal diet, spell it out.")
    numbers = [value for value in counts if is_number(value)]
    if (
        not (options.outcome_type or options.positive or options.negative or options.compare)
        and len(numbers) > 2
    ):
        are_codes = len(counts) <= min(_MOST_CODED_CLASSES, len(rows) / 3)
        if not (are_codes and all(float(value).is_integer() for value in numbers)):
            return Coding("continuous")
    return _class_coding(sheet, name, counts, options, log)


def _known(name: str, counts: dict[str, int], asked: Sequence[str], log: Log) -> dict[str, int]:
    """The counts without the values that stand for a missing one, unless those were asked for."""
    unknown = unknown_levels(counts)
    if len(counts) <= _MOST_CLASSES:
        unknown |= unknown_codes(read_legend(name, counts))
    unknown = {x for x in unknown if x in counts and level(x) not in set(map(level, asked))}
    undo = "If one is real, name it (--positive, --negative or --event-value)"
    log.add_list(
        "warning", f"Values of {quote(name)} were read as missing. {undo}", sorted(unknown)
    )
    return {value: count for value, count in counts.items() if value not in unknown}


def _class_coding(
    sheet: SampleSheet, name: str, counts: dict[str, int], options: ReadOptions, log: Log
) -> Coding:
    where = f"{sheet.file}, column {quote(name)}"
    if len(counts) < 2:
        raise PKBError(
            f"{where}: the matched samples have only one class or value ({examples(counts)}), so "
            "there is nothing to predict. Choose another column, or add samples of another class."
        )
    if len(counts) > _MOST_CLASSES:
        raise PKBError(
            f"{where} has {len(counts):,} different values ({examples(counts)}), too many for "
            "classes. Choose another column; a measurement must be written as bare numbers."
        )
    positive = select_levels(options.positive or (), counts, where)
    negative = select_levels(options.negative or (), counts, where)
    if options.compare:
        return _every_class(counts, positive, negative, where, log)
    rest = tuple(value for value in counts if value not in positive + negative)
    if not positive and len(counts) == 2 and not negative:
        return _two_classes(name, list(counts), sheet.classes or [], log)
    if not positive and len(rest) != 1:
        usage = "--positive CLASS, to compare it with all others or with --negative CLASS"
        usage += "; or with --compare all, for each in turn"
        if all(map(is_number, counts)):
            usage += "; or with --outcome-type continuous, if these are measurements"
        question = (
            f"{where} has {len(counts)} classes: {_listed(counts)}. Which are to be compared?"
        )
        raise AmbiguityError(question, "positive", counts, usage)
    positive, negative = positive or rest, negative or rest
    if not negative or set(positive) & set(negative):
        raise PKBError(f"{where}: put different classes on the two sides of the comparison.")
    return Coding("binary", positive, negative, basis="stated")


def _two_classes(name: str, values: list[str], declared: list[str], log: Log) -> Coding:
    """The direction is certain if one class is a control, or if both words say which is which."""
    legend = read_legend(name, values)
    scores = {value: positivity(legend.get(value, value)) for value in values}
    for value, other in (values, values[::-1]):
        if value.lower() in (prefix + other.lower() for prefix in NEGATING_PREFIXES):
            scores = {value: -1, other: 1}
    if set(map(str.lower, values)) in ({"f", "m"}, {"r", "s"}):
        scores = dict.fromkeys(values, 0)
    is_declared = set(values) <= set(declared)
    order = sorted(values, key=declared.index) if is_declared else natural_order(values)
    first, second = sorted(order, key=lambda value: scores[value])
    low, high, size = scores[first], scores[second], amount(first)
    is_nought = size is not None and size.number <= 0 and not size.before and low == high
    if low < 0 < high or low == CONTROL < high or is_nought:
        return Coding("binary", (second,), (first,))
    why = (
        "it is the larger"
        if size and amount(second)
        else f"it follows {quote(first)} in the alphabet"
    )
    why = "it sounds so" if low < high else "the file names it second" if is_declared else why
    log.add(
        "warning",
        f"{quote(second)} is the positive class only because {why}. "
        "Higher scores and raised pathways will refer to it. If you mean the other, change the "
        "positive class (--positive).",
    )
    return Coding("binary", (second,), (first,), basis="guess")


def _every_class(
    counts: dict[str, int], positive: Sequence[str], negative: Sequence[str], where: str, log: Log
) -> Coding:
    if positive and not negative:
        raise PKBError(
            "Either compare every class (--compare all) or name one (--positive). To compare only "
            "some, choose their samples (--where)."
        )
    others = [value for value in positive or counts if value not in negative]
    compared = natural_order([value for value in others if counts[value] > 1])
    if len(compared) + bool(negative) < 2 or len(compared) > _MOST_COMPARED:
        raise PKBError(
            f"{where} has {_listed(counts)}. Comparing every class (--compare all) needs 2 to "
            f"{_MOST_COMPARED} classes of at least two samples each. Choose another column."
        )
    message = "Classes of one sample cannot be compared, and were left out"
    log.add_list("warning", message, (value for value in others if value not in compared))
    reference = " or ".join(negative) or None
    classes = {value: value for value in compared} | dict.fromkeys(negative, reference or "")
    classes = {value: classes[value] for value in natural_order(classes)}
    rest = tuple(value for value in classes if value != compared[0])
    return Coding("binary", (compared[0],), rest, classes, reference, "stated")


def _listed(counts: dict[str, int]) -> str:
    return ", ".join(f"{quote(value)} ({n})" for value, n in list(counts.items())[:10])


def _event_coding(
    sheet: SampleSheet,
    name: str,
    rows: Mapping[str, int],
    annotations: Annotations,
    asked: Sequence[str] | None,
    log: Log,
) -> Coding:
    where, cells = f"{sheet.file}, column {quote(name)}", sheet.column(name)
    counts = _known(name, count_levels([cells[row] for row in rows.values()]), asked or (), log)
    if len(counts) < 2:
        # A lone 1 is the event among 0s and 1s, but not among 1s and 2s.
        counts = _known(name, count_levels(cells), asked or (), log)
    if "+" not in counts:
        counts.pop("-", None)
    values, doubt = list(counts), ""
    headings = [name, *(text for text in sheet.remarks if name.lower() in text.lower())]
    readings = (stated_events(heading, values) for heading in headings)
    events = stated = next((found for found in readings if found is not None), None)
    if asked:
        events = select_levels(asked, counts, where)
        _report_choice(name, values, events, stated, log)
    elif stated is None:
        events = authors_events(sheet.header, values, log) or conventional_events(name, values)
        keys, known = set(map(level, events or ())), set(map(level, values))
        happened = {x: level(cells[i]) in keys for x, i in rows.items() if level(cells[i]) in known}
        if events and (against := find_contradiction(name, happened, annotations)):
            doubt = f" By custom {examples(events)} is the event, but {against}."
            events = None
    if events is None:
        rare = min(counts, key=lambda value: counts[value])
        if len(counts) > 2 and counts[rare] == 1 and rare in cells:
            where = f"{sheet.place(cells.index(rare), name)} has {quote(rare)}"
            where += ", which may be a typing error. The column"
        question = (
            f"{where} holds {_listed(counts)}.{doubt} Which value means that the event happened?"
        )
        raise AmbiguityError(question, "event_value", counts, "--event-value VALUE")
    basis: Basis = "stated" if asked else "certain"
    if not asked and stated is None and events in (("0",), ("2",)):
        basis = "guess"
    if basis == "guess" and events == ("2",):
        log.add(
            "warning",
            f"In {quote(name)}, 2 is taken for the event and 1 for censored, as in R. If 1 means "
            "the event, say so (--event-value 1).",
        )
    return Coding("survival", events, tuple(x for x in counts if x not in events), basis=basis)


def _report_choice(
    name: str, values: list[str], events: Sequence[str], stated: Sequence[str] | None, log: Log
) -> None:
    if stated and not set(stated) & set(events):
        log.add(
            "warning",
            f"{examples(events)} is the event as asked, though {quote(name)} says that it is "
            f"{examples(stated)}.",
        )
    censored = [value for value in values if value not in events]
    if len(censored) > 1 and any(event_meaning(value) is not False for value in censored):
        message = f"Every other value of {quote(name)} counts as censored; check that all are"
        log.add_list("warning", message, censored)
